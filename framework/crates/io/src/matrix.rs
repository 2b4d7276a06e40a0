//! Sparse matrices in Matrix Market files.

use std::path::Path;

use superstep_core::{Error, Phase, Result, Worker};

use crate::{
    Cell, OutputFile,
    graphs::{
        collector::Collector,
        mtx::{Header, Symmetry},
    },
    output::text::number,
    source::{Source, parts, shown},
};

/// One worker's share of a sparse matrix.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The number of rows.
    pub rows: u64,
    /// The number of columns.
    pub columns: u64,
    /// Any share of the entries: row and column, both from 0, and value. Repeats add up.
    pub entries: Vec<(u64, u64, f64)>,
}

impl Matrix {
    /// A matrix of this size, of which this worker has these entries.
    pub fn new(rows: u64, columns: u64, entries: Vec<(u64, u64, f64)>) -> Self {
        Self { rows, columns, entries }
    }

    /// Reads a Matrix Market file, with both halves of a symmetric matrix. Collective.
    pub fn read(worker: &Worker, path: &Path) -> Result<Self> {
        let before = worker.enter(Phase::Load);
        let [part] = &parts(worker, path)?[..] else {
            return Err(Error::input(format!("{} is a folder", path.display()))
                .with_help("give one Matrix Market file"));
        };
        let mut source = Source::open(worker, part, None)?;
        let header = Header::parse(&source)?;
        let mut collector = Collector::new(true, None);
        header.read_entries(worker, &mut source, &mut collector)?;
        if header.symmetry == Symmetry::Symmetric {
            (0..collector.len()).for_each(|entry| collector.mirror(entry));
        }
        let (list, values) = collector.finish(worker, &shown(path).to_string())?;
        let entries = list
            .iter()
            .zip(values)
            .map(|((row, column, ()), value)| (row.0 - 1, column.0 - 1, value));
        worker.enter(before);
        Ok(Self::new(header.rows, header.columns, entries.collect()))
    }
}

impl OutputFile {
    /// Writes `matrix` in Matrix Market's coordinate form, row by row, and finishes the file.
    /// Collective.
    pub fn write_matrix(self, matrix: Matrix) -> Result<()> {
        let (worker, Matrix { rows, columns, entries }) = (self.worker().clone(), matrix);
        worker.enter(Phase::Write);
        let entries = worker
            .sort_by(entries, |a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)))?;
        let count = worker.sum(entries.len() as u64)?;
        let mut writer = self.matrix(rows, columns, count)?;
        super::output::deal_in_rounds(&worker, entries, |entries| writer.write(entries))?;
        writer.finish()
    }

    /// Starts a Matrix Market file of this size, whose `entries` are written in batches. Collective.
    pub fn matrix(mut self, rows: u64, columns: u64, entries: u64) -> Result<MatrixWriter> {
        self.keep_whole("mtx");
        let header =
            format!("%%MatrixMarket matrix coordinate real general\n{rows} {columns} {entries}\n");
        self.write_text(if self.worker().is_leader() { header.into_bytes() } else { Vec::new() })?;
        Ok(MatrixWriter { output: self, declared: entries, written: 0 })
    }
}

/// A Matrix Market file that is being written, a batch of entries at a time.
pub struct MatrixWriter {
    output: OutputFile,
    declared: u64,
    /// By this worker.
    written: u64,
}

impl MatrixWriter {
    /// Writes each worker's entries as they are given, worker 0's first. Collective.
    pub fn write(&mut self, entries: &[(u64, u64, f64)]) -> Result<()> {
        let mut text = Vec::with_capacity(36 * entries.len());
        for &(row, column, value) in entries {
            let cells = [Cell::Unsigned(row + 1), Cell::Unsigned(column + 1), Cell::Float(value)];
            for (cell, after) in cells.into_iter().zip(*b"  \n") {
                number(cell, &mut text);
                text.push(after);
            }
        }
        self.written += entries.len() as u64;
        self.output.write_text(text)
    }

    /// Puts the finished file in its place. Collective.
    pub fn finish(self) -> Result<()> {
        let (declared, written) = (self.declared, self.output.worker().sum(self.written)?);
        if written != declared {
            return Err(Error::program(format!(
                "a matrix of {declared} entries was given {written}"
            )));
        }
        self.output.finish()
    }
}
