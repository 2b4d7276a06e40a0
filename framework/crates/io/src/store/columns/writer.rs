//! Writing several columns side by side, in little memory.

use std::{
    fs::File,
    io::{self, Seek, Write},
    path::{Path, PathBuf},
};

use bytemuck::Pod;
use superstep_core::{Error, Result, files::Draft};

use super::{ALIGNMENT, BLOCK, MAGIC};
use crate::store::manifest::{Stamp, VERSION};

/// A column leaves memory in pieces of about this size.
const BUFFER: usize = 16 * BLOCK;

/// A file of columns that is being written. Until the end, each waits in a nameless file.
pub(in crate::store) struct ColumnWriter {
    path: PathBuf,
    columns: Vec<Column>,
}

#[derive(Default)]
struct Column {
    file: Option<File>,
    buffer: Vec<u8>,
    bytes: u64,
    checksums: Vec<u32>,
}

impl Column {
    /// Takes the checksums of the first `length` bytes of the buffer.
    fn sum(&mut self, length: usize) {
        self.checksums.extend(self.buffer[..length].chunks(BLOCK).map(crc32fast::hash));
    }

    fn spill(&mut self, folder: &Path) -> io::Result<()> {
        let whole = self.buffer.len() / BLOCK * BLOCK;
        self.sum(whole);
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(folder)?),
        };
        file.write_all(self.buffer.drain(..whole).as_slice())
    }
}

impl ColumnWriter {
    pub fn new(path: PathBuf, columns: usize) -> Self {
        Self { path, columns: std::iter::repeat_with(Column::default).take(columns).collect() }
    }

    /// The number of values in a column so far.
    pub fn len<T>(&self, column: usize) -> u64 {
        self.columns[column].bytes / size_of::<T>() as u64
    }

    #[inline]
    pub fn extend<T: Pod>(&mut self, column: usize, values: &[T]) -> Result<()> {
        let column = &mut self.columns[column];
        for piece in bytemuck::cast_slice::<T, u8>(values).chunks(BUFFER) {
            column.buffer.extend_from_slice(piece);
            column.bytes += piece.len() as u64;
            if column.buffer.len() >= BUFFER {
                let spilled = column.spill(self.path.parent().unwrap_or(Path::new(".")));
                spilled.map_err(|cause| Error::io("write", &self.path, &cause))?;
            }
        }
        Ok(())
    }

    /// The whole file, still without its name.
    pub fn finish(self) -> Result<(Draft, Stamp)> {
        join(&self.path, self.columns).map_err(|cause| Error::io("write", &self.path, &cause))
    }
}

fn join(path: &Path, mut columns: Vec<Column>) -> io::Result<(Draft, Stamp)> {
    let mut checksums = Vec::new();
    for column in &mut columns {
        column.buffer.resize(column.buffer.len().next_multiple_of(ALIGNMENT), 0);
        column.sum(column.buffer.len());
        checksums.extend(column.checksums.iter().flat_map(|checksum| checksum.to_le_bytes()));
    }
    let mut header = MAGIC.to_vec();
    header.extend([VERSION, crc32fast::hash(&checksums)].map(u32::to_le_bytes).as_flattened());
    header.extend(columns.iter().flat_map(|column| column.bytes.to_le_bytes()));

    let draft = Draft::create(path)?;
    let mut file = draft.file();
    file.write_all(&header)?;
    for column in columns {
        if let Some(mut spilled) = column.file {
            spilled.rewind()?;
            io::copy(&mut spilled, &mut file)?;
        }
        file.write_all(&column.buffer)?;
    }
    file.write_all(&checksums)?;
    let stamp = Stamp { bytes: file.stream_position()?, checksum: crc32fast::hash(&header) };
    Ok((draft, stamp))
}
