//! Telling the delimiter from a table's first rows.

use std::{borrow::Cow, cmp::Reverse};

use super::{Delimiter, fields::Malformed, numbers::is_number};
use crate::limits::COLUMNS;

/// The delimiters that are tried, the likeliest first where the rows do not decide.
pub(crate) const CANDIDATES: [Delimiter; 5] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b','),
    Delimiter::Byte(b'|'),
    Delimiter::Spaces,
];

/// How many rows decide the delimiter and the header.
const SAMPLE_ROWS: usize = 300;

/// A row that is neither empty nor a comment.
#[derive(Clone)]
pub(crate) struct SampleRow<'a> {
    pub line: u64,
    pub last_line: u64,
    pub fields: Vec<Cow<'a, str>>,
}

/// The rows of `head` after its first `skipped` lines, as far as they can be split.
pub(crate) fn rows(
    head: &str,
    skipped: u64,
    delimiter: Delimiter,
) -> impl Iterator<Item = SampleRow<'_>> {
    let (mut at, mut last_line) = (0, 0);
    let all = std::iter::from_fn(move || {
        let mut fields = Vec::new();
        let split = (at < head.len()).then(|| delimiter.split(head, at, COLUMNS, &mut fields));
        let (next, lines) = match split? {
            Ok(end) => end,
            // A hub's adjacency list has too many fields for a table, which identifies the format.
            Err(Malformed::TooWide { next }) => (next, 1),
            Err(_) => return None,
        };
        (at, last_line) = (next, last_line + lines);
        Some(SampleRow { line: last_line - lines + 1, last_line, fields })
    });
    all.filter(move |row| row.line > skipped && !row.fields.is_empty())
}

/// A table's first rows as one delimiter splits them.
#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub delimiter: Delimiter,
    pub rows: Vec<SampleRow<'a>>,
}

/// How much a candidate looks like a table. Each field outweighs those after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    /// The rows whose ids are all numbers or URLs, if they are most.
    evident_ids: usize,
    /// Whether most rows have several fields.
    pub splits: bool,
    /// Tabs hardly occur within fields.
    tabs: bool,
    /// Whether most rows have a number after their ids.
    weighted: bool,
    /// Whether nearly all rows are equally long. Spaces abound within fields, so they need all.
    regular: bool,
    /// The rows that have several fields.
    split_rows: usize,
    /// Whether most rows have nothing after their ids.
    bare: bool,
}

impl<'a> Candidate<'a> {
    pub fn new(head: &'a str, skipped: u64, delimiter: Delimiter) -> Self {
        Self { delimiter, rows: rows(head, skipped, delimiter).take(SAMPLE_ROWS).collect() }
    }

    /// The commonest number of fields in a row; of two, the larger.
    pub fn width(&self) -> usize {
        let mut widths = Vec::from_iter(self.rows.iter().map(|row| row.fields.len()));
        widths.sort_unstable();
        widths.chunk_by(PartialEq::eq).max_by_key(|equal| equal.len()).map_or(0, |equal| equal[0])
    }

    fn count(&self, test: impl Fn(&[Cow<'_, str>]) -> bool) -> usize {
        self.rows.iter().filter(|row| test(&row.fields)).count()
    }

    /// Whether at least half of the rows have a number in this column.
    pub fn is_numeric(&self, column: usize) -> bool {
        2 * self.count(|row| row.get(column).is_some_and(|field| is_number(field)))
            >= self.rows.len()
    }

    /// Whether a column is plainly not a measure: it has a word or a date in each of several rows.
    pub fn holds_words(&self, column: usize) -> bool {
        let is_word = |field: &Cow<'_, str>| {
            let is_date = field.split(['-', '/']).count() > 2;
            is_date || field.starts_with(char::is_alphabetic) && !is_number(field)
        };
        // Between spaces, a word may be the rest of an id.
        let is_apart =
            |row: &[Cow<'_, str>]| self.delimiter != Delimiter::Spaces || is_evident(&row[0]);
        self.rows.len() > 2
            && self.count(|row| is_apart(row) && row.get(column).is_some_and(is_word))
                == self.rows.len()
    }

    /// The score of this candidate for a table that starts with `ids` columns of ids.
    pub fn score(&self, ids: usize) -> Score {
        let (all, width) = (self.rows.len().max(1), self.width());
        let most = |count: usize| 2 * count >= all;
        let split = |row: &[Cow<'_, str>]| row.iter().filter(|field| !field.is_empty()).count() > 1;
        let evident = self.count(|row| split(row) && row.iter().take(ids).all(|id| is_evident(id)));
        let (split_rows, usual) = (self.count(split), self.count(|row| row.len() == width));
        let splits = most(split_rows);
        let regular = match self.delimiter {
            Delimiter::Spaces => usual == all,
            _ => 10 * usual >= 9 * split_rows && 3 * usual >= 2 * all,
        };
        Score {
            evident_ids: if most(evident) { evident } else { 0 },
            splits,
            tabs: splits && self.delimiter == Delimiter::Byte(b'\t'),
            weighted: splits && self.is_numeric(ids.max(2)),
            regular: splits && regular,
            split_rows: if regular && splits { all } else { split_rows },
            bare: splits && self.delimiter != Delimiter::Spaces && width <= ids.max(2),
        }
    }
}

/// Whether a field is plainly one id: a number or a URL.
fn is_evident(field: &str) -> bool {
    let is_url = field.split_once("://").is_some_and(|(scheme, rest)| {
        scheme.bytes().all(|byte| byte.is_ascii_alphabetic())
            && !rest.contains([' ', '\t'])
            && ![",http", ";http", "|http"].iter().any(|next| rest.contains(next))
    });
    is_url || is_numeral(field)
}

/// Whether a field is digits, with perhaps a sign and a point.
pub(crate) fn is_numeral(field: &str) -> bool {
    field.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        && field.parse().is_ok_and(f64::is_finite)
}

/// The candidate that looks most like a table, and another delimiter that would also do.
pub(super) fn best(
    mut readings: Vec<Candidate<'_>>,
    ids: usize,
) -> (Candidate<'_>, Option<Delimiter>) {
    // Where no delimiter splits anything, spaces are the likeliest to turn up later.
    readings.sort_by_cached_key(|reading| {
        let score = reading.score(ids);
        Reverse((score, score.split_rows == 0 && reading.delimiter == Delimiter::Spaces))
    });
    let best = readings.remove(0);
    let score = best.score(ids);
    let settled = score.evident_ids > 0 || score.tabs;
    let rival = readings.iter().find(|other| {
        other.score(ids).regular && (other.delimiter != Delimiter::Spaces || !score.regular)
    });
    (best, rival.filter(|_| !settled).map(|other| other.delimiter))
}
