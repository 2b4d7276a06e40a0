//! `walk`, as a table. The command writes the same walks as lines of text.

use serde::{Deserialize, Serialize};
use superstep::{Error, Result, VertexId};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values, source::asked_weights};
use crate::walk::{WalkOptions, Walks, walk, weighted_walk};

pub(super) const WALK: Algorithm = Algorithm {
    name: "walk",
    summary: "Take random walks from each vertex, with a row for each of their steps",
    example: "links.txt --undirected --length 40",
    columns: &[Values("walk"), Values("step"), Ids("vertex")],
    function: &Function(run),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Walk {
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    options: WalkOptions,
    /// Take each edge as often as its weight says; the default where there are weights
    #[cfg_attr(feature = "clap", arg(long))]
    weighted: bool,
    /// Take all edges equally often, whatever their weights
    #[cfg_attr(feature = "clap", arg(long))]
    uniform: bool,
}

impl Options for Walk {
    fn check(&self) -> Result<()> {
        if self.weighted && self.uniform {
            return Err(Error::usage("--weighted cannot be used with --uniform"));
        }
        self.options.check()
    }
}

fn run(Walk { options, weighted, uniform }: &Walk, source: &dyn GraphSource) -> Result<Rows> {
    let (graph, detected) = source.unweighted()?;
    let help = "walks need weights from 0 up; --uniform ignores them";
    let weights = (*weighted || detected.weighted && !uniform).then(|| asked_weights(source, help));
    let (weights, options, names) = (weights.transpose()?, options.clone(), graph.names().clone());
    Ok(Rows::in_batches(
        &names,
        Box::new(move |take| {
            let (worker, mut done) = (graph.worker(), 0);
            let take: &mut dyn FnMut(&Walks) -> Result<()> = &mut |walks| {
                let counts = worker.all_gather(walks.iter().len() as u64)?;
                let first = done + counts[..worker.index()].iter().sum::<u64>();
                done += counts.iter().sum::<u64>();
                let steps = (first..).zip(walks.iter()).flat_map(|(number, walk)| {
                    (0u64..)
                        .zip(walk)
                        .map(move |(step, vertex): (u64, VertexId)| (number, step, vertex))
                });
                take(steps.collect())
            };
            match &weights {
                Some(weighted) => weighted_walk(weighted, &options, take),
                None => walk(&graph, &options, take),
            }
        }),
    ))
}
