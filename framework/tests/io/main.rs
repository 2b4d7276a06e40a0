//! The readers and writers, through the library.

mod matrices;
mod properties;
mod ranges;
mod results;
mod round_trips;
mod streams;

use proptest::test_runner::{Config, RngSeed};
use superstep::{Cluster, Result, io::Input};

type Edge = (String, String, f64);

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}

fn sorted(mut edges: Vec<Edge>) -> Vec<Edge> {
    edges.sort_by(|a, b| (&a.0, &a.1).cmp(&(&b.0, &b.1)).then(a.2.total_cmp(&b.2)));
    edges
}

/// The edges that `workers` read, with their ids as written, sorted.
fn read(input: &Input, workers: usize) -> Result<Vec<Edge>> {
    Cluster::local(workers).run(|worker| {
        let (list, _) = input.read::<f64>(worker)?;
        let ends = Vec::from_iter(list.iter().flat_map(|(source, target, _)| [source, target]));
        let names = list.names().names(worker, &ends)?;
        let edges = names.chunks(2).zip(list.iter());
        let edges = edges.map(|(ends, (_, _, &weight))| (ends[0].clone(), ends[1].clone(), weight));
        Ok(sorted(worker.gather(edges.collect())?))
    })
}

/// [`read`], for a file of these contents.
fn read_bytes(contents: impl AsRef<[u8]>, workers: usize) -> Result<Vec<Edge>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    read(&Input::new(file.path()), workers)
}
