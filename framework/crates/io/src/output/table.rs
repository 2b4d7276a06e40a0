//! Writing rows under headings.

use std::marker::PhantomData;

use superstep_core::{Data, Error, Names, Phase, Result, graph::names::Strings};

use super::{
    Cell, FrameColumn, GraphCopy, OutputFile, Preamble, ROUND_ROWS, Record, Style, deal_in_rounds,
    graphml,
};
use crate::{Labels, properties::Loaded};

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
    untyped: UntypedWriter,
    rows: PhantomData<fn(R)>,
}

/// The part of a table writer that is the same for any type of row.
pub(super) struct UntypedWriter {
    output: OutputFile,
    headings: Vec<Heading>,
    /// For each heading, the labels and kept columns that are written after its ids.
    beside: Vec<Vec<Labels>>,
    /// The columns as they are written, those of labels included.
    titles: Vec<String>,
    /// The graph that is written with the rows, as GraphML.
    graph: Option<GraphCopy>,
}

impl<R: Record> TableWriter<R> {
    pub(super) fn start(output: OutputFile, headings: Vec<Heading>) -> Result<Self> {
        Ok(Self { untyped: UntypedWriter::start(output, headings, R::KINDS)?, rows: PhantomData })
    }

    /// Writes each worker's rows, worker 0's first. Collective.
    ///
    /// Text is not held back: a reader of standard output has the rows when this returns.
    pub fn write(&mut self, rows: Vec<R>) -> Result<()> {
        self.untyped.write_by(rows, |table, rows| {
            let mut cells = Vec::with_capacity(rows.len() * R::KINDS.len());
            rows.iter().for_each(|row| row.cells(&mut cells));
            table.write(&cells)
        })
    }

    /// Puts the finished file in its place. Collective.
    pub fn finish(self) -> Result<()> {
        self.untyped.finish()
    }
}

/// The names in one column of a round's rows, and what is written beside them.
#[derive(Default)]
struct ColumnNames {
    names: Option<Strings>,
    beside: Vec<Strings>,
}

