//! The result of a task, with the type of its rows erased.

use std::cmp::Ordering;

use superstep::{
    Names, Phase, Result, States, VertexId,
    io::{Cell, Heading, OutputFile, Record, Value},
};

/// A column of a result, with its title.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Vertices, which [`Rows::names`] translates.
    Ids(&'static str),
    /// Numbers or text.
    Values(&'static str),
}

impl Column {
    /// Its title.
    pub fn title(&self) -> &'static str {
        let (Self::Ids(title) | Self::Values(title)) = *self;
        title
    }
}

/// The result of a task, divided among the workers.
pub struct Rows {
    columns: &'static [Column],
    names: Names,
    batches: Box<dyn AnyBatches>,
}

impl Rows {
    /// The columns that this result has.
    pub fn columns(&self) -> &'static [Column] {
        self.columns
    }

    /// What the ids stand for.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// Gives `take` the cells of a batch of rows at a time, row after row. Collective.
    ///
    /// Every worker is called equally often, and worker 0's rows come first in each call.
    pub fn for_each_batch(self, mut take: impl FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        self.batches.visit(&mut take)
    }

    /// Writes the rows under their titles, and finishes the file. Collective.
    pub fn write(self, output: OutputFile) -> Result<()> {
        let headings = self.columns.iter().map(|column| match *column {
            Column::Ids(title) => Heading::ids(title, &self.names),
            Column::Values(title) => Heading::new(title),
        });
        self.batches.write(output, headings.collect())
    }

    /// Each worker's `rows`, worker 0's first.
    pub(super) fn new<R: Record>(names: &Names, rows: Vec<R>) -> Self {
        Self::in_batches(names, Box::new(|take| take(rows)))
    }

    pub(super) fn in_batches<R: Record>(names: &Names, batches: Batches<R>) -> Self {
        Self { columns: &[], names: names.clone(), batches: Box::new(batches) }
    }

    /// Each vertex and its value, as [`select`] chooses them. Collective.
    pub(super) fn of_states<T: Value>(
        states: States<T>,
        top: Option<usize>,
        order: fn(&T, &T) -> Ordering,
    ) -> Result<Self> {
        let names = states.names().clone();
        Ok(Self::new(&names, select(states, top, order)?))
    }

    /// Gives the rows as many of `columns` as they have values.
    pub(super) fn under(self, columns: &'static [Column]) -> Self {
        Self { columns: &columns[..self.batches.width()], ..self }
    }
}

/// The `top` vertices in `order`, or else all in id order. Collective.
///
/// The order is a pointer, so that the sorts compile once for each type of value.
pub(super) fn select<T: superstep::Data>(
    states: States<T>,
    top: Option<usize>,
    order: fn(&T, &T) -> Ordering,
) -> Result<Vec<(VertexId, T)>> {
    let worker = states.worker().clone();
    worker.enter(Phase::Write);
    match top {
        Some(k) => states.top(k, order),
        None => worker.sort_by(states.into_rows(), |a, b| a.0.cmp(&b.0)),
    }
}

/// Hands batch after batch to its argument.
type Batches<R> = Box<dyn FnOnce(&mut dyn FnMut(Vec<R>) -> Result<()>) -> Result<()>>;

/// Algorithms with the same type of row share one copy of this code, the file writer included.
trait AnyBatches {
    fn width(&self) -> usize;
    fn visit(self: Box<Self>, take: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()>;
    fn write(self: Box<Self>, output: OutputFile, headings: Vec<Heading>) -> Result<()>;
}

impl<R: Record> AnyBatches for Batches<R> {
    fn width(&self) -> usize {
        R::KINDS.len()
    }

    fn visit(self: Box<Self>, take: &mut dyn FnMut(&[Cell]) -> Result<()>) -> Result<()> {
        self(&mut |rows| {
            let mut cells = Vec::with_capacity(rows.len() * R::KINDS.len());
            rows.iter().for_each(|row| row.cells(&mut cells));
            take(&cells)
        })
    }

    fn write(self: Box<Self>, output: OutputFile, headings: Vec<Heading>) -> Result<()> {
        let mut table = output.table(headings)?;
        self(&mut |rows| table.write(rows))?;
        table.finish()
    }
}
