//! `lcc`, `triangles` and `kcore`, which give each vertex a number.

use serde::{Deserialize, Serialize};
use superstep::{Result, States};

use super::{Algorithm, Function, Ids, Options, Rows, Values};
use crate::structure::{kcore, lcc, triangles};

pub(super) const LCC: Algorithm = Algorithm {
    name: "lcc",
    summary: "Give each vertex its local clustering coefficient",
    example: "friends.txt --undirected",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Measure>(|options, source| options.rows(lcc(&source.unweighted()?.0)?)),
};

pub(super) const TRIANGLES: Algorithm = Algorithm {
    name: "triangles",
    summary: "Count the triangles at each vertex, whatever the directions of their edges",
    example: "friends.txt --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Measure>(|options, source| {
        let counts = triangles(&source.unweighted()?.0)?;
        let worker = counts.worker();
        let total = worker.sum(counts.values().iter().sum())? / 3;
        worker.record("triangles", total);
        worker.note(format_args!("triangles in all: {total}"));
        Rows::of_states(counts, options.top, |a, b| b.cmp(a))
    }),
};

pub(super) const KCORE: Algorithm = Algorithm {
    name: "kcore",
    summary: "Give each vertex its core number, whatever the directions of the edges",
    example: "friends.txt --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Measure>(|options, source| {
        Rows::of_states(kcore(&source.unweighted()?.0)?, options.top, |a, b| b.cmp(a))
    }),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub(super) struct Measure {
    /// Only the K highest values
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
}

impl Options for Measure {}

impl Measure {
    pub fn rows(&self, values: States<f64>) -> Result<Rows> {
        Rows::of_states(values, self.top, |a, b| b.total_cmp(a))
    }
}
