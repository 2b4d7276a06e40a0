//! A graph's vertices, apart from its edges.

use std::rc::Rc;

use super::{Names, Placement, Share};
use crate::{
    error::{Error, Result},
    id::{LocalIndex, VertexId},
    runtime::Worker,
};

/// The vertices of a graph: which this worker owns, and who owns the rest.
///
/// Graphs that differ in edge values alone share it, and so do the [`States`](super::States) on
/// them.
pub(crate) struct Vertices {
    pub share: Rc<Share>,
    pub names: Names,
    pub placement: Placement,
    /// On all workers.
    pub count: u64,
}

impl Vertices {
    pub fn worker(&self) -> &Worker {
        &self.share.worker
    }

    pub fn ids(&self) -> &[VertexId] {
        self.share.ids()
    }

    #[inline]
    pub fn index_of(&self, id: VertexId) -> Option<LocalIndex> {
        self.share.local(self.share.process_index_of(id)?)
    }

    /// Whether `id` is a vertex, on any worker. Collective.
    pub fn contains(&self, id: VertexId) -> Result<bool> {
        self.worker().any(self.index_of(id).is_some())
    }

    /// The id as the input wrote it, or its number if the input had no such id. Collective.
    pub fn name(&self, id: VertexId) -> Result<String> {
        match self.names.names(self.worker(), &[id]) {
            Ok(names) => Ok(names.concat()),
            Err(_) => self.worker().check().map(|()| id.to_string()),
        }
    }

    /// The vertex that the input calls `name`. Collective.
    pub fn find(&self, name: &str) -> Result<VertexId> {
        match self.names.ids(self.worker(), &[name])?[..] {
            [Some(id)] if self.contains(id)? => Ok(id),
            _ => Err(Error::input(format!("vertex {name:?} is not in the graph"))
                .with_help("write the id exactly as the input does: 7, 07 and 7.0 all differ")),
        }
    }
}
