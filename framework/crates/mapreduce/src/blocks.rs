//! Blocks of records, in memory while the budget lasts and on disk after.
//!
//! Spill files have no name, so they go however the process ends.

use std::{
    borrow::Cow,
    cell::{Cell, RefCell},
    fs::File,
    io,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    rc::{Rc, Weak},
};

use superstep_core::{Error, Result, platform};

/// Spilled blocks start on multiples of this, so that each can give its disk space back alone.
const PAGE: u64 = 4096;

/// The memory that one worker's jobs may use, and how it is divided.
///
/// The shares leave slack, because the allocator keeps what one thread frees for that thread.
#[derive(Clone, Copy)]
pub(super) struct Budget(pub usize);

impl Budget {
    /// The least that a job can work with.
    pub const LEAST: usize = 512 << 10;

    pub fn block(self) -> usize {
        (self.0 / 512).clamp(PAGE as usize, 256 << 10)
    }

    /// For blocks that stay in memory.
    pub fn resident(self) -> usize {
        self.0 / 4
    }

    /// For records that wait to be sorted. A larger buffer would only miss the cache more.
    pub fn sorting(self) -> usize {
        (self.0 / 6).min(32 << 20)
    }

    /// For the blocks of one round of a shuffle.
    pub fn transit(self) -> usize {
        (self.0 / 32).min(8 << 20)
    }

    /// For the current block of each run in a merge.
    pub fn merging(self) -> usize {
        self.0 / 6
    }
}

/// Where one worker keeps its blocks.
pub(super) struct BlockStore {
    pub budget: Cell<Budget>,
    /// Bytes of the blocks in memory.
    pub resident: Cell<usize>,
    /// The records and bytes that have gone to disk.
    pub spilled: Cell<[u64; 2]>,
    folder: PathBuf,
    file: RefCell<Weak<SpillFile>>,
}

impl BlockStore {
    pub fn new(budget: Budget, folder: PathBuf) -> Rc<Self> {
        let (resident, spilled, file) = Default::default();
        Rc::new(Self { budget: Cell::new(budget), resident, spilled, folder, file })
    }

    /// Spills to a new file from now on, so that the last one can close with its last block.
    pub fn rotate(&self) {
        self.file.take();
    }

    pub fn keep(self: &Rc<Self>, bytes: Cow<'_, [u8]>, records: usize) -> Result<Block> {
        let (len, resident) = (bytes.len(), self.resident.get());
        let place = if resident + len <= self.budget.get().resident() {
            self.resident.set(resident + len);
            Place::Memory(bytes.into_owned(), Rc::clone(self))
        } else {
            let [spilled_records, spilled_bytes] = self.spilled.get();
            self.spilled.set([spilled_records + records as u64, spilled_bytes + len as u64]);
            self.spill(&bytes).map_err(|cause| spill_error("write", &self.folder, &cause))?
        };
        Ok(Block { place, len, records })
    }

    fn spill(&self, bytes: &[u8]) -> io::Result<Place> {
        let open = self.file.borrow().upgrade();
        let spill = match open {
            Some(spill) => spill,
            None => {
                let file = tempfile::tempfile_in(&self.folder)?;
                Rc::new(SpillFile { file, end: Cell::new(0), folder: self.folder.clone() })
            }
        };
        self.file.replace(Rc::downgrade(&spill));
        let offset = spill.end.get();
        spill.file.write_all_at(bytes, offset)?;
        spill.end.set((offset + bytes.len() as u64).next_multiple_of(PAGE));
        Ok(Place::Disk(spill, offset))
    }
}

fn spill_error(verb: &str, folder: &Path, cause: &io::Error) -> Error {
    Error::io(&format!("{verb} a spill file in"), folder, cause)
        .with_help("free some space there, or set TMPDIR to a folder on a disk with more")
}

struct SpillFile {
    file: File,
    end: Cell<u64>,
    folder: PathBuf,
}

enum Place {
    Memory(Vec<u8>, Rc<BlockStore>),
    Disk(Rc<SpillFile>, u64),
}

/// Some whole records.
pub(super) struct Block {
    place: Place,
    pub len: usize,
    pub records: usize,
}

impl Block {
    pub fn read(&self) -> Result<Cow<'_, [u8]>> {
        match &self.place {
            Place::Memory(bytes, _) => Ok(Cow::Borrowed(bytes)),
            Place::Disk(spill, offset) => {
                let mut bytes = vec![0; self.len];
                (spill.file.read_exact_at(&mut bytes, *offset))
                    .map_err(|cause| spill_error("read", &spill.folder, &cause))?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        match &mut self.place {
            Place::Memory(bytes, _) => Ok(std::mem::take(bytes)),
            Place::Disk(..) => self.read().map(Cow::into_owned),
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        match &self.place {
            Place::Memory(_, store) => store.resident.set(store.resident.get() - self.len),
            Place::Disk(spill, offset) => {
                let len = (self.len as u64).next_multiple_of(PAGE);
                platform::release_disk_space(&spill.file, *offset, len);
            }
        }
    }
}

/// Cuts a sequence of records into blocks.
pub(super) struct BlockWriter {
    store: Rc<BlockStore>,
    /// The block being filled: append a record, then call `end_record`.
    pub bytes: Vec<u8>,
    records: usize,
    block_size: usize,
    blocks: Vec<Block>,
}

impl BlockWriter {
    pub fn new(store: &Rc<BlockStore>) -> Self {
        let block_size = store.budget.get().block();
        let store = Rc::clone(store);
        Self { store, bytes: Vec::new(), records: 0, block_size, blocks: Vec::new() }
    }

    /// Says whether the record completed a block.
    #[inline]
    pub fn end_record(&mut self) -> Result<bool> {
        self.records += 1;
        let full = self.bytes.len() >= self.block_size;
        if full {
            self.seal()?;
        }
        Ok(full)
    }

    fn seal(&mut self) -> Result<()> {
        if self.records > 0 {
            let records = std::mem::take(&mut self.records);
            self.blocks.push(self.store.keep(Cow::Borrowed(&self.bytes), records)?);
            self.bytes.clear();
        }
        Ok(())
    }

    /// The blocks so far. The writer starts afresh.
    pub fn finish(&mut self) -> Result<Vec<Block>> {
        self.seal()?;
        Ok(std::mem::take(&mut self.blocks))
    }
}
