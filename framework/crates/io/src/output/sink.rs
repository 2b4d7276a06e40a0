//! One file of results, on the worker that writes it.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};
use superstep_core::{Error, Files, Result, files::FileWriter};

#[cfg(feature = "parquet")]
use super::parquet::{Assembler, Piece, Schema};

/// What every file of a result starts with.
#[derive(Default)]
pub(super) struct Preamble {
    /// The line that names the columns, as it is written.
    pub header: Vec<u8>,
    #[cfg(feature = "parquet")]
    pub schema: Option<Schema>,
}

/// An open file. It appears on [`commit`](Self::commit).
pub(super) struct Sink {
    path: PathBuf,
    file: FileWriter,
    #[cfg(feature = "parquet")]
    parquet: Option<Assembler>,
}

impl Sink {
    pub fn create(files: &Files, path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            file: files.create(path)?,
            #[cfg(feature = "parquet")]
            parquet: None,
        })
    }

    pub fn begin(&mut self, preamble: &Preamble) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let Some(schema) = &preamble.schema {
            self.parquet = Some(Assembler::new(schema)?);
        }
        self.write(std::slice::from_ref(&preamble.header))
    }

    /// Writes `pieces`, and holds nothing back.
    pub fn write(&mut self, pieces: &[Vec<u8>]) -> Result<()> {
        let written = pieces.iter().try_for_each(|piece| self.file.write_all(piece));
        let flushed = written.and_then(|()| self.file.flush());
        flushed.map_err(|cause| Error::io("write", &self.path, &cause))
    }

    #[cfg(feature = "parquet")]
    pub fn write_parquet(&mut self, piece: Piece) -> Result<()> {
        let bytes = self.parquet.as_mut().map(|parquet| parquet.add(piece)).transpose()?;
        self.write(bytes.as_slice())
    }

    /// Ends the file, which holds gzip members if `gzip` says so, and puts it in its place.
    pub fn commit(mut self, gzip: bool) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let Some(parquet) = self.parquet.take() {
            self.write(&[parquet.finish()?])?;
        }
        if gzip {
            // A file of no bytes is not gzip.
            self.write(&[compress(b"")])?;
        }
        self.file.commit()
    }
}

/// `text` as a gzip member. Members may be joined end to end, so each worker compresses its own.
pub(super) fn compress(text: &[u8]) -> Vec<u8> {
    let mut member = GzEncoder::new(Vec::new(), Compression::new(3));
    member.write_all(text).and_then(|()| member.finish()).expect("a vector takes any bytes")
}
