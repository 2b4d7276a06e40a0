//! From a store straight to a [`Graph`], where every worker can read all of it.
//!
//! Each worker copies the rows of the vertices that it is to own, so no edge is routed or grouped.
//! The numbering is the one that [`Graph::build`] gives.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use superstep_core::{
    Adjacency, Data, EdgeList, Graph, LocalIndex, Names, Partitioner, Result, VertexId,
    graph::names::StoredNames,
    graph::{Placement, ghosts::Ghosts, names::Strings},
    pages,
};

use super::{Direction, Number, Store, partition::FlatRows};

/// The edges by which a partitioner judges the balance.
const SAMPLE: u64 = 1 << 16;
/// What a vertex of the whole graph, an own vertex and an edge with its dense layout take.
const VERTEX_BYTES: [u64; 2] = [6, 64];
const EDGE_BYTES: u64 = 8;
/// Edges that are renumbered together.
const BLOCK: usize = 1 << 12;

/// An own vertex: its id, its number in the store, and its degree.
type Own = (VertexId, Number, usize);

impl Store {
    /// Whether every worker can read every partition.
    pub(crate) fn is_everywhere(&self) -> bool {
        self.0.holders.iter().all(|holders| holders.len() == self.worker().peers())
    }

    /// This worker's part of the numbers, or of the ranks.
    fn share(&self) -> Range<Number> {
        let (index, peers) = (self.worker().index() as u64, self.worker().peers() as u64);
        let bound = |index: u64| (index * self.vertex_count() / peers) as Number;
        bound(index)..bound(index + 1)
    }

    /// The names as a graph holds them: in memory, a range on each worker. Collective.
    pub(crate) fn load_names(&self) -> Result<Names> {
        if !self.dictionary().is_text() {
            return Ok(Names::default());
        }
        let names = self.share().map(|rank| self.dictionary().name_of(VertexId(rank.into())));
        Names::from_sorted(self.worker(), names.collect::<Result<Strings>>()?)
    }

    /// The graph, with the edge values that `values` makes of the weights, or of their number if
    /// the values have no size. Collective.
    pub(crate) fn lay_out<E: Data + PartialOrd>(
        &self,
        names: Names,
        partitioner: &Partitioner,
        values: impl FnOnce(Vec<f64>, usize) -> Vec<E>,
    ) -> Result<Graph<E>> {
        let worker = self.worker();
        let flat = self.flat(Direction::Out)?;
        let sample = self.sample(flat.as_ref())?.with_names(names.clone());
        let placement = partitioner.place(worker, &sample)?;
        drop(sample);
        let own = self.own_vertices(flat.as_ref(), &placement)?;
        let mut offsets = pages::with_capacity(own.len() + 1);
        offsets.push(0);
        own.iter().for_each(|&(.., degree)| offsets.push(offsets[offsets.len() - 1] + degree));
        let edges = offsets[own.len()];
        let bytes = VERTEX_BYTES[0] * self.vertex_count()
            + VERTEX_BYTES[1] * own.len() as u64
            + (EDGE_BYTES + 2 * size_of::<E>() as u64) * edges as u64;
        let what = format!("{}: a graph of {} edges", self.path().display(), self.edge_count());
        worker.require_memory(bytes, &what)?;

        let (mut rows, mut copied) = (pages::with_capacity(own.len()), 0);
        let mut weights = pages::with_capacity(if size_of::<E>() > 0 { edges } else { 0 });
        for &(_, vertex, _) in own.iter().take_while(|&&(.., degree)| degree > 0) {
            if let (Some(flat), 0) = (&flat, size_of::<E>()) {
                rows.push(flat.ends(vertex));
                continue;
            }
            for row in self.rows(vertex, Direction::Out)? {
                let row = row?;
                let ends = row.ends()?;
                rows.extend((!ends.is_empty()).then_some(ends));
                copied += ends.len();
                if size_of::<E>() > 0 {
                    weights.extend_from_slice(row.weights()?.unwrap_or_default());
                    weights.resize(copied, 1.0);
                }
            }
        }
        let (ghosts, indices) = self.renumber(&own, &rows, &placement)?;
        let mut ends: Vec<LocalIndex> = pages::with_capacity(edges);
        // A block at a time, so that the look-ups run on past the end of a row.
        let mut done = 0;
        each_row(&rows, |row| {
            ends.extend_from_slice(cast_slice(row));
            if ends.len() - done >= BLOCK || ends.len() == edges {
                pages::look_up(cast_slice_mut(&mut ends[done..]), cast_slice(&indices));
                done = ends.len();
            }
        });
        drop((rows, indices));

        let out = Adjacency::from_grouped(ghosts, offsets, ends, values(weights, edges));
        let graph =
            Graph::from_adjacency(out, names, placement, self.is_undirected(), self.edge_count())?;
        if self.is_simple() && self.0.manifest.layers.len() > 1 {
            // A later layer may hold a lighter edge in place of an earlier one.
            return graph.simplify(|a, b| a < b);
        }
        graph.record()?;
        Ok(graph)
    }

