//! Matrix Market files, coordinate or array, in every symmetry that real numbers have.
//!
//! An entry in row i and column j is an edge from i to j. The zeros of an array are not edges.

use superstep_core::{Error, Result, Worker};

use super::{
    Load,
    collector::Collector,
    declared::{self, check_count, end_of_line, index, number, whole_number},
    plain::PlainLines,
};
use crate::{
    limits::{self, excerpt},
    source::{Block, Parser, Source, is_blank_or_comment, lines::lines, place, shown},
};

/// What an entry off the diagonal says of its mirror image.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

/// What the lines above the entries say.
pub(crate) struct Header {
    pub rows: u64,
    pub columns: u64,
    pub symmetry: Symmetry,
    /// The entries that are written out.
    entries: u64,
    is_array: bool,
    has_values: bool,
    has_integers: bool,
    last_line: u64,
}

/// The banner's line, and its words after the first.
fn banner(source: &Source) -> Option<(u64, Vec<String>)> {
    let mut comments = source.head_lines().take_while(|(_, line)| is_blank_or_comment(line));
    comments.find_map(|(number, line)| {
        let mut words = line.trim_start().trim_start_matches('%').split_whitespace();
        let is_banner = words.next()?.eq_ignore_ascii_case("MatrixMarket");
        is_banner.then(|| (number, words.take(5).map(str::to_lowercase).collect()))
    })
}

pub(super) fn recognises(source: &Source) -> bool {
    banner(source).is_some()
}

impl Header {
    pub fn parse(source: &Source) -> Result<Self> {
        let Some((line, words)) = banner(source) else { return Self::without_banner(source) };
        let kind = Self::of_kind(&words).map_err(|fault| fault.at(place(&source.path, line)))?;
        let sized = |(line, text): (u64, &str)| {
            kind.with_size(line, text).map_err(|fault| fault.at(place(&source.path, line)))
        };
        let is_comment = |(_, line): &(u64, &str)| is_blank_or_comment(line);
        let first = source.head_lines().find(|line| !is_comment(line));
        let stated = sized(first.unwrap_or((line + 1, "")));
        // Network Repository puts the size in the last comment.
        let comments = source.head_lines().take_while(is_comment);
        let last = comments.filter(|(_, line)| !line.trim().is_empty()).last();
        let commented =
            last.and_then(|(line, text)| sized((line, text.trim_matches([' ', '%']))).ok());
        match commented.filter(|_| !kind.is_array) {
            Some(commented) if !stated.as_ref().is_ok_and(|stated| stated.fits(source)) => {
                Ok(commented)
            }
            _ => stated,
        }
    }

    /// The header of a general matrix, if the first line is a size that the entries agree with.
    fn without_banner(source: &Source) -> Result<Self> {
        let mut rows = source.head_lines().filter(|(_, line)| !is_blank_or_comment(line));
        let (line, size) = rows.next().unwrap_or((1, ""));
        let kind = match rows.next().map(|(_, entry)| values(entry).count()) {
            Some(1) => ["matrix", "array", "real"],
            Some(2) => ["matrix", "coordinate", "pattern"],
            _ => ["matrix", "coordinate", "real"],
        };
        let header = Self::of_kind(&kind.map(str::to_owned))?.with_size(line, size);
        let header = header.ok().filter(|it| it.is_array || it.fits(source)).ok_or_else(|| {
            Error::input("the file does not start with a Matrix Market banner, or a size that fits")
                .with_help(
                    "add one, such as `%%MatrixMarket matrix coordinate real general`; \
                     for a plain list of edges pass --format edges",
                )
                .at(shown(&source.path))
        })?;
        source.readers.warn(format_args!(
            "{}: there is no Matrix Market banner, so this line is taken for the size of a general \
             matrix; a symmetric one needs its banner or --undirected, and --format edges reads \
             the line as an edge",
            place(&source.path, line)
        ));
        Ok(header)
    }

    fn of_kind(words: &[String]) -> Result<Self> {
        let word = |at: usize, default| words.get(at).map_or(default, String::as_str);
        let unknown = |at: usize, known: &str| {
            Err(Error::input(format!(
                "the banner has {} in place of {known}",
                excerpt(word(at, ""))
            ))
            .with_help("a banner reads like `%%MatrixMarket matrix coordinate real general`"))
        };
        if word(0, "") != "matrix" {
            return unknown(0, "matrix");
        }
        let is_array = match word(1, "") {
            "coordinate" => false,
            "array" => true,
            _ => return unknown(1, "coordinate or array"),
        };
        let has_values = match word(2, "") {
            "real" | "double" | "integer" | "unsigned-integer" => true,
            "pattern" if !is_array => false,
            "complex" => {
                return Err(Error::input("complex matrices are not supported")
                    .with_help("save the real part or the magnitude as a real matrix"));
            }
            _ => return unknown(2, "real, integer or, for coordinates, pattern"),
        };
        let symmetry = match word(3, "general") {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => return unknown(3, "general, symmetric or skew-symmetric"),
        };
        Ok(Self {
            rows: 0,
            columns: 0,
            symmetry,
            entries: 0,
            is_array,
            has_values,
            has_integers: word(2, "").ends_with("integer"),
            last_line: 0,
        })
    }

