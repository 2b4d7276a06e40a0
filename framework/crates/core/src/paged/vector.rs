//! A vector whose values lie in memory or in a mapped file.
#![allow(unsafe_code)]

use std::{
    mem::{self, ManuallyDrop},
    ops::{Deref, DerefMut},
    ptr::{self, NonNull},
    slice,
};

use bytemuck::Zeroable;

use super::{Backing, Mapping};
use crate::pages;

/// A smaller array stays in memory, whatever its backing.
const LEAST_FILE_BYTES: usize = 256 << 10;
/// A permutation on disk jumps about within this many bytes at a time.
const BUCKET_BYTES: usize = 2 << 20;

/// A vector that moves to a file once it is large, if its [`Backing`] says so.
///
/// If the disk has no room it stays in memory, and the worker's next check fails with the reason.
pub struct PagedVec<T> {
    /// The first `len` of `capacity` places hold values. They are those of `mapping` if there is one,
    /// and otherwise those of a `Vec`.
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    mapping: Option<Mapping>,
    backing: Backing,
}

// SAFETY: it owns its values, as a `Vec` does.
unsafe impl<T: Send> Send for PagedVec<T> {}
// SAFETY: a shared reference gives only shared references to the values.
unsafe impl<T: Sync> Sync for PagedVec<T> {}

impl<T> From<Vec<T>> for PagedVec<T> {
    fn from(values: Vec<T>) -> Self {
        let mut values = ManuallyDrop::new(values);
        let start = NonNull::new(values.as_mut_ptr()).expect("a vector's pointer is never null");
        let (len, capacity) = (values.len(), values.capacity());
        Self { start, len, capacity, mapping: None, backing: Backing::Memory }
    }
}

impl<T> Default for PagedVec<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> PagedVec<T> {
    /// No values, and room for `capacity`.
    pub fn with_capacity(capacity: usize, backing: Backing) -> Self {
        let mut empty = Self::mapped(capacity, backing)
            .unwrap_or_else(|| pages::with_capacity(capacity).into());
        empty.backing = backing;
        empty
    }

    /// No values, and `capacity` places full of zeros in a file, if that is where they belong.
    fn mapped(capacity: usize, backing: Backing) -> Option<Self> {
        let (Backing::Disk { limit }, bytes) = (backing, capacity.checked_mul(size_of::<T>())?)
        else {
            return None;
        };
        let is_worth_it = bytes >= LEAST_FILE_BYTES && align_of::<T>() <= 4096;
        let mapping = is_worth_it.then(|| Mapping::zeroed(bytes, limit))??;
        let start = NonNull::new(mapping.start().cast())?;
        Some(Self { start, len: 0, capacity, mapping: Some(mapping), backing })
    }

    /// `length` zeros.
    pub fn zeroed(length: usize, backing: Backing) -> Self
    where
        T: Zeroable,
    {
        let mut zeros =
            Self::mapped(length, backing).unwrap_or_else(|| pages::zeroed(length).into());
        (zeros.len, zeros.backing) = (length, backing);
        zeros
    }

    /// Where it goes once it is large.
    pub fn backing(&self) -> Backing {
        self.backing
    }

    /// Makes room for `additional` values.
    #[inline]
    pub fn reserve(&mut self, additional: usize) {
        if self.capacity - self.len < additional {
            self.grow(additional);
        }
    }

    #[cold]
    fn grow(&mut self, additional: usize) {
        let capacity = self.len.saturating_add(additional).max(2 * self.capacity);
        if self.backing == Backing::Memory {
            let old = ManuallyDrop::new(mem::take(self));
            // SAFETY: without a mapping these are the parts of a `Vec`, and `old` is not dropped.
            let mut values =
                unsafe { Vec::from_raw_parts(old.start.as_ptr(), old.len, old.capacity) };
            pages::reserve(&mut values, additional);
            *self = values.into();
        } else {
            let mut larger = Self::with_capacity(capacity, self.backing);
            larger.append(self);
            *self = larger;
        }
    }

    /// Adds a value at the end.
    #[inline]
    pub fn push(&mut self, value: T) {
        self.reserve(1);
        // SAFETY: the place is within the capacity, and holds no value.
        unsafe { self.start.add(self.len).write(value) };
        self.len += 1;
    }

