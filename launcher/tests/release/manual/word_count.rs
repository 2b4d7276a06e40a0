use superstep::{Cluster, Result, mapreduce::MapReduce};

fn main() -> Result<()> {
    let counts = Cluster::join()?.run(|worker| {
        let session = MapReduce::new(worker)?;
        let counts = session
            .job("count words")
            .combiner(|sum: &mut u64, count| *sum += count)
            .map(session.lines(["books"])?, |line, out| {
                line.split(u8::is_ascii_whitespace).try_for_each(|word| out.emit(&word.to_vec(), 1))
            })?
            .reduce(|word, counts, out| out.write(&(word, counts.sum::<u64>())))?;
        worker.gather(counts.to_vec()?)
    })?;
    println!("{} words", counts.len());
    Ok(())
}
