//! Mapped temporary files, and the thread that keeps their pages within a limit.
#![allow(unsafe_code)]

use std::{
    cell::Cell,
    fs::File,
    io::{self, Read},
    sync::{Arc, Mutex, Weak},
    thread,
    time::Duration,
};

use memmap2::{MmapOptions, MmapRaw, UncheckedAdvice};
use rustix::fs::{FallocateFlags, fallocate};

use crate::{error::Error, platform, sync::lock};

/// A process can map a few megabytes in this time, by which it may pass its limit.
const WATCH_INTERVAL: Duration = Duration::from_millis(2);
/// Files may always have one part in this many of the limit, or else nothing would get done.
const LEAST_SHARE: u64 = 8;

/// The mappings that have a limit. The thread that watches them runs while there are any.
static WATCHED: Mutex<Vec<(Weak<MmapRaw>, u64)>> = Mutex::new(Vec::new());

thread_local! {
    static FAILURE: Cell<Option<Error>> = const { Cell::new(None) };
}

/// Why an array of this thread has had to stay in memory, if one has.
pub(crate) fn take_failure() -> Option<Error> {
    FAILURE.take()
}

/// A shared mapping of a file that no other process can reach.
pub struct Mapping(Arc<MmapRaw>);

impl Mapping {
    /// Maps `bytes` of `file` to be read. Pages are dropped while the process is over `limit`.
    pub fn of(file: &File, bytes: usize, limit: Option<u64>) -> io::Result<Self> {
        Self::watched(MmapOptions::new().len(bytes).map_raw_read_only(file)?, limit)
    }

    /// Maps this many zeros in a new file, to be written. A failure waits for [`take_failure`].
    pub(super) fn zeroed(bytes: usize, limit: Option<u64>) -> Option<Self> {
        let create = || {
            let mut file = tempfile::tempfile()?;
            // A write to a page that the disk has no room for would raise a signal.
            match fallocate(&file, FallocateFlags::empty(), 0, bytes as u64) {
                Err(rustix::io::Errno::NOTSUP) => {
                    io::copy(&mut io::repeat(0).take(bytes as u64), &mut file).map(drop)?
                }
                allocated => allocated?,
            }
            Self::watched(MmapOptions::new().len(bytes).map_raw(&file)?, limit)
        };
        let fail = |cause: io::Error| {
            let error =
                Error::io("keep what does not fit in memory in", std::env::temp_dir(), &cause);
            FAILURE.set(Some(
                error.with_help("set TMPDIR to a folder with room, or allow more memory"),
            ));
        };
        create().map_err(fail).ok()
    }

    fn watched(memory: MmapRaw, limit: Option<u64>) -> io::Result<Self> {
        let memory = Arc::new(memory);
        if let Some(limit) = limit {
            let mut watched = lock(&WATCHED);
            if watched.is_empty() {
                thread::Builder::new().name("superstep-pages".into()).spawn(watch)?;
            }
            watched.push((Arc::downgrade(&memory), limit));
        }
        Ok(Self(memory))
    }

    /// The first byte.
    pub fn start(&self) -> *mut u8 {
        self.0.as_mut_ptr()
    }
}

fn watch() {
    loop {
        thread::sleep(WATCH_INTERVAL);
        let mut watched = lock(&WATCHED);
        watched.retain(|(memory, _)| memory.strong_count() > 0);
        let Some(limit) = watched.iter().map(|&(_, limit)| limit).min() else { return };
        let all = Vec::from_iter(watched.iter().filter_map(|(memory, _)| memory.upgrade()));
        drop(watched);
        let mapped = platform::mapped_memory();
        if mapped > limit / LEAST_SHARE && mapped + platform::held_memory() > limit {
            for memory in all {
                // SAFETY: the mapping is shared, so the file keeps what its pages hold. A refusal
                // only leaves them resident.
                let _ = unsafe { memory.unchecked_advise(UncheckedAdvice::DontNeed) };
            }
        }
    }
}
