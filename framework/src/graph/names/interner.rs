//! Numbering the distinct names that one worker meets.
//!
//! Loading text ids is one lookup for each end of each edge, in a table far larger than the cache.
//! So short names live in their slot, and lookups go in batches whose cache misses overlap.

use std::{hash::BuildHasher, ops::Range};

use bytemuck::Zeroable;
use foldhash::fast::RandomState;

use super::{Names, Strings, plain_decimal, ranking};
use crate::{Result, VertexId, Worker, runtime::pages};

/// The longest name that is its own key.
const INLINE: usize = 11;
/// The tail of the key of any longer name, whose head is a hash.
const HASHED: u32 = u32::MAX;

/// Turns the ids of one id space, as they were written, into [`VertexId`]s.
///
/// Each worker adds the names it meets and keeps the small numbers it gets for them. Once all
/// names are known, [`finish`](Self::finish) says which id each number stands for.
///
/// ```
/// # use superstep::{Cluster, VertexId, io::Interner};
/// Cluster::local(2).run(|worker| {
///     let mut fruit = Interner::new();
///     let mine = fruit.add(["pear", "apple"][worker.index()]);
///     let (names, ids) = fruit.finish(worker)?;
///     assert_eq!(ids[mine], VertexId([1, 0][worker.index()]));
///     assert_eq!(names.names(worker, &[VertexId(0)])?, ["apple"]);
///     Ok(())
/// })?;
/// # Ok::<(), superstep::Error>(())
/// ```
pub struct Interner {
    /// Open addressing with linear probing; a power of two, at most half full.
    slots: Vec<Slot>,
    names: Strings,
    hasher: RandomState,
    queued: Vec<Slot>,
    /// The queued names that are not their own key.
    queued_long: Strings,
}

/// A name's key and number. A tail of zero marks a free slot.
#[derive(Clone, Copy, Zeroable)]
struct Slot {
    head: u64,
    tail: u32,
    number: u32,
}

impl Default for Interner {
    fn default() -> Self {
        Self {
            slots: pages::zeroed(1 << 10),
            names: Strings::default(),
            hasher: RandomState::default(),
            queued: Vec::new(),
            queued_long: Strings::default(),
        }
    }
}

impl Interner {
    /// An id space without names.
    pub fn new() -> Self {
        Self::default()
    }

    /// This worker's number for `name`: 0 for the first distinct name, 1 for the next, and so on.
    pub fn add(&mut self, name: &str) -> usize {
        self.find_or_insert(self.key(name), name) as usize
    }

    /// The dictionary of all workers' names, and the id for each of this worker's numbers.
    /// Collective.
    pub fn finish(self, worker: &Worker) -> Result<(Names, Vec<VertexId>)> {
        let Self { slots, names, .. } = self;
        drop(slots);
        let numbers: Option<Vec<_>> =
            names.iter().map(|name| plain_decimal(name).map(VertexId)).collect();
        match (worker.any(numbers.is_none())?, numbers) {
            (false, Some(numbers)) => Ok((Names::default(), numbers)),
            _ => ranking::rank(worker, names),
        }
    }

    /// This worker's names, in the order of their numbers.
    pub(crate) fn into_names(self) -> Strings {
        self.names
    }

    /// Puts off adding `name` until [`drain`](Self::drain).
    #[inline]
    pub(crate) fn queue(&mut self, name: &str) {
        let key = self.key(name);
        if key.tail == HASHED {
            self.queued_long.push(name);
        }
        self.queue_key(key);
    }

    /// Queues a part of `text`. With bytes to spare after it, a short name's key takes no branch.
    #[inline(always)]
    pub(crate) fn queue_part(&mut self, text: &str, part: Range<usize>) {
        match text.as_bytes()[part.start..].first_chunk() {
            Some(&bytes) if part.len() <= INLINE => {
                let name = u128::from_le_bytes(bytes) & ((1 << (8 * part.len())) - 1);
                let tail = (name >> 64) as u32 | (part.len() as u32 + 1) << 24;
                self.queue_key(Slot { head: name as u64, tail, number: 0 });
            }
            _ => self.queue(&text[part]),
        }
    }

