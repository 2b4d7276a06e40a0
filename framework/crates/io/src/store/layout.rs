//! From a store straight to a [`Graph`], where every worker can read all of it.
//!
//! Each worker copies the rows of the vertices that it is to own, so no edge is routed or grouped.
//! The numbering is the one that [`Graph::build`] gives. Rows that do not fit in memory go to the
//! disk, and so does all that is later made of them.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, Ordering::Relaxed},
    },
};

use bytemuck::{cast_slice, cast_slice_mut};
use bytesize::ByteSize;
use superstep_core::{
    Data, EdgeList, Graph, Names, Partitioner, ProcessIndex, Result, VertexId,
    graph::{
        Placement, Share, by_degree, id_table, look_up,
        names::{StoredNames, Strings},
    },
    paged::{Backing, PagedVec},
    pages, platform,
};

use super::{Direction, Number, Store, partition::FlatRows};

/// The edges by which a partitioner judges the balance.
const SAMPLE: u64 = 1 << 16;
/// What a vertex of the whole graph takes in each process, and what an own vertex takes.
const VERTEX_BYTES: [u64; 2] = [9, 52];
/// The part of that which it has yet to take once it is numbered.
const STATE_BYTES: u64 = 32;
/// What a thread takes for its buffers.
const THREAD_BYTES: u64 = 4 << 20;
/// What an edge takes with its dense layout.
const EDGE_BYTES: u64 = 8;
/// Edges that are renumbered together, and vertices whose rows are found together.
const BLOCK: usize = 1 << 12;

impl Store {
    /// Whether every worker can read every partition.
    pub(crate) fn is_everywhere(&self) -> bool {
        self.0.holders.iter().all(|holders| holders.len() == self.worker().peers())
    }

    /// The part `index` of `parts` equal ones of the numbers below `count`.
    fn part(count: u64, index: usize, parts: usize) -> Range<Number> {
        let bound = |index: usize| (index as u64 * count / parts as u64) as Number;
        bound(index)..bound(index + 1)
    }

    /// This worker's part of the ranks.
    fn ranks(&self) -> Range<Number> {
        Self::part(self.vertex_count(), self.worker().index(), self.worker().peers())
    }

    /// The vertices in the part `index` of `parts`.
    fn vertices(&self, index: usize, parts: usize) -> impl Iterator<Item = Number> {
        let numbers = Self::part(self.dictionary().len().into(), index, parts);
        numbers.filter(|&vertex| self.dictionary().is_present(vertex))
    }

    /// This thread's part of the vertices, where each process goes through all.
    fn local_share(&self) -> impl Iterator<Item = Number> {
        let threads = self.worker().local_peers();
        self.vertices(self.worker().index() - threads.start, threads.len())
    }

    /// The names as a graph holds them: in memory, a range on each worker. Collective.
    pub(crate) fn load_names(&self) -> Result<Names> {
        if !self.dictionary().is_text() {
            return Ok(Names::default());
        }
        let names = self.ranks().map(|rank| self.dictionary().name_of(VertexId(rank.into())));
        Names::from_sorted(self.worker(), names.collect::<Result<Strings>>()?)
    }

    /// Refuses a graph whose vertices do not fit, even with all its edges on the disk. Collective.
    pub(crate) fn require_room_for_vertices(&self) -> Result<()> {
        let worker = self.worker();
        let bytes = VERTEX_BYTES[0] * self.vertex_count() / worker.local_peers().len() as u64
            + VERTEX_BYTES[1] * self.ranks().len() as u64
            + THREAD_BYTES.min(self.edge_count() * EDGE_BYTES / worker.peers() as u64);
        let (path, count) = (self.path().display(), self.vertex_count());
        let what = format!("{path}: even with its edges on the disk, a graph of {count} vertices");
        worker.require_memory(bytes, &what).map_err(|error| {
            let least = bytes * worker.local_peers().len() as u64 + platform::held_memory();
            let least = ByteSize((least + (2 << 20)).next_multiple_of(1 << 20));
            error.with_help(format!(
                "give it at least {least}, as with --memory-limit, or use more hosts"
            ))
        })
    }

