//! Writing results.
//!
//! All workers look up names and format rows. The leader writes a single file, a bounded round at
//! a time; in a folder, every process writes parts of its own.

mod cells;
mod folder;
mod format;
mod frame;
mod graphml;
mod overlaps;
#[cfg(feature = "parquet")]
mod parquet;
mod preview;
mod rounds;
mod shape;
mod sink;
mod states;
mod stream;
mod table;
pub(super) mod text;

use std::path::{Path, PathBuf};

pub use cells::{Cell, Hops, Record, Value};
use folder::{Folder, Turn};
pub use format::OutputFormat;
use frame::FrameSink;
pub use frame::{ColumnType, Frame, FrameColumn};
pub(crate) use graphml::GraphCopy;
pub use overlaps::CompanionFiles;
use overlaps::refuse_overlaps;
pub use preview::Preview;
pub(super) use rounds::deal_in_rounds;
use rounds::{ROUND_ROWS, send_to, send_to_leader};
use sink::{Preamble, Sink, compress};
pub use states::Top;
pub use stream::RowStream;
use superstep_core::{Error, Phase, Result, Worker};
pub use table::{Heading, TableWriter};
use text::Style;

use crate::Labels;

/// Where results go, and in what form.
///
/// A name that ends in `.csv`, `.jsonl`, `.parquet` or `.graphml` chooses that format; any other gets
/// tab-separated text. A further `.gz` compresses text. The default is standard output.
///
/// A path that ends in a slash is a folder, new or empty, in which every process writes part files
/// of its own: `part-00000.tsv` and so on, and `_SUCCESS` last.
#[derive(Clone, Debug)]
pub struct Output {
    path: PathBuf,
    format: Option<OutputFormat>,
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
        Self { path: path.into(), format: None, labels: None, keep_formulas: false }
    }

    /// Sets the format, whatever the path ends in.
    #[must_use]
    pub fn format(self, format: OutputFormat) -> Self {
        Self { format: Some(format), ..self }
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
    /// of `inputs`, such as [`Input::paths`](super::Input::paths). If the first of them is a graph
    /// that is then loaded, results get the labels in its file and the columns that it
    /// [keeps](super::Input::keep).
    pub fn open(
        &self,
        worker: &Worker,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<OutputFile> {
        let name = self.path.to_string_lossy();
        let format = self.format.map_or_else(|| OutputFormat::of_name(&name), Ok)?;
        let style = format.style.map(|style| match style {
            Style::Csv { .. } => Style::Csv { keep_formulas: self.keep_formulas },
            other => other,
        });
        let is_folder = name.ends_with('/');
        let mut inputs = Vec::from_iter(inputs.into_iter().map(|input| input.as_ref().to_owned()));
        let graph = inputs.first().cloned();
        if style == Some(Style::GraphMl) {
            let graph = graph.as_ref().filter(|_| !is_folder).ok_or_else(graphml::not_by_vertex)?;
            GraphCopy::request(worker, graph);
        }
        inputs.extend(self.labels.clone());
        let create = || {
            refuse_overlaps(worker, &self.path, &inputs)?;
            (!is_folder).then(|| Sink::create(worker.files(), &self.path)).transpose()
        };
        let sink = worker.agree(worker.is_leader().then(create).transpose())?.flatten();
        let folder = is_folder.then(|| Folder::create(worker, &self.path, format.ending()));
        Ok(OutputFile {
            worker: worker.clone(),
            path: self.path.clone(),
            sink,
            folder: folder.transpose()?,
            writes_own_rows: false,
            preamble: Preamble::default(),
            style,
            gzip: format.gzip,
            graph,
            frame: None,
            labels: self.labels.as_ref().map(|path| Labels::read(worker, path)).transpose()?,
        })
    }
}

/// An open output. The file appears when it is finished; dropped before, it leaves nothing behind.
pub struct OutputFile {
    worker: Worker,
    path: PathBuf,
    /// The single file, on the leader; or the part that this worker is writing.
    sink: Option<Sink>,
    folder: Option<Folder>,
    /// Whether each worker has a part open for the rows that it is formatting.
    writes_own_rows: bool,
    preamble: Preamble,
    /// None for Parquet.
    style: Option<Style>,
    gzip: bool,
    labels: Option<Labels>,
    /// The path of the graph that the results are about.
    graph: Option<PathBuf>,
    /// Where a table goes that is kept in memory.
    frame: Option<FrameSink>,
}

impl OutputFile {
    /// Fails now, and not after the work, if the format cannot hold a table whose first column
    /// has this `title`.
    #[doc(hidden)]
    pub fn check_first_column(&self, title: &str) -> Result<()> {
        let fits = self.style != Some(Style::GraphMl) || title == graphml::FIRST_COLUMN;
        fits.then_some(()).ok_or_else(graphml::not_by_vertex)
    }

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

    /// Whether the format is CSV, JSON Lines or Parquet, which plain text is not.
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
        let bytes = self.encode(text);
        if let Some(writer) = self.writer_of(bytes.len())? {
            let mut write =
                |pieces: &[Vec<u8>]| self.sink.iter_mut().try_for_each(|it| it.write(pieces));
            match &self.folder {
                // The folder gives each writer a bounded share.
                Some(folder) if !folder.is_one_part() => {
                    write(&send_to(&self.worker, writer, bytes)?)?
                }
                _ => send_to_leader(&self.worker, bytes, write)?,
            }
        } else if let Some(sink) = &mut self.sink {
            sink.write(&[bytes])?;
        }
        self.worker.enter(before);
        Ok(())
    }

    /// Writes each worker's rows as Parquet, worker 0's first. Collective.
    #[cfg(feature = "parquet")]
    fn write_parquet(&mut self, piece: Option<parquet::Piece>) -> Result<()> {
        let writer = self.writer_of(piece.as_ref().map_or(0, parquet::Piece::bytes))?;
        let pieces = match writer {
            Some(writer) => send_to(&self.worker, writer, Vec::from_iter(piece))?,
            None => vec![Vec::from_iter(piece)],
        };
        let Some(sink) = &mut self.sink else { return Ok(()) };
        pieces.into_iter().flatten().try_for_each(|piece| sink.write_parquet(piece))
    }

    fn encode(&self, text: Vec<u8>) -> Vec<u8> {
        if self.gzip && !text.is_empty() { compress(&text) } else { text }
    }

    /// Sets what the file, or each part, starts with.
    fn begin(&mut self, preamble: Preamble) -> Result<()> {
        self.preamble = preamble;
        self.sink.iter_mut().try_for_each(|sink| sink.begin(&self.preamble))
    }

    /// Keeps all that follows in one file, which in a folder ends in `format`.
    pub(super) fn keep_whole(&mut self, format: &str) {
        self.folder.iter_mut().for_each(|folder| folder.keep_whole(format));
    }

    /// The worker that is to be sent this one's piece of `bytes`, unless each writes its own.
    /// Collective.
    fn writer_of(&mut self, bytes: usize) -> Result<Option<usize>> {
        let turn = match &mut self.folder {
            None => return Ok(Some(0)),
            Some(_) if self.writes_own_rows => return Ok(None),
            Some(folder) => folder.assign(bytes as u64)?,
        };
        self.take(turn).map(Some)
    }

    /// Ends and starts parts as `turn` says, and returns its writer.
    fn take(&mut self, turn: Turn) -> Result<usize> {
        if let Some(sink) = self.sink.take_if(|_| turn.closes) {
            sink.commit(self.gzip)?;
        }
        turn.opens.iter().try_for_each(|path| self.open_part(path))?;
        Ok(turn.writer)
    }

    fn open_part(&mut self, path: &Path) -> Result<()> {
        self.sink.insert(Sink::create(self.worker.files(), path)?).begin(&self.preamble)
    }

    /// Readies the output for `rows`, and returns the number of rounds in which each worker writes
    /// its own to a part of its own; or nothing where they are dealt out. Collective.
    fn rounds_in_place<R>(&mut self, rows: &[R]) -> Result<Option<usize>> {
        let Some(folder) = &mut self.folder else { return Ok(None) };
        let rounds = self.worker.max(rows.len().div_ceil(ROUND_ROWS) as u64)? as usize;
        if rounds < 2 {
            return Ok(None);
        }
        let turn = folder.assign_each(!rows.is_empty())?;
        self.take(turn).map(|_| Some(rounds))
    }

    /// Puts the finished file in its place. Collective.
    pub fn finish(mut self) -> Result<()> {
        self.worker.enter(Phase::Write);
        if let Some(path) = self.folder.as_mut().and_then(Folder::part_for_nothing) {
            self.open_part(&path)?;
        }
        self.worker.barrier()?;
        self.worker.agree(self.sink.map_or(Ok(()), |sink| sink.commit(self.gzip)))?;
        self.folder.map_or(Ok(()), Folder::finish)
    }
}
