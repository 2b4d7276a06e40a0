//! Writing rows under headings.

use std::marker::PhantomData;

#[cfg(feature = "parquet")]
use super::parquet::ParquetWriter;
use superstep_core::{Error, Names, Phase, Result, graph::names::Strings};

use super::{Cell, OutputFile, Record, in_rounds};
use crate::Labels;

/// The title of a column of results and, for a column of ids, what they stand for.
///
/// A `&str` converts into the heading of a column of plain values.
#[derive(Clone)]
pub struct Heading {
    title: String,
    names: Option<Names>,
    labels: Option<Labels>,
}

impl Heading {
    /// A column of numbers or text.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), names: None, labels: None }
    }

    /// A column of ids, written by their `names`, with the output's labels beside them.
    pub fn ids(title: impl Into<String>, names: &Names) -> Self {
        Self { names: Some(names.clone()), ..Self::new(title) }
    }

    /// Gives this column of ids labels of its own, if there are any.
    #[must_use]
    pub fn labelled(self, labels: Option<&Labels>) -> Self {
        Self { labels: labels.cloned(), ..self }
    }
}

impl From<&str> for Heading {
    fn from(title: &str) -> Self {
        Self::new(title)
    }
}

/// A table that is being written, a batch of rows at a time.
pub struct TableWriter<R> {
    sheet: Sheet,
    rows: PhantomData<fn(R)>,
}

/// The part of a table writer that is the same for any type of row.
struct Sheet {
    output: OutputFile,
    headings: Vec<Heading>,
    /// The columns as they are written, those of labels included.
    titles: Vec<String>,
    #[cfg(feature = "parquet")]
    parquet: Option<ParquetWriter>,
}

impl<R: Record> TableWriter<R> {
    pub(super) fn start(output: OutputFile, headings: Vec<Heading>) -> Result<Self> {
        Ok(Self { sheet: Sheet::start(output, headings, R::KINDS)?, rows: PhantomData })
    }

    /// Writes each worker's rows, worker 0's first. Collective.
    ///
    /// Text is not held back: a reader of standard output has the rows when this returns.
    pub fn write(&mut self, rows: Vec<R>) -> Result<()> {
        let worker = self.sheet.output.worker.clone();
        let before = worker.enter(Phase::Write);
        in_rounds(&worker, rows, |rows| {
            let mut cells = Vec::with_capacity(rows.len() * R::KINDS.len());
            rows.iter().for_each(|row| row.cells(&mut cells));
            self.sheet.write(&cells)
        })?;
        worker.enter(before);
        Ok(())
    }

    /// Puts the finished file in its place. Collective.
    pub fn finish(self) -> Result<()> {
        self.sheet.finish()
    }
}

/// The names in one column of a round's rows, and their labels.
#[derive(Default)]
struct Spelled {
    names: Option<Strings>,
    labels: Option<Strings>,
}

impl Sheet {
    fn start(
        output: OutputFile,
        mut headings: Vec<Heading>,
        kinds: &[Cell<'static>],
    ) -> Result<Self> {
        if headings.len() != kinds.len() {
            let (headings, values) = (headings.len(), kinds.len());
            return Err(Error::program(format!("{headings} headings for rows of {values} values")));
        }
        let has_label = headings.iter().any(|heading| heading.title == "label");
        let mut columns = Vec::new();
        for (heading, kind) in headings.iter_mut().zip(kinds) {
            columns.push((heading.title.clone(), *kind));
            let labels = heading.labels.take().or_else(|| output.labels.clone());
            heading.labels = labels.filter(|_| heading.names.is_some());
            if heading.labels.is_some() {
                let title = match heading.title.as_str() {
                    "vertex" if !has_label => "label".to_owned(),
                    other => format!("{other}_label"),
                };
                columns.push((title, Cell::Text("")));
            }
        }
        let mut sheet = Self {
            titles: columns.iter().map(|(title, _)| title.clone()).collect(),
            #[cfg(feature = "parquet")]
            parquet: output.style.is_none().then(|| ParquetWriter::new(&columns)).transpose()?,
            output,
            headings,
        };
        if let Some(style) = sheet.output.style {
            let header = sheet.output.worker.is_leader().then(|| style.header(&sheet.titles));
            sheet.output.write_text(header.unwrap_or_default())?;
        }
        Ok(sheet)
    }

    fn write(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        let spelled = (0..self.headings.len()).map(|column| self.spell(cells, column));
        let spelled = spelled.collect::<Result<Vec<_>>>()?;
        let named;
        let cells = if spelled.iter().any(|column| column.names.is_some()) {
            named = with_names(cells, &spelled);
            &named
        } else {
            cells
        };
        super::preview::offer(&self.output.worker, &self.titles, cells);
        #[cfg(feature = "parquet")]
        if let Some(parquet) = &mut self.parquet {
            return parquet.write(&mut self.output, cells);
        }
        let lines = self.output.style.map(|style| style.lines(&self.titles, cells));
        self.output.write_text(lines.unwrap_or_default())
    }

    /// Looks up what one column needs looked up. Collective.
    fn spell(&self, cells: &[Cell<'_>], column: usize) -> Result<Spelled> {
        let (worker, Heading { names, labels, .. }) = (&self.output.worker, &self.headings[column]);
        let Some(names) = names.as_ref().filter(|names| !names.are_numbers() || labels.is_some())
        else {
            return Ok(Spelled::default());
        };
        let cells = cells.iter().skip(column).step_by(self.headings.len());
        let id = |cell: &Cell<'_>| if let Cell::Id(id) = cell { Some(*id) } else { None };
        let mut names = names.spell(worker, &Vec::from_iter(cells.clone().filter_map(id)))?;
        // Text in a column of ids is a name already.
        if cells.clone().any(|cell| matches!(cell, Cell::Text(_))) {
            let spelled = std::mem::take(&mut names);
            let mut spelled = spelled.iter();
            cells.for_each(|cell| match cell {
                Cell::Id(_) => names.push(spelled.next().unwrap_or_default()),
                Cell::Text(name) => names.push(name),
                _ => {}
            });
        }
        let labels = labels.as_ref().map(|labels| labels.look_up(worker, &names)).transpose()?;
        Ok(Spelled { names: Some(names), labels })
    }

    fn finish(self) -> Result<()> {
        #[cfg(feature = "parquet")]
        if let Some(parquet) = self.parquet {
            return parquet.finish(self.output);
        }
        self.output.finish()
    }
}

/// The rows with names in place of ids, and with labels beside them.
fn with_names<'a>(cells: &[Cell<'a>], columns: &'a [Spelled]) -> Vec<Cell<'a>> {
    let mut named = Vec::with_capacity(cells.len());
    let mut ids_seen = vec![0; columns.len()];
    for row in cells.chunks(columns.len()) {
        for ((cell, column), seen) in row.iter().zip(columns).zip(&mut ids_seen) {
            let at = matches!(cell, Cell::Id(_) | Cell::Text(_)).then_some(*seen);
            *seen += usize::from(at.is_some());
            let name = column.names.as_ref().zip(at).map(|(names, at)| names.get(at));
            named.push(name.map_or(*cell, Cell::Text));
            named.extend(column.labels.as_ref().map(|labels| {
                let label = at.map(|at| labels.get(at)).filter(|label| !label.is_empty());
                label.map_or(Cell::Empty, Cell::Text)
            }));
        }
    }
    named
}
