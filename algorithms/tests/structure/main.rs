//! The measures of structure: against plain versions, on hard shapes, and from checkpoints.

mod plain;
mod properties;
mod recovery;
mod shapes;
#[path = "../support/mod.rs"]
mod support;

use superstep::{Checkpoints, Cluster, Graph, Result, Worker, io::Cell};
use superstep_algorithms::{catalogue, structure::msf};

/// The minimum spanning forest in id order, on the leader.
fn forest(graph: &Graph<f64>) -> Result<support::Edges<f64>> {
    let edges = msf(graph)?.into_iter().map(|edge| (edge.source.0, edge.target.0, edge.weight));
    let mut edges = graph.worker().gather(edges.collect())?;
    edges.sort_by_key(|edge| (edge.0, edge.1));
    Ok(edges)
}

/// Runs `job` in one process. With checkpoints, of which none falls due, every algorithm goes
/// `in_supersteps`, as it does on several processes.
fn locally<T: Send>(
    workers: usize,
    in_supersteps: bool,
    job: impl Fn(&Worker) -> Result<T> + Sync,
) -> Result<T> {
    let (cluster, folder) = (Cluster::local(workers), tempfile::tempdir().unwrap());
    match in_supersteps {
        true => cluster.checkpoints(Checkpoints::new(folder.path()).every(u64::MAX)).run(job),
        false => cluster.run(job),
    }
}

/// The cells of an entry of the catalogue on the leader, rounded so that the order of sums is lost.
fn cells(graph: &Graph<f64>, name: &str, options: serde_json::Value) -> Result<Vec<f32>> {
    let mut all = Vec::new();
    catalogue::find(name)?.from_json(options)?.run(graph)?.for_each_batch(|cells| {
        let numbers = cells.iter().map(|cell| match *cell {
            Cell::Id(id) => id.0 as f32,
            Cell::Unsigned(number) => number as f32,
            Cell::Float(number) => number as f32,
            _ => panic!("{name} gave {cell:?}"),
        });
        graph.worker().gather(numbers.collect()).map(|numbers| all.extend(numbers))
    })?;
    Ok(all)
}
