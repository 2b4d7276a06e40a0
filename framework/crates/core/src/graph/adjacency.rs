//! A worker's edges in one direction, grouped by vertex.

use std::{cell::OnceCell, ops::Range, rc::Rc};

use super::{directory::Directory, ghosts::Ghosts, tiles::Tiles};
use crate::{
    encoding::{Data, Encoding},
    error::Result,
    id::{LocalIndex, VertexId},
    pages,
};

/// A worker's edges in one direction, for programs that work on a whole partition at once.
///
/// Vertex programs do not need it. The far end of an edge is a [`LocalIndex`] below
/// [`span`](Self::span): an own vertex, or a ghost that stands for another worker's.
pub struct Adjacency<E> {
    pub(crate) ghosts: Rc<Ghosts>,
    pub(crate) offsets: Rc<Vec<usize>>,
    pub(crate) ends: Rc<Vec<LocalIndex>>,
    pub(crate) values: Vec<E>,
    pub(crate) tiles: OnceCell<Tiles<E>>,
    directory: Rc<OnceCell<Directory>>,
}

/// One edge of a vertex.
#[derive(Debug)]
pub struct Edge<'a, E> {
    pub(crate) position: usize,
    pub(crate) end: LocalIndex,
    pub(crate) incoming: bool,
    ids: &'a [VertexId],
    value: &'a E,
}

impl<E> Clone for Edge<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Edge<'_, E> {}

impl<'a, E> Edge<'a, E> {
    /// The vertex at the far end: the target of an out-edge, the source of an in-edge.
    #[inline]
    pub fn neighbour(&self) -> VertexId {
        self.ids[self.end]
    }

    /// The edge's value.
    #[inline]
    pub fn value(&self) -> &'a E {
        self.value
    }
}

impl<E> Adjacency<E> {
    /// The number of own vertices and ghosts together.
    pub fn span(&self) -> usize {
        self.ghosts.ids.len()
    }

    /// The id of each own vertex and each ghost.
    pub fn ids(&self) -> &[VertexId] {
        &self.ghosts.ids
    }

    /// The own vertex or ghost with this id, if there is one.
    #[inline]
    pub fn index_of(&self, id: VertexId) -> Option<LocalIndex> {
        self.directory.get_or_init(|| Directory::new(self.ids())).get(id)
    }

    /// The number of edges on this worker.
    pub fn edge_count(&self) -> usize {
        self.ends.len()
    }

    /// The far ends of an own vertex's edges.
    #[inline]
    pub fn neighbours(&self, vertex: LocalIndex) -> &[LocalIndex] {
        &self.ends[self.positions(vertex)]
    }

    /// The values of an own vertex's edges, in the order of [`neighbours`](Self::neighbours).
    #[inline]
    pub fn values(&self, vertex: LocalIndex) -> &[E] {
        &self.values[self.positions(vertex)]
    }

    /// The values of all edges on this worker.
    pub fn all_values(&self) -> &[E] {
        &self.values
    }

    #[inline]
    pub(crate) fn positions(&self, vertex: LocalIndex) -> Range<usize> {
        self.offsets[vertex]..self.offsets[vertex.get() + 1]
    }

