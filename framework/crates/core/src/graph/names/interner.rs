//! Numbering the distinct names that one worker meets.
//!
//! Loading text ids is one lookup for each end of each edge, in a table far larger than the cache.
//! So short names live in their slot, as do short endings of a common stem, and lookups go in
//! batches whose cache misses overlap.

use std::{hash::BuildHasher, ops::Range};

use bytemuck::Zeroable;
use foldhash::fast::RandomState;

use super::{Names, Strings, plain_decimal, ranking};
use crate::{error::Result, id::VertexId, pages, runtime::Worker};

/// The longest name that is its own key.
const INLINE: usize = 11;
/// Flag in a key's tail: the key holds the part of the name after the common stem.
const STEMMED: u32 = 1 << 30;
/// Flag in a key's tail: the rest of the tail is a hash of the name. The head then holds the name's
/// offset in the text of all names, above `LENGTH_BITS` bits for its length.
const HASHED: u32 = 1 << 31;
const LENGTH_BITS: u32 = 16;
/// The length in the head of a name that is this long or longer.
const LONG: usize = (1 << LENGTH_BITS) - 1;

/// Turns the ids of one id space, as they were written, into [`VertexId`]s.
///
/// Each worker adds the names it meets and keeps the small numbers it gets for them. Once all
/// names are known, [`finish`](Self::finish) says which id each number stands for.
///
/// ```
/// # use superstep_core::{Cluster, VertexId, graph::names::Interner};
/// Cluster::local(2).run(|worker| {
///     let mut fruit = Interner::new();
///     let mine = fruit.add(["pear", "apple"][worker.index()]);
///     let (names, ids) = fruit.finish(worker)?;
///     assert_eq!(ids[mine], VertexId([1, 0][worker.index()]));
///     assert_eq!(names.names(worker, &[VertexId(0)])?, ["apple"]);
///     Ok(())
/// })?;
/// # Ok::<(), superstep_core::Error>(())
/// ```
pub struct Interner {
    /// Open addressing with linear probing; a power of two, at most half full.
    slots: Vec<Slot>,
    names: Strings,
    /// How the first long name starts, as `user_` or `https://example.org/wiki/`.
    stem: Option<String>,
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

impl Slot {
    #[inline]
    fn is_hashed(self) -> bool {
        self.tail & HASHED != 0
    }

    /// The key of a name of at most [`INLINE`] bytes, which are the first `length` of `bytes`.
    #[inline(always)]
    fn inline(bytes: [u8; 16], length: usize, flags: u32) -> Self {
        let name = u128::from_le_bytes(bytes) & ((1 << (8 * length)) - 1);
        let tail = (name >> 64) as u32 | (length as u32 + 1) << 24 | flags;
        Self { head: name as u64, tail, number: 0 }
    }

