//! Text that one thread reads as it arrives: a line is handed on without waiting for the next.

use std::{
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
};

use superstep_core::{Error, Files, Result, files::compression::Reader};

use super::{Delimiter, Layout, Table, TextOptions, fields::Malformed, numbers::Decimal};
use crate::{
    limits::{self, COLUMNS, LINE_BYTES},
    source::{decode, is_comment, legacy_warning, not_text, place, shown},
};

/// All of a small text file on this machine, as UTF-8 with LF line ends.
///
/// It may be in any encoding, and have any line ends, that a [`Table`] may.
pub fn read_text(path: &Path) -> Result<String> {
    let mut lines = Lines::open(&Files::local(), path, &TextOptions::new())?;
    let mut text = String::new();
    while lines.append_line(&mut text)? {
        if text.len() > LINE_BYTES {
            return Err(Error::input(format!("{} is too large", shown(path)))
                .with_help("check that it is the right file"));
        }
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The rows of a file or pipe, one at a time, for input that is answered as it comes.
///
/// Comments are skipped, and blank rows are not. Each row's delimiter is told from that row alone,
/// unless the options name one.
pub struct Lines {
    path: PathBuf,
    reader: BufReader<Reader>,
    options: TextOptions,
    /// A table of the columns that rows have, which detection goes by.
    table: Option<Table>,
    lines_read: u64,
    /// Whether the last line ended in a CR, so that an LF after it ends no further line.
    after_return: bool,
    has_rows: bool,
    has_warned: bool,
    warning: Option<String>,
}

/// A row that [`Lines`] has read.
#[derive(Clone, Debug)]
pub struct Line {
    fields: Vec<String>,
    number: u64,
    place: String,
    decimal: Decimal,
}

impl Line {
    /// The row's fields, unquoted and trimmed. A blank row has none.
    pub fn fields(&self) -> &[String] {
        &self.fields
    }

    /// The finite number in a field, if the row has that field. `what` names it in the error.
    pub fn number(&self, field: usize, what: &str) -> Result<Option<f64>> {
        let number = self.fields.get(field).map(|text| self.decimal.parse(text, what));
        number.transpose().map_err(|fault| fault.at(&self.place))
    }

    /// The number of the line on which the row starts, from 1.
    pub fn line(&self) -> u64 {
        self.number
    }

    /// The file and line, as messages show them.
    pub fn place(&self) -> &str {
        &self.place
    }
}

impl Table {
    /// Opens the table to read its rows as they arrive, on this worker alone.
    ///
    /// A first row that has the names of the wanted columns is skipped. Fields come as they stand
    /// in the file: the columns only guide the choice of delimiter.
    pub fn lines(&self, files: &Files) -> Result<Lines> {
        Ok(Lines { table: Some(self.clone()), ..Lines::open(files, &self.path, &self.options)? })
    }
}

impl Lines {
    #[doc(hidden)]
    pub fn open(files: &Files, path: &Path, options: &TextOptions) -> Result<Self> {
        let content = decode::unwrap(Box::new(files.open(path)?), path, options.encoding);
        Ok(Self::new(content.map_err(|fault| fault.at(shown(path)))?.reader, path, options))
    }

    /// The lines of `text`, which messages call `name`.
    #[doc(hidden)]
    pub fn of_text(text: String, name: &str) -> Self {
        Self::new(Box::new(std::io::Cursor::new(text)), Path::new(name), &TextOptions::new())
    }

    fn new(reader: decode::Reader, path: &Path, options: &TextOptions) -> Self {
        Self {
            path: path.to_owned(),
            reader: BufReader::new(reader),
            options: options.clone(),
            table: None,
            lines_read: 0,
            after_return: false,
            has_rows: false,
            has_warned: false,
            warning: None,
        }
    }

    /// Whether input has been read that the next row starts with, so that it is unlikely to wait.
    pub fn is_ready(&self) -> bool {
        let buffered = self.reader.buffer();
        let skipped = usize::from(self.after_return && buffered.starts_with(b"\n"));
        memchr::memchr2(b'\n', b'\r', &buffered[skipped..]).is_some()
    }

    /// What the user should be told, once, of the rows so far: that their encoding is a guess.
    pub fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    /// The next line that is no comment, as a row of its own, split at what `delimiter` says of it.
    ///
    /// An inner error concerns that line alone. After an outer one nothing more can be read.
    pub(crate) fn next_single_line(
        &mut self,
        delimiter: impl Fn(&str) -> char,
    ) -> Result<Option<Result<Line>>> {
        let Some(text) = self.next_line(Self::append_any_line)? else { return Ok(None) };
        let split = || {
            if text.contains('\0') {
                return Err(not_text());
            }
            let mut fields = Vec::new();
            super::delimiter_of(delimiter(&text))?.split(&text, 0, COLUMNS, &mut fields)?;
            fields.iter().try_for_each(|field| limits::check_id(field))?;
            Ok(fields.into_iter().map(String::from).collect())
        };
        let (number, place) = (self.lines_read, place(&self.path, self.lines_read));
        let fields = split().map_err(|fault| fault.at(&place));
        Ok(Some(fields.map(|fields| self.line(fields, number, place))))
    }

    fn line(&self, fields: Vec<String>, number: u64, place: String) -> Line {
        let decimal = self.options.decimal.unwrap_or(Decimal::Likely('.'));
        Line { fields, number, place, decimal }
    }

    /// The next line that `append` reads and that is not a comment.
    fn next_line(
        &mut self,
        append: fn(&mut Self, &mut String) -> Result<bool>,
    ) -> Result<Option<String>> {
        let mut text = String::new();
        while append(self, &mut text)? {
            if !is_comment(text.trim_ascii_start().as_bytes()) {
                return Ok(Some(text));
            }
            text.clear();
        }
        Ok(None)
    }

    /// Appends the next line with its end to `text`, and says whether there was one.
    fn append_line(&mut self, text: &mut String) -> Result<bool> {
        let start = text.len();
        let found = self.append_any_line(text)?;
        match text[start..].contains('\0') {
            true => Err(not_text().at(place(&self.path, self.lines_read))),
            false => Ok(found),
        }
    }

    /// [`append_line`](Self::append_line), whether or not the line is text.
    fn append_any_line(&mut self, text: &mut String) -> Result<bool> {
        let here = place(&self.path, self.lines_read + 1);
        let mut line = Vec::new();
        loop {
            let available = self.reader.fill_buf().map_err(|e| decode::unreadable(e).at(&here))?;
            if std::mem::take(&mut self.after_return) && available.starts_with(b"\n") {
                text.extend(text.ends_with('\r').then_some('\n'));
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', available);
            let taken = end.map_or(available.len(), |end| end + 1);
            line.extend_from_slice(&available[..taken]);
            self.reader.consume(taken);
            if text.len() + line.len() > LINE_BYTES + 1 {
                return Err(limits::line_too_long().at(here));
            }
            if end.is_some() || taken == 0 {
                break;
            }
        }
        self.after_return = line.ends_with(b"\r");
        self.lines_read += 1;
        text.push_str(&decode::to_text(&line).0);
        if str::from_utf8(&line).is_err() && !std::mem::replace(&mut self.has_warned, true) {
            self.warning = Some(legacy_warning(&here));
        }
        Ok(!line.is_empty())
    }

    fn next_row(&mut self) -> Result<Option<Line>> {
        while let Some(mut text) = self.next_line(Self::append_line)? {
            let (number, place) = (self.lines_read, place(&self.path, self.lines_read));
            let fields = loop {
                match self.split(&text) {
                    Err(Malformed::UnclosedQuote) if self.append_to_quote(&mut text)? => {}
                    split => break split.map_err(|fault| Error::from(fault).at(&place))?,
                }
            };
            let is_first = !fields.is_empty() && !std::mem::replace(&mut self.has_rows, true);
            let is_named =
                || self.table.as_ref().is_some_and(|table| table.wanted.is_header(&fields));
            if !(is_first && self.options.header.unwrap_or_else(is_named)) {
                return Ok(Some(self.line(fields, number, place)));
            }
        }
        Ok(None)
    }

    /// Appends lines up to one that may close a quote, and says whether there was one.
    fn append_to_quote(&mut self, text: &mut String) -> Result<bool> {
        loop {
            let start = text.len();
            if !self.append_line(text)? {
                return Ok(false);
            }
            if text[start..].replace("\"\"", "").contains('"') {
                return Ok(true);
            }
        }
    }

    fn split(&self, text: &str) -> Result<Vec<String>, Malformed> {
        let options = self.options.clone().header(false);
        let detect = |table: &Table| Layout::detect(text, &table.wanted, &options).delimiter();
        let mut fields = Vec::new();
        self.table.as_ref().map_or(Delimiter::None, detect).split(text, 0, COLUMNS, &mut fields)?;
        Ok(fields.into_iter().map(String::from).collect())
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_row().transpose()
    }
}