    #[inline]
    pub(crate) fn edge(&self, position: usize, incoming: bool) -> Edge<'_, E> {
        let (end, value) = (self.ends[position], &self.values[position]);
        Edge { position, end, incoming, ids: self.ids(), value }
    }

    pub(crate) fn own(&self) -> impl ExactSizeIterator<Item = LocalIndex> + use<E> {
        (0..self.ghosts.own as u32).map(LocalIndex)
    }

    /// From a value for each own vertex, a value for each own vertex and each ghost. Collective.
    pub fn mirror<T: Data>(&self, mut values: Vec<T>) -> Result<Vec<T>> {
        let Ghosts { worker, mirrored, .. } = &*self.ghosts;
        let outgoing =
            mirrored.iter().map(|list| list.iter().map(|&v| values[v].clone()).collect());
        let received: Vec<Vec<T>> = worker.exchange(outgoing.collect())?;
        values.reserve_exact(self.span() - self.ghosts.own);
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
        let Ghosts { worker, mirrored, own, .. } = &*self.ghosts;
        let mut ghosts = values.drain(*own..);
        let batch = |owner| ghosts.by_ref().take(self.ghosts.of(owner).len()).collect();
        let received: Vec<Vec<T>> = worker.exchange((0..worker.peers()).map(batch).collect())?;
        drop(ghosts);
        for (batch, vertices) in received.into_iter().zip(mirrored) {
            batch.into_iter().zip(vertices).for_each(|(value, &v)| merge(&mut values[v], value));
        }
        Ok(values)
    }

    /// The same edges with other values.
    pub(crate) fn with_values<F>(&self, values: Vec<F>) -> Adjacency<F> {
        Adjacency {
            ghosts: Rc::clone(&self.ghosts),
            offsets: Rc::clone(&self.offsets),
            ends: Rc::clone(&self.ends),
            values,
            tiles: OnceCell::new(),
            directory: Rc::clone(&self.directory),
        }
    }
}

impl<E: Clone> Clone for Adjacency<E> {
    fn clone(&self) -> Self {
        self.with_values(self.values.clone())
    }
}

impl<E: Data> Adjacency<E> {
    /// Groups numbered edges by their near end, whose degrees `offsets` has summed.
    pub(super) fn from_numbered(
        ghosts: Ghosts,
        offsets: Vec<usize>,
        edges: Vec<[u32; 2]>,
        values: Vec<E>,
    ) -> Self {
        let mut positions = pages::with_capacity(offsets.len());
        positions.clone_from(&offsets);
        let mut ends: Vec<LocalIndex> = pages::zeroed(edges.len());
        for (at, &[_, far]) in edges.iter().enumerate() {
            let place = next_place(&edges[at..], &mut positions, &ends);
            ends[place] = LocalIndex(far);
        }
        let values = match values.first() {
            Some(filler) if size_of::<E>() > 0 => {
                let mut grouped = pages::filled(filler.clone(), values.len());
                positions.clone_from(&offsets);
                for (at, value) in values.into_iter().enumerate() {
                    let place = next_place(&edges[at..], &mut positions, &grouped);
                    grouped[place] = value;
                }
                grouped
            }
            _ => values,
        };
        Self::from_grouped(ghosts, offsets, ends, values)
    }

    /// Edges that are grouped by their near end already.
    #[doc(hidden)]
    pub fn from_grouped(
        ghosts: Ghosts,
        offsets: Vec<usize>,
        ends: Vec<LocalIndex>,
        values: Vec<E>,
    ) -> Self {
        let (ghosts, offsets, ends) = (Rc::new(ghosts), Rc::new(offsets), Rc::new(ends));
        Self { ghosts, offsets, ends, values, tiles: OnceCell::new(), directory: Rc::default() }
    }

