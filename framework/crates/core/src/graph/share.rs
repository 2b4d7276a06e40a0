//! One thread's share of its process's [`Numbering`].
//!
//! A *ghost* stands for a vertex of another process that an edge of this one leads to. The thread
//! that keeps it has the same number as the thread that owns the vertex over there. So a thread
//! talks to one in each other process, its *lane*, rather than to all workers.

use std::{cell::OnceCell, ops::Range, sync::Arc};

use super::{
    Placement,
    numbering::{IdTable, Numbering, room_for},
};
use crate::{
    encoding::{Data, Encoding},
    error::Result,
    id::{LocalIndex, ProcessIndex, VertexId},
    pages,
    runtime::{Group, Worker, concatenate},
};

/// A vertex, and a number that whoever loads the graph attaches to it.
pub type Tagged = (VertexId, u32);

/// A thread's own vertices, and the ghosts that it keeps. Their *places* count from its `start`.
pub struct Share {
    pub(crate) worker: Worker,
    pub(crate) numbering: Arc<Numbering>,
    pub(crate) start: usize,
    /// The number of own vertices.
    pub(crate) own: usize,
    /// The place at which each process's ghosts start, and at the end where the last one's stop.
    ghost_starts: Vec<usize>,
    /// For each process, the own vertices that are ghosts there, ascending and in its order. Both
    /// sides know this list, so a batch for all of it needs no addresses.
    pub(crate) mirrored: Vec<Vec<LocalIndex>>,
    mirrored_words: Vec<OnceCell<Vec<(usize, u64)>>>,
}

impl Share {
    /// Numbers all vertices that the threads of this process have `seen`. Collective.
    ///
    /// `order` gets this worker's own vertices in id order, each with the greatest tag that was
    /// given for it, and returns the index of each. A `table` becomes the directory.
    pub fn new(
        worker: &Worker,
        placement: &Placement,
        seen: impl Iterator<Item = Tagged>,
        table: Option<IdTable>,
        order: &mut dyn FnMut(&[Tagged]) -> Result<Vec<LocalIndex>>,
    ) -> Result<Self> {
        let threads = worker.local_peers().len();
        let mut by_thread = vec![Vec::new(); threads];
        seen.for_each(|vertex| by_thread[placement.owner(vertex.0) % threads].push(vertex));
        let seen = worker.exchange_among(Group::Threads, by_thread, Encoding::auto())?;
        let (mut own, process) = (distinct(concatenate(seen)), worker.process());

        // A vertex exists if any process has seen it, so owners hear of each other's targets.
        let mut wanted = vec![Vec::new(); process.count];
        if process.count > 1 {
            own.retain(|&(id, _)| {
                let owner = placement.owner(id) / threads;
                wanted[owner].extend((owner != process.index).then_some(id));
                owner == process.index
            });
            wanted = worker.exchange_among(Group::Lane, wanted, Encoding::auto())?;
            own.extend(wanted.iter().flatten().map(|&id| (id, 0)));
            own = distinct(own);
        }

        let indices = worker.agree(order(&own))?;
        let mut ids = vec![VertexId(0); own.len()];
        own.iter().zip(&indices).for_each(|(&(id, _), &index)| ids[index] = id);
        let mirrored = Vec::from_iter(wanted.into_iter().map(|wanted| {
            let mut candidates = own.iter().zip(&indices);
            let find = |id| candidates.find(|(own, _)| own.0 == id).map(|(_, &index)| index);
            let mut list = Vec::from_iter(wanted.into_iter().filter_map(find));
            list.sort_unstable();
            list
        }));
        drop((own, indices));

        let lists = mirrored.iter().map(|list| list.iter().map(|&vertex| ids[vertex]).collect());
        let ghosts = worker.exchange_among(Group::Lane, lists.collect(), Encoding::auto())?;
        let mut ghost_starts = vec![room_for(ids.len())];
        ghosts
            .iter()
            .for_each(|it| ghost_starts.push(ghost_starts[ghost_starts.len() - 1] + it.len()));
        let numbering = Numbering::new(worker, &ids, &concatenate(ghosts), table, placement)?;
        Ok(Self {
            worker: worker.clone(),
            start: numbering.starts[worker.thread()],
            own: ids.len(),
            numbering,
            ghost_starts,
            mirrored_words: vec![OnceCell::new(); mirrored.len()],
            mirrored,
        })
    }

