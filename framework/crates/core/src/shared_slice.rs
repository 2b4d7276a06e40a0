//! An array whose parts the threads of a process write at the same time.
//!
//! This is all the `unsafe` that shared memory needs. Its interface is safe: like a `RefCell`, it
//! checks each borrow as it is made, and panics on one that would race. The invariants are:
//!
//! 1. The parts of one *division* of the array do not overlap.
//! 2. A part is lent to one thread at a time.
//! 3. All live borrows are reads, or all are parts of the same division.
//! 4. Nothing is lent before every value is initialised.
//!
//! Borrows begin with an acquire and end with a release, so each sees the writes of earlier ones.
#![allow(unsafe_code)]

use std::{
    cell::UnsafeCell,
    mem::MaybeUninit,
    ops::{Deref, DerefMut, Range},
    slice,
    sync::{
        Arc,
        atomic::{
            AtomicBool, AtomicU32, AtomicU64, AtomicUsize,
            Ordering::{AcqRel, Acquire, Relaxed, Release},
        },
    },
};

use crate::{pages, sync::Padded};

/// The values in a block.
pub(crate) const BLOCK: usize = 64;
const HUGE_PAGE: usize = 2 << 20;
/// The division number under which the whole array is read.
const READERS: u32 = 0;

struct Memory<T> {
    /// Has no length: the values lie in its capacity.
    buffer: Vec<UnsafeCell<MaybeUninit<T>>>,
    /// Where in the buffer they start, and their number.
    first: usize,
    len: usize,
    /// The ranges that are initialised one by one, each with whether that has begun and ended.
    fills: Vec<(Range<usize>, AtomicBool, AtomicBool)>,
    unfilled: AtomicUsize,
    divisions: AtomicU32,
    /// The division of the live borrows in the high half, and their number in the low half.
    borrows: Padded<AtomicU64>,
}

// SAFETY: threads get `&T` together or `&mut T` alone (invariants 1 to 3), as from an `RwLock`.
unsafe impl<T: Send + Sync> Sync for Memory<T> {}

impl<T> Memory<T> {
    fn start(&self) -> *mut T {
        UnsafeCell::raw_get(self.buffer.as_ptr().wrapping_add(self.first)).cast()
    }

    fn begin_borrow(&self, division: u32) {
        assert_eq!(self.unfilled.load(Acquire), 0, "a shared slice is used before it is filled");
        let join = |state: u64| {
            let (current, count) = ((state >> 32) as u32, state as u32);
            let count = count.checked_add(1).filter(|_| count == 0 || current == division)?;
            Some(u64::from(division) << 32 | u64::from(count))
        };
        let joined = self.borrows.fetch_update(AcqRel, Acquire, join);
        assert!(joined.is_ok(), "a shared slice is borrowed in two ways at once");
    }

    fn end_borrow(&self) {
        self.borrows.fetch_sub(1, Release);
    }
}

impl<T> Drop for Memory<T> {
    fn drop(&mut self) {
        for (range, ..) in self.fills.iter().filter(|(.., ended)| ended.load(Acquire)) {
            let start = self.start().wrapping_add(range.start);
            // SAFETY: this range was initialised, and no borrow outlives the memory.
            unsafe { std::ptr::slice_from_raw_parts_mut(start, range.len()).drop_in_place() };
        }
    }
}

enum Parts {
    Ranges(Vec<Range<usize>>),
    /// The part that each block belongs to.
    Blocks(Arc<[u32]>),
}

/// An array, and one way to divide it into parts.
pub(crate) struct SharedSlice<T> {
    memory: Arc<Memory<T>>,
    division: u32,
    parts: Parts,
    lent: Vec<Padded<AtomicBool>>,
}

