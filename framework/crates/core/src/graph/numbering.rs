//! The one numbering of a process's vertices and ghosts, which its threads share.
//!
//! Each thread has a range of [`ProcessIndex`]es: its own vertices by class of degree, and then the
//! ghosts that it keeps. Both start at a multiple of 64, so a word of a bit set has one owner.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use foldhash::HashMap;

use super::Placement;
use crate::{
    error::{Error, Result},
    id::{ProcessIndex, VertexId},
    pages,
    runtime::Worker,
    shared_slice::{SharedSlice, Whole},
};

/// The id of an index that stands for no vertex.
const GAP: VertexId = VertexId(u64::MAX);

/// The places before the ghosts of a thread with `own` vertices. Programs add vertices in the rest.
pub(super) fn room_for(own: usize) -> usize {
    (own + own / 64).next_multiple_of(64)
}

/// A number for each id below a bound, at first 0, which the threads of a process share.
pub type IdTable = Arc<Vec<AtomicU32>>;

/// A table for the ids of all workers, if that is small beside the `entries` that this process has
/// use for. Collective.
pub fn id_table(worker: &Worker, largest: u64, entries: usize) -> Result<Option<IdTable>> {
    let largest = worker.max(largest)?;
    let table = worker.share_from(entries as u64, |entries| {
        let bound = (8 * entries.iter().sum::<u64>() + 1024).min(u32::MAX.into());
        (largest < bound).then(|| Arc::new(pages::zeroed(largest as usize + 1)))
    })?;
    Ok(Arc::unwrap_or_clone(table))
}

/// From ids to indices.
enum Directory {
    /// Each index plus one.
    Table(IdTable),
    /// A map for each thread, which `Placement` picks.
    Hashed(Vec<HashMap<VertexId, ProcessIndex>>, Placement),
}

pub(crate) struct Numbering {
    /// Where each thread's range starts, and at the end where the last one's stops.
    pub starts: Vec<usize>,
    /// The number of vertices that each thread owns.
    pub own: Vec<usize>,
    /// The thread of each word of 64 indices.
    threads: Vec<u32>,
    pub ids: Whole<VertexId>,
    directory: Directory,
}

impl Numbering {
    /// The numbering in which this worker's range has `own` vertices, and the `ghosts` after them.
    /// It fills `table`, if there is one, as its directory. Collective in the process.
    pub fn new(
        worker: &Worker,
        own: &[VertexId],
        ghosts: &[VertexId],
        table: Option<IdTable>,
        placement: &Placement,
    ) -> Result<Arc<Self>> {
        let first_ghost = room_for(own.len());
        let layout =
            worker.share_from(first_ghost + ghosts.len().next_multiple_of(64), |mut starts| {
                starts.push(0);
                (pages::exclusive_prefix_sum(&mut starts) < u32::MAX as usize)
                    .then(|| (SharedSlice::new(&starts), starts))
            })?;
        let Some((ids, starts)) = &*layout else {
            return Err(Error::input("one process would hold over 2^32 vertices and ghosts")
                .with_help("use more processes"));
        };
        let id_at = |place: usize| match place.checked_sub(first_ghost) {
            Some(ghost) => ghosts.get(ghost),
            None => own.get(place),
        };
        ids.fill(worker.thread(), |place| id_at(place).copied().unwrap_or(GAP));
        let start = starts[worker.thread()] as u32;
        let entries = (start..).zip(own).chain((start + first_ghost as u32..).zip(ghosts));
        let mut map = HashMap::default();
        match &table {
            Some(table) => entries.for_each(|(at, id)| table[id.0 as usize].store(at + 1, Relaxed)),
            None => map.extend(entries.map(|(at, &id)| (id, ProcessIndex(at)))),
        }
        worker.share_from((own.len(), map), |parts| {
            let (own, maps) = parts.into_iter().unzip();
            let ranges = (0..).zip(starts.array_windows());
            let words = |(thread, &[start, end]): (u32, &[usize; 2])| {
                (start / 64..end / 64).map(move |_| thread)
            };
            Self {
                threads: ranges.flat_map(words).collect(),
                starts: starts.clone(),
                own,
                ids: ids.read(),
                directory: table
                    .map_or_else(|| Directory::Hashed(maps, placement.clone()), Directory::Table),
            }
        })
    }

    /// The number of indices, gaps included.
    pub fn span(&self) -> usize {
        self.ids.len()
    }

    /// The thread that owns the vertex or keeps the ghost.
    #[inline]
    pub fn thread_of(&self, index: ProcessIndex) -> usize {
        self.threads[index.get() / 64] as usize
    }

    #[inline]
    pub fn index_of(&self, id: VertexId) -> Option<ProcessIndex> {
        match &self.directory {
            Directory::Table(table) => table
                .get(usize::try_from(id.0).ok()?)?
                .load(Relaxed)
                .checked_sub(1)
                .map(ProcessIndex),
            Directory::Hashed(maps, placement) => {
                maps[placement.owner(id) % maps.len()].get(&id).copied()
            }
        }
    }
}

/// Replaces each of `codes` by one less than its entry in a `table` that is too large for the cache.
pub fn look_up(codes: &mut [u32], table: &[AtomicU32]) {
    for at in 0..codes.len() {
        codes.get(at + 64).inspect(|&&later| pages::prefetch(table, later as usize));
        codes[at] = table[codes[at] as usize].load(Relaxed).wrapping_sub(1);
    }
}