    fn with_size(&self, last_line: u64, text: &str) -> Result<Self> {
        let mut words = text.split_ascii_whitespace();
        let rows = whole_number(words.next(), "number of rows")?;
        let columns = whole_number(words.next(), "number of columns")?;
        limits::check_vertices(rows, "rows")?;
        limits::check_vertices(columns, "columns")?;
        if self.symmetry != Symmetry::General && rows != columns {
            return Err(Error::input(format!("a {rows} by {columns} matrix cannot be symmetric"))
                .with_help("correct the size, or make the banner say general"));
        }
        let mut header = Self { rows, columns, last_line, ..*self };
        header.entries = match self.is_array {
            true => header.entries_before(columns),
            false => whole_number(words.next(), "number of entries")?,
        };
        limits::check_edges(header.entries, "entries")?;
        end_of_line(words.next()).map(|()| header)
    }

    /// Whether the entries in the head of `source` agree with this size.
    fn fits(&self, source: &Source) -> bool {
        let below = lines(&source.head).skip(self.last_line as usize);
        let entries = below.filter(|line| !is_blank_or_comment(line));
        let count = entries.clone().count() as u64;
        (count == self.entries || count < self.entries && !source.facts.complete) && { entries }
            .all(|line| self.entry(line).is_ok())
    }

    fn entry(&self, line: &str) -> Result<(u64, u64, f64)> {
        let mut words = line.split_ascii_whitespace();
        let row = index(words.next(), self.rows, "row")?;
        let column = index(words.next(), self.columns, "column")?;
        let value = if self.has_values { number(words.next(), "value")? } else { 1.0 };
        end_of_line(words.next()).map(|()| (row, column, value))
    }

    /// The first row, from 0, that an array has in `column`.
    fn first_row(&self, column: u64) -> u64 {
        match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        }
    }

    /// How many values an array has in its first `columns` columns.
    fn entries_before(&self, columns: u64) -> u64 {
        let left_out = match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => columns * columns.saturating_sub(1) / 2,
            Symmetry::Skew => columns * (columns + 1) / 2,
        };
        columns * self.rows - left_out
    }

    /// The row and column, from 0, of an array's values from the one at `position` on.
    fn places(&self, position: u64) -> impl Iterator<Item = (u64, u64)> {
        let (mut first, mut past) = (0, self.columns);
        while past - first > 1 {
            let middle = first + (past - first) / 2;
            *(if self.entries_before(middle) <= position { &mut first } else { &mut past }) =
                middle;
        }
        let skipped = position - self.entries_before(first);
        (first..self.columns).flat_map(move |column| {
            let top = self.first_row(column) + if column == first { skipped } else { 0 };
            (top..self.rows).map(move |row| (row, column))
        })
    }

    /// Reads the entries as edges, counting from 1. Only a skew one is mirrored. Collective.
    pub(crate) fn read_entries(
        &self,
        worker: &Worker,
        source: &mut Source,
        collector: &mut Collector,
    ) -> Result<()> {
        let mut parser = Entries { header: self, collector, found: 0 };
        source.scan(worker, self.last_line, &mut parser)?;
        check_count(worker.sum(parser.found)?, self.entries, "entries")
            .map_err(|fault| fault.at(shown(&source.path)))?;
        let is_inexact = |value: &f64| value.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64;
        if self.has_integers && worker.any(collector.weights.iter().flatten().any(is_inexact))? {
            worker.warn(format_args!(
                "{}: values are held as floats, so integers past 2^53 are rounded",
                shown(&source.path)
            ));
        }
        Ok(())
    }
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let header = Header::parse(source)?;
    let Header { rows, columns, .. } = header;
    if rows != columns {
        load.worker.warn(format_args!(
            "{}: the matrix is {rows} by {columns}, not square; row i and column i are one vertex",
            shown(&source.path)
        ));
    }
    load.undirected |= header.symmetry == Symmetry::Symmetric;
    load.weighted |= header.has_values;
    load.expect(if header.is_array {
        0
    } else {
        source.facts.estimated_lines.min(header.entries)
    })?;
    header.read_entries(load.worker, source, &mut load.collector)?;
    load.number_vertices(rows.max(columns))
}

struct Entries<'a> {
    header: &'a Header,
    collector: &'a mut Collector,
    found: u64,
}

fn add(
    header: &Header,
    collector: &mut Collector,
    (row, column, value): (u64, u64, f64),
) -> Result<()> {
    if header.symmetry == Symmetry::Skew && row != column {
        collector.numbered_edge(column, row, -value)?;
    }
    collector.numbered_edge(row, column, value)
}

fn values(line: &str) -> impl Iterator<Item = &str> {
    if is_blank_or_comment(line) { "" } else { line }.split_ascii_whitespace()
}

impl Parser for Entries<'_> {
    fn count(&self, text: &str) -> u64 {
        if self.header.is_array { lines(text).flat_map(values).count() as u64 } else { 0 }
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let Self { header, collector, found } = self;
        if header.is_array {
            let mut places = header
                .places(block.counted)
                .take(header.entries.saturating_sub(block.counted) as usize);
            return block.for_each_line(|line| {
                values(line).try_for_each(|word| {
                    *found += 1;
                    match (number(Some(word), "value")?, places.next()) {
                        (0.0, _) | (_, None) => Ok(()),
                        (value, Some((row, column))) => {
                            add(header, collector, (row + 1, column + 1, value))
                        }
                    }
                })
            });
        }
        let greatest = [header.rows, header.columns];
        let plain = PlainLines { least: 1, greatest, ..PlainLines::new(header.has_values) };
        let plain = Some(&plain).filter(|_| header.symmetry != Symmetry::Skew);
        let taken = declared::parse_lines(block, plain, collector, |line, collector| {
            if is_blank_or_comment(line) {
                return Ok(());
            }
            *found += 1;
            add(header, collector, header.entry(line)?)
        })?;
        *found += taken;
        Ok(())
    }
}
