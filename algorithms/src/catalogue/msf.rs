//! `msf`, the minimum spanning forest.

use serde::{Deserialize, Serialize};
use superstep::{Phase, Result};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values};
use crate::structure::{ForestEdge, msf};

pub(super) const MSF: Algorithm = Algorithm {
    name: "msf",
    summary: "Find the minimum spanning forest, whatever the directions of the edges",
    example: "roads.csv -o forest.csv",
    columns: &[Ids("source"), Ids("target"), Values("weight")],
    function: &Function(run),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Msf {
    /// Only the K lightest edges of the forest
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
}

impl Options for Msf {}

fn run(options: &Msf, source: &dyn GraphSource) -> Result<Rows> {
    let (graph, _) = source.weighted(None)?;
    let (worker, edges) = (graph.worker(), msf(&graph)?);
    worker.enter(Phase::Write);
    let edges = match options.top {
        Some(k) => worker.top_by(edges, k, ForestEdge::preference)?,
        None => worker.sort_by(edges, |a, b| (a.source, a.target).cmp(&(b.source, b.target)))?,
    };
    let rows = edges.into_iter().map(|edge| (edge.source, edge.target, edge.weight));
    Ok(Rows::new(graph.names(), rows.collect()))
}
