//! A value for each vertex of a graph.

use std::{
    cmp::Ordering,
    ops::{Index, IndexMut},
    rc::Rc,
};

use super::{Graph, Names, vertices::Vertices};
use crate::{
    encoding::Data,
    error::{Error, Result},
    id::{LocalIndex, VertexId},
    runtime::Worker,
};

/// A value for each vertex of a graph. Each worker holds those of its own vertices.
///
/// A program's result is one, and can start the next program.
#[derive(Clone)]
pub struct States<T> {
    pub(crate) vertices: Rc<Vertices>,
    pub(crate) values: Vec<T>,
}

impl<T> States<T> {
    /// The worker that holds this share.
    pub fn worker(&self) -> &Worker {
        self.vertices.worker()
    }

    /// What the ids stand for.
    pub fn names(&self) -> &Names {
        &self.vertices.names
    }

    /// This worker's vertices with their values, in the order of their [`LocalIndex`].
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (VertexId, &T)> {
        self.vertices.ids().iter().copied().zip(&self.values)
    }

    /// This worker's values, by [`LocalIndex`].
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// This worker's values, by [`LocalIndex`].
    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    /// This worker's vertices with their values, in the order of their [`LocalIndex`].
    pub fn into_rows(self) -> Vec<(VertexId, T)> {
        self.vertices.ids().iter().copied().zip(self.values).collect()
    }

    /// Converts each value.
    pub fn map<U>(self, mut convert: impl FnMut(VertexId, T) -> U) -> States<U> {
        let ids = self.vertices.ids().iter();
        let values = ids.zip(self.values).map(|(&id, value)| convert(id, value)).collect();
        States { vertices: self.vertices, values }
    }

    /// The same values, numbered for a graph derived from theirs by [`Graph::with_edges`] or by
    /// topology changes. Vertices that they lack get what `fill` gives, if anything.
    pub fn on<E>(
        self,
        graph: &Graph<E>,
        mut fill: impl FnMut(VertexId) -> Option<T>,
    ) -> Result<Self> {
        if Rc::ptr_eq(&self.vertices, &graph.vertices) {
            return Ok(self);
        }
        let mut old = Vec::from_iter(self.values.into_iter().map(Some));
        let values = graph.vertices.ids().iter().map(|&id| {
            let known = self.vertices.index_of(id).and_then(|index| old[index].take());
            known.or_else(|| fill(id)).ok_or_else(|| {
                Error::program(format!("the states have no value for vertex {id}"))
                    .with_help("use states that come from this graph, or from one it derives from")
            })
        });
        Ok(Self { vertices: Rc::clone(&graph.vertices), values: values.collect::<Result<_>>()? })
    }
}

impl<T: Data> States<T> {
    /// The value of one vertex. Collective; each worker may ask for another.
    pub fn get(&self, id: impl Into<VertexId>) -> Result<Option<T>> {
        self.vertices.ask(id.into(), |index| self.values[index].clone())
    }

    /// Each value after what the input calls its vertex. Collective.
    ///
    /// Call it before [`top`](Self::top) or [`collect`](Self::collect), whose rows the leader alone
    /// has.
    pub fn with_names(self) -> Result<States<(String, T)>> {
        let names = self.vertices.names(self.vertices.ids())?;
        Ok(States { vertices: self.vertices, values: names.into_iter().zip(self.values).collect() })
    }

    /// All vertices with their values, in id order, on the leader; nothing on the others.
    /// Collective.
    #[inline(never)]
    pub fn collect(self) -> Result<Vec<(VertexId, T)>> {
        let worker = self.worker().clone();
        let mut rows = worker.gather(self.into_rows())?;
        rows.sort_unstable_by_key(|row| row.0);
        Ok(rows)
    }

    /// The `k` vertices whose values come first in `order`, ties in id order, on the leader;
    /// nothing on the others. Collective.
    pub fn top(self, k: usize, order: impl Fn(&T, &T) -> Ordering) -> Result<Vec<(VertexId, T)>> {
        let worker = self.worker().clone();
        worker.top_by(self.into_rows(), k, |a, b| order(&a.1, &b.1).then(a.0.cmp(&b.0)))
    }
}

impl<T> Index<LocalIndex> for States<T> {
    type Output = T;

    #[inline]
    fn index(&self, vertex: LocalIndex) -> &T {
        &self.values[vertex]
    }
}

impl<T> IndexMut<LocalIndex> for States<T> {
    #[inline]
    fn index_mut(&mut self, vertex: LocalIndex) -> &mut T {
        &mut self.values[vertex]
    }
}
