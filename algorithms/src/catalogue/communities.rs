//! `leiden` and `louvain`, which find communities by modularity.

use serde::{Deserialize, Serialize};
use superstep::{Error, Result};

use super::{
    Algorithm, Function, GraphSource, Ids, Options, Rows, groups::Grouping, source::asked_weights,
};
use crate::communities::{Communities, Method, communities};

pub(super) const LEIDEN: Algorithm = Algorithm {
    name: "leiden",
    summary: "Find connected communities of high modularity, by the Leiden method",
    example: "friends.txt -o communities.csv",
    columns: &[Ids("vertex"), Ids("community")],
    function: &Function(|options, source| run(options, source, Method::Leiden)),
};

pub(super) const LOUVAIN: Algorithm = Algorithm {
    name: "louvain",
    summary: "Find communities of high modularity, by the Louvain method",
    example: "friends.txt --weighted --resolution 2",
    columns: &[Ids("vertex"), Ids("community")],
    function: &Function(|options, source| run(options, source, Method::Louvain)),
};

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Modularity {
    /// Higher gives more and smaller communities
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", default_value = "1.0"))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    resolution: f64,
    /// Tie two vertices by the sum of the weights between them
    #[cfg_attr(feature = "clap", arg(long))]
    weighted: bool,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    grouping: Grouping,
}

impl Default for Modularity {
    fn default() -> Self {
        Self { resolution: 1.0, weighted: false, grouping: Grouping::default() }
    }
}

impl Options for Modularity {
    fn check(&self) -> Result<()> {
        if self.resolution >= 0.0 && self.resolution.is_finite() {
            return Ok(());
        }
        Err(Error::usage(format!("resolution {} is not a number from 0 up", self.resolution))
            .with_help("the usual one is --resolution 1, and higher ones give smaller communities"))
    }
}

fn run(options: &Modularity, source: &dyn GraphSource, method: Method) -> Result<Rows> {
    let help = "modularity needs weights from 0 up; leave out --weighted to ignore them";
    let weighted = options.weighted.then(|| asked_weights(source, help)).transpose()?;
    let graph = match &weighted {
        Some(graph) => graph.map_edges(|_, _| ()),
        None => source.unweighted()?.0,
    };
    let Communities { labels, count, modularity } =
        communities(&graph, weighted.as_ref(), method, options.resolution)?;
    let worker = graph.worker();
    worker.record("communities", count);
    worker.record("modularity", modularity);
    worker.note(format_args!("communities: {count}; modularity: {modularity:.6}"));
    options.grouping.rows(labels)
}
