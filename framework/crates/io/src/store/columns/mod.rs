//! Files of columns, with a checksum for each block.
//!
//! A block is checked when it is first read, so the cost of opening does not follow the size.

mod cache;
mod writer;

use std::{
    fs::{File, Metadata},
    io,
    ops::Range,
    os::unix::fs::{FileExt, MetadataExt},
    path::{Path, PathBuf},
};

use bytemuck::Pod;
pub(super) use cache::backing;
use cache::{BlockCache, GROUP};
pub(super) use writer::ColumnWriter;

use superstep_core::{Error, Result, paged::Backing};

use super::manifest::{Stamp, VERSION, damaged};

const MAGIC: [u8; 8] = *b"SUPERSTP";
/// The magic, the version and a digest of the checksums. Each column's length follows.
const PREAMBLE: usize = 16;
const BLOCK: usize = 4096;
/// Columns are padded to a multiple of this.
const ALIGNMENT: usize = 8;

/// An open file of columns.
pub(super) struct ColumnFile {
    path: PathBuf,
    file: File,
    cache: BlockCache,
    found: Metadata,
    columns: Vec<Column>,
}

struct Column {
    /// Where it is in the file, without its padding.
    bytes: Range<usize>,
    /// Where its checksums start.
    checksums: usize,
    /// The number of its first block in the cache.
    first_block: usize,
    /// What every value is below, if the column holds vertices.
    bound: Option<u32>,
}

impl Column {
    fn blocks(&self) -> usize {
        self.bytes.len().div_ceil(BLOCK)
    }
}

impl ColumnFile {
    /// Opens the file that `stamp` describes, which has a column for each of `bounds`.
    pub fn new(
        path: &Path,
        file: File,
        stamp: Stamp,
        bounds: &[Option<u32>],
        backing: Backing,
    ) -> Result<Self> {
        let unreadable = |cause| Error::io("read", path, &cause);
        let found = file.metadata().map_err(unreadable)?;
        let header = PREAMBLE + 8 * bounds.len();
        if found.len() != stamp.bytes || found.len() < header as u64 {
            let (found, expected) = (found.len(), stamp.bytes);
            return Err(damaged(path, format!("it has {found} bytes, and should have {expected}")));
        }
        let mut start = vec![0; header];
        file.read_exact_at(&mut start, 0).map_err(unreadable)?;
        let version = bytemuck::pod_read_unaligned::<u32>(&start[8..12]);
        if start[..8] == MAGIC && version > VERSION {
            return Err(damaged(path, format!("it claims the newer format version {version}")));
        }
        if crc32fast::hash(&start) != stamp.checksum {
            return Err(damaged(path, "its header is not the one that the manifest describes"));
        }
        let (mut columns, mut end, mut blocks) = (Vec::new(), header, 0);
        for (length, &bound) in start[PREAMBLE..].chunks(8).zip(bounds) {
            let length = bytemuck::pod_read_unaligned::<u64>(length).min(found.len()) as usize;
            let bytes = end..end + length;
            columns.push(Column { bytes, checksums: 0, first_block: blocks, bound });
            blocks += length.div_ceil(BLOCK);
            end += length.next_multiple_of(ALIGNMENT);
        }
        for column in &mut columns {
            column.checksums = end;
            end += 4 * column.blocks();
        }
        if end as u64 != found.len() {
            return Err(damaged(path, "its columns do not fill it"));
        }
        let cache = BlockCache::new(blocks, backing)?;
        Ok(Self { path: path.to_owned(), file, cache, found, columns })
    }

    /// The number of values in a column.
    #[inline]
    pub fn len<T>(&self, column: usize) -> usize {
        self.columns[column].bytes.len() / size_of::<T>()
    }

    /// Some values of a column, checked.
    #[inline(always)]
    pub fn slice<T: Pod>(&self, column: usize, range: Range<usize>) -> Result<&[T]> {
        if range.start > range.end || range.end > self.len::<T>(column) {
            return Err(self.damaged("it refers past the end of a column"));
        }
        let column = &self.columns[column];
        let offset = |index: usize| column.first_block * BLOCK + index * size_of::<T>();
        let fill = |block, into: &mut [u8]| self.read(column, block - column.first_block, into);
        Ok(bytemuck::cast_slice(self.cache.get(offset(range.start)..offset(range.end), &fill)?))
    }

    /// All values of a column, checked.
    pub fn whole<T: Pod>(&self, column: usize) -> Result<&[T]> {
        self.slice(column, 0..self.len::<T>(column))
    }

    /// One value of a column, checked.
    #[inline(always)]
    pub fn get<T: Pod>(&self, column: usize, index: usize) -> Result<T> {
        Ok(self.slice(column, index..index + 1)?[0])
    }

    /// The range that two consecutive values of a column of offsets give.
    #[inline]
    pub fn span(&self, column: usize, index: usize) -> Result<Range<usize>> {
        let offsets = self.slice::<u64>(column, index..index + 2)?;
        Ok(offsets[0] as usize..offsets[1] as usize)
    }

    /// Reads the blocks of `column` from the `first` on that fit `into`, and checks them.
    fn read(&self, column: &Column, first: usize, into: &mut [u8]) -> Result<()> {
        let start = column.bytes.start + first * BLOCK;
        let length = into.len().min(column.bytes.end - start);
        let padded = &mut into[..length.next_multiple_of(ALIGNMENT)];
        let checksums = &mut [[0; 4]; GROUP][..length.div_ceil(BLOCK)];
        self.read_at(start, padded)?;
        self.read_at(column.checksums + 4 * first, checksums.as_flattened_mut())?;
        let fails = |(block, expected): (&[u8], &[u8; 4])| {
            crc32fast::hash(block).to_le_bytes() != *expected
        };
        if let Some(block) = padded.chunks(BLOCK).zip(&*checksums).position(fails) {
            let start = start + block * BLOCK;
            return Err(self.damaged(&format!("the block at byte {start} fails its checksum")));
        }
        if let Some(bound) = column.bound {
            let vertices = padded[..length].as_chunks().0.iter().map(|it| u32::from_le_bytes(*it));
            if vertices.fold(false, |beyond, vertex| beyond | (vertex >= bound)) {
                return Err(self.damaged("it names a vertex that the store does not have"));
            }
        }
        Ok(())
    }

    fn read_at(&self, start: usize, into: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(into, start as u64).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => self.damaged("it was cut while it was open"),
            _ => Error::io("read", &self.path, &cause),
        })
    }

    /// Checks one of some equal shares of the file, and keeps none of it.
    pub fn verify(&self, (share, shares): (usize, usize)) -> Result<()> {
        let mut buffer = Vec::new();
        self.columns.iter().try_for_each(|column| {
            let [first, end] = [share, share + 1].map(|share| share * column.blocks() / shares);
            (first..end).step_by(GROUP).try_for_each(|first| {
                buffer.resize(GROUP.min(end - first) * BLOCK, 0);
                self.read(column, first, &mut buffer)
            })
        })
    }

    /// Fails if the file has been cut or written to since it was opened. It may have been removed.
    pub fn check_unchanged(&self) -> Result<()> {
        let state = |it: &Metadata| (it.len(), it.mtime(), it.mtime_nsec());
        let now = self.file.metadata().map_err(|cause| Error::io("read", &self.path, &cause))?;
        match state(&now) == state(&self.found) {
            true => Ok(()),
            false => Err(self.damaged("it has changed while it was open")),
        }
    }

    #[cold]
    pub fn damaged(&self, fault: &str) -> Error {
        damaged(&self.path, fault)
    }
}
