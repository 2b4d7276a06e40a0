//! Writing results.
//!
//! The workers look up names and format rows; the leader alone writes, a bounded round at a time.

mod cells;
mod overlaps;
#[cfg(feature = "parquet")]
mod parquet;
mod preview;
mod states;
mod table;
pub(super) mod text;

use std::{
    io::Write,
    path::{Path, PathBuf},
};

pub use cells::{Cell, Hops, Record, Value};
use flate2::{Compression, write::GzEncoder};
pub use overlaps::CompanionFiles;
use overlaps::refuse_overlaps;
pub use preview::Preview;
use superstep_core::{Data, Error, Phase, Result, Worker, files::FileWriter};
pub use table::{Heading, TableWriter};
use text::Style;

use crate::Labels;

/// The most text that a worker sends the leader in one round.
const ROUND_BYTES: usize = 16 << 20;

/// The most rows that a worker formats in one round.
const ROUND_ROWS: usize = 1 << 16;

/// Where results go, and in what form.
///
/// A name that ends in `.csv`, `.jsonl` or `.parquet` chooses that format; any other gets
/// tab-separated text. A further `.gz` compresses text. The default is standard output.
#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    labels: Option<PathBuf>,
    keep_formulas: bool,
}

impl Default for Output {
    fn default() -> Self {
        Self::new("-")
    }
}

impl Output {
    /// Results go to `path`, where `-` is standard output.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), labels: None, keep_formulas: false }
    }

    /// Puts a label from this table of ids and labels beside each id.
    #[must_use]
    pub fn labels(self, table: impl Into<PathBuf>) -> Self {
        Self { labels: Some(table.into()), ..self }
    }

    /// Leaves text that a spreadsheet would run as it is. By default CSV puts a `'` before it.
    #[must_use]
    pub fn keep_formulas(self, keep_formulas: bool) -> Self {
        Self { keep_formulas, ..self }
    }

    /// The path that results go to.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Starts the file and reads the labels. Collective.
    ///
    /// Call it before the run, so that a bad path does not cost the run. It refuses to replace any
    /// of `inputs`, such as [`Input::paths`](super::Input::paths).
    pub fn open(
        &self,
        worker: &Worker,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<OutputFile> {
        let name = self.path.to_string_lossy().to_lowercase();
        let gzip = name.ends_with(".gz");
        let style = match name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending) {
            Some("csv") => Some(Style::Csv { keep_formulas: self.keep_formulas }),
            Some("jsonl" | "ndjson") => Some(Style::JsonLines),
            Some("parquet") if !cfg!(feature = "parquet") => {
                return Err(Error::missing_feature("Parquet", "parquet"));
            }
            Some("parquet") if gzip => {
                return Err(Error::usage(format!(
                    "cannot write {name}: Parquet compresses itself"
                ))
                .with_help("leave out the .gz"));
            }
            Some("parquet") => None,
            _ => Some(Style::Tsv),
        };
        let create = || {
            let inputs = inputs.into_iter().map(|input| input.as_ref().to_owned());
            let inputs = Vec::from_iter(inputs.chain(self.labels.clone()));
            refuse_overlaps(worker, &self.path, &inputs)?;
            worker.files().create(&self.path)
        };
        let file = worker.agree(worker.is_leader().then(create).transpose())?;
        let labels = self.labels.as_ref().map(|path| Labels::read(worker, path)).transpose()?;
        let path = self.path.clone();
        Ok(OutputFile { worker: worker.clone(), path, file, style, gzip, labels })
    }
}

/// An open output. The file appears when it is finished; dropped before, it leaves nothing behind.
pub struct OutputFile {
    worker: Worker,
    path: PathBuf,
    /// On the leader alone.
    file: Option<FileWriter>,
    /// None for Parquet.
    style: Option<Style>,
    gzip: bool,
    labels: Option<Labels>,
}

impl OutputFile {
    /// Writes a whole table, worker 0's rows first, and finishes the file. Collective.
    pub fn write_table<R: Record>(
        self,
        headings: impl IntoIterator<Item = Heading>,
        rows: Vec<R>,
    ) -> Result<()> {
        let mut table = self.table(headings)?;
        table.write(rows)?;
        table.finish()
    }

