//! Adjacency matrices as delimited text, with or without labels.
//!
//! A cell in row i and column j is an edge from i to j, unless it is zero, infinite or empty.
//! Without labels, vertices are numbered from 1.

use std::borrow::Cow;

use foldhash::HashSet;
use superstep_core::{Error, Result};

use super::{
    Load,
    collector::Collector,
    declared::check_count,
    edges,
    readings::{Fit, Reading},
};
use crate::{
    Format, Input,
    limits::COLUMNS,
    source::{Block, Parser, Source, is_blank_or_comment, lines::lines, shown},
    table::{
        Delimiter,
        delimiters::{CANDIDATES, rows},
        numbers::{Decimal, is_number},
    },
};

/// How many of the first rows and columns show whether the cells are those of a graph.
const SAMPLE: usize = 32;
/// How many lines may stand above a matrix.
const MOST_TITLES: usize = 4;

struct Layout {
    delimiter: Delimiter,
    /// The number of columns of cells.
    size: usize,
    /// The labels of the columns, if there are any.
    labels: Vec<String>,
    has_row_labels: bool,
    skipped: u64,
}

impl Layout {
    /// The layout that the first two rows suggest under `delimiter`.
    fn of(source: &Source, input: &Input, delimiter: Delimiter) -> Option<Self> {
        let mut rows = rows(&source.head, 0, delimiter).peekable();
        // A title or the size may stand above it.
        let above =
            (0..MOST_TITLES).map_while(|_| rows.next_if(|row| row.fields.len() == 1)).last();
        let (first, second) = (rows.next()?, rows.next()?);
        let (top, next) = (&first.fields, &second.fields);
        let has_corner = top[0].is_empty()
            || top.len() > 1 && top[1..].contains(&next[0]) && !is_number(&top[0]);
        let has_row_labels = has_corner || next.len() == top.len() + 1 || !is_number(&next[0]);
        // pandas numbers the columns from 0, in a row that is one too many for a square.
        let is_numbered = (0..).zip(top).all(|(at, label)| label.parse() == Ok(at))
            && rows.take(top.len()).count() == top.len() - 1;
        let has_words = !top.iter().all(|label| is_number(label));
        let has_labels = input.text.header.unwrap_or(has_row_labels || has_words || is_numbered);
        // R leaves the corner out.
        let has_corner = has_corner || has_row_labels && next.len() <= top.len();
        let labels = &top[usize::from(has_corner)..];
        let layout = Self {
            delimiter,
            size: labels.len(),
            labels: labels.iter().filter(|_| has_labels).map(|label| label.to_string()).collect(),
            has_row_labels: has_row_labels && has_labels,
            skipped: if has_labels {
                first.last_line
            } else {
                above.as_ref().map_or(0, |row| row.last_line)
            },
        };
        let has_size = above.is_none_or(|row| {
            row.fields[0].parse().map_or(has_labels, |it: usize| it == layout.size)
        });
        (layout.size > 1 && has_size && layout.cells(next).is_ok()).then_some(layout)
    }

    fn find(source: &Source, input: &Input) -> Option<Self> {
        let candidates =
            input.text.delimiter.as_ref().map_or(&CANDIDATES[..], std::slice::from_ref);
        candidates.iter().find_map(|&delimiter| Self::of(source, input, delimiter))
    }

    /// The cells among a row's `fields`. Those of a labelled row may end early, as empty ones do.
    fn cells<'a, 'b>(&self, fields: &'a [Cow<'b, str>]) -> Result<&'a [Cow<'b, str>]> {
        let cells = fields.get(usize::from(self.has_row_labels)..).unwrap_or_default();
        let may_be_short = self.has_row_labels && self.delimiter != Delimiter::Spaces;
        if cells.len() == self.size || cells.len() < self.size && may_be_short {
            return Ok(cells);
        }
        Err(Error::input(format!(
            "the row has {} cells, but the matrix has {} columns",
            cells.len(),
            self.size
        ))
        .with_help("complete the row; if the file is not a matrix, pass --format edges"))
    }
}

/// The file as a matrix, if it may be one.
pub(super) fn reading(source: &Source, input: &Input) -> Option<Reading> {
    let layout = Layout::find(source, input)?;
    let Layout { size, labels, has_row_labels, .. } = &layout;
    let known = HashSet::from_iter(labels.iter().map(String::as_str));
    let (mut sample, mut count) = (Vec::new(), 0);
    // A table of edges is let go after a few rows, as it has more of them than columns.
    for row in rows(&source.head, layout.skipped, layout.delimiter) {
        count += 1;
        if *has_row_labels && !known.contains(&*row.fields[0]) {
            return reading_of_two_sides(source, &layout);
        }
        if count > *size {
            return None;
        }
        let value = |cell: &Cow<'_, str>| value_of(cell, Decimal::Likely('.')).unwrap_or(f64::NAN);
        let mut cells =
            Vec::from_iter(layout.cells(&row.fields).ok()?.iter().take(SAMPLE).map(value));
        // Under known labels, one cell that is no number is a fault for the reader to name.
        let words = cells.iter().filter(|cell| cell.is_nan()).count();
        if words > usize::from(*has_row_labels && *size > 2) {
            return None;
        }
        cells.resize(SAMPLE.min(*size), 0.0);
        sample.extend((count <= SAMPLE).then_some(cells));
    }
    if known.len() < labels.len() || edges::table(input).wanted.is_header(labels) {
        return None;
    }
    let is_binary = sample.iter().flatten().all(|&cell| cell == 0.0 || cell == 1.0);
    let is_hollow = sample.iter().enumerate().all(|(at, row)| row[at] == 0.0);
    let is_symmetric = (0..sample.len()).all(|i| (0..i).all(|j| sample[i][j] == sample[j][i]));
    let has_words = *has_row_labels && !labels.iter().all(|label| is_number(label));
    // Three or four columns are more often a list of edges, and with labels a table from pandas.
    let is_cut = count < *size && source.facts.complete;
    let fit = match *size {
        _ if has_words && (!is_cut || count > 1) => Fit::Sure,
        _ if is_cut && (count < 3 || !is_binary && !is_hollow) => return None,
        5.. if *has_row_labels => Fit::Sure,
        3.. if is_hollow || is_binary => Fit::Likely,
        5.. if is_symmetric => Fit::Likely,
        5.. => Fit::Possible,
        _ => return None,
    };
    let evidence = match has_row_labels {
        true => "the rows have the labels of the columns".to_owned(),
        false => format!("the rows are a square of {size} by {size} numbers"),
    };
    Some(Reading::new(Format::Matrix, fit, &evidence))
}

