//! A graph's vertices, apart from its edges.

use std::rc::Rc;

use super::{Names, Placement, Share};
use crate::{
    encoding::Data,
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

    /// The `value` that the owner of `id` gives for it, if it is a vertex. Collective; each worker
    /// asks for its own.
    pub fn ask<T: Data>(&self, id: VertexId, value: impl Fn(LocalIndex) -> T) -> Result<Option<T>> {
        let here = |id| self.index_of(id).map(&value);
        if self.worker().are_same(id.0)? {
            return self.worker().all_reduce(here(id), |it, other| *it = it.take().or(other));
        }
        let reply = |ids: Vec<VertexId>| Ok(ids.into_iter().map(here).collect());
        Ok(self.worker().request([id], |&id| self.placement.owner(id), reply)?.remove(0))
    }

    /// Whether `id` is a vertex, on any worker. Collective.
    pub fn contains(&self, id: VertexId) -> Result<bool> {
        Ok(self.ask(id, |_| ())?.is_some())
    }

    /// Each id as the input wrote it, or its number if the input had no such id. Collective.
    pub fn names(&self, ids: &[VertexId]) -> Result<Vec<String>> {
        let named = Vec::from_iter(ids.iter().copied().filter(|&id| self.names.has_name(id)));
        let mut names = self.names.names(self.worker(), &named)?.into_iter();
        let mut next = |id| if self.names.has_name(id) { names.next() } else { None };
        Ok(ids.iter().map(|&id| next(id).unwrap_or_else(|| id.to_string())).collect())
    }

    /// Collective.
    pub fn name(&self, id: VertexId) -> Result<String> {
        Ok(self.names(&[id])?.concat())
    }

    /// The vertex that the input calls `name`. Collective.
    pub fn find(&self, name: &str) -> Result<VertexId> {
        let id = self.names.ids(self.worker(), &[name])?[0];
        match (id, self.contains(id.unwrap_or_default())?) {
            (Some(id), true) => Ok(id),
            _ => Err(Error::input(format!("vertex {name:?} is not in the graph"))
                .with_help("write the id exactly as the input does: 7, 07 and 7.0 all differ")),
        }
    }
}