    /// Starts a table that is written in batches. Collective.
    pub fn table<R: Record>(
        self,
        headings: impl IntoIterator<Item = Heading>,
    ) -> Result<TableWriter<R>> {
        TableWriter::start(self, headings.into_iter().collect())
    }

    /// Whether the file's name asks for CSV, JSON Lines or Parquet, which plain text is not.
    pub fn wants_table(&self) -> bool {
        self.style != Some(Style::Tsv)
    }

    pub(super) fn worker(&self) -> &Worker {
        &self.worker
    }

    /// The labels that were asked for.
    pub fn labels(&self) -> Option<&Labels> {
        self.labels.as_ref()
    }

    /// Writes each worker's text as it is, worker 0's first. Collective.
    ///
    /// Nothing is held back: a reader of standard output has the text when this returns.
    pub fn write_text(&mut self, text: Vec<u8>) -> Result<()> {
        if self.style.is_none() {
            let path = self.path.display();
            return Err(Error::usage(format!("cannot write {path}: this result is not a table"))
                .with_help("give -o a name that does not end in .parquet"));
        }
        let before = self.worker.enter(Phase::Write);
        // Gzip members may be joined end to end, so each worker compresses its own.
        let bytes = if self.gzip && !text.is_empty() { compress(&text) } else { text };
        let worker = self.worker.clone();
        if worker.any(bytes.len() > ROUND_BYTES)? {
            for sender in 0..worker.peers() {
                let mut pieces = bytes.chunks(ROUND_BYTES).filter(|_| sender == worker.index());
                let next = || Ok(Vec::from_iter(pieces.next().map(<[u8]>::to_vec)));
                worker.exchange_in_rounds(next, |pieces| self.write_pieces(&pieces))?;
            }
        } else {
            self.write_pieces(&worker.exchange(vec![bytes])?)?;
        }
        self.worker.enter(before);
        Ok(())
    }

    fn write_pieces(&mut self, pieces: &[Vec<u8>]) -> Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        let written = pieces.iter().try_for_each(|piece| file.write_all(piece));
        written.and_then(|()| file.flush()).map_err(|cause| Error::io("write", &self.path, &cause))
    }

    /// Puts the finished file in its place. Collective.
    pub fn finish(mut self) -> Result<()> {
        self.worker.enter(Phase::Write);
        if self.gzip {
            // A file of no bytes is not gzip.
            self.write_pieces(&[compress(b"")])?;
        }
        self.worker.barrier()?;
        self.worker.agree(self.file.map_or(Ok(()), FileWriter::commit))
    }
}

/// Calls `write` on all workers, round after round, with the rows that are next in the file: worker
/// 0's first. They are dealt out, so that all workers format even one worker's rows. Collective.
pub(super) fn deal_in_rounds<R: Data>(
    worker: &Worker,
    rows: Vec<R>,
    mut write: impl FnMut(&[R]) -> Result<()>,
) -> Result<()> {
    let counts = worker.all_gather(rows.len())?;
    if counts.iter().all(|&count| count <= ROUND_ROWS) {
        return write(&rows);
    }
    let mut next: usize = counts[..worker.index()].iter().sum();
    let mut rows = rows.into_iter();
    let chunks = counts.iter().sum::<usize>().div_ceil(ROUND_ROWS);
    for first in (0..chunks).step_by(worker.peers()) {
        let outgoing = Vec::from_iter((first..first + worker.peers()).map(|chunk| {
            let wanted = ((chunk + 1) * ROUND_ROWS).saturating_sub(next);
            let batch = Vec::from_iter(rows.by_ref().take(wanted));
            next += batch.len();
            batch
        }));
        write(&Vec::from_iter(worker.exchange(outgoing)?.into_iter().flatten()))?;
    }
    Ok(())
}

fn compress(text: &[u8]) -> Vec<u8> {
    let mut member = GzEncoder::new(Vec::new(), Compression::new(3));
    member.write_all(text).and_then(|()| member.finish()).expect("a vector takes any bytes")
}