    /// The index in this process of a vertex that it owns, or has as a ghost.
    #[inline]
    pub fn process_index_of(&self, id: VertexId) -> Option<ProcessIndex> {
        self.numbering.index_of(id)
    }

    /// The ids of the own vertices.
    #[inline]
    pub(crate) fn ids(&self) -> &[VertexId] {
        &self.numbering.ids[self.start..][..self.own]
    }

    /// The own vertex that has this index in the process, if any does.
    #[inline]
    pub(crate) fn local(&self, index: ProcessIndex) -> Option<LocalIndex> {
        let place = index.get().wrapping_sub(self.start);
        (place < self.own).then_some(LocalIndex(place as u32))
    }

    /// The number of places, gaps included.
    pub(crate) fn len(&self) -> usize {
        self.ghosts().end.next_multiple_of(64)
    }

    /// The number of places for own vertices, those that a program may add included.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.ghost_starts[0]
    }

    /// The words of a bit set over those places.
    pub(crate) fn own_words(&self) -> Range<usize> {
        0..self.room() / 64
    }

    /// The places of all ghosts.
    pub(crate) fn ghosts(&self) -> Range<usize> {
        self.ghost_starts[0]..self.ghost_starts[self.ghost_starts.len() - 1]
    }

    /// The places of the ghosts of one process's vertices.
    pub(crate) fn ghosts_of(&self, process: usize) -> Range<usize> {
        self.ghost_starts[process]..self.ghost_starts[process + 1]
    }

    /// The process that owns the ghost at `place`.
    pub(crate) fn process_of(&self, place: usize) -> usize {
        self.ghost_starts.partition_point(|&start| start <= place) - 1
    }

    /// The own vertices that are ghosts in `process`, as the numbers and bits of a bit set's words.
    pub(crate) fn mirrored_words(&self, process: usize) -> &[(usize, u64)] {
        self.mirrored_words[process].get_or_init(|| {
            let words = self.mirrored[process].chunk_by(|a, b| a.0 / 64 == b.0 / 64);
            let bits = |word: &[LocalIndex]| word.iter().fold(0, |bits, v| bits | 1 << (v.0 % 64));
            words.map(|word| (word[0].get() / 64, bits(word))).collect()
        })
    }

    /// Sends a batch to this thread's lane in each process, and returns theirs. Collective.
    pub(crate) fn exchange<T: Data>(&self, batches: Vec<Vec<T>>) -> Result<Vec<Vec<T>>> {
        self.worker.exchange_among(Group::Lane, batches, Encoding::auto())
    }
}

/// Each vertex once, in id order, with its greatest tag.
fn distinct(mut vertices: Vec<Tagged>) -> Vec<Tagged> {
    // The stable sort finds the sorted runs and merges them.
    vertices.sort_by_key(|&(id, _)| id);
    vertices.dedup_by(|later, first| {
        first.1 = if later.0 == first.0 { later.1.max(first.1) } else { first.1 };
        later.0 == first.0
    });
    vertices
}

/// Orders vertices with these `degrees` by class of degree, highest first, so that the values read
/// most share the cache. Within a class their order stays, and with it whatever locality the input
/// has. Returns the index of each, and where the edges of each index start.
pub fn by_degree(degrees: &[usize]) -> (Vec<LocalIndex>, Vec<usize>) {
    let class = |degree: usize| degree.leading_zeros() as usize;
    let mut next = [0; usize::BITS as usize + 1];
    degrees.iter().for_each(|&degree| next[class(degree)] += 1);
    pages::exclusive_prefix_sum(&mut next);
    let mut offsets = pages::filled(0, degrees.len() + 1);
    let indices = Vec::from_iter(degrees.iter().map(|&degree| {
        let index = next[class(degree)];
        (next[class(degree)], offsets[index]) = (index + 1, degree);
        LocalIndex(index as u32)
    }));
    pages::exclusive_prefix_sum(&mut offsets);
    (indices, offsets)
}
