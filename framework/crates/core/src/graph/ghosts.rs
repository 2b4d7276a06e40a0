//! The vertices of other workers that a worker's edges lead to.

use std::{cell::OnceCell, ops::Range};

use crate::{
    error::Result,
    id::{LocalIndex, VertexId},
    runtime::Worker,
};

/// A numbering of a worker's own vertices and then its ghosts, owner by owner.
///
/// Both sides know each owner's list, so a batch for all of it needs no addresses.
pub struct Ghosts {
    pub worker: Worker,
    /// The number of own vertices.
    pub own: usize,
    /// The id of each own vertex and each ghost.
    pub ids: Vec<VertexId>,
    /// Where each owner's ghosts start, and at the end where the last one's stop.
    starts: Vec<usize>,
    /// For each worker, the own vertices that are ghosts there, ascending and in its order.
    pub mirrored: Vec<Vec<LocalIndex>>,
    mirrored_words: Vec<OnceCell<Vec<(usize, u64)>>>,
}

impl Ghosts {
    /// Tells each worker which of the own vertices, `ids`, are its ghosts. Collective.
    pub fn introduce(
        worker: &Worker,
        mut ids: Vec<VertexId>,
        mirrored: Vec<Vec<LocalIndex>>,
    ) -> Result<Self> {
        let lists = mirrored.iter().map(|list| list.iter().map(|&vertex| ids[vertex]).collect());
        let lists: Vec<Vec<VertexId>> = worker.exchange(lists.collect())?;
        let mut starts = vec![ids.len()];
        ids.reserve_exact(lists.iter().map(Vec::len).sum());
        for list in lists {
            ids.extend(list);
            starts.push(ids.len());
        }
        let mirrored_words = vec![OnceCell::new(); mirrored.len()];
        Ok(Self { worker: worker.clone(), own: starts[0], ids, starts, mirrored, mirrored_words })
    }

    /// The own vertices that are ghosts on `peer`, as the numbers and bits of a bit set's words.
    pub fn mirrored_words(&self, peer: usize) -> &[(usize, u64)] {
        self.mirrored_words[peer].get_or_init(|| {
            let words = self.mirrored[peer].chunk_by(|a, b| a.0 / 64 == b.0 / 64);
            let bits = |word: &[LocalIndex]| word.iter().fold(0, |bits, v| bits | 1 << (v.0 % 64));
            words.map(|word| (word[0].get() / 64, bits(word))).collect()
        })
    }

    /// The ghosts that `owner` owns; none for this worker.
    pub fn of(&self, owner: usize) -> Range<usize> {
        self.starts[owner]..self.starts[owner + 1]
    }

    /// The owner of an own vertex or a ghost, and its place among the own or that owner's.
    #[inline]
    pub fn locate(&self, vertex: LocalIndex) -> (usize, u32) {
        match self.starts.partition_point(|&start| start <= vertex.get()).checked_sub(1) {
            None => (self.worker.index(), vertex.0),
            Some(owner) => (owner, vertex.0 - self.starts[owner] as u32),
        }
    }

    /// The own vertex at `place`, where [`locate`](Self::locate) on worker `from` gave that place.
    #[inline]
    pub fn resolve(&self, from: usize, place: u32) -> LocalIndex {
        if from == self.worker.index() {
            LocalIndex(place)
        } else {
            self.mirrored[from][place as usize]
        }
    }
}
