//! `wcc`, `scc` and `cdlp`, which label groups of vertices.

use serde::{Deserialize, Serialize};
use superstep::{Phase, Result, States, VertexId};

use super::{Algorithm, Function, Ids, Options, Rows};
use crate::structure::{cdlp, scc, wcc, with_group_sizes};

pub(super) const WCC: Algorithm = Algorithm {
    name: "wcc",
    summary: "Label each vertex with the smallest id in its weakly connected component",
    example: "links.txt -o components.csv",
    columns: &[Ids("vertex"), Ids("component")],
    function: &Function::<Grouping>(|options, source| options.rows(wcc(&source.unweighted()?.0)?)),
};

pub(super) const SCC: Algorithm = Algorithm {
    name: "scc",
    summary: "Label each vertex with the smallest id in its strongly connected component",
    example: "links.txt -o components.csv",
    columns: &[Ids("vertex"), Ids("component")],
    function: &Function::<Grouping>(|options, source| options.rows(scc(&source.unweighted()?.0)?)),
};

pub(super) const CDLP: Algorithm = Algorithm {
    name: "cdlp",
    summary: "Find communities by label propagation",
    example: "friends.txt --undirected --iterations 20",
    columns: &[Ids("vertex"), Ids("label")],
    function: &Function::<Cdlp>(|options, source| {
        options.grouping.rows(cdlp(&source.unweighted()?.0, options.iterations)?)
    }),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub(super) struct Grouping {
    /// Only the first K vertices, from the largest group down
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
}

impl Options for Grouping {}

impl Grouping {
    pub fn rows(&self, labels: States<VertexId>) -> Result<Rows> {
        let Some(k) = self.top else { return Rows::of_states(labels, None, VertexId::cmp) };
        let names = labels.names().clone();
        labels.worker().enter(Phase::Write);
        let best = with_group_sizes(labels)?.top(k, |a, b| b.1.cmp(&a.1))?;
        Ok(Rows::new(
            &names,
            best.into_iter().map(|(vertex, (label, _))| (vertex, label)).collect(),
        ))
    }
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Cdlp {
    /// Rounds of propagation
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = Cdlp::default().iterations))]
    iterations: u64,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    grouping: Grouping,
}

impl Default for Cdlp {
    fn default() -> Self {
        Self { iterations: 10, grouping: Grouping::default() }
    }
}

impl Options for Cdlp {}
