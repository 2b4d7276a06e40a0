//! Ids, partitions and adjacency layouts.

mod adjacency;
mod build;
pub(crate) mod edge;
mod edge_list;
mod fingerprint;
mod info;
pub mod names;
pub(crate) mod numbering;
pub(crate) mod overlay;
mod partition;
mod process_rows;
mod process_view;
mod reverse;
mod routing;
pub(crate) mod rows;
mod share;
mod states;
pub(crate) mod tiles;
mod vertices;
mod worker_view;

use std::{cell::OnceCell, cmp::Ordering, rc::Rc, sync::Arc};

pub use adjacency::Adjacency;
pub use edge::Edge;
pub use edge_list::EdgeList;
pub use info::VertexInfo;
pub use names::Names;
pub use numbering::{id_table, look_up};
pub use partition::{PartitionQuality, Partitioner, Placement, UrlLevel};
pub use process_rows::ProcessRows;
pub use process_view::ProcessView;
pub use share::{Share, by_degree};
pub use states::States;

use self::{overlay::Overlay, rows::Rows, vertices::Vertices};
use crate::{
    encoding::Data,
    error::{Error, Result},
    id::{ProcessIndex, VertexId},
    paged::PagedVec,
    pages,
    runtime::{Phase, Worker},
};

/// A graph with a value of type `E` on each edge, divided among the workers.
///
/// Each worker holds its own vertices and their out-edges, in a numbering that the workers of a
/// process share. Clones are cheap, and a graph never changes: a program that changes the topology
/// gives a new one.
pub struct Graph<E = ()> {
    pub(crate) vertices: Rc<Vertices>,
    pub(crate) out: Rc<Adjacency<E>>,
    /// The in-edges of a directed graph, once something has asked for them.
    pub(crate) reverse: Rc<OnceCell<Adjacency<E>>>,
    /// Within the engine, what the running program has changed.
    pub(crate) overlay: Option<Rc<Overlay<E>>>,
    undirected: bool,
    /// Whether it was undirected before any program changed it.
    pub(crate) loaded_undirected: bool,
    /// If so, the sum of all workers' [`EdgeList::imbalance`].
    pub(crate) imbalance: u64,
    /// Whether every edge is known to have a reverse with the same value.
    pub(crate) symmetric: bool,
    edge_count: u64,
}

impl<E> Clone for Graph<E> {
    fn clone(&self) -> Self {
        let (vertices, out, reverse) =
            (self.vertices.clone(), self.out.clone(), self.reverse.clone());
        Self { vertices, out, reverse, overlay: self.overlay.clone(), ..*self }
    }
}

impl<E: Data> Graph<E> {
    /// A graph of the `(source, target, value)` edges that the leader gives. Collective.
    ///
    /// This suits small graphs, and lets every worker make the same call. For large ones give each
    /// worker its share and use [`build`](Self::build).
    pub fn from_edges(
        worker: &Worker,
        edges: impl IntoIterator<Item = (u64, u64, E)>,
    ) -> Result<Self> {
        let edges = if worker.is_leader() { edges.into_iter().collect() } else { EdgeList::new() };
        Self::build(worker, edges, &Partitioner::auto())
    }

    /// A graph of the edges and vertices of all workers' lists. Collective.
    #[inline(never)]
    pub fn build(worker: &Worker, edges: EdgeList<E>, partitioner: &Partitioner) -> Result<Self> {
        let phase = worker.enter(Phase::Load);
        let placement = partitioner.place(worker, &edges)?;
        let graph = Self::assemble(worker, edges, placement, true)?;
        graph.record()?;
        worker.enter(phase);
        Ok(graph)
    }

    /// Routes and numbers `edges`. `one_way` says that an undirected edge is listed only once.
    #[inline(never)]
    fn assemble(
        worker: &Worker,
        mut edges: EdgeList<E>,
        placement: Placement,
        one_way: bool,
    ) -> Result<Self> {
        let (names, undirected) = (edges.names.clone(), edges.undirected);
        let edge_count = worker.sum(edges.len() as u64)?;
        worker.require_same(undirected.into(), "whether the graph is undirected")?;
        if undirected && one_way {
            routing::add_reverses(&mut edges);
        }
        let out = Adjacency::build(worker, edges, &placement)?;
        let mut graph = Self::from_adjacency(out, names, placement, undirected, edge_count)?;
        if undirected && !one_way {
            graph.symmetric = false;
            graph.recount()?;
        }
        Ok(graph)
    }

