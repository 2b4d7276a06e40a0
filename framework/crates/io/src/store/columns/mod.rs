//! Files of columns, with a checksum for each block.
//!
//! A block is checked when it is first read, so the cost of opening does not follow the size.

mod map;
mod writer;

use std::{
    fs::{File, Metadata},
    ops::Range,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use bytemuck::Pod;
use map::Map;
pub(super) use writer::ColumnWriter;

use superstep_core::{Error, Result};

use super::manifest::{Stamp, VERSION, damaged};

const MAGIC: [u8; 8] = *b"SUPERSTP";
/// The magic, the version and a digest of the checksums. Each column's length follows.
const PREAMBLE: usize = 16;
const BLOCK: usize = 4096;
/// Columns are padded to a multiple of this.
const ALIGNMENT: usize = 8;

/// A mapped file of columns.
pub(super) struct ColumnFile {
    path: PathBuf,
    map: Map,
    found: Metadata,
    columns: Vec<Column>,
}

struct Column {
    /// Where it is in the file, without its padding.
    bytes: Range<usize>,
    /// Where its checksums start.
    checksums: usize,
    /// A bit for each block that has been checked.
    checked: Vec<AtomicU64>,
    /// What every value is below, if the column holds vertices.
    bound: Option<u32>,
}

impl Column {
    fn blocks(&self) -> usize {
        self.bytes.len().div_ceil(BLOCK)
    }
}

impl ColumnFile {
    /// Maps the file that `stamp` describes, which has a column for each of `bounds`.
    pub fn new(path: &Path, file: &File, stamp: Stamp, bounds: &[Option<u32>]) -> Result<Self> {
        let unreadable = |cause| Error::io("read", path, &cause);
        let found = file.metadata().map_err(unreadable)?;
        let header = PREAMBLE + 8 * bounds.len();
        if found.len() != stamp.bytes || found.len() < header as u64 {
            let (found, expected) = (found.len(), stamp.bytes);
            return Err(damaged(path, format!("it has {found} bytes, and should have {expected}")));
        }
        let map = Map::new(file).map_err(unreadable)?;
        let version = bytemuck::pod_read_unaligned::<u32>(&map[8..12]);
        if map[..8] == MAGIC && version > VERSION {
            return Err(damaged(path, format!("it claims the newer format version {version}")));
        }
        if crc32fast::hash(&map[..header]) != stamp.checksum {
            return Err(damaged(path, "its header is not the one that the manifest describes"));
        }
        let (mut columns, mut end) = (Vec::new(), header);
        for (length, &bound) in map[PREAMBLE..header].chunks(8).zip(bounds) {
            let length = bytemuck::pod_read_unaligned::<u64>(length).min(found.len()) as usize;
            let checked = bytemuck::zeroed_vec::<u64>(length.div_ceil(BLOCK * 64));
            let checked = checked.into_iter().map(AtomicU64::new).collect();
            columns.push(Column { bytes: end..end + length, checksums: 0, checked, bound });
            end += length.next_multiple_of(ALIGNMENT);
        }
        for column in &mut columns {
            column.checksums = end;
            end += 4 * column.blocks();
        }
        if end != map.len() {
            return Err(damaged(path, "its columns do not fill it"));
        }
        Ok(Self { path: path.to_owned(), map, found, columns })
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
        let (start, end) = (range.start * size_of::<T>(), range.end * size_of::<T>());
        (start / BLOCK..end.div_ceil(BLOCK)).try_for_each(|block| self.check(column, block))?;
        Ok(bytemuck::cast_slice(&self.map[column.bytes.start..][start..end]))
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

    #[inline]
    fn check(&self, column: &Column, block: usize) -> Result<()> {
        match column.checked[block / 64].load(Relaxed) >> (block % 64) & 1 {
            1 => Ok(()),
            _ => self.check_anew(column, block),
        }
    }

    #[cold]
    fn check_anew(&self, column: &Column, block: usize) -> Result<()> {
        let start = column.bytes.start + block * BLOCK;
        let end = (start + BLOCK).min(column.bytes.end);
        let padded = &self.map[start..end.next_multiple_of(ALIGNMENT)];
        let expected = &self.map[column.checksums + 4 * block..][..4];
        if crc32fast::hash(padded).to_le_bytes() != expected {
            return Err(self.damaged(&format!("the block at byte {start} fails its checksum")));
        }
        if let Some(bound) = column.bound {
            let vertices: &[u32] = bytemuck::cast_slice(&padded[..(end - start) / 4 * 4]);
            if vertices.iter().fold(false, |beyond, &vertex| beyond | (vertex >= bound)) {
                return Err(self.damaged("it names a vertex that the store does not have"));
            }
        }
        column.checked[block / 64].fetch_or(1 << (block % 64), Relaxed);
        Ok(())
    }

    /// Checks one of some equal shares of the file.
    pub fn verify(&self, (share, shares): (usize, usize)) -> Result<()> {
        self.columns.iter().try_for_each(|column| {
            let bound = |share: usize| share * column.blocks() / shares;
            (bound(share)..bound(share + 1)).try_for_each(|block| self.check(column, block))
        })
    }

    /// Fails if the file has been cut or written to since it was mapped. It may have been removed.
    pub fn check_unchanged(&self) -> Result<()> {
        self.check_present()?;
        let identity = |it: &Metadata| (it.dev(), it.ino());
        let state = |it: &Metadata| (it.len(), it.mtime(), it.mtime_nsec());
        match self.path.metadata() {
            Ok(now) if identity(&now) == identity(&self.found) => {
                match state(&now) == state(&self.found) {
                    true => Ok(()),
                    false => Err(self.damaged("it has changed while it was open")),
                }
            }
            _ => Ok(()),
        }
    }

    /// Fails if what has been read may be zeros, in place of a part of the file that is gone.
    pub fn check_present(&self) -> Result<()> {
        match self.map.is_lost() {
            true => Err(self.damaged("it was cut, or became unreadable, while it was open")),
            false => Ok(()),
        }
    }

    #[cold]
    pub fn damaged(&self, fault: &str) -> Error {
        damaged(&self.path, fault)
    }
}
