//! `similar`, which scores pairs of vertices by their common neighbours.

use serde::{Deserialize, Serialize};
use superstep::{Phase, Result, VertexId, io::Value};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values, source::chosen_sources};
use crate::{
    matmul::{Matrix, Selection},
    similar::{Measure, similar},
};

pub(super) const SIMILAR: Algorithm = Algorithm {
    name: "similar",
    summary: "Score how similar vertices are, by the neighbours that they share",
    example: "friends.txt --measure adamic-adar --top 10",
    columns: &[Ids("source"), Ids("target"), Values("score")],
    function: &Function(run),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(rename_all = "kebab-case")]
struct Similar {
    /// How to score a pair
    #[cfg_attr(feature = "clap", arg(long, default_value = "jaccard", ignore_case = true))]
    measure: Measure,
    /// Only the pairs of this vertex; may be repeated
    #[cfg_attr(feature = "clap", arg(long, value_name = "V", allow_negative_numbers = true))]
    source: Vec<String>,
    /// Only the K most similar vertices for each source
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
    /// Only scores of at least X
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", allow_negative_numbers = true))]
    min_score: Option<f64>,
}

impl Similar {
    fn selection(&self) -> Selection {
        Selection::default().top(self.top).min_score(self.min_score)
    }
}

impl Options for Similar {
    fn check(&self) -> Result<()> {
        self.selection().check()
    }
}

fn run(options: &Similar, source: &dyn GraphSource) -> Result<Rows> {
    let (graph, _) = source.unweighted()?;
    let sources = chosen_sources(&graph, source, &options.source)?;
    let scores = similar(&graph, options.measure, &sources, options.selection())?;
    graph.worker().enter(Phase::Write);
    let (names, ranked) = (graph.names(), options.top.is_some());
    Ok(match options.measure {
        Measure::Common => rows(names, scores, ranked, |count| count as u64),
        _ => rows(names, scores, ranked, |score| score),
    })
}

fn rows<T: Value>(
    names: &superstep::Names,
    scores: Matrix,
    ranked: bool,
    cell: fn(f64) -> T,
) -> Rows {
    let row = move |(source, target, score)| (VertexId(source), VertexId(target), cell(score));
    Rows::in_batches(
        names,
        Box::new(move |take| {
            scores
                .for_each_batch(ranked, &mut |entries| take(entries.into_iter().map(row).collect()))
        }),
    )
}
