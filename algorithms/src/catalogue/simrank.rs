//! `simrank`, which scores pairs of vertices.

use serde::{Deserialize, Serialize};
use superstep::Result;

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values, source::chosen_sources};
use crate::simrank::{SimRankOptions, simrank};

pub(super) const SIMRANK: Algorithm = Algorithm {
    name: "simrank",
    summary: "Score how similar vertices are, by the similarity of those that point to them",
    example: "links.txt --source 30 --top 10",
    columns: &[Ids("source"), Ids("target"), Values("score")],
    function: &Function(run),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct SimRank {
    /// Only the pairs of this vertex; may be repeated
    #[cfg_attr(feature = "clap", arg(long, value_name = "V", allow_negative_numbers = true))]
    source: Vec<String>,
    /// Only the K most similar vertices for each source
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    simrank: SimRankOptions,
}

impl Options for SimRank {
    fn check(&self) -> Result<()> {
        self.simrank.check()
    }
}

fn run(options: &SimRank, source: &dyn GraphSource) -> Result<Rows> {
    let (graph, _) = source.unweighted()?;
    let mut query =
        options.simrank.clone().sources(chosen_sources(&graph, source, &options.source)?);
    query.top = options.top;
    let scores = simrank(&graph, &query)?.scores;
    Ok(Rows::in_batches(graph.names(), Box::new(|take| scores.for_each_batch(take))))
}