/// The file as a matrix whose rows are other vertices than its columns, if it holds only 0 and 1.
fn reading_of_two_sides(source: &Source, layout: &Layout) -> Option<Reading> {
    let is_binary =
        |cells: &[Cow<'_, str>]| cells.iter().all(|cell| ["0", "1", ""].contains(&&**cell));
    let mut rows = rows(&source.head, layout.skipped, layout.delimiter).take(SAMPLE);
    let fits = rows
        .all(|row| !is_number(&row.fields[0]) && layout.cells(&row.fields).is_ok_and(is_binary));
    let evidence = "each row is a label and then only 0 and 1";
    (fits && layout.size > 2).then(|| Reading::new(Format::Matrix, Fit::Possible, evidence))
}

/// The weight in a cell, or zero for no edge.
fn value_of(cell: &str, decimal: Decimal) -> Result<f64> {
    match cell {
        "0" | "" | "-" | "NA" => Ok(0.0),
        _ => decimal.parse_any(cell, "cell").map(|it| if it.is_finite() { it } else { 0.0 }),
    }
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (worker, path) = (load.worker, shown(&source.path).to_string());
    let layout = Layout::find(source, load.input).ok_or_else(|| {
        Error::input(format!("{path} does not start as a matrix does, with rows of one length"))
            .with_help("check --delimiter; for Matrix Market pass --format mtx")
    })?;
    let likely = Decimal::Likely(if layout.delimiter == Delimiter::Byte(b';') { ',' } else { '.' });
    let decimal = load.input.text.decimal.unwrap_or(likely);
    let mut parser =
        Rows { layout: &layout, decimal, weighted: false, collector: &mut load.collector };
    let rows = source.scan(worker, layout.skipped, &mut parser)?;
    load.weighted |= worker.any(parser.weighted)?;
    // With labels and by the user's word, the rows may be other vertices than the columns.
    if !(layout.has_row_labels && load.input.format == Some(Format::Matrix)) {
        check_count(rows, layout.size as u64, "rows").map_err(|fault| fault.at(path))?;
    }
    load.detect("delimiter", layout.delimiter);
    if layout.labels.is_empty() {
        return load.number_vertices(layout.size as u64);
    }
    let mut share = layout.labels.iter().skip(worker.index()).step_by(worker.peers());
    worker.agree(share.try_for_each(|label| load.collector.vertex(required(label)?)))
}

fn required(label: &str) -> Result<&str> {
    let missing = || Error::input("a row or column has no label").with_help("give it one");
    Some(label).filter(|label| !label.is_empty()).ok_or_else(missing)
}

struct Rows<'a> {
    layout: &'a Layout,
    decimal: Decimal,
    /// Whether an edge has another weight than 1.
    weighted: bool,
    collector: &'a mut Collector,
}

impl Rows<'_> {
    fn is_row(&self, line: &str) -> bool {
        let separators = self.layout.delimiter.separators();
        !is_blank_or_comment(line) && !line.bytes().all(|byte| separators.contains(&byte))
    }

    /// The id of the vertex at this place, from 0.
    fn id(layout: &Layout, at: usize) -> Cow<'_, str> {
        layout.labels.get(at).map_or_else(|| (at + 1).to_string().into(), Cow::from)
    }
}

impl Parser for Rows<'_> {
    fn count(&self, text: &str) -> u64 {
        lines(text).filter(|line| self.is_row(line)).count() as u64
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let (layout, mut fields, mut next) = (self.layout, Vec::new(), block.counted as usize..);
        block.for_each_line(|line| {
            let Some(row) = self.is_row(line).then(|| next.next()).flatten() else { return Ok(()) };
            layout.delimiter.split(line, 0, COLUMNS, &mut fields)?;
            let source = match layout.has_row_labels {
                true => fields.first().cloned().unwrap_or_default(),
                false => Self::id(layout, row),
            };
            self.collector.vertex(required(&source)?)?;
            for (column, cell) in layout.cells(&fields)?.iter().enumerate() {
                let weight = value_of(cell, self.decimal)?;
                if weight != 0.0 {
                    self.weighted |= weight != 1.0;
                    self.collector.edge(&source, required(&Self::id(layout, column))?, weight)?;
                }
            }
            Ok(())
        })
    }
}
