//! Reading the rows of delimited text.

use std::{borrow::Cow, path::Path};

use superstep_core::{Result, Worker};

use super::{
    Delimiter, Layout, Rows, Shape, Table,
    columns::{Picks, Role},
    numbers::Decimal,
    titles::names_weight,
};
use crate::{
    limits::COLUMNS,
    source::{Block, Parser, Readers, Source, partition_keys, place, shown},
};

impl Table {
    /// Settles where the columns of `layout` are, and announces what was guessed.
    fn shape(&self, readers: &Readers, path: &Path, layout: &Layout<'_>) -> Result<Shape> {
        for guess in &layout.guesses {
            let text = format_args!("{}: {}", place(path, guess.line), guess.text);
            match guess.doubtful {
                true => readers.warn(text),
                false => readers.note(text),
            }
        }
        let (body, mut header) = (&layout.body, layout.header.clone());
        if let Some(header) = header.as_mut().filter(|header| body.width() > header.len()) {
            // R leaves its quoted row numbers out of the header; people leave out the weight.
            let numbered =
                (1..).zip(&body.rows).all(|(row, sample)| sample.fields[0] == row.to_string());
            let has_weight = header.len() > self.wanted.required();
            match body.width() - header.len() {
                1 if numbered && layout.is_quoted => header.insert(0, String::new()),
                1 if !has_weight && body.is_numeric(header.len()) => {
                    header.push("(unnamed)".to_owned())
                }
                _ => {}
            }
        }
        let longest = body.rows.iter().map(|row| row.fields.len()).max();
        let longest = longest.filter(|&longest| self.options.may_be_ragged && longest > 2);
        let width = header.as_ref().map_or(longest.unwrap_or(body.width()), Vec::len);
        let is_numeric = |at: usize| {
            let is_named = header.as_ref().is_some_and(|header| names_weight(&header[at]));
            body.is_numeric(at) && (is_named || !body.holds_times(at))
        };
        let Picks { places, are_ends_guessed, .. } =
            self.pick(readers, path, header.as_deref(), width, &is_numeric)?;
        let weight = self.wanted.columns.iter().position(|column| column.role == Role::Weight);
        let weights = weight.and_then(|column| places[column]).into_iter().flat_map(|at| {
            body.rows.iter().filter_map(move |row| row.fields.get(at).map(AsRef::as_ref))
        });
        let semicolons = body.delimiter == Delimiter::Byte(b';');
        // Further fields are harmless where the user has chosen, or where rows have spare ones anyway.
        let is_exact = self.wanted.chosen.is_none()
            && longest.is_none()
            && weight.is_some_and(|column| width <= column + 1);
        let mut shape = Shape {
            path: path.to_owned(),
            columns: self.wanted.columns.clone(),
            widest: (is_exact || header.is_some()).then_some(width.max(self.wanted.required())),
            delimiter: Some(body.delimiter),
            decimal: self.options.decimal.unwrap_or_else(|| Decimal::detect(weights, semicolons)),
            is_binary: false,
            keys: partition_keys(path),
            if_end_is_constant: None,
            header,
            places,
        };
        if self.wanted.chosen.is_none() {
            shape.review(readers, body, are_ends_guessed && !self.options.may_be_ragged);
        }
        Ok(shape)
    }

    /// Gives `rows` this worker's share of the rows of `source`. Collective among its readers.
    ///
    /// `first` is the shape of the first part of a folder, which the other parts follow.
    pub(super) fn read_delimited(
        &self,
        worker: &Worker,
        source: &mut Source,
        first: Option<&Shape>,
        rows: &mut dyn Rows,
    ) -> Result<Shape> {
        let (shape, skipped, is_named) = match first {
            None => {
                let layout = self.layout(&source.head);
                (
                    self.shape(&source.readers, &source.path, &layout)?,
                    layout.skipped,
                    layout.is_named,
                )
            }
            Some(first) => self.follow(source, first)?,
        };
        let delimiter = shape.delimiter.unwrap_or(Delimiter::Spaces);
        let header = shape.header.as_deref().filter(|_| is_named);
        rows.start(&shape);
        let mut parser = RowParser { shape: &shape, delimiter, header, repeated: None, rows };
        source.scan(worker, skipped, &mut parser)?;
        let earliest =
            |first: &mut Option<u64>, other| *first = first.iter().copied().chain(other).min();
        if let Some(line) = source.readers.reduce(parser.repeated, earliest)? {
            source.readers.warn(format_args!(
                "{}: the header is repeated, and skipped each time; --no-header reads it as a row",
                shape.place(line)
            ));
        }
        Ok(shape)
    }

