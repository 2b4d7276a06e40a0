//! Mapping a file into memory, and surviving its truncation or a read error.
//!
//! Reading a mapped page past the end of a cut file, or that the disk cannot deliver, raises
//! `SIGBUS`. The handler here puts zeros in place of the whole map and marks it as lost. Readers
//! look at that mark before they return anything that they have read.
#![allow(unsafe_code)]

use std::{
    ffi::{c_int, c_void},
    fs::File,
    io,
    ops::Deref,
    ptr,
    sync::{
        OnceLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
};

use memmap2::Mmap;
use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous};

/// All of a file.
pub(super) struct Map {
    bytes: Mmap,
    region: &'static Region,
}

/// Where a map is. Regions form a list that only grows, so the handler walks it without a lock.
#[derive(Default)]
struct Region {
    taken: AtomicBool,
    start: AtomicUsize,
    /// Zero while the region stands for no map.
    length: AtomicUsize,
    lost: AtomicBool,
    next: OnceLock<Box<Region>>,
}

static REGIONS: OnceLock<Box<Region>> = OnceLock::new();
/// What handled the signal before, and still does for any other address.
static EARLIER: OnceLock<libc::sigaction> = OnceLock::new();

impl Map {
    pub fn new(file: &File) -> io::Result<Self> {
        EARLIER.get_or_init(install_handler);
        // SAFETY: a store's files are finished before they get a name, and are never written again,
        // only removed. Against other programs, readers compare size and time around each batch.
        let bytes = unsafe { Mmap::map(file) }?;
        let mut region = REGIONS.get_or_init(Box::default);
        while region.taken.swap(true, SeqCst) {
            region = region.next.get_or_init(Box::default);
        }
        region.lost.store(false, SeqCst);
        region.start.store(bytes.as_ptr().expose_provenance(), SeqCst);
        region.length.store(bytes.len(), SeqCst);
        Ok(Self { bytes, region })
    }

    /// Whether zeros have taken the place of the file.
    pub fn is_lost(&self) -> bool {
        self.region.lost.load(SeqCst)
    }
}

impl Deref for Map {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        self.region.length.store(0, SeqCst);
        self.region.taken.store(false, SeqCst);
    }
}

fn install_handler() -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the form that SA_SIGINFO asks
    // for. It uses only atomics and system calls.
    unsafe {
        let [mut action, mut earlier]: [libc::sigaction; 2] = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut earlier);
        earlier
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel gives a handler of this form a valid description of the signal.
    let address = unsafe { (*info).si_addr() }.addr();
    for region in std::iter::successors(REGIONS.get(), |region| region.next.get()) {
        let (start, length) = (region.start.load(SeqCst), region.length.load(SeqCst));
        // Load again, in case another map has reused the region between the two loads.
        if address.wrapping_sub(start) < length && region.start.load(SeqCst) == start {
            region.lost.store(true, SeqCst);
            let start = ptr::with_exposed_provenance_mut(start);
            let flags = MapFlags::PRIVATE | MapFlags::FIXED;
            // SAFETY: this is exactly one `Map`, which lives since the faulting thread is reading
            // it. It holds plain numbers, of which zero is one.
            if unsafe { mmap_anonymous(start, length, ProtFlags::READ, flags) }.is_ok() {
                return;
            }
        }
    }
    // SAFETY: this puts back an action that the system itself has returned, or else the default.
    unsafe {
        libc::sigaction(
            signal,
            &EARLIER.get().copied().unwrap_or(std::mem::zeroed()),
            ptr::null_mut(),
        );
        libc::raise(signal);
    }
}