    /// Where the name of a hashed key starts among all names, and its length up to [`LONG`].
    #[inline]
    fn place(self) -> (usize, usize) {
        ((self.head >> LENGTH_BITS) as usize, self.head as usize & LONG)
    }
}

/// The prefix of `name` up to its last punctuation mark, or else without its trailing digits.
fn stem_of(name: &str) -> &str {
    match name.trim_end_matches(char::is_alphanumeric) {
        "" => name.trim_end_matches(|letter: char| letter.is_ascii_digit()),
        stem => stem,
    }
}

impl Default for Interner {
    fn default() -> Self {
        Self {
            slots: pages::zeroed(1 << 10),
            names: Strings::default(),
            stem: None,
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
        let key = self.key(name);
        self.find_or_insert(key, name) as usize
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
    #[doc(hidden)]
    pub fn into_names(self) -> Strings {
        self.names
    }

    /// Puts off adding `name` until [`drain`](Self::drain).
    #[inline]
    #[doc(hidden)]
    pub fn queue(&mut self, name: &str) {
        let key = self.key(name);
        if key.is_hashed() {
            self.queued_long.push(name);
        }
        self.queue_key(key);
    }

    /// Queues a part of `text`. With bytes to spare after it, a short name's key takes no branch.
    #[inline(always)]
    #[doc(hidden)]
    pub fn queue_part(&mut self, text: &str, part: Range<usize>) {
        let bytes = text.as_bytes();
        let key = self.kept(&bytes[part.clone()]).and_then(|(length, flags)| {
            Some(Slot::inline(*bytes[part.end - length..].first_chunk()?, length, flags))
        });
        match key {
            Some(key) => self.queue_key(key),
            None => self.queue(&text[part]),
        }
    }

    /// How many of the last bytes of `name` make its key, and that key's flags; none for a hash.
    #[inline(always)]
    fn kept(&self, name: &[u8]) -> Option<(usize, u32)> {
        if name.len() <= INLINE {
            return Some((name.len(), 0));
        }
        let stem = self.stem.as_ref()?.as_bytes();
        let length = name.len().checked_sub(stem.len()).filter(|&length| length <= INLINE)?;
        name.starts_with(stem).then_some((length, STEMMED))
    }

    #[inline(always)]
    fn queue_key(&mut self, key: Slot) {
        pages::prefetch(&self.slots, self.home(key));
        self.queued.push(key);
    }

    /// How many names are waiting.
    #[inline]
    #[doc(hidden)]
    pub fn queued(&self) -> usize {
        self.queued.len()
    }

    /// Adds the queued names, and appends their numbers to `numbers`.
    #[doc(hidden)]
    pub fn drain(&mut self, numbers: &mut Vec<u32>) {
        let mut queued = std::mem::take(&mut self.queued);
        let mut long = std::mem::take(&mut self.queued_long);
        if !long.is_empty() {
            // A long name is compared with its text, which is one more miss away from its slot.
            for key in queued.iter().filter(|key| key.is_hashed()) {
                let (start, length) = self.slots[self.home(*key)].place();
                pages::prefetch(self.names.bytes(), start);
                pages::prefetch(self.names.bytes(), start + length);
            }
        }
        let mut long_names = long.iter();
        numbers.extend(queued.drain(..).map(|key| {
            let name = if key.is_hashed() { long_names.next() } else { None };
            self.find_or_insert(key, name.unwrap_or_default())
        }));
        drop(long_names);
        long.clear();
        (self.queued, self.queued_long) = (queued, long);
    }

    #[inline]
    fn key(&mut self, name: &str) -> Slot {
        if name.len() > INLINE && self.stem.is_none() {
            self.stem = Some(stem_of(name).to_owned());
        }
        let Some((length, flags)) = self.kept(name.as_bytes()) else {
            return Slot { head: 0, tail: self.hasher.hash_one(name) as u32 | HASHED, number: 0 };
        };
        let kept = &name.as_bytes()[name.len() - length..];
        let four =
            |at: usize| u128::from(bytemuck::pod_read_unaligned::<u32>(&kept[at..at + 4]).to_le());
        let bytes = match length {
            0..4 => kept.iter().rev().fold(0, |all, &byte| all << 8 | u128::from(byte)),
            4..8 => four(0) | four(length - 4) << (8 * (length - 4)),
            _ => four(0) | four(4) << 32 | four(length - 4) << (8 * (length - 4)),
        };
        Slot::inline(bytes.to_le_bytes(), length, flags)
    }

    #[inline]
    fn home(&self, key: Slot) -> usize {
        let head = if key.is_hashed() { 0 } else { key.head };
        self.hasher.hash_one((head, key.tail)) as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn holds(&self, slot: Slot, long_name: &str) -> bool {
        match slot.place() {
            (_, LONG) => self.names.get(slot.number as usize) == long_name,
            (start, length) => self.names.bytes()[start..start + length] == *long_name.as_bytes(),
        }
    }

    /// `long_name` is needed only where the key is a hash.
    #[inline(always)]
    fn find_or_insert(&mut self, key: Slot, long_name: &str) -> u32 {
        let mut at = self.home(key);
        loop {
            let slot = self.slots[at];
            if slot.tail == key.tail
                && if key.is_hashed() { self.holds(slot, long_name) } else { slot.head == key.head }
            {
                return slot.number;
            }
            if slot.tail == 0 {
                return self.insert(at, key, long_name);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    #[inline(never)]
    fn insert(&mut self, at: usize, mut key: Slot, long_name: &str) -> u32 {
        let number = u32::try_from(self.names.len()).expect("a worker meets under 2^32 names");
        if key.is_hashed() {
            let start = self.names.bytes().len() as u64;
            key.head = start << LENGTH_BITS | long_name.len().min(LONG) as u64;
            self.names.push(long_name);
        } else {
            let bytes = (u128::from(key.tail) << 64 | u128::from(key.head)).to_le_bytes();
            let kept = String::from_utf8_lossy(&bytes[..usize::from(bytes[INLINE] & 0xf) - 1]);
            let stem = self.stem.as_deref().filter(|_| key.tail & STEMMED != 0);
            self.names.push_joined(stem.unwrap_or_default(), &kept);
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