    /// Moves all values of `other` to the end.
    pub fn append(&mut self, other: &mut Self) {
        self.reserve(other.len);
        // SAFETY: there is room, the two do not overlap, and `other` gives its values up.
        unsafe { self.start.add(self.len).copy_from_nonoverlapping(other.start, other.len) };
        self.len += mem::take(&mut other.len);
    }

    /// Drops the values from `length` on.
    pub fn truncate(&mut self, length: usize) {
        if let Some(rest) = self.get_mut(length..).map(ptr::from_mut) {
            self.len = length;
            // SAFETY: these values no longer count, so they are dropped only here.
            unsafe { rest.drop_in_place() };
        }
    }

    /// Gives `keep` each value in turn, and keeps those that it gives back.
    #[inline]
    pub fn sift(&mut self, mut keep: impl FnMut(T) -> Option<T>) {
        for place in 0..mem::take(&mut self.len) {
            // SAFETY: each value is read once. If `keep` panics, the rest are leaked.
            keep(unsafe { self.start.add(place).read() }).into_iter().for_each(|it| self.push(it));
        }
    }

    /// Adds `values` at the end.
    #[inline]
    pub fn extend(&mut self, values: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) {
        let values = values.into_iter();
        let (count, mut len) = (values.len(), self.len);
        self.reserve(count);
        for value in values.take(count) {
            // SAFETY: at most `count` places are written, for which there is room.
            unsafe { self.start.add(len).write(value) };
            len += 1;
        }
        self.len = len;
    }
}

impl<T: Clone> PagedVec<T> {
    /// `length` copies of `value`.
    pub fn filled(value: &T, length: usize, backing: Backing) -> Self {
        let mut copies = Self::with_capacity(length, backing);
        copies.extend(std::iter::repeat_n(value.clone(), length));
        copies
    }

    /// The same values, each at its one of `places`, which are a permutation.
    ///
    /// They go first to the right bucket and then to their place in it, so that on a disk only a
    /// page of each bucket is in use at once.
    pub fn permuted(&self, places: &mut dyn Iterator<Item = usize>) -> Self {
        let bits = (BUCKET_BYTES / size_of::<T>().max(1)).max(1).ilog2();
        let mut permuted = self.clone();
        let mut within = PagedVec::<u32>::zeroed(self.len, self.backing);
        let mut cursors = Vec::from_iter((0..self.len).step_by(1 << bits));
        for (value, place) in self.iter().zip(places) {
            let cursor = &mut cursors[place >> bits];
            permuted[*cursor].clone_from(value);
            within[*cursor] = (place & ((1 << bits) - 1)) as u32;
            *cursor += 1;
        }
        for (bucket, within) in permuted.chunks_mut(1 << bits).zip(within.chunks(1 << bits)) {
            let arrived = bucket.to_vec();
            arrived.into_iter().zip(within).for_each(|(value, &at)| bucket[at as usize] = value);
        }
        permuted
    }
}

impl<T: Clone> Clone for PagedVec<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::with_capacity(self.len, self.backing);
        copy.extend(self.iter().cloned());
        copy
    }
}

impl<T> Deref for PagedVec<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` places hold values.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for PagedVec<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` places hold values, which nothing else refers to.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<T> Drop for PagedVec<T> {
    fn drop(&mut self) {
        self.truncate(0);
        if self.mapping.is_none() {
            // SAFETY: these are the parts of a `Vec`, whose values have been dropped.
            drop(unsafe { Vec::from_raw_parts(self.start.as_ptr(), 0, self.capacity) });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn values_survive_growth_sifting_and_permutation_and_are_dropped_once() {
        const COUNT: usize = 300_007;
        for backing in [Backing::Memory, Backing::Disk { limit: Some(1) }] {
            let (owner, mut values) = (Arc::new(()), PagedVec::with_capacity(0, backing));
            (0..2 * COUNT).for_each(|number| values.push((number, Arc::clone(&owner))));
            assert_eq!(values.mapping.is_some(), backing != Backing::Memory);
            values.sift(|value| (value.0 % 2 == 0).then_some(value));
            let place = |number: usize| number * 7919 % COUNT;
            let permuted = values.permuted(&mut (0..COUNT).map(place));
            assert!((0..COUNT).all(|number| permuted[place(number)].0 == 2 * number));
            drop((values, permuted));
            assert_eq!(Arc::strong_count(&owner), 1);
        }
    }
}