impl UntypedWriter {
    pub fn start(
        mut output: OutputFile,
        headings: Vec<Heading>,
        kinds: &[Cell<'static>],
    ) -> Result<Self> {
        if headings.len() != kinds.len() {
            let (headings, values) = (headings.len(), kinds.len());
            return Err(Error::program(format!("{headings} headings for rows of {values} values")));
        }
        let loaded = output.graph.as_ref().and_then(|path| Loaded::recall(&output.worker, path));
        let Loaded { labels: own_labels, kept, .. } = loaded.unwrap_or_default();
        let keeps_labels = kept.iter().any(|(title, _)| title.eq_ignore_ascii_case("label"));
        let labels = output.labels.clone().or(own_labels.filter(|_| !keeps_labels));
        let has_title = |title: &str| headings.iter().any(|heading| heading.title == title);
        let (mut columns, mut beside) = (Vec::new(), Vec::new());
        for (heading, kind) in headings.iter().zip(kinds) {
            columns.push((heading.title.clone(), *kind));
            let labels = heading.labels.as_ref().or(labels.as_ref()).map(|it| ("label", it));
            let is_subject = heading.title == "vertex" || !has_title("vertex");
            let kept = kept.iter().filter(|_| is_subject).map(|(title, it)| (title.as_str(), it));
            let added = labels.into_iter().chain(kept).filter(|_| heading.names.is_some());
            beside.push(Vec::from_iter(added.map(|(title, cells)| {
                let mut title = title.to_owned();
                let is_taken =
                    |title: &str| has_title(title) || columns.iter().any(|(it, _)| it == title);
                if heading.title != "vertex" || is_taken(&title) {
                    title = format!("{}_{title}", heading.title);
                }
                columns.push((title, Cell::Text("")));
                cells.clone()
            })));
        }
        let titles = Vec::from_iter(columns.iter().map(|(title, _)| title.clone()));
        if let Some(frame) = &mut output.frame {
            frame.begin(Vec::from_iter(columns.iter().map(|(title, kind)| {
                match headings.iter().find(|it| it.title == *title).and_then(|it| it.names.as_ref())
                {
                    Some(names) => FrameColumn::of_ids(title, names.are_numbers()),
                    None => FrameColumn::new(title, *kind),
                }
            })));
        }
        let is_graphml = output.style == Some(Style::GraphMl);
        let graph = is_graphml.then(|| GraphCopy::take(&output, &columns)).transpose()?;
        let header = match &graph {
            Some(graph) => graph.header(&columns)?,
            None => output.style.map(|style| style.header(&titles)).unwrap_or_default(),
        };
        output.begin(Preamble {
            header: output.encode(header),
            #[cfg(feature = "parquet")]
            schema: output
                .style
                .is_none()
                .then(|| super::parquet::Schema::new(&columns))
                .transpose()?,
        })?;
        Ok(Self { output, headings, beside, titles, graph })
    }

    /// Puts the finished file in its place. Collective.
    pub(super) fn finish(mut self) -> Result<()> {
        self.graph.map_or(Ok(()), |graph| graph.finish(&mut self.output))?;
        self.output.finish()
    }

    /// Has `write` give the cells of each worker's rows to [`write`](Self::write), a round at a time.
    /// Collective.
    #[inline(never)]
    pub fn write_by<R: Data>(
        &mut self,
        rows: Vec<R>,
        mut write: impl FnMut(&mut Self, &[R]) -> Result<()>,
    ) -> Result<()> {
        let worker = self.output.worker.clone();
        let before = worker.enter(Phase::Write);
        let rounds = self.output.rounds_in_place(&rows)?;
        self.output.writes_own_rows = rounds.is_some();
        let mut write = |rows: &[R]| write(self, rows);
        match rounds {
            // Looking up names is collective, so a worker goes on after its last rows.
            Some(rounds) => {
                let chunks = rows.chunks(ROUND_ROWS).chain(std::iter::repeat(&[][..]));
                chunks.take(rounds).try_for_each(&mut write)?;
            }
            None => deal_in_rounds(&worker, rows, write)?,
        }
        worker.enter(before);
        Ok(())
    }

    pub fn write(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        self.graph.iter_mut().for_each(|graph| graph.mark_written(cells, self.headings.len()));
        let column_names = (0..self.headings.len()).map(|column| self.look_up_names(cells, column));
        let column_names = column_names.collect::<Result<Vec<_>>>()?;
        let named;
        let cells = if column_names.iter().any(|column| column.names.is_some()) {
            named = with_names(cells, &column_names);
            &named
        } else {
            cells
        };
        if let Some(frame) = &self.output.frame {
            return frame.write(&self.output.worker, cells);
        }
        super::preview::offer(&self.output.worker, &self.titles, cells);
        #[cfg(feature = "parquet")]
        if let Some(schema) = &self.output.preamble.schema {
            return self.output.write_parquet(schema.piece(cells)?);
        }
        if self.graph.is_some() {
            let nodes = self.output.worker.agree(graphml::nodes(cells, self.titles.len()))?;
            return self.output.write_text(nodes);
        }
        let lines = self.output.style.map(|style| style.lines(&self.titles, cells));
        self.output.write_text(lines.unwrap_or_default())
    }

    /// Looks up the names and labels of one column. Collective.
    fn look_up_names(&self, cells: &[Cell<'_>], column: usize) -> Result<ColumnNames> {
        let (worker, beside) = (&self.output.worker, &self.beside[column]);
        let names = self.headings[column].names.as_ref();
        let Some(names) = names.filter(|names| !names.are_numbers() || !beside.is_empty()) else {
            return Ok(ColumnNames::default());
        };
        let cells = cells.iter().skip(column).step_by(self.headings.len());
        let id = |cell: &Cell<'_>| if let Cell::Id(id) = cell { Some(*id) } else { None };
        let mut names =
            names.packed_names(worker, &Vec::from_iter(cells.clone().filter_map(id)))?;
        // Text in a column of ids is a name already.
        if cells.clone().any(|cell| matches!(cell, Cell::Text(_))) {
            let column_names = std::mem::take(&mut names);
            let mut column_names = column_names.iter();
            cells.for_each(|cell| match cell {
                Cell::Id(_) => names.push(column_names.next().unwrap_or_default()),
                Cell::Text(name) => names.push(name),
                _ => {}
            });
        }
        let beside = beside.iter().map(|it| it.look_up(worker, &names)).collect::<Result<_>>()?;
        Ok(ColumnNames { names: Some(names), beside })
    }
}

/// The rows with names in place of ids, and with labels beside them.
fn with_names<'a>(cells: &[Cell<'a>], columns: &'a [ColumnNames]) -> Vec<Cell<'a>> {
    let mut named = Vec::with_capacity(cells.len());
    let mut ids_seen = vec![0; columns.len()];
    for row in cells.chunks(columns.len()) {
        for ((cell, column), seen) in row.iter().zip(columns).zip(&mut ids_seen) {
            let at = matches!(cell, Cell::Id(_) | Cell::Text(_)).then_some(*seen);
            *seen += usize::from(at.is_some());
            let name = column.names.as_ref().zip(at).map(|(names, at)| names.get(at));
            named.push(name.map_or(*cell, Cell::Text));
            named.extend(column.beside.iter().map(|labels| {
                let label = at.map(|at| labels.get(at)).filter(|label| !label.is_empty());
                label.map_or(Cell::Empty, Cell::Text)
            }));
        }
    }
    named
}
