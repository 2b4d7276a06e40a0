//! A worker's edges in a numbering of its own, in which the vertices of all others are ghosts.
//!
//! [`Adjacency`](super::Adjacency) offers this view, and builds it when it is first asked for. Its
//! ghosts multiply with the threads, which is why the engine does without it.

use std::{cell::OnceCell, sync::Arc};

use foldhash::HashMap;

use super::{Placement, share::Share};
use crate::{
    bitset::members,
    error::Result,
    id::{LocalIndex, ProcessIndex, VertexId},
    paged::PagedVec,
    pages,
};

pub(super) struct WorkerView {
    /// The id of each own vertex, and then of each ghost, owner by owner.
    pub ids: Vec<VertexId>,
    /// The far end of each edge. With one worker, these are the process's own.
    pub ends: Arc<PagedVec<ProcessIndex>>,
    /// The number of each worker's ghosts.
    pub ghost_counts: Vec<usize>,
    directory: OnceCell<HashMap<VertexId, LocalIndex>>,
    mirrored: OnceCell<Vec<Vec<LocalIndex>>>,
}

impl WorkerView {
    pub fn new(share: &Share, placement: &Placement, ends: &Arc<PagedVec<ProcessIndex>>) -> Self {
        let mut view = Self {
            ids: share.ids().to_vec(),
            ends: Arc::clone(ends),
            ghost_counts: vec![0; share.worker.peers()],
            directory: OnceCell::new(),
            mirrored: OnceCell::new(),
        };
        if share.worker.peers() == 1 {
            return view;
        }
        // The rank of an end among all that occur here takes a bit for each vertex, not a number.
        let mut words = vec![0u64; share.numbering.span() / 64];
        ends.iter().for_each(|end| words[end.get() / 64] |= 1 << (end.0 % 64));
        let mut occurring = 0;
        let ranks = Vec::from_iter(words.iter().map(|&bits| {
            occurring += bits.count_ones();
            (bits, occurring - bits.count_ones())
        }));
        let (mut indices, mut ghosts) = (Vec::with_capacity(occurring as usize), Vec::new());
        for (rank, end) in members(words).map(|end| ProcessIndex(end as u32)).enumerate() {
            let (own, id) = (share.local(end), share.numbering.ids[end]);
            ghosts.extend(own.is_none().then(|| (placement.owner(id), rank, id)));
            indices.push(own.unwrap_or_default().0);
        }
        ghosts.sort_by_key(|&(owner, ..)| owner);
        for (owner, rank, id) in ghosts {
            indices[rank] = view.ids.len() as u32;
            view.ids.push(id);
            view.ghost_counts[owner] += 1;
        }
        let mut renumbered = PagedVec::with_capacity(ends.len(), ends.backing());
        for block in ends.chunks(1 << 12) {
            let done = renumbered.len();
            renumbered.extend(block.iter().map(|end| {
                let (bits, before): (u64, u32) = ranks[end.get() / 64];
                ProcessIndex(before + (bits & !(u64::MAX << (end.0 % 64))).count_ones())
            }));
            pages::look_up(bytemuck::cast_slice_mut(&mut renumbered[done..]), &indices);
        }
        Self { ends: Arc::new(renumbered), ..view }
    }

    pub fn has_mirrored(&self) -> bool {
        self.mirrored.get().is_some()
    }

    pub fn index_of(&self, id: VertexId) -> Option<LocalIndex> {
        let entries = || self.ids.iter().copied().zip((0..).map(LocalIndex)).collect();
        self.directory.get_or_init(entries).get(&id).copied()
    }

    /// For each worker, the own vertices that are ghosts there, in its order. The first call is
    /// collective.
    pub fn mirrored(&self, share: &Share) -> Result<&[Vec<LocalIndex>]> {
        if self.mirrored.get().is_none() {
            let mut ghosts = self.ids[share.own..].iter().copied();
            let lists =
                self.ghost_counts.iter().map(|&count| ghosts.by_ref().take(count).collect());
            let lists: Vec<Vec<VertexId>> = share.worker.exchange(lists.collect())?;
            let own = |id| share.local(share.process_index_of(id)?);
            self.mirrored.get_or_init(|| {
                lists.into_iter().map(|ids| ids.into_iter().filter_map(own).collect()).collect()
            });
        }
        Ok(self.mirrored.get().map_or(&[], Vec::as_slice))
    }
}