impl<T> SharedSlice<T> {
    /// An array whose part `i` starts at `bounds[i]` and ends at the next bound. Each part has to be
    /// [filled](Self::fill), best by the thread that uses it most.
    pub fn new(bounds: &[usize]) -> Self {
        assert!(bounds.first() == Some(&0) && bounds.is_sorted());
        let ranges = Vec::from_iter(bounds.array_windows().map(|&[start, end]| start..end));
        let len = bounds[ranges.len()];
        // The values that are read most come first, so a large array starts on a huge page.
        let page = HUGE_PAGE / size_of::<T>().max(1);
        let slack = if len >= page && size_of::<T>() > 0 { page } else { 0 };
        let buffer = pages::with_capacity::<UnsafeCell<MaybeUninit<T>>>(len + slack);
        let memory = Memory {
            first: (buffer.as_ptr().addr().wrapping_neg() % HUGE_PAGE / size_of::<T>().max(1))
                .min(slack),
            buffer,
            len,
            fills: ranges.iter().map(|it| (it.clone(), false.into(), false.into())).collect(),
            unfilled: ranges.len().into(),
            divisions: (READERS + 1).into(),
            borrows: Padded::default(),
        };
        Self::divided(Arc::new(memory), ranges.len(), Parts::Ranges(ranges))
    }

    fn divided(memory: Arc<Memory<T>>, count: usize, parts: Parts) -> Self {
        let division = memory.divisions.fetch_update(Relaxed, Relaxed, |it| it.checked_add(1));
        let division = division.expect("an array has fewer than 2^32 divisions");
        Self { memory, division, parts, lent: Padded::many(count) }
    }

    /// Initialises one of the parts that the array was made with, from each place within it.
    pub fn fill(&self, part: usize, mut value: impl FnMut(usize) -> T) {
        let (range, begun, ended) = &self.memory.fills[part];
        assert!(!begun.swap(true, Relaxed), "a part of a shared slice is filled twice");
        // SAFETY: the range lies within the capacity, nothing is lent yet (invariant 4), and
        // `begun` keeps other threads out.
        let places: &mut [MaybeUninit<T>] = unsafe {
            slice::from_raw_parts_mut(self.memory.start().add(range.start).cast(), range.len())
        };
        crate::platform::populate(places);
        places.iter_mut().enumerate().for_each(|(at, place)| _ = place.write(value(at)));
        ended.store(true, Release);
        self.memory.unfilled.fetch_sub(1, Release);
    }

    /// The same array, divided into these ascending ranges.
    pub fn by_ranges(&self, ranges: Vec<Range<usize>>) -> Self {
        assert!(
            ranges.iter().flat_map(|it| [it.start, it.end]).chain([self.memory.len]).is_sorted()
        );
        Self::divided(Arc::clone(&self.memory), ranges.len(), Parts::Ranges(ranges))
    }

    /// The same array, divided into `count` parts of which block `b` belongs to `parts[b]`.
    pub fn by_blocks(&self, count: usize, parts: Arc<[u32]>) -> Self {
        assert!(parts.len() <= self.memory.len / BLOCK);
        Self::divided(Arc::clone(&self.memory), count, Parts::Blocks(parts))
    }

    /// The whole array. Nothing can write to it until the result is dropped.
    pub fn read(&self) -> Whole<T> {
        self.memory.begin_borrow(READERS);
        Whole { memory: Arc::clone(&self.memory) }
    }

    /// One part, for this thread alone.
    pub fn write(&self, part: usize) -> Part<'_, T> {
        assert!(!self.lent[part].swap(true, Acquire), "a part of a shared slice is lent twice");
        self.memory.begin_borrow(self.division);
        let (range, blocks) = match &self.parts {
            Parts::Ranges(ranges) => (ranges[part].clone(), &[][..]),
            Parts::Blocks(blocks) => (0..0, &blocks[..]),
        };
        // SAFETY: the range is initialised (invariant 4), and this borrow alone covers it (1 to 3).
        let values =
            unsafe { slice::from_raw_parts_mut(self.memory.start().add(range.start), range.len()) };
        Part { of: self, part, values: values.into(), blocks }
    }
}

/// A read of a whole [`SharedSlice`].
pub(crate) struct Whole<T> {
    memory: Arc<Memory<T>>,
}

impl<T> Deref for Whole<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: all is initialised (invariant 4), and only reads are live (3).
        unsafe { slice::from_raw_parts(self.memory.start(), self.memory.len) }
    }
}

