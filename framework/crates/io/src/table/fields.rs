//! Splitting delimited text into rows and fields.
//!
//! Quoting is that of CSV, with any delimiter. Unlike a CSV reader this one also splits at runs of
//! spaces, trims fields, and refuses a quote that swallows lines by accident.

use std::{borrow::Cow, fmt, ops::Range};

use memchr::{memchr, memchr2};
use superstep_core::Error;

use crate::{
    limits::COLUMNS,
    source::{
        is_comment,
        lines::{count_line_ends, line_end, line_start, past_line_end},
    },
};

/// What separates the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// Each of this ASCII character.
    Byte(u8),
    /// Each `::`, as in the files of MovieLens.
    DoubleColon,
    /// Each run of spaces and tabs.
    Spaces,
    /// Nothing: a line is one field.
    None,
}

/// Why a row cannot be split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Malformed {
    UnclosedQuote,
    StrayQuote,
    /// The row's first fields have been split, and the next row starts at `next`.
    TooWide {
        next: usize,
    },
}

impl From<Malformed> for Error {
    fn from(fault: Malformed) -> Self {
        let help = "close the quote; a field that holds a quote is written as \"a \"\"b\"\" c\"";
        match fault {
            Malformed::UnclosedQuote | Malformed::StrayQuote => {
                Error::input("a field opens with a quote that is not closed").with_help(help)
            }
            Malformed::TooWide { .. } => {
                Error::input(format!("the row has more fields than the limit of {COLUMNS}"))
                    .with_help("if the rows are adjacency lists, pass --format adjacency")
            }
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::Byte(b'\t') => "tab",
            Self::Byte(b',') => "comma",
            Self::Byte(b';') => "semicolon",
            Self::Byte(b'|') => "pipe",
            Self::Byte(other) => return write!(f, "{}", char::from(other)),
            Self::DoubleColon => "::",
            Self::Spaces => "space",
            Self::None => "none",
        })
    }
}

/// How a field is quoted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quoting {
    Bare,
    /// On one line, with no quote inside.
    Simple,
    Complex,
}

