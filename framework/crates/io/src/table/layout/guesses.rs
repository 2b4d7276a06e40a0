//! What was guessed of a table's layout, in words, with the flag that overrides it.

use std::borrow::Cow;

use super::{Detector, Layout, recurs};
use crate::{
    limits::excerpt,
    source::lines::lines,
    table::{
        delimiters::{self, Candidate, SampleRow},
        numbers::is_number,
    },
};

/// Something guessed about a line.
pub(crate) struct Guess {
    pub line: u64,
    pub text: String,
    /// Whether it is doubtful enough for a warning rather than a note.
    pub doubtful: bool,
}

impl Detector<'_, '_> {
    pub(super) fn guess(&mut self, line: u64, doubtful: bool, text: String) {
        self.guesses.push(Guess { line, text, doubtful });
    }

    /// Points out a comment among rows of text ids that could as well be a row.
    pub(super) fn announce_hashtags(&mut self, layout: &Layout<'_>) {
        let body = &layout.body;
        let Some(first) = body.rows.first().filter(|row| !self.has_numeric_ids(row)) else {
            return;
        };
        let top = if layout.is_named { layout.skipped } else { first.line };
        let is_row = |line: &str| {
            let tag = line.strip_prefix('#').filter(|tag| tag.starts_with(char::is_alphanumeric));
            let row = tag.and_then(|tag| delimiters::rows(tag, 0, body.delimiter).next());
            row.is_some_and(|row| row.fields.len() == body.width())
        };
        if let Some((line, _)) =
            (1..).zip(lines(self.head)).skip(top as usize).find(|(_, text)| is_row(text))
        {
            let text = "a line that starts with # is a comment; put quotes around an id that does";
            self.guess(line, true, text.to_owned());
        }
    }

    pub(super) fn announce_titles(&mut self, rows: &[SampleRow<'_>], doubtful: bool) {
        for row in rows {
            let title = excerpt(&row.fields.join(" "));
            let text =
                format!("{title} is skipped as a title; --no-header reads every line as a row");
            self.guess(row.line, doubtful, text);
        }
    }

    pub(super) fn announce_header(&mut self, line: u64, header: Option<&[String]>) {
        if let (Some(header), None) = (header, self.options.header) {
            let titles = excerpt(&header.join(" "));
            let text = format!("{titles} is taken for a header; --no-header reads it as a row");
            self.guess(line, !self.wanted.names_any(header), text);
        }
    }

    pub(super) fn announce_no_header(&mut self, reading: &Candidate<'_>) {
        let [first, rest @ ..] = &reading.rows[..] else { return };
        let is_word = |field: &Cow<'_, str>| !is_number(field) && !field.contains("://");
        if first.fields.iter().all(is_word) {
            let row = excerpt(&first.fields.join(" "));
            let text = format!("{row} is taken for a row; --header reads it as a header");
            self.guess(first.line, self.wanted.required() > 1 && !recurs(first, rest), text);
        }
    }
}