    #[inline(always)]
    fn queue_key(&mut self, key: Slot) {
        pages::prefetch(&self.slots, self.home(key));
        self.queued.push(key);
    }

    /// How many names are waiting.
    #[inline]
    pub(crate) fn queued(&self) -> usize {
        self.queued.len()
    }

    /// Adds the queued names, and appends their numbers to `numbers`.
    pub(crate) fn drain(&mut self, numbers: &mut Vec<u32>) {
        let mut queued = std::mem::take(&mut self.queued);
        let mut long = std::mem::take(&mut self.queued_long);
        if long.len() > 0 {
            // A long name is compared with its text, which is two more misses away from its slot.
            let likely = |key: &Slot| self.slots[self.home(*key)].number as usize;
            queued.iter().for_each(|key| self.names.prefetch_place(likely(key)));
            queued.iter().for_each(|key| self.names.prefetch_text(likely(key)));
        }
        let mut long_names = long.iter();
        numbers.extend(queued.drain(..).map(|key| {
            let name = if key.tail == HASHED { long_names.next() } else { None };
            self.find_or_insert(key, name.unwrap_or_default())
        }));
        drop(long_names);
        long.clear();
        (self.queued, self.queued_long) = (queued, long);
    }

    /// A short name's bytes, padded with zeros, and its length; or a long name's hash.
    #[inline]
    fn key(&self, name: &str) -> Slot {
        let (bytes, len) = (name.as_bytes(), name.len());
        let four =
            |at: usize| u64::from(bytemuck::pod_read_unaligned::<u32>(&bytes[at..at + 4]).to_le());
        let (head, rest) = match len {
            0..4 => (bytes.iter().rev().fold(0, |head, &byte| head << 8 | u64::from(byte)), 0),
            4..8 => (four(0) | four(len - 4) << (8 * (len - 4)), 0),
            8..=INLINE => (four(0) | four(4) << 32, four(len - 4) >> (8 * (12 - len))),
            _ => return Slot { head: self.hasher.hash_one(bytes), tail: HASHED, number: 0 },
        };
        Slot { head, tail: rest as u32 | (len as u32 + 1) << 24, number: 0 }
    }

    #[inline]
    fn home(&self, key: Slot) -> usize {
        self.hasher.hash_one((key.head, key.tail)) as usize & (self.slots.len() - 1)
    }

    /// `long_name` is needed only where the key is a hash.
    #[inline]
    fn find_or_insert(&mut self, key: Slot, long_name: &str) -> u32 {
        let mut at = self.home(key);
        loop {
            let slot = self.slots[at];
            if (slot.head, slot.tail) == (key.head, key.tail)
                && (key.tail != HASHED || self.names.get(slot.number as usize) == long_name)
            {
                return slot.number;
            }
            if slot.tail == 0 {
                return self.insert(at, key, long_name);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    fn insert(&mut self, at: usize, key: Slot, long_name: &str) -> u32 {
        let number = u32::try_from(self.names.len()).expect("a worker meets under 2^32 names");
        if key.tail == HASHED {
            self.names.push(long_name);
        } else {
            let bytes = (u128::from(key.tail) << 64 | u128::from(key.head)).to_le_bytes();
            self.names.push(&String::from_utf8_lossy(&bytes[..usize::from(bytes[INLINE]) - 1]));
        }
        self.slots[at] = Slot { number, ..key };
        if 2 * self.names.len() > self.slots.len() {
            self.grow();
        }
        number
    }

    fn grow(&mut self) {
        let larger = pages::zeroed(2 * self.slots.len());
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.tail != 0 {
                let mut at = self.home(slot);
                while self.slots[at].tail != 0 {
                    at = (at + 1) & (self.slots.len() - 1);
                }
                self.slots[at] = slot;
            }
        }
    }
}
