//! Rows that leave a program while it runs.

use std::{
    cell::RefCell,
    fs::File,
    io::{Seek, Write},
    os::unix::fs::FileExt,
};

use superstep_core::{
    Error, Result, Worker,
    encoding::{decode, encode_into},
    runtime::CheckpointPause,
};

use super::{Heading, OutputFile, ROUND_ROWS, Record, TableWriter};

/// A table that vertices add rows to while their program runs, in bounded memory.
///
/// Give the program a reference to it, [`push`](Self::push) from `compute`, and
/// [`flush`](Self::flush) from the master step to write what has gathered. Rows that wait beyond
/// some tens of thousands go to a temporary file. Their order depends on the workers.
///
/// A checkpoint cannot hold rows that have been written, so programs take none while a stream is
/// open, and a resumed run starts them over.
pub struct RowStream<R> {
    worker: Worker,
    table: RefCell<TableWriter<R>>,
    waiting: RefCell<Waiting<R>>,
    _pause: CheckpointPause,
}

struct Waiting<R> {
    /// The older rows, in batches that end at these offsets.
    file: Option<File>,
    ends: Vec<u64>,
    rows: Vec<R>,
    failure: Option<Error>,
}

impl<R> Default for Waiting<R> {
    fn default() -> Self {
        Self { file: None, ends: Vec::new(), rows: Vec::new(), failure: None }
    }
}

fn unusable(action: &str, cause: &std::io::Error) -> Error {
    Error::io(action, std::env::temp_dir(), cause)
        .with_help("flush the stream more often, or set TMPDIR to a folder with room")
}

impl<R: Record> Waiting<R> {
    fn spill(&mut self) -> Result<()> {
        let mut bytes = Vec::new();
        encode_into(&std::mem::take(&mut self.rows), &mut bytes)?;
        let mut write = || {
            let mut file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
            file.write_all(&bytes)?;
            self.file.insert(file).stream_position()
        };
        let end = write().map_err(|cause| unusable("write in", &cause))?;
        self.ends.push(end);
        Ok(())
    }

    /// One of the batches on disk; after those the rest, and then none.
    fn batch(&mut self, number: usize) -> Result<Vec<R>> {
        let (Some(file), Some(&end)) = (&self.file, self.ends.get(number)) else {
            return Ok(std::mem::take(&mut self.rows));
        };
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        let mut bytes = vec![0; (end - start) as usize];
        file.read_exact_at(&mut bytes, start).map_err(|cause| unusable("read in", &cause))?;
        decode(&bytes)
    }
}

impl OutputFile {
    /// Starts a table for the rows of a running program. Collective.
    pub fn stream<R: Record>(
        self,
        headings: impl IntoIterator<Item = Heading>,
    ) -> Result<RowStream<R>> {
        let worker = self.worker.clone();
        if worker.takes_checkpoints() {
            worker.warn("a program that streams its rows takes no checkpoints");
        }
        let (table, _pause) = (RefCell::new(self.table(headings)?), worker.pause_checkpoints());
        Ok(RowStream { worker, table, waiting: RefCell::default(), _pause })
    }
}

impl<R: Record> RowStream<R> {
    /// Adds a row. If it cannot be kept, the next [`flush`](Self::flush) says so.
    pub fn push(&self, row: R) {
        let waiting = &mut *self.waiting.borrow_mut();
        waiting.rows.push(row);
        if waiting.rows.len() == ROUND_ROWS {
            waiting.failure = waiting.failure.take().or(waiting.spill().err());
        }
    }

    /// Writes the rows that all workers have added. Collective.
    pub fn flush(&self) -> Result<()> {
        let mut waiting = self.waiting.take();
        waiting.failure.take().map_or(Ok(()), Err)?;
        let batches = waiting.ends.len() + usize::from(!waiting.rows.is_empty());
        let rounds = self.worker.max(batches as u64)? as usize;
        (0..rounds).try_for_each(|round| self.table.borrow_mut().write(waiting.batch(round)?))
    }

    /// Writes the last rows, and puts the finished file in its place. Collective.
    pub fn finish(self) -> Result<()> {
        self.flush()?;
        self.table.into_inner().finish()
    }
}