impl Delimiter {
    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t') && self != Self::Byte(byte)
    }

    #[inline]
    fn skip_padding(self, bytes: &[u8], at: usize) -> usize {
        at + bytes[at..].iter().take_while(|&&byte| self.is_padding(byte)).count()
    }

    /// The two bytes, which may be one, that end a field short of the line's end.
    #[inline]
    pub fn separators(self) -> [u8; 2] {
        match self {
            Self::Byte(byte) => [byte; 2],
            Self::DoubleColon => [b':'; 2],
            Self::Spaces => [b' ', b'\t'],
            Self::None => [b'\n'; 2],
        }
    }

    #[inline]
    fn ends_field(self, bytes: &[u8], at: usize) -> bool {
        match bytes.get(at) {
            None | Some(b'\n' | b'\r') => true,
            Some(_) if self == Self::DoubleColon => bytes[at..].starts_with(b"::"),
            Some(byte) => self.separators().contains(byte),
        }
    }

    /// Where the unquoted field at `at` ends. Eight bytes at a time are searched for the separator
    /// and for any control character.
    #[inline]
    fn bare_end(self, bytes: &[u8], mut at: usize) -> usize {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word & (ONES << 7);
        let separator = ONES * u64::from(self.separators()[0]);
        loop {
            if let Some(chunk) = bytes[at..].first_chunk() {
                let word = u64::from_le_bytes(*chunk);
                let found = below(word, 14) | below(word ^ separator, 1);
                at += found.trailing_zeros() as usize / 8;
                if found == 0 {
                    continue;
                }
            }
            if self.ends_field(bytes, at) {
                return at;
            }
            at += 1;
        }
    }

    /// Where the quote that opens at `open` closes; nowhere if it is an ordinary character, as in
    /// `"Weird Al" Yankovic`.
    fn closing_quote(
        self,
        bytes: &[u8],
        open: usize,
    ) -> Result<Option<(usize, Quoting)>, Malformed> {
        let (mut close, mut doubled) = (open, false);
        loop {
            close += 1 + memchr(b'"', &bytes[close + 1..]).ok_or(Malformed::UnclosedQuote)?;
            if bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            (close, doubled) = (close + 1, true);
        }
        let spans_lines = memchr2(b'\n', b'\r', &bytes[open..close]).is_some();
        let after =
            if self == Self::Spaces { close + 1 } else { self.skip_padding(bytes, close + 1) };
        match self.ends_field(bytes, after) {
            true if doubled || spans_lines => Ok(Some((close, Quoting::Complex))),
            true => Ok(Some((close, Quoting::Simple))),
            false if spans_lines => Err(Malformed::StrayQuote),
            false => Ok(None),
        }
    }

    /// Gives `field` each field of the row at `start`, and returns where the next row starts.
    /// A comment has no fields.
    #[inline]
    fn walk(
        self,
        bytes: &[u8],
        start: usize,
        mut field: impl FnMut(Range<usize>, Quoting),
    ) -> Result<usize, Malformed> {
        // Files that were joined end to end have byte-order marks in the middle.
        let mark = if bytes[start..].starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        let mut at = self.skip_padding(bytes, start + mark);
        if is_comment(&bytes[at..]) {
            return Ok(line_end(bytes, at).1);
        }
        loop {
            let quoted = match bytes.get(at) {
                Some(b'"') => self.closing_quote(bytes, at)?,
                _ => None,
            };
            let end = if let Some((close, quoting)) = quoted {
                field(at + 1..close, quoting);
                close + 1
            } else {
                let end = self.bare_end(bytes, at);
                field(at..end, Quoting::Bare);
                end
            };
            at = self.skip_padding(bytes, end);
            match bytes.get(at) {
                None | Some(b'\n' | b'\r') => return Ok(past_line_end(bytes, at)),
                Some(_) if self == Self::Spaces => {}
                Some(_) if self == Self::DoubleColon => at = self.skip_padding(bytes, at + 2),
                Some(_) => at = self.skip_padding(bytes, at + 1),
            }
        }
    }

    /// Puts the fields of the row at `start` in `fields`, up to the last that is not empty.
    ///
    /// Returns where the next row starts, and how many lines this one has.
    #[inline]
    pub fn split<'a>(
        self,
        text: &'a str,
        start: usize,
        most: usize,
        fields: &mut Vec<Cow<'a, str>>,
    ) -> Result<(usize, u64), Malformed> {
        fields.clear();
        let (mut lines, mut too_wide) = (1, false);
        let next = self.walk(text.as_bytes(), start, |range, quoting| {
            let field = &text[range];
            if fields.len() >= most {
                too_wide |= !field.is_empty();
                return;
            }
            fields.push(match quoting {
                Quoting::Bare => trim(field).into(),
                Quoting::Simple => field.into(),
                Quoting::Complex => {
                    lines += count_line_ends(field.as_bytes());
                    field.replace("\"\"", "\"").into()
                }
            });
        })?;
        while fields.pop_if(|last| last.is_empty()).is_some() {}
        if too_wide { Err(Malformed::TooWide { next }) } else { Ok((next, lines)) }
    }

    /// The length of the rows in these whole lines before one whose quote they leave open.
    pub fn whole_rows(self, bytes: &[u8]) -> usize {
        let mut at = 0;
        while let Some(quote) = memchr(b'"', &bytes[at..]) {
            let start = at + line_start(&bytes[at..], quote);
            match self.walk(bytes, start, |_, _| {}) {
                Ok(next) => at = next,
                Err(Malformed::UnclosedQuote) => return start,
                // Parsing stops at this row, so what follows it does not matter.
                Err(_) => break,
            }
        }
        bytes.len()
    }
}

/// Takes off spaces, those that do not break included, and the mark that ends a file under DOS.
#[inline]
fn trim(field: &str) -> &str {
    match field.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => field,
        _ => field.trim_matches([' ', '\t', '\u{a0}', '\u{200b}', '\u{1a}']),
    }
}
