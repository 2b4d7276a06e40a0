//! Large arrays: on huge pages, and fetched ahead.
//!
//! Loading and delivery jump all over arrays of hundreds of megabytes. With ordinary pages most of
//! that time goes to page faults and TLB misses. For small arrays, huge pages gain a twentieth at most.
#![allow(unsafe_code)]

use crate::platform::{populate, request_huge_pages};

/// An empty vector with room for `capacity` values, on huge pages where the system has them.
///
/// For arrays of many megabytes that is much faster to fill, and to jump around in.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    request_huge_pages(&vector);
    vector
}

/// As [`with_capacity`], for room that is about to be filled: one call fetches all its pages.
pub fn resident<T>(capacity: usize) -> Vec<T> {
    let mut vector = with_capacity(capacity);
    populate(vector.spare_capacity_mut());
    vector
}

/// `length` copies of `value`.
pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut vector = resident(length);
    vector.resize(length, value);
    vector
}

/// `length` zeros, whose pages cost nothing until they are written.
pub fn zeroed<T: bytemuck::Zeroable>(length: usize) -> Vec<T> {
    let vector = bytemuck::zeroed_vec(length);
    request_huge_pages(&vector);
    vector
}

/// Makes room for `additional` values, as `Vec::reserve` does.
pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) {
    if vector.capacity() - vector.len() < additional {
        vector.reserve(additional);
        request_huge_pages(vector);
    }
}

/// Replaces each count by the sum of those before it, and returns the sum of all.
pub fn exclusive_prefix_sum<T: Copy + Default + std::ops::Add<Output = T>>(counts: &mut [T]) -> T {
    counts.iter_mut().fold(T::default(), |sum, count| sum + std::mem::replace(count, sum))
}

/// Starts to bring `values[index]` into the cache. An index past the end does no harm.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    let address = values.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it accepts any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction is a hint, which accepts any address and changes nothing.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Replaces each of `numbers` by its entry in a `table` that may be too large for the cache.
pub fn look_up(numbers: &mut [u32], table: &[u32]) {
    for at in 0..numbers.len() {
        numbers.get(at + 64).inspect(|&&later| prefetch(table, later as usize));
        numbers[at] = table[numbers[at] as usize];
    }
}
