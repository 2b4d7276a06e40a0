//! The blocks of a file that have been read, in memory that no other process can reach.
//!
//! A mapped file would spare the copy. But its bytes change under a live slice when another program
//! writes to it, and reading it raises `SIGBUS` once it is cut. A block here is filled once, before
//! anything can refer to it.
#![allow(unsafe_code)]

use std::{
    fs::File,
    io,
    ops::Range,
    os::unix::fs::FileExt,
    slice,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicPtr, AtomicU64, Ordering},
    },
};

use memmap2::{MmapOptions, MmapRaw};
use superstep_core::{
    Error, Result, Worker,
    paged::{Backing, Mapping},
    platform,
};

use super::BLOCK;
use crate::store::manifest::Manifest;

/// The blocks that share a word of bits and a lock, and so the most that are filled at once.
pub(super) const GROUP: usize = 64;
/// Enough that the threads of a process seldom wait for each other.
const LOCKS: usize = 64;

/// Fills some whole blocks, given the number of the first.
pub(super) type Fill<'a> = &'a dyn Fn(usize, &mut [u8]) -> Result<()>;

/// Memory, unless this process's share of the store could take over a third of what is free.
pub(in crate::store) fn backing(worker: &Worker, manifest: &Manifest) -> Backing {
    let processes = (worker.peers() / worker.local_peers().len()) as u64;
    let bytes = manifest.layers.iter().fold(0, |sum: u64, layer| {
        let parts = layer.parts.iter().map(|part| part.bytes / processes);
        parts.chain([layer.dictionary.bytes]).fold(sum, u64::saturating_add)
    });
    if bytes <= worker.available_memory() / 3 { Backing::Memory } else { worker.disk() }
}

/// The system gives it pages as they are first written.
enum Blocks {
    Memory(MmapRaw),
    /// A temporary file without a name, and what shows it.
    Disk(File, Mapping),
}

pub(super) struct BlockCache {
    blocks: Blocks,
    /// Where the blocks are in memory, and their bytes.
    start: AtomicPtr<u8>,
    bytes: usize,
    /// A bit for each block that is filled, and so is never written again.
    filled: Vec<AtomicU64>,
    locks: Box<[Mutex<()>; LOCKS]>,
}

impl BlockCache {
    pub fn new(blocks: usize, backing: Backing) -> Result<Self> {
        let (filled, bytes) = (bytemuck::zeroed_vec(blocks.div_ceil(GROUP)), blocks * BLOCK);
        let blocks = match backing {
            Backing::Disk { limit } if bytes > 0 => tempfile::tempfile().and_then(|file| {
                file.set_len(bytes as u64)?;
                Mapping::of(&file, bytes, limit).map(|mapping| Blocks::Disk(file, mapping))
            }),
            _ => MmapOptions::new()
                .len(bytes)
                .no_reserve_swap()
                .map_anon()
                .map(|it| Blocks::Memory(it.into())),
        }
        .map_err(no_room)?;
        let start = match &blocks {
            Blocks::Memory(memory) => memory.as_mut_ptr(),
            Blocks::Disk(_, mapping) => mapping.start(),
        };
        platform::refuse_huge_pages(start, bytes);
        let locks = Box::new([const { Mutex::new(()) }; LOCKS]);
        Ok(Self { blocks, start: start.into(), bytes, filled, locks })
    }

    #[inline(always)]
    fn byte(&self, offset: usize) -> *mut u8 {
        self.start.load(Ordering::Relaxed).wrapping_add(offset)
    }

    /// The bytes in `range`, of which `fill` supplies the blocks that are not here yet.
    #[inline(always)]
    pub fn get(&self, range: Range<usize>, fill: Fill<'_>) -> Result<&[u8]> {
        assert!(range.start <= range.end && range.end <= self.bytes);
        let end = range.end.div_ceil(BLOCK);
        for block in range.start / BLOCK..end {
            if !self.has(block) {
                self.fill_from(block, end, fill)?;
            }
        }
        // SAFETY: the range is within the memory, and all its blocks are filled.
        Ok(unsafe { slice::from_raw_parts(self.byte(range.start), range.len()) })
    }

    #[inline(always)]
    fn has(&self, block: usize) -> bool {
        self.filled[block / GROUP].load(Ordering::Acquire) >> (block % GROUP) & 1 == 1
    }

    /// Fills the block `first`, and with it those of its group that are missing right after it.
    #[cold]
    fn fill_from(&self, first: usize, end: usize, fill: Fill<'_>) -> Result<()> {
        let group = first / GROUP;
        let _lock = self.locks[group % LOCKS].lock().unwrap_or_else(PoisonError::into_inner);
        let count = (first..end.min((group + 1) * GROUP)).take_while(|&it| !self.has(it)).count();
        if count > 0 {
            let (start, length) = (first * BLOCK, count * BLOCK);
            if let Blocks::Disk(file, _) = &self.blocks {
                let mut blocks = vec![0; length];
                fill(first, &mut blocks)?;
                file.write_all_at(&blocks, start as u64).map_err(no_room)?;
            } else {
                let start = self.byte(start);
                // SAFETY: these blocks are within the memory. No slice covers them as they are not
                // filled, and no other thread fills them while this one has the lock.
                fill(first, unsafe { slice::from_raw_parts_mut(start, length) })?;
            }
            let bits = u64::MAX >> (GROUP - count) << (first % GROUP);
            self.filled[group].fetch_or(bits, Ordering::Release);
        }
        Ok(())
    }
}

fn no_room(cause: io::Error) -> Error {
    Error::io("keep the blocks of a store in", std::env::temp_dir(), &cause)
        .with_help("set TMPDIR to a folder that has room for the store, or allow more memory")
}
