//! The dictionary between ids as they were written and [`VertexId`]s.

use crate::{Result, VertexId, Worker};

/// The dictionary between ids as they were written and [`VertexId`]s, spread over the workers.
///
/// The default is that of a graph whose ids are all numbers. Clones are cheap.
#[derive(Clone, Default)]
pub struct Names {}

impl Names {
    /// Whether ids are their own names.
    pub fn are_numbers(&self) -> bool {
        true
    }

    /// The id of each name, where it has one. Collective; each worker asks for its own.
    ///
    /// Any plain decimal has an id in a graph of numbers, whether or not it is a vertex.
    pub fn ids(&self, _: &Worker, names: &[impl AsRef<str>]) -> Result<Vec<Option<VertexId>>> {
        Ok(names.iter().map(|name| name.as_ref().parse().ok().map(VertexId)).collect())
    }

    /// The name of each id. Collective; each worker asks for its own.
    pub fn names(&self, _: &Worker, ids: &[VertexId]) -> Result<Vec<String>> {
        Ok(ids.iter().map(VertexId::to_string).collect())
    }

    /// A digest of all names that does not depend on the number of workers. Collective.
    pub(crate) fn fingerprint(&self, _: &Worker) -> Result<u64> {
        Ok(0)
    }
}