impl<T> Drop for Whole<T> {
    fn drop(&mut self) {
        self.memory.end_borrow();
    }
}

/// One part of a [`SharedSlice`]: a slice if it is a range, and otherwise some blocks.
pub(crate) struct Part<'a, T> {
    of: &'a SharedSlice<T>,
    part: usize,
    /// Not a reference, which would have to stay valid for all of `drop`.
    values: std::ptr::NonNull<[T]>,
    blocks: &'a [u32],
}

impl<T> Part<'_, T> {
    /// One of this part's blocks, by its number in the array.
    #[inline]
    pub fn block(&mut self, block: usize) -> &mut [T; BLOCK] {
        assert!(self.blocks[block] as usize == self.part);
        // SAFETY: `by_blocks` has checked that the block lies in the array, and it belongs to this
        // part, which is lent to this borrow alone (invariants 1 to 4).
        unsafe { &mut *self.of.memory.start().add(block * BLOCK).cast() }
    }
}

impl<T> Deref for Part<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: see `write`.
        unsafe { self.values.as_ref() }
    }
}

impl<T> DerefMut for Part<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: see `write`.
        unsafe { self.values.as_mut() }
    }
}

impl<T> Drop for Part<'_, T> {
    fn drop(&mut self) {
        self.of.memory.end_borrow();
        self.of.lent[self.part].store(false, Release);
    }
}

#[cfg(test)]
mod tests {
    use std::{
        panic::{AssertUnwindSafe, catch_unwind},
        sync::Barrier,
        thread,
    };

    use super::*;

    fn refuses<T>(borrow: impl FnOnce() -> T) -> bool {
        catch_unwind(AssertUnwindSafe(borrow)).is_err()
    }

    #[test]
    fn borrows_that_would_race_are_refused() {
        let slice = SharedSlice::new(&[0, 64, 128]);
        slice.fill(0, |at| at);
        assert!(refuses(|| slice.read()) && refuses(|| slice.fill(0, |at| at)));
        slice.fill(1, |at| at);
        assert!(refuses(|| slice.by_ranges(vec![0..70, 69..128])));
        assert!(refuses(|| slice.by_ranges(vec![0..70, 70..129])));
        let blocks = slice.by_blocks(2, [1, 0].into());
        assert!(refuses(|| blocks.write(0).block(0)[0]));
        let first = slice.write(0);
        assert!(refuses(|| slice.write(0)) && refuses(|| slice.read()));
        assert!(refuses(|| blocks.write(1)));
        assert_eq!(first[5] + slice.write(1)[6], 11);
    }

    #[test]
    fn only_what_was_filled_is_dropped() {
        let (value, slice) = (Arc::new(()), SharedSlice::new(&[0, 3, 10]));
        slice.fill(0, |_| Arc::clone(&value));
        assert_eq!(Arc::strong_count(&value), 4);
        drop(slice);
        assert_eq!(Arc::strong_count(&value), 1);
    }

    #[test]
    fn many_threads_see_every_write_under_changing_divisions() {
        const THREADS: usize = 16;
        let ranges = SharedSlice::new(&Vec::from_iter((0..=THREADS).map(|it| it * 3 * BLOCK)));
        let owners = (0..3 * THREADS).map(|block| (block % THREADS) as u32);
        let (blocks, barrier) =
            (ranges.by_blocks(THREADS, owners.collect()), Barrier::new(THREADS));
        let work = |thread: usize| {
            ranges.fill(thread, |_| Box::new(0));
            for round in 1..=200 {
                barrier.wait();
                ranges
                    .write(thread)
                    .iter_mut()
                    .for_each(|it| _ = std::mem::replace(it, Box::new(**it + 1)));
                barrier.wait();
                for block in (thread..3 * THREADS).step_by(THREADS) {
                    blocks.write(thread).block(block).iter_mut().for_each(|it| **it += 2);
                }
                barrier.wait();
                assert!(ranges.read().iter().all(|it| **it == 3 * round));
            }
        };
        thread::scope(|scope| (0..THREADS).for_each(|it| _ = scope.spawn(move || work(it))));
    }
}