    /// The same edges, each with the owner of its far end and seen from there. Collective.
    pub(super) fn reversed(&self) -> Result<Self> {
        const ROUND: usize = 1 << 18;
        let worker = &self.ghosts.worker;
        let peers = worker.peers();
        // A vertex becomes a ghost wherever one of its edges leads, in the order of its number.
        let mut mirrored = vec![Vec::new(); peers];
        let (mut edges, mut values) = (pages::with_capacity(self.ends.len()), Vec::new());
        pages::reserve(&mut values, self.ends.len());
        let mut senders = Vec::new();
        let mut near = LocalIndex(0);
        let longest = worker.all_gather(self.ends.len())?.into_iter().max().unwrap_or(0);
        for start in (0..longest).step_by(ROUND) {
            let (mut outgoing, mut carried) = (vec![Vec::new(); peers], vec![Vec::new(); peers]);
            for position in start..self.ends.len().min(start + ROUND) {
                while self.offsets[near.get() + 1] <= position {
                    near.0 += 1;
                }
                let (owner, far) = self.ghosts.locate(self.ends[position]);
                let list = &mut mirrored[owner];
                if list.last() != Some(&near) {
                    list.push(near);
                }
                outgoing[owner].push([far, list.len() as u32 - 1]);
                carried[owner].push(self.values[position].clone());
            }
            for (from, batch) in
                worker.exchange_as(outgoing, Encoding::plain())?.into_iter().enumerate()
            {
                senders.push((from, batch.len()));
                edges.extend(
                    batch.into_iter().map(|[near, far]| [self.ghosts.resolve(from, near).0, far]),
                );
            }
            worker.exchange(carried)?.into_iter().for_each(|batch| values.extend(batch));
        }

        let own_sources = std::mem::take(&mut mirrored[worker.index()]);
        let ghosts = Ghosts::introduce(worker, self.ids()[..self.ghosts.own].to_vec(), mirrored)?;
        let mut offsets = vec![0; ghosts.own + 1];
        let mut unnumbered = edges.iter_mut();
        for (from, count) in senders {
            let (start, own) = (ghosts.of(from).start as u32, from == worker.index());
            for [near, far] in unnumbered.by_ref().take(count) {
                *far = if own { own_sources[*far as usize].0 } else { start + *far };
                offsets[*near as usize + 1] += 1;
            }
        }
        (1..offsets.len()).for_each(|vertex| offsets[vertex] += offsets[vertex - 1]);
        Ok(Self::from_numbered(ghosts, offsets, edges, values))
    }

    /// Drops loops, and of repeated edges all but the first that no other is `lighter` than.
    pub(super) fn simplify(&mut self, lighter: impl Fn(&E, &E) -> bool) {
        let mut latest = vec![usize::MAX; self.span()];
        let own = self.own();
        let (offsets, ends) = (Rc::make_mut(&mut self.offsets), Rc::make_mut(&mut self.ends));
        let (mut kept, mut start) = (0, 0);
        for vertex in own {
            let first = kept;
            for position in start..offsets[vertex.get() + 1] {
                let end = ends[position];
                if (first..kept).contains(&latest[end]) {
                    if lighter(&self.values[position], &self.values[latest[end]]) {
                        self.values.swap(position, latest[end]);
                    }
                } else if end != vertex {
                    (ends[kept], latest[end]) = (end, kept);
                    self.values.swap(position, kept);
                    kept += 1;
                }
            }
            start = std::mem::replace(&mut offsets[vertex.get() + 1], kept);
        }
        ends.truncate(kept);
        self.values.truncate(kept);
        self.tiles.take();
    }

    /// Orders each vertex's edges by the id of their far end, and then by value.
    pub(super) fn sort(&mut self, order: impl Fn(&E, &E) -> std::cmp::Ordering) {
        let mut edges = Vec::new();
        for vertex in self.own() {
            let positions = self.positions(vertex);
            let ends = &mut Rc::make_mut(&mut self.ends)[positions.clone()];
            let values = &mut self.values[positions];
            edges.extend(
                ends.iter().zip(&*values).map(|(&end, v)| (self.ghosts.ids[end], end, v.clone())),
            );
            edges.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| order(&a.2, &b.2)));
            for ((end, value), sorted) in ends.iter_mut().zip(values).zip(edges.drain(..)) {
                (_, *end, *value) = sorted;
            }
        }
        self.tiles.take();
    }
}

/// Takes the place in `column` for the first of `edges`, and fetches ahead for later ones.
#[inline(always)]
fn next_place<T>(edges: &[[u32; 2]], positions: &mut [usize], column: &[T]) -> usize {
    if let Some(&[later, _]) = edges.get(48) {
        pages::prefetch(positions, later as usize);
        pages::prefetch(column, positions[edges[24][0] as usize]);
    }
    let position = &mut positions[edges[0][0] as usize];
    std::mem::replace(position, *position + 1)
}