    /// The shape of a later part, the lines to skip in it, and whether it has known column names.
    fn follow(&self, source: &Source, first: &Shape) -> Result<(Shape, u64, bool)> {
        let layout = self.layout(&source.head);
        if layout.is_named {
            let shape = self.shape(&source.readers, &source.path, &layout)?;
            return Ok((shape, layout.skipped, true));
        }
        let delimiter = first.delimiter.unwrap_or(Delimiter::Spaces);
        let top = super::delimiters::rows(&source.head, 0, delimiter).next();
        let mut shape = first.for_part(source);
        let Some(top) = top.filter(|_| first.header.is_some()) else {
            return Ok((shape, 0, false));
        };
        let titles = Vec::from_iter(top.fields.iter().map(|title| title.to_string()));
        if let Some(places) = first.places_under(&titles) {
            let widest = shape.widest.max(Some(titles.len()));
            return Ok((
                Shape { places, widest, header: Some(titles), ..shape },
                top.last_line,
                false,
            ));
        }
        let Some(header) = layout.header.filter(|_| layout.skipped > 0) else {
            return Ok((shape, 0, false));
        };
        if let Some(places) = first.places_under(&header) {
            (shape.places, shape.header) = (places, Some(header));
        } else {
            first.warn_of_other_header(&source.readers, source, &header);
        }
        Ok((shape, layout.skipped, false))
    }

    /// Finds the wanted columns, and announces what was guessed.
    pub(super) fn pick(
        &self,
        readers: &Readers,
        path: &Path,
        header: Option<&[String]>,
        width: usize,
        is_numeric: &dyn Fn(usize) -> bool,
    ) -> Result<Picks> {
        let picks = self.wanted.pick(header, width, is_numeric).map_err(|e| e.at(shown(path)))?;
        if !picks.doubts.is_empty() {
            let doubts = picks.doubts.join(" and ");
            let text = format!("{}: {doubts}; --columns chooses others", shown(path));
            if picks.is_doubtful { readers.warn(text) } else { readers.note(text) }
        }
        Ok(picks)
    }
}

struct RowParser<'a> {
    shape: &'a Shape,
    delimiter: Delimiter,
    /// The header, which files that were joined end to end repeat.
    header: Option<&'a [String]>,
    /// The first line that repeats it.
    repeated: Option<u64>,
    rows: &'a mut dyn Rows,
}

impl Parser for RowParser<'_> {
    fn quoting(&self) -> Option<Delimiter> {
        Some(self.delimiter)
    }

    fn parse(&mut self, Block { text, first_line, .. }: Block<'_>) -> Result<()> {
        let (mut at, mut line, mut fields) = (0, first_line, Vec::new());
        loop {
            let (bytes, lines) = self.rows.take_plain_lines(&text[at..]);
            (at, line) = (at + bytes, line + lines);
            if at == text.len() {
                return Ok(());
            }
            let split = self.delimiter.split(text, at, COLUMNS, &mut fields).map_err(Into::into);
            let (next, lines) = split
                .and_then(|end| self.take(&mut fields, line).map(|()| end))
                .map_err(|fault| fault.at(self.shape.place(line)))?;
            (at, line) = (next, line + lines);
        }
    }
}

impl RowParser<'_> {
    #[inline]
    fn take(&mut self, fields: &mut Vec<Cow<'_, str>>, line: u64) -> Result<()> {
        if fields.is_empty() {
            return Ok(());
        }
        if self.header.is_some_and(|header| fields == header) {
            self.repeated.get_or_insert(line);
            return Ok(());
        }
        if let (Delimiter::Spaces, [.., last]) = (self.delimiter, &self.shape.columns[..])
            && let (Role::Text, Some(&Some(at))) = (last.role, self.shape.places.last())
            && fields.len() > at + 1
            && self.shape.header.as_ref().is_none_or(|header| header.len() == at + 1)
        {
            // Free text at the end of a row takes the rest of it.
            let text = fields.split_off(at).join(" ");
            fields.push(text.into());
        }
        self.rows.take(&self.shape.row(fields, line)?)
    }
}
