//! PageRank and delta-stepping by the `graph` crate.
//!
//! ```text
//! graph-engine pagerank EDGES OUTPUT sorted|unsorted ITERATIONS
//! graph-engine sssp EDGES OUTPUT SOURCE DELTA...
//! ```
//!
//! It writes a row for each id up to the largest, and prints the seconds of each computation.

use std::{
    error::Error,
    fmt::Display,
    fs::File,
    io::{BufWriter, Write},
    sync::atomic::Ordering,
    time::Instant,
};

use graph::prelude::*;

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["pagerank", edges, output, layout, iterations] => {
            let layout = if *layout == "sorted" { CsrLayout::Sorted } else { CsrLayout::Unsorted };
            let builder = GraphBuilder::new().csr_layout(layout);
            let graph: DirectedCsrGraph<u32> =
                builder.file_format(EdgeListInput::default()).path(edges).build()?;
            let config = PageRankConfig::new(iterations.parse()?, 0.0, 0.85);
            write(output, timed(|| page_rank(&graph, config).0))
        }
        ["sssp", edges, output, source, deltas @ ..] => {
            let builder = GraphBuilder::new().csr_layout(CsrLayout::Sorted);
            let graph: DirectedCsrGraph<u32, (), f32> =
                builder.file_format(EdgeListInput::default()).path(edges).build()?;
            let mut distances = Vec::new();
            for delta in deltas {
                let config = DeltaSteppingConfig::new(source.parse()?, delta.parse()?);
                distances = timed(|| delta_stepping(&graph, config));
            }
            write(output, distances.iter().map(|distance| distance.load(Ordering::Relaxed)))
        }
        _ => Err("the top of this program's source says how to call it".into()),
    }
}

fn timed<T>(compute: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = compute();
    println!("{}", started.elapsed().as_secs_f64());
    result
}

fn write(path: &str, values: impl IntoIterator<Item = impl Display>) -> Outcome {
    let mut file = BufWriter::new(File::create(path)?);
    for (id, value) in values.into_iter().enumerate() {
        writeln!(file, "{id}\t{value}")?;
    }
    Ok(file.flush()?)
}