    /// The graph, with the edge values that `value` makes of the weights. Collective.
    pub(crate) fn lay_out<E: Data + PartialOrd>(
        &self,
        names: Names,
        partitioner: &Partitioner,
        value: impl Fn(f64) -> E,
    ) -> Result<Graph<E>> {
        let worker = self.worker();
        let flat = self.flat(Direction::Out)?;
        let sample = self.sample(flat.as_ref())?.with_names(names.clone());
        let placement = partitioner.place(worker, &sample)?;
        drop(sample);
        let (share, own, offsets) = self.number(flat.as_ref(), &placement)?;
        let edges = offsets[own.len()];
        let edge_bytes = (EDGE_BYTES + 2 * size_of::<E>() as u64) * edges as u64;
        let backing = worker.backing_for(STATE_BYTES * own.len() as u64 + edge_bytes)?;
        if backing != Backing::Memory {
            let (path, folder) = (self.path().display(), std::env::temp_dir());
            let folder = folder.display();
            worker.note(format_args!(
                "{path} does not fit in memory, so its edges stream from {folder}"
            ));
        }

        let indices = self.indices(&share)?;
        let mut ends = PagedVec::<ProcessIndex>::with_capacity(edges, backing);
        let (mut values, mut rows, mut done) =
            (PagedVec::with_capacity(edges, backing), Vec::new(), 0);
        for vertices in own[..offsets.partition_point(|&start| start < edges)].chunks(BLOCK) {
            worker.check()?;
            rows.clear();
            for &vertex in vertices {
                if let (Some(flat), 0) = (&flat, size_of::<E>()) {
                    rows.push((flat.ends(vertex), None));
                    continue;
                }
                for row in self.rows(vertex, Direction::Out)? {
                    let row = row?;
                    rows.push((
                        row.ends()?,
                        if size_of::<E>() > 0 { row.weights()? } else { None },
                    ));
                }
            }
            for (at, &(row, weights)) in rows.iter().enumerate() {
                // The rows lie all over the store.
                if let Some((later, _)) = rows.get(at + 8) {
                    pages::prefetch(later, 0);
                    pages::prefetch(later, later.len().min(16));
                }
                ends.extend(cast_slice(row).iter().copied());
                match weights {
                    Some(weights) => values.extend(weights.iter().map(|&weight| value(weight))),
                    None => values.extend(row.iter().map(|_| value(1.0))),
                }
                // A block at a time, so that the look-ups run on past the end of a row.
                if ends.len() - done >= BLOCK || ends.len() == edges {
                    look_up(cast_slice_mut(&mut ends[done..]), &indices);
                    done = ends.len();
                }
            }
        }
        drop((indices, own));

        let (rows, undirected) = ((offsets, ends, values), self.is_undirected());
        let graph = Graph::from_rows(share, rows, names, placement, undirected, self.edge_count())?;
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
        for vertex in self.vertices(self.worker().index(), self.worker().peers()) {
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

    /// Numbers the vertices and ghosts of this process. Returns the number in the store of each of
    /// this worker's vertices too, and where the edges of each start. Collective.
    fn number(
        &self,
        flat: Option<&FlatRows>,
        placement: &Placement,
    ) -> Result<(Share, Vec<Number>, Vec<usize>)> {
        let (worker, dictionary) = (self.worker(), self.dictionary());
        let mut seen =
            Vec::with_capacity(dictionary.len() as usize / worker.local_peers().len() + 1);
        let mut vertices = self.local_share();
        worker
            .agree(vertices.try_for_each(|it| dictionary.id(it).map(|id| seen.push((id, it)))))?;
        let largest = seen.iter().map(|(id, _)| id.0).max().unwrap_or(0);
        let table = id_table(worker, largest, seen.len())?;
        if worker.local_peers().len() < worker.peers() {
            let count = dictionary.len() as usize;
            let is_target = worker.share_from((), |_| pages::zeroed::<AtomicBool>(count))?;
            let is_ours = |id| worker.local_peers().contains(&placement.owner(id));
            for &(_, vertex) in seen.iter().filter(|&&(id, _)| is_ours(id)) {
                for row in self.rows(vertex, Direction::Out)? {
                    let marks = row?.ends()?.iter().map(|&end| &is_target[end as usize]);
                    marks.filter(|it| !it.load(Relaxed)).for_each(|it| it.store(true, Relaxed));
                }
            }
            worker.local_barrier()?;
            seen.retain(|&(id, vertex)| is_ours(id) || is_target[vertex as usize].load(Relaxed));
        }
        let (mut numbers, mut offsets) = (Vec::new(), Vec::new());
        let share = Share::new(worker, placement, seen.into_iter(), table, &mut |own| {
            let degrees = own.iter().map(|&(_, vertex)| self.out_degree(flat, vertex));
            let indices;
            (indices, offsets) = by_degree(&degrees.collect::<Result<Vec<_>>>()?);
            numbers.resize(own.len(), 0);
            own.iter().zip(&indices).for_each(|(&(_, vertex), &index)| numbers[index] = vertex);
            Ok(indices)
        })?;
        Ok((share, numbers, offsets))
    }

    /// By number in the store, one more than the index of each vertex and ghost of this process.
    /// Collective.
    fn indices(&self, share: &Share) -> Result<Arc<Vec<AtomicU32>>> {
        let (worker, dictionary) = (self.worker(), self.dictionary());
        let indices =
            worker.share_from((), |_| pages::zeroed::<AtomicU32>(dictionary.len() as usize))?;
        for vertex in self.local_share() {
            if let Some(index) = share.process_index_of(dictionary.id(vertex)?) {
                indices[vertex as usize].store(index.0 + 1, Relaxed);
            }
        }
        worker.local_barrier().map(|()| indices)
    }
}
