//! One worker's part of a checkpoint, as a file.
//!
//! All numbers are little-endian.
//!
//! | bytes | what |
//! |---|---|
//! | 8 | `SSTEPCKP` |
//! | 4 | the format version, 2 |
//! | any | batches: each is chunks of a 64-bit length and that many bytes, then a length of 0 |
//! | 4 | the CRC-32 of all before |
//!
//! The first batch is a [`Label`]. The second, which version 1 lacks, is a random number that all
//! parts of one run share. A chunk holds values in [`Encoding::auto`], whose choice for a type is
//! thus part of this format.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::{
    encoding::{Data, Encoding},
    error::{Error, Result},
    files::Draft,
    runtime::Worker,
};

const MAGIC: &[u8; 8] = b"SSTEPCKP";
const VERSION: u32 = 2;
/// About how many bytes go into a chunk: few enough to stay in the cache until they are written.
const CHUNK_BYTES: usize = 256 << 10;

const _: () = assert!(cfg!(target_endian = "little"), "plain data is stored as it lies in memory");

/// What a part belongs to. Its file's name says so too, but a name can be changed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    pub name: String,
    pub job: String,
}

/// Writes one worker's part of a checkpoint, as a sequence of batches.
pub struct CheckpointWriter {
    path: PathBuf,
    draft: Draft,
    file: BufWriter<File>,
    checksum: crc32fast::Hasher,
    chunk: Vec<u8>,
}

impl CheckpointWriter {
    pub(crate) fn create(path: &Path, label: &Label, run: u64) -> Result<Self> {
        let opened = Draft::create(path).and_then(|draft| Ok((draft.file().try_clone()?, draft)));
        let (file, draft) = opened.map_err(|cause| unwritable(path, &cause))?;
        let file = BufWriter::new(file);
        let chunk = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        let mut writer =
            Self { path: path.to_owned(), draft, file, checksum: Default::default(), chunk };
        writer.flush_chunk()?;
        writer.write_value(label)?;
        writer.write_value(&run)?;
        Ok(writer)
    }

    /// Writes a batch, for [`CheckpointReader::read`].
    #[inline(never)]
    pub fn write<T: Data>(&mut self, mut batch: &[T]) -> Result<()> {
        let mut count = 16;
        while let Some(values) = batch.split_off(..count.min(batch.len())).filter(|v| !v.is_empty())
        {
            count = self.write_chunk(values)?;
        }
        self.end_batch()
    }

    /// Writes a batch that is not in one slice, for [`CheckpointReader::read`].
    pub fn write_from<T: Data>(&mut self, batch: impl IntoIterator<Item = T>) -> Result<()> {
        let (mut values, mut count, mut written) = (Vec::new(), 16, Ok(()));
        // `for_each` runs nested iterators as plain loops, which `next` does not.
        batch.into_iter().for_each(|value| {
            values.push(value);
            if values.len() >= count {
                written = written
                    .clone()
                    .and_then(|()| self.write_chunk(&values))
                    .map(|next| count = next);
                values.clear();
            }
        });
        written.and_then(|()| self.write(&values))
    }

    /// Writes one value, for [`CheckpointReader::read_value`] or [`CheckpointReader::read_agreed`].
    pub fn write_value<T: Data>(&mut self, value: &T) -> Result<()> {
        self.write(std::slice::from_ref(value))
    }

    /// Returns how many such values the next chunk should hold.
    fn write_chunk<T: Data>(&mut self, values: &[T]) -> Result<usize> {
        self.chunk.resize(8, 0);
        Encoding::auto().encode(values, &mut self.chunk)?;
        let length = self.chunk.len() - 8;
        self.chunk[..8].copy_from_slice(&(length as u64).to_le_bytes());
        self.flush_chunk()?;
        Ok((values.len() * CHUNK_BYTES / length).clamp(1, CHUNK_BYTES))
    }

    fn end_batch(&mut self) -> Result<()> {
        self.chunk.resize(8, 0);
        self.flush_chunk()
    }

    fn flush_chunk(&mut self) -> Result<()> {
        self.checksum.update(&self.chunk);
        self.file.write_all(&self.chunk).map_err(|cause| unwritable(&self.path, &cause))?;
        self.chunk.clear();
        Ok(())
    }

    /// Ends the file, which has no name yet and may not be on the disk.
    pub(crate) fn finish(mut self) -> Result<Draft> {
        (self.file.write_all(&self.checksum.finalize().to_le_bytes()))
            .and_then(|()| self.file.flush())
            .map(|()| self.draft)
            .map_err(|cause| unwritable(&self.path, &cause))
    }
}

