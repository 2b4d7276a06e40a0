//! The output folder of a streaming job.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};
use superstep_core::{Error, Files, Result, files::FileWriter};

use super::plan::StreamingPlan;

/// Fails if there is anything at `folder`, so that no result is ever overwritten.
pub(super) fn refuse_existing(files: &Files, folder: &Path) -> Result<()> {
    match files.info(folder) {
        Ok(_) => {
            Err(Error::input(format!("the output folder {} already exists", folder.display()))
                .with_help("remove it, or choose another -output"))
        }
        Err(_) => Ok(()),
    }
}

pub(super) fn mark_success(files: &Files, folder: &Path) -> Result<()> {
    files.create(&folder.join("_SUCCESS"))?.commit()
}

/// A part file, which appears once its task has succeeded.
pub(super) struct Part {
    path: PathBuf,
    writer: Writer,
    lazy: bool,
    lines: u64,
}

enum Writer {
    Plain(FileWriter),
    Gzip(Box<GzEncoder<FileWriter>>),
}

impl Part {
    pub fn create(
        files: &Files,
        folder: &Path,
        number: usize,
        plan: &StreamingPlan,
    ) -> Result<Self> {
        let path = folder.join(format!("part-{number:05}{}", if plan.gzip { ".gz" } else { "" }));
        let writer = match files.create(&path)? {
            file if plan.gzip => Writer::Gzip(GzEncoder::new(file, Compression::default()).into()),
            file => Writer::Plain(file),
        };
        Ok(Self { path, writer, lazy: plan.lazy_output, lines: 0 })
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
        match self.writer {
            _ if self.lazy && self.lines == 0 => {}
            Writer::Plain(file) => file.commit()?,
            Writer::Gzip(encoder) => {
                encoder
                    .finish()
                    .map_err(|cause| Error::io("write", &self.path, &cause))?
                    .commit()?;
            }
        }
        Ok(self.lines)
    }
}