    /// The graph of rows that are numbered already: the edges of the own vertex with index `v` start
    /// at `offsets[v]`. Collective.
    #[doc(hidden)]
    pub fn from_rows(
        share: Share,
        (offsets, ends, values): (Vec<usize>, PagedVec<ProcessIndex>, PagedVec<E>),
        names: Names,
        placement: Placement,
        undirected: bool,
        edge_count: u64,
    ) -> Result<Self> {
        let rows = Rows { offsets: Arc::new(offsets), ends: Arc::new(ends), values };
        let out = Adjacency::new(Rc::new(share), rows, &placement);
        Self::from_adjacency(out, names, placement, undirected, edge_count)
    }

    fn from_adjacency(
        out: Adjacency<E>,
        names: Names,
        placement: Placement,
        undirected: bool,
        edge_count: u64,
    ) -> Result<Self> {
        let (share, out, reverse) = (Rc::clone(&out.share), Rc::new(out), Rc::default());
        let count = share.worker.sum(share.own as u64)?;
        let vertices = Rc::new(Vertices { share, names, placement, count });
        Ok(Self {
            vertices,
            out,
            reverse,
            undirected,
            overlay: None,
            loaded_undirected: undirected,
            imbalance: 0,
            symmetric: undirected,
            edge_count,
        })
    }

    fn recount(&mut self) -> Result<()> {
        let counted = |vertex: VertexInfo<E>| match self.undirected {
            true => vertex.edges().filter(|edge| vertex.id() <= edge.neighbour()).count(),
            false => vertex.degree(),
        };
        self.edge_count = self.worker().sum(self.vertices().map(counted).sum::<usize>() as u64)?;
        Ok(())
    }

    /// A graph with these vertices, names and owners, but other edges. Collective.
    ///
    /// Ids that are new in `edges` become vertices too.
    pub fn with_edges<F: Data>(&self, mut edges: EdgeList<F>) -> Result<Graph<F>> {
        edges.vertices.extend(self.vertices.ids());
        let edges = edges.with_names(self.names().clone());
        Graph::assemble(self.worker(), edges, self.vertices.placement.clone(), true)
    }

    /// This graph after a change: exactly these vertices and out-edges. Collective.
    pub(crate) fn replaced(&self, edges: EdgeList<E>) -> Result<Self> {
        let add = |all: &mut u64, part| *all = all.wrapping_add(part);
        let here = if self.loaded_undirected { edges.imbalance() } else { 0 };
        let imbalance = self.worker().all_reduce(here, add)?;
        let undirected = self.loaded_undirected && imbalance == 0;
        let edges = edges.with_names(self.names().clone()).undirected(undirected);
        let graph = Self::assemble(self.worker(), edges, self.vertices.placement.clone(), false)?;
        Ok(Self { loaded_undirected: self.loaded_undirected, imbalance, ..graph })
    }

    /// Drops loops, and of repeated edges keeps one that no other is `lighter` than. Collective.
    #[inline(never)]
    pub fn simplify(mut self, lighter: impl Fn(&E, &E) -> bool) -> Result<Self> {
        let start = self.out.share.start;
        self.rows_mut().simplify(start, lighter);
        self.recount()?;
        // The statistics describe the input, and not what an algorithm derives from it.
        if self.worker().phase() == Phase::Load {
            self.record()?;
        }
        Ok(self)
    }

    /// Orders each vertex's out-edges by target id and then by value, so that their order is the
    /// same for any number of workers.
    #[must_use]
    pub fn sort_edges(mut self, order: impl Fn(&E, &E) -> Ordering) -> Self {
        let numbering = Arc::clone(&self.out.share.numbering);
        self.rows_mut().sort(&numbering.ids, order);
        self
    }

    /// The out-edges, for a change that keeps every ghost. Every worker must make one.
    pub(crate) fn rows_mut(&mut self) -> &mut Rows<E> {
        self.reverse = Rc::default();
        Rc::make_mut(&mut self.out).rows_mut()
    }

    /// This worker's in-edges; of an undirected graph, its out-edges. Collective.
    ///
    /// The first call lays them out, which counts as loading.
    pub fn incoming(&self) -> Result<&Adjacency<E>> {
        self.incoming_as(Phase::Load)
    }

    /// [`incoming`](Self::incoming), whose time counts as `phase`. Collective.
    #[inline(never)]
    pub(crate) fn incoming_as(&self, phase: Phase) -> Result<&Adjacency<E>> {
        if self.undirected {
            return Ok(&self.out);
        }
        if let Some(reverse) = self.reverse.get() {
            return Ok(reverse);
        }
        let phase = self.worker().enter(phase);
        let reverse = self.out.reversed()?;
        self.worker().enter(phase);
        Ok(self.reverse.get_or_init(|| reverse))
    }

    /// The same graph with edge values that follow from the `values` of their targets. Collective.
    pub fn join_targets<T: Data + Default, F>(
        &self,
        values: States<T>,
        mut convert: impl FnMut(&E, &T) -> F,
    ) -> Result<Graph<F>> {
        let values = self.out.process_view().share(values.on(self, |_| None)?.into_values())?;
        let joined = self.map_edges(|_, edge| {
            convert(edge.value(), &values[edge.end.expect("only the engine changes rows")])
        });
        Ok(joined)
    }