pub(crate) fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::io("write the checkpoint", path, cause)
}

/// Why a part cannot be used.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Unusable {
    /// This part is damaged, so an earlier checkpoint may still be usable.
    Damaged(String),
    /// It is of another job, or of a newer format.
    Foreign(Error),
}

impl Unusable {
    /// The first of `flaws` that is foreign, or else the first.
    pub fn gravest(flaws: Vec<Self>) -> Option<Self> {
        flaws.into_iter().min_by_key(|flaw| matches!(flaw, Self::Damaged(_)))
    }
}

/// Reads one worker's part of a checkpoint, in the order in which it was written.
pub struct CheckpointReader {
    /// The file, as messages name it.
    shown: String,
    file: BufReader<File>,
}

impl CheckpointReader {
    /// Opens a part once all of it has matched its checksum, and reads its label and its run.
    pub(crate) fn open(
        file: io::Result<File>,
        shown: &str,
    ) -> Result<(Self, Label, u64), Unusable> {
        let damaged = |why: &dyn std::fmt::Display| Unusable::Damaged(format!("{shown}: {why}"));
        let (file, version) = file.and_then(verified).map_err(|cause| damaged(&cause))?;
        if !(1..=VERSION).contains(&version) {
            let message = format!(
                "{shown} has checkpoint format {version}, which is newer than this program"
            );
            return Err(Unusable::Foreign(
                Error::input(message).with_help("resume with the version that wrote it"),
            ));
        }
        let mut reader = Self { shown: shown.to_owned(), file };
        let label = reader.read_value().map_err(|error| damaged(&error.message()))?;
        let run = if version == 1 { Ok(0) } else { reader.read_value() };
        Ok((reader, label, run.map_err(|error| damaged(&error.message()))?))
    }

    /// Reads the next batch.
    #[inline(never)]
    pub fn read<T: Data>(&mut self) -> Result<Vec<T>> {
        let (mut batch, mut chunk) = (Vec::new(), Vec::new());
        loop {
            let mut length = [0; 8];
            chunk.clear();
            (self.file.read_exact(&mut length))
                .and_then(|()| {
                    self.file.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut chunk)
                })
                .map_err(|_| self.mismatch())?;
            if chunk.is_empty() {
                return Ok(batch);
            }
            Encoding::auto().decode(&chunk, &mut batch).map_err(|_| self.mismatch())?;
        }
    }

    /// Reads the next value.
    pub fn read_value<T: Data>(&mut self) -> Result<T> {
        self.read()?.pop().ok_or_else(|| self.mismatch())
    }

    /// Reads a value that every worker wrote alike, also for a worker without parts. Collective.
    pub fn read_agreed<T: Data>(worker: &Worker, parts: &mut [Self]) -> Result<T> {
        let mut values = parts.iter_mut().map(Self::read_value).collect::<Result<Vec<T>>>()?;
        worker.broadcast(|| Ok(values.swap_remove(0)))
    }

    fn mismatch(&self) -> Error {
        Error::input(format!("{} does not hold what this program saves", self.shown))
            .with_help("if the program's types have changed, run it again from the start")
    }
}

/// Verifies the checksum, and returns the file, positioned after its version, and that version.
fn verified(mut file: File) -> io::Result<(BufReader<File>, u32)> {
    let damaged = |why| io::Error::new(io::ErrorKind::InvalidData, why);
    file.rewind()?;
    let mut file = BufReader::with_capacity(CHUNK_BYTES, file);
    let body = file.get_ref().metadata()?.len().checked_sub(4).filter(|&body| body >= 12);
    let mut body = file.by_ref().take(body.ok_or_else(|| damaged("it is cut short"))?);
    let mut checksum = crc32fast::Hasher::new();
    while let bytes @ [_, ..] = io::BufRead::fill_buf(&mut body)? {
        let length = bytes.len();
        checksum.update(bytes);
        io::BufRead::consume(&mut body, length);
    }
    let (mut stored, mut magic, mut version) = ([0; 4], [0; 8], [0; 4]);
    file.read_exact(&mut stored)?;
    file.rewind()?;
    file.read_exact(&mut magic)?;
    file.read_exact(&mut version)?;
    if u32::from_le_bytes(stored) != checksum.finalize() || &magic != MAGIC {
        return Err(damaged("it is cut short or altered"));
    }
    Ok((file, u32::from_le_bytes(version)))
}
