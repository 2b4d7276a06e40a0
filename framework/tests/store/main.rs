//! Stores and traversals, through the library.

mod changes;
mod content;
mod damage;
mod layers;
mod mappings;
mod queries;
mod text;

use std::{fs, path::PathBuf};

use proptest::test_runner::{Config, RngSeed};
use superstep::{Cluster, Graph, Result, Worker, io::Input, store::Store};
use tempfile::TempDir;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A temporary folder for one store and its inputs.
struct Site(TempDir);

impl Site {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn store(&self) -> PathBuf {
        self.0.path().join("store")
    }

    fn input(&self, name: &str, edges: &str) -> Input {
        let path = self.0.path().join(name);
        fs::write(&path, edges).unwrap();
        Input::new(path).text(superstep::io::TextOptions::new().header(false))
    }

    /// Imports the first of `inputs` and appends the rest, each on its number of workers.
    fn fill(&self, inputs: impl IntoIterator<Item = (Input, usize)>) {
        let path = self.store();
        for (index, (input, workers)) in inputs.into_iter().enumerate() {
            let write = if index == 0 { Store::import } else { Store::append };
            Cluster::local(workers).run(|worker| write(worker, &input, &path).map(drop)).unwrap();
        }
    }

    fn files(&self) -> Vec<PathBuf> {
        let files = fs::read_dir(self.store()).unwrap().map(|entry| entry.unwrap().path());
        let mut files = Vec::from_iter(files);
        files.sort();
        files
    }
}

/// All that a graph is: each vertex in id order with its name and edges, and the count of edges.
type Contents = (Vec<(u64, String, Vec<(u64, f64)>)>, u64);

fn contents(worker: &Worker, graph: &Graph<f64>) -> Result<Contents> {
    let graph = graph.clone().sort_edges(f64::total_cmp);
    let edges = graph.states(|vertex| {
        Vec::from_iter(vertex.edges().map(|edge| (edge.neighbour().0, *edge.value())))
    });
    let rows = edges.collect()?;
    let names = graph.names().names(worker, &Vec::from_iter(rows.iter().map(|row| row.0)))?;
    let rows = rows.into_iter().zip(names).map(|((id, edges), name)| (id.0, name, edges));
    Ok((rows.collect(), graph.edge_count()))
}

fn load(input: &Input, workers: usize) -> Result<Contents> {
    Cluster::local(workers).run(|worker| contents(worker, &input.load(worker)?))
}