    /// The values that the workers give for any vertices, each with its owner. Collective.
    ///
    /// A vertex that none gives a value for gets `default`; of several values the last counts.
    pub fn states_from<T: Data>(
        &self,
        values: impl IntoIterator<Item = (VertexId, T)>,
        default: T,
    ) -> Result<States<T>> {
        let mut states = self.states(|_| default.clone());
        for (id, value) in self.worker().shuffle(values, |row| self.owner(row.0))? {
            let index = self.vertices.index_of(id).ok_or_else(|| {
                Error::input(format!(
                    "a value was given for vertex {id}, which is not in the graph"
                ))
                .with_help("add it to the edge list with `push_vertex`")
            })?;
            states[index] = value;
        }
        Ok(states)
    }
}

impl<E> Graph<E> {
    /// The worker that holds this share.
    pub fn worker(&self) -> &Worker {
        self.vertices.worker()
    }

    /// What the ids stand for.
    pub fn names(&self) -> &Names {
        &self.vertices.names
    }

    /// The number of vertices on all workers.
    #[inline]
    pub fn vertex_count(&self) -> u64 {
        self.vertices.count
    }

    /// The number of edges on all workers. An undirected edge counts once.
    pub fn edge_count(&self) -> u64 {
        self.edge_count
    }

    /// Whether every edge goes both ways. A graph that was undirected is not while a program has
    /// added or removed an edge in one direction alone.
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// Drops the in-edges and layouts if a failed [attempt](Worker::attempt) has left them on some
    /// workers only. Collective.
    #[doc(hidden)]
    pub fn recover(&mut self) -> Result<()> {
        let reverse = self.reverse.get().map_or(0, |reverse| 4 | reverse.built_parts());
        if !self.worker().are_same(reverse << 2 | self.out.built_parts())? {
            (self.out, self.reverse) = (Rc::new(self.out.without_built_parts()), Rc::default());
        }
        Ok(())
    }

    /// The vertex that the input calls `name`, or an error that names it. Collective; each worker
    /// may ask for another.
    pub fn find(&self, name: &str) -> Result<VertexId> {
        self.vertices.find(name)
    }

    /// What the input calls the vertex `id`. Collective; each worker may ask for another.
    ///
    /// For the names of a result, see [`States::with_names`].
    pub fn name(&self, id: VertexId) -> Result<String> {
        self.vertices.name(id)
    }

    /// Whether `id` is a vertex. Collective; each worker may ask for another.
    pub fn contains(&self, id: VertexId) -> Result<bool> {
        self.vertices.contains(id)
    }

    /// The worker that owns `id`, or would if it were a vertex.
    #[inline]
    pub fn owner(&self, id: VertexId) -> usize {
        self.vertices.placement.owner(id)
    }

    /// The number of vertices that this worker owns.
    pub fn local_count(&self) -> usize {
        self.out.share.own
    }

    /// This worker's vertex with this id, if it owns one.
    #[inline]
    pub fn vertex(&self, id: VertexId) -> Option<VertexInfo<'_, E>> {
        self.vertices.index_of(id).map(|index| VertexInfo::new(self, index))
    }

    /// This worker's vertices, in the order of their [`LocalIndex`](crate::id::LocalIndex).
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = VertexInfo<'_, E>> {
        self.out.own().map(|index| VertexInfo::new(self, index))
    }

    /// This worker's out-edges.
    pub fn outgoing(&self) -> &Adjacency<E> {
        &self.out
    }

    /// A value for each vertex.
    pub fn states<T>(&self, mut value: impl FnMut(&VertexInfo<E>) -> T) -> States<T> {
        let mut values = pages::resident(self.local_count());
        values.extend(self.vertices().map(|vertex| value(&vertex)));
        States { vertices: Rc::clone(&self.vertices), values }
    }

    /// The same graph with other edge values.
    pub fn map_edges<F>(&self, mut convert: impl FnMut(&VertexInfo<E>, Edge<E>) -> F) -> Graph<F> {
        let mut values = PagedVec::with_capacity(self.out.edge_count(), self.out.rows.backing());
        for vertex in self.vertices() {
            values.extend(vertex.edges().map(|edge| convert(&vertex, edge)));
        }
        Graph {
            vertices: Rc::clone(&self.vertices),
            out: Rc::new(self.out.with_values(values)),
            reverse: Rc::default(),
            undirected: self.undirected,
            overlay: None,
            loaded_undirected: self.loaded_undirected,
            imbalance: self.imbalance,
            symmetric: self.symmetric && size_of::<F>() == 0,
            edge_count: self.edge_count,
        }
    }
}
