//! A worker's edges in one direction, grouped by vertex.

use std::{cell::OnceCell, rc::Rc, sync::Arc, time::Instant};

use super::{
    EdgeList, Placement, build, edge::Row, routing, rows::Rows, share::Share, tiles::Layout,
    worker_view::WorkerView,
};
use crate::{
    encoding::Data,
    error::{Error, Result},
    id::{LocalIndex, VertexId},
    paged::PagedVec,
    runtime::Worker,
};

/// A worker's edges in one direction, for programs that work on a whole partition at once.
///
/// Vertex programs do not need it. The far end of an edge is a [`LocalIndex`] below
/// [`span`](Self::span): an own vertex, or a ghost that stands for another worker's.
///
/// That numbering is made when it is first used, which takes a pass over the edges and four bytes
/// for each. On many threads a [`ProcessView`](super::ProcessView) is far cheaper.
pub struct Adjacency<E> {
    pub(crate) share: Rc<Share>,
    pub(crate) rows: Arc<Rows<E>>,
    /// The dense layout of the whole process, once a superstep has needed it.
    pub(crate) layout: OnceCell<Arc<Layout<E>>>,
    pub(super) placement: Placement,
    view: Rc<OnceCell<WorkerView>>,
}

impl<E> Adjacency<E> {
    pub(super) fn new(share: Rc<Share>, rows: Rows<E>, placement: &Placement) -> Self {
        let (rows, placement) = (Arc::new(rows), placement.clone());
        Self { share, rows, layout: OnceCell::new(), placement, view: Rc::default() }
    }

    #[inline]
    fn view(&self) -> &WorkerView {
        self.view.get_or_init(|| {
            let started = Instant::now();
            let view = WorkerView::new(&self.share, &self.placement, &self.rows.ends);
            self.share.worker.count_as_load(started.elapsed());
            view
        })
    }

    /// The number of own vertices and ghosts together.
    pub fn span(&self) -> usize {
        self.ids().len()
    }

    /// The id of each own vertex and each ghost.
    pub fn ids(&self) -> &[VertexId] {
        &self.view().ids
    }

    /// The own vertex or ghost with this id, if there is one.
    #[inline]
    pub fn index_of(&self, id: VertexId) -> Option<LocalIndex> {
        let own = self.share.local(self.share.process_index_of(id)?);
        own.or_else(|| self.view().index_of(id))
    }

    /// The number of edges on this worker.
    pub fn edge_count(&self) -> usize {
        self.rows.ends.len()
    }

    /// The far ends of an own vertex's edges.
    #[inline]
    pub fn neighbours(&self, vertex: LocalIndex) -> &[LocalIndex] {
        bytemuck::cast_slice(&self.view().ends[self.rows.positions(vertex)])
    }

    /// The values of an own vertex's edges, in the order of [`neighbours`](Self::neighbours).
    #[inline]
    pub fn values(&self, vertex: LocalIndex) -> &[E] {
        &self.rows.values[self.rows.positions(vertex)]
    }

    /// The values of all edges on this worker.
    pub fn all_values(&self) -> &[E] {
        &self.rows.values
    }

    /// The edges of an own vertex.
    #[inline]
    pub(crate) fn row(&self, vertex: LocalIndex) -> Row<'_, E> {
        let (positions, ids) = (self.rows.positions(vertex), &self.share.numbering.ids);
        let ends = Some(&self.rows.ends[positions.clone()]);
        Row { ends, values: &self.rows.values[positions], ids, incoming: false }
    }

    /// Refuses a list that has not a value for each of the `expected` vertices.
    pub(super) fn require_values(&self, given: usize, expected: usize) -> Result<()> {
        if given == expected {
            return Ok(());
        }
        Err(Error::program(format!("{given} values were given for {expected} vertices"))
            .with_help("give one for each, in the order of their indices"))
    }

    pub(crate) fn own(&self) -> impl ExactSizeIterator<Item = LocalIndex> + use<E> {
        (0..self.share.own as u32).map(LocalIndex)
    }

    /// From a value for each own vertex, a value for each own vertex and each ghost. Collective.
    pub fn mirror<T: Data>(&self, mut values: Vec<T>) -> Result<Vec<T>> {
        self.require_values(values.len(), self.share.own)?;
        let mirrored = self.view().mirrored(&self.share)?;
        let outgoing =
            mirrored.iter().map(|list| list.iter().map(|&v| values[v].clone()).collect());
        let received: Vec<Vec<T>> = self.share.worker.exchange(outgoing.collect())?;
        values.reserve_exact(self.span() - self.share.own);
        received.into_iter().for_each(|batch| values.extend(batch));
        Ok(values)
    }

    /// From a value for each own vertex and each ghost, a value for each own vertex: its own, with
    /// those of its ghosts elsewhere merged in, in worker order. Collective.
    pub fn reduce<T: Data>(
        &self,
        mut values: Vec<T>,
        mut merge: impl FnMut(&mut T, T),
    ) -> Result<Vec<T>> {
        self.require_values(values.len(), self.span())?;
        let mirrored = self.view().mirrored(&self.share)?;
        let mut ghosts = values.drain(self.share.own..);
        let batches = self.view().ghost_counts.iter().map(|&it| ghosts.by_ref().take(it).collect());
        let received: Vec<Vec<T>> = self.share.worker.exchange(batches.collect())?;
        drop(ghosts);
        for (batch, vertices) in received.into_iter().zip(mirrored) {
            batch.into_iter().zip(vertices).for_each(|(value, &v)| merge(&mut values[v], value));
        }
        Ok(values)
    }

    /// Which of the parts that all workers build together this one has, as two bits.
    pub(super) fn built_parts(&self) -> u64 {
        let has_mirrored = self.view.get().is_some_and(WorkerView::has_mirrored);
        u64::from(self.layout.get().is_some()) | u64::from(has_mirrored) << 1
    }

    /// The same edges, without those parts.
    pub(super) fn without_built_parts(&self) -> Self {
        let (share, rows) = (Rc::clone(&self.share), Arc::clone(&self.rows));
        let (layout, view, placement) = (OnceCell::new(), Rc::default(), self.placement.clone());
        Self { share, rows, layout, placement, view }
    }

    /// The same edges with other values.
    pub(crate) fn with_values<F>(&self, values: PagedVec<F>) -> Adjacency<F> {
        let same =
            Adjacency::new(Rc::clone(&self.share), self.rows.with_values(values), &self.placement);
        Adjacency { view: Rc::clone(&self.view), ..same }
    }
}

impl<E: Clone> Clone for Adjacency<E> {
    fn clone(&self) -> Self {
        self.with_values(self.rows.values.clone())
    }
}

impl<E: Data> Adjacency<E> {
    /// The adjacency of `edges`, which any workers may hold. Collective.
    #[inline(never)]
    pub(super) fn build(
        worker: &Worker,
        mut edges: EdgeList<E>,
        placement: &Placement,
    ) -> Result<Self> {
        routing::route(worker, &mut edges, placement)?;
        let EdgeList { mut low, high, values, vertices, .. } = edges;
        let ends = build::Ends { low: &mut low, high, vertices };
        let (share, offsets) = build::number(worker, ends, placement, None)?;
        let rows = Rows::group(offsets, share.start, low, values);
        Ok(Self::new(Rc::new(share), rows, placement))
    }

    /// The rows, for a change that keeps every ghost. Every worker must make one.
    pub(crate) fn rows_mut(&mut self) -> &mut Rows<E> {
        (self.layout, self.view) = Default::default();
        Arc::make_mut(&mut self.rows)
    }
}
