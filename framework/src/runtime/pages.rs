//! Large arrays: on huge pages, and fetched ahead.
//!
//! Loading and delivery jump all over arrays of hundreds of megabytes. With ordinary pages most of
//! that time goes to page faults and TLB misses.
#![allow(unsafe_code)]

const HUGE_PAGE: usize = 2 << 20;

/// An empty vector with room for `capacity` values, on huge pages where the system has them.
///
/// For arrays of many megabytes that is much faster to fill, and to jump around in.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    advise(&vector);
    vector
}

/// `length` copies of `value`.
pub(crate) fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut vector = with_capacity(length);
    vector.resize(length, value);
    vector
}

/// `length` zeros, whose pages cost nothing until they are written.
pub(crate) fn zeroed<T: bytemuck::Zeroable>(length: usize) -> Vec<T> {
    let vector = bytemuck::zeroed_vec(length);
    advise(&vector);
    vector
}

/// Gives `zeros` their pages now.
///
/// A fresh page that is read before it is written faults twice, and the second fault interrupts
/// every other thread of the process.
pub(crate) fn populate<T: bytemuck::Pod>(zeros: &mut [T]) {
    let bytes = bytemuck::cast_slice_mut::<T, u8>(zeros);
    for byte in std::hint::black_box(bytes).iter_mut().step_by(4096) {
        *byte = 0;
    }
}

/// Makes room for `additional` values, as `Vec::reserve` does.
pub(crate) fn reserve<T>(vector: &mut Vec<T>, additional: usize) {
    if vector.capacity() - vector.len() < additional {
        vector.reserve(additional);
        advise(vector);
    }
}

/// Starts to bring `values[index]` into the cache. An index past the end does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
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

#[cfg(target_os = "linux")]
fn advise<T>(vector: &Vec<T>) {
    let bytes = vector.capacity() * size_of::<T>();
    if bytes >= HUGE_PAGE {
        // Advice on a part of a mapping splits it, after which it cannot grow in place. So the
        // range covers every page that the allocation touches.
        let start = vector.as_ptr().cast::<std::ffi::c_void>().cast_mut();
        let slack = start.addr() % rustix::param::page_size();
        let (start, advice) = (start.wrapping_byte_sub(slack), rustix::mm::Advice::LinuxHugepage);
        // SAFETY: these pages are mapped, and this advice changes neither their contents nor who
        // may use them. A kernel that refuses it loses only speed.
        let _ = unsafe { rustix::mm::madvise(start, bytes + slack, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(_: &Vec<T>) {}
