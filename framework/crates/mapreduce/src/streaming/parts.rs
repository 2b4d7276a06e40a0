//! The part files of a streaming job.

use std::{io::Write, path::PathBuf};

use flate2::{Compression, write::GzEncoder};
use superstep_core::{Error, Files, Result, files::FileWriter};

use super::{folder::OutputFolder, plan::StreamingPlan};

/// A part file, which appears once its task has succeeded.
pub(super) struct Part<'a> {
    folder: &'a OutputFolder<'a>,
    path: PathBuf,
    writer: Writer,
    lazy: bool,
    lines: u64,
}

enum Writer {
    Plain(FileWriter),
    Gzip(Box<GzEncoder<FileWriter>>),
}

impl<'a> Part<'a> {
    pub fn create(
        files: &Files,
        folder: &'a OutputFolder<'a>,
        number: usize,
        plan: &StreamingPlan,
    ) -> Result<Self> {
        let path =
            folder.unfinished(&format!("part-{number:05}{}", if plan.gzip { ".gz" } else { "" }));
        let writer = match files.create(&path).or_else(|error| folder.check().and(Err(error)))? {
            file if plan.gzip => Writer::Gzip(GzEncoder::new(file, Compression::default()).into()),
            file => Writer::Plain(file),
        };
        Ok(Self { folder, path, writer, lazy: plan.lazy_output, lines: 0 })
    }

    pub fn write(&mut self, text: &[u8]) -> Result<()> {
        self.lines += memchr::memchr_iter(b'\n', text).count() as u64;
        match &mut self.writer {
            Writer::Plain(file) => file.write_all(text),
            Writer::Gzip(encoder) => encoder.write_all(text),
        }
        .map_err(|cause| Error::io("write", &self.path, &cause))
    }

    /// Puts the file in its place, and returns the number of its lines.
    pub fn commit(self) -> Result<u64> {
        let file = match self.writer {
            _ if self.lazy && self.lines == 0 => return Ok(0),
            Writer::Plain(file) => file,
            Writer::Gzip(encoder) => {
                encoder.finish().map_err(|cause| Error::io("write", &self.path, &cause))?
            }
        };
        file.commit().or_else(|error| self.folder.check().and(Err(error)))?;
        Ok(self.lines)
    }
}