    #[inline]
    fn out_degree(&self, flat: Option<&FlatRows>, vertex: Number) -> Result<usize> {
        flat.map_or_else(|| self.degree(vertex, &[Direction::Out]), |it| Ok(it.ends(vertex).len()))
    }

    /// All that a partitioner looks at: every vertex, and the sources of evenly spaced edges.
    fn sample(&self, flat: Option<&FlatRows>) -> Result<EdgeList<()>> {
        let stride = (self.edge_count() / SAMPLE + 1) as usize;
        let (mut sample, mut passed) = (EdgeList::new(), 0);
        for vertex in self.share() {
            let id = self.dictionary().id(vertex)?;
            sample.push_vertex(id);
            passed += self.out_degree(flat, vertex)?;
            while passed >= stride {
                sample.push(id, id, ());
                passed -= stride;
            }
        }
        Ok(sample)
    }

    /// This worker's vertices, by class of degree and then by id.
    fn own_vertices(&self, flat: Option<&FlatRows>, placement: &Placement) -> Result<Vec<Own>> {
        let mut classes = vec![Vec::new(); usize::BITS as usize + 1];
        for vertex in 0..self.dictionary().len() {
            let id = self.dictionary().id(vertex)?;
            if placement.owner(id) == self.worker().index() {
                let degree = self.out_degree(flat, vertex)?;
                classes[degree.leading_zeros() as usize].push((id, vertex, degree));
            }
        }
        // Each layer's vertices are in order already.
        classes.iter_mut().for_each(|class| class.sort_by_key(|&(id, ..): &Own| id));
        let mut own = pages::with_capacity(classes.iter().map(Vec::len).sum());
        classes.into_iter().for_each(|class| own.extend(class));
        Ok(own)
    }

    /// For each number, whether it is another worker's vertex that one of `rows` leads to.
    fn ghosts(&self, own: &[Own], rows: &[&[Number]]) -> Result<Vec<bool>> {
        let (peers, count) = (self.worker().peers() as u64, self.dictionary().len());
        let [mut is_own, mut is_ghost] = [(); 2].map(|()| pages::filled(false, count as usize));
        if peers == 1 {
            return Ok(is_ghost);
        }
        own.iter().for_each(|own| is_own[own.1 as usize] = true);
        // Among few workers, one of the first sources in a row is an own vertex, or none is.
        let is_quicker = peers * peers * u64::from(count) <= self.edge_count();
        if is_quicker && let Some(sources) = self.flat(Direction::In)? {
            for vertex in (0..count).filter(|&vertex| !is_own[vertex as usize]) {
                pages::prefetch(sources.ends(vertex.saturating_add(16).min(count - 1)), 0);
                is_ghost[vertex as usize] =
                    sources.ends(vertex).iter().any(|&it| is_own[it as usize]);
            }
        } else {
            each_row(rows, |row| row.iter().for_each(|&end| is_ghost[end as usize] = true));
            own.iter().for_each(|own| is_ghost[own.1 as usize] = false);
        }
        Ok(is_ghost)
    }

    /// The ghosts that `rows` lead to, and the index of each own vertex and ghost by its number in
    /// the store. Collective.
    fn renumber(
        &self,
        own: &[Own],
        rows: &[&[Number]],
        placement: &Placement,
    ) -> Result<(Ghosts, Vec<LocalIndex>)> {
        let (worker, count) = (self.worker(), self.dictionary().len());
        let is_ghost = self.ghosts(own, rows)?;
        let mut indices = pages::filled(LocalIndex(0), count as usize);
        (0..).zip(own).for_each(|(index, own)| indices[own.1 as usize] = LocalIndex(index));
        let mut wanted = vec![Vec::new(); worker.peers()];
        for vertex in (0..count).filter(|&vertex| is_ghost[vertex as usize]) {
            wanted[placement.owner(self.dictionary().id(vertex)?)].push(vertex);
        }
        let mirrored = Vec::from_iter(worker.exchange(wanted)?.into_iter().map(|vertices| {
            let mut list = Vec::from_iter(vertices.into_iter().map(|it| indices[it as usize]));
            list.sort_unstable();
            list
        }));
        let numbers = mirrored.iter().map(|list| list.iter().map(|&it| own[it].1).collect());
        let ghosts: Vec<Vec<Number>> = worker.exchange(numbers.collect())?;
        for (index, vertex) in (own.len() as u32..).zip(ghosts.into_iter().flatten()) {
            indices[vertex as usize] = LocalIndex(index);
        }
        let ids = own.iter().map(|&(id, ..)| id).collect();
        Ok((Ghosts::introduce(worker, ids, mirrored)?, indices))
    }
}

/// Visits rows that lie all over the store, and fetches later ones meanwhile.
#[inline]
fn each_row(rows: &[&[Number]], mut visit: impl FnMut(&[Number])) {
    for (at, row) in rows.iter().enumerate() {
        if let Some(later) = rows.get(at + 8) {
            pages::prefetch(later, 0);
            pages::prefetch(later, later.len().min(16));
        }
        visit(row);
    }
}
