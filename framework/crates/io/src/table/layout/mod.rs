//! Telling from a table's first lines where its title, header and rows are.
//!
//! Known column names decide first, then a change from words to numbers. Whatever is guessed is put
//! in words, with the flag that overrides it.

mod guesses;

use std::{borrow::Cow, net::Ipv6Addr};

use guesses::Guess;

use super::{
    Delimiter, TextOptions,
    columns::{Role, Wanted},
    delimiters::{self, CANDIDATES, Candidate, SampleRow, is_numeral},
    numbers::is_number,
    titles::names_vertices,
};
use crate::source::{is_blank_or_comment, is_comment, lines::lines};

/// The most rows that may stand above the first row of data.
const PREAMBLE_ROWS: usize = 12;

/// How a table is laid out.
pub(crate) struct Layout<'a> {
    /// The lines before the first row of data, or fewer if the rest are comments.
    pub skipped: u64,
    pub header: Option<Vec<String>>,
    /// Whether the header is sure to be one.
    pub is_named: bool,
    /// Whether the first row of data starts with a quote.
    pub is_quoted: bool,
    pub guesses: Vec<Guess>,
    /// The first rows of data.
    pub(super) body: Candidate<'a>,
}

struct Detector<'a, 'b> {
    head: &'a str,
    wanted: &'b Wanted,
    options: &'b TextOptions,
    candidates: Vec<Delimiter>,
    /// How many of the first columns are ids.
    ids: usize,
    guesses: Vec<Guess>,
}

impl<'a> Layout<'a> {
    pub fn detect(head: &'a str, wanted: &Wanted, options: &TextOptions) -> Self {
        let declared = lines(head).next().and_then(declared_delimiter);
        let given = options
            .delimiter
            .or(declared)
            .or_else(|| double_colon(head).filter(|_| wanted.required() > 1));
        let mut detective = Detector {
            head,
            wanted,
            options,
            candidates: given.map_or(CANDIDATES.to_vec(), |given| vec![given]),
            ids: wanted.columns.iter().take(2).filter(|column| column.role == Role::Id).count(),
            guesses: Vec::new(),
        };
        let skipped = u64::from(declared.is_some());
        let named = detective.under_named_header(skipped);
        let mut layout = named.unwrap_or_else(|| detective.without_known_names(skipped));
        if layout.header.is_none() && options.header != Some(false) {
            layout.header = detective.commented_header(&layout.body);
        }
        detective.announce_hashtags(&layout);
        let first = layout.body.rows.first().and_then(|row| lines(head).nth(row.line as usize - 1));
        let is_quoted = first.is_some_and(|line| line.starts_with('"'));
        Self { guesses: detective.guesses, is_quoted, ..layout }
    }

    pub fn delimiter(&self) -> Delimiter {
        self.body.delimiter
    }
}

/// The delimiter in the line `sep=;` that Excel obeys.
pub(crate) fn declared_delimiter(line: &str) -> Option<Delimiter> {
    match line.trim_start_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte, rest @ ..]
            if rest.iter().all(|other| other == byte || b"\" ".contains(other)) =>
        {
            super::delimiter_of(char::from(*byte)).ok()
        }
        _ => None,
    }
}

/// `::`, if the first rows have it and no other delimiter, or have it after a number.
fn double_colon(head: &str) -> Option<Delimiter> {
    let divides = |line: &str| {
        let Some((first, _)) = line.split_once("::") else { return false };
        match line.split_once(['\t', ' ', ',', ';', '|']) {
            None => true,
            Some((word, _)) => is_numeral(first) && word.parse::<Ipv6Addr>().is_err(),
        }
    };
    let mut rows =
        lines(head).filter(|line| !is_blank_or_comment(line)).take(PREAMBLE_ROWS).peekable();
    (rows.peek().is_some() && rows.all(divides)).then_some(Delimiter::DoubleColon)
}

fn titles(row: &[Cow<'_, str>]) -> Vec<String> {
    row.iter().map(|title| title.to_string()).collect()
}

impl<'a> Detector<'a, '_> {
    /// The best candidate for the rows after the first `skipped` lines, and a rival delimiter.
    fn read(&self, skipped: u64) -> (Candidate<'a>, Option<Delimiter>) {
        let readings = self.candidates.iter().map(|&by| Candidate::new(self.head, skipped, by));
        let (best, rival) = delimiters::best(readings.collect(), self.ids);
        if self.wanted.required() > 1 || self.candidates.len() == 1 {
            return (best, rival);
        }
        // A spreadsheet ends a row with the delimiter if its other cells are empty.
        let ends_with = |by: u8| {
            let all = lines(self.head).skip(skipped as usize).map(str::trim_end);
            let mut rows = all.filter(|line| !line.is_empty() && !is_comment(line.as_bytes()));
            rows.clone().any(|line| line.ends_with(char::from(by)))
                && rows.all(|line| line.contains(char::from(by)))
        };
        if let Some(by) = [b',', b';'].into_iter().find(|&by| ends_with(by))
            && (!best.score(self.ids).splits || best.delimiter == Delimiter::Byte(by))
        {
            return (Candidate::new(self.head, skipped, Delimiter::Byte(by)), None);
        }
        // In a list of single ids, a comma or a space is more likely a part of one.
        let mut below_first = best.rows.iter().skip(usize::from(best.rows.len() > 1));
        let divides = match best.delimiter {
            Delimiter::Byte(b'\t') => true,
            _ if below_first.all(|row| is_numeral(&row.fields[0])) => true,
            Delimiter::Spaces => self.options.ids_lack_spaces,
            _ => best.rows.iter().all(|row| row.fields.len() > 1),
        };
        match divides {
            true => (best, rival),
            false => (Candidate::new(self.head, skipped, Delimiter::None), None),
        }
    }

    fn has_numeric_ids(&self, row: &SampleRow<'_>) -> bool {
        row.fields.iter().take(self.ids.max(1)).all(|field| is_numeral(field))
    }

    /// The layout under a row of known column names, unless the rows above that are data.
    fn under_named_header(&mut self, skipped: u64) -> Option<Layout<'a>> {
        self.options.header.unwrap_or(true).then_some(())?;
        let found = self.candidates.iter().filter_map(|&delimiter| {
            let mut above =
                Vec::from_iter(delimiters::rows(self.head, skipped, delimiter).take(PREAMBLE_ROWS));
            let at = above.iter().position(|row| self.wanted.is_header(&row.fields))?;
            let header = above.drain(at..).next()?;
            Some((delimiter, above, header))
        });
        // A title such as "Flights from Rome to Paris" has known names too, but a header is below it.
        let (delimiter, above, header) = found.min_by_key(|(delimiter, _, header)| {
            (*delimiter == Delimiter::Spaces, header.line, std::cmp::Reverse(header.fields.len()))
        })?;
        let own = Candidate::new(self.head, header.last_line, delimiter);
        let (best, _) = self.read(header.last_line);
        let is_divided = header.fields.len() > 1;
        let fits = is_divided && own.width() == header.fields.len();
        let better = best.score(self.ids) > own.score(self.ids);
        let other_fits = best.width() == header.fields.len()
            && (delimiter == Delimiter::Spaces || !own.score(self.ids).splits);
        let body = match () {
            () if !is_divided && self.candidates.len() > 1 => {
                Candidate::new(self.head, header.last_line, Delimiter::None)
            }
            () if better && !fits && (other_fits || !own.score(self.ids).splits) => best,
            () => own,
        };
        if delimiter == Delimiter::Spaces
            && header.fields.len() > body.width()
            && !body.rows.is_empty()
        {
            return None;
        }
        let numeric =
            !body.rows.is_empty() && body.rows.iter().all(|row| self.has_numeric_ids(row));
        let is_data = |row: &SampleRow<'_>| {
            self.has_numeric_ids(row) && row.fields.len() >= self.wanted.required()
                || !numeric && row.fields.len() == header.fields.len()
        };
        if above.iter().any(is_data) {
            return None;
        }
        self.announce_titles(&above, false);
        let (skipped, header) = (header.last_line, Some(titles(&header.fields)));
        Some(Layout {
            skipped,
            header,
            is_named: true,
            is_quoted: false,
            guesses: Vec::new(),
            body,
        })
    }

    fn without_known_names(&mut self, mut skipped: u64) -> Layout<'a> {
        let (mut body, rival) = self.read(skipped);
        if let (Some(rival), Some(first)) = (rival, body.rows.first()) {
            let text = format!(
                "the delimiter is taken to be {}, though {rival} fits too; --delimiter overrides this",
                body.delimiter
            );
            self.guess(first.line, true, text);
        }
        let mut header = None;
        if self.options.header != Some(false) {
            let mut above = Vec::from_iter(body.rows.drain(..self.preamble(&body)));
            skipped = above.last().map_or(skipped, |row| row.last_line);
            header = above.last().and_then(|last| self.as_header(last, body.width()));
            let header_line = above.pop_if(|_| header.is_some()).map(|row| row.line);
            self.announce_titles(&above, true);
            if header.is_none() && self.starts_with_header(&body) {
                let first = body.rows.remove(0);
                (skipped, header) = (first.last_line, Some(titles(&first.fields)));
                self.announce_header(first.line, header.as_deref());
            } else if let Some(line) = header_line {
                self.announce_header(line, header.as_deref());
            } else {
                self.announce_no_header(&body);
            }
        }
        Layout { skipped, header, is_named: false, is_quoted: false, guesses: Vec::new(), body }
    }

    /// How many rows are words above rows of numbers, or titles too short to be rows.
    fn preamble(&self, reading: &Candidate<'_>) -> usize {
        let (rows, width) = (&reading.rows, reading.width());
        let words = rows.iter().take_while(|row| !self.has_numeric_ids(row)).count();
        let (above, below) = rows.split_at(words);
        let as_wide = above.iter().filter(|row| row.fields.len() == width);
        let has_number = |row: &SampleRow<'_>| row.fields.iter().any(|field| is_number(field));
        let is_index = |row: &SampleRow<'_>| row.fields[0].is_empty();
        if words <= PREAMBLE_ROWS
            && !below.is_empty()
            && below.iter().all(|row| self.has_numeric_ids(row))
            && as_wide.clone().count() <= 1
            && as_wide.clone().all(|row| !has_number(row) || is_index(row))
        {
            return words;
        }
        if let [first, rest @ ..] = &rows[..]
            && reading.delimiter == Delimiter::Spaces
            && rest.len() > 2
            && rest.iter().all(|row| row.fields.len() == width)
            && first.fields.len() > width.max(3)
            && !self.has_numeric_ids(first)
            && !recurs(first, rest)
        {
            return 1;
        }
        let is_title = |row: &&SampleRow<'_>| {
            width > 1 && row.fields.len() == 1 && row.fields[0].contains(' ')
        };
        rows.iter().take(PREAMBLE_ROWS).take_while(is_title).count()
    }

    /// The titles in `row`, if any delimiter splits it into `width` of them.
    fn as_header(&self, row: &SampleRow<'_>, width: usize) -> Option<Vec<String>> {
        if row.fields.len() == width {
            return Some(titles(&row.fields));
        }
        let split = |by| delimiters::rows(self.head, row.line - 1, by).next();
        let fits = |other: &SampleRow<'_>| {
            other.fields.len() == width && !other.fields.iter().any(|title| is_number(title))
        };
        CANDIDATES.into_iter().filter_map(split).find(fits).map(|other| titles(&other.fields))
    }

    /// Whether the first of some rows with text ids is a header.
    fn starts_with_header(&self, reading: &Candidate<'_>) -> bool {
        let [first, rest @ ..] = &reading.rows[..] else { return false };
        if self.options.header == Some(true) {
            return true;
        }
        let titles = &first.fields;
        let over_numbers = |column: usize| {
            rest.iter().all(|row| row.fields.get(column).is_some_and(|field| is_number(field)))
        };
        let heads_vertices =
            self.wanted.required() == 1 && titles.len() > 1 && names_vertices(&titles[0]);
        let unlike_rest =
            (0..titles.len()).any(over_numbers) || self.wanted.names_any(titles) || heads_vertices;
        // pandas leaves the title of its row numbers empty.
        titles[0].is_empty() && over_numbers(0) && titles.len() > self.wanted.required()
            || !rest.is_empty()
                && unlike_rest
                && !titles.iter().any(|title| is_number(title))
                && !recurs(first, rest)
    }

    /// Known names in the last comment above the rows, as NumPy and SNAP write them.
    fn commented_header(&self, body: &Candidate<'_>) -> Option<Vec<String>> {
        let above = lines(self.head).take(body.rows.first()?.line as usize - 1);
        let comment = above.filter(|line| is_comment(line.as_bytes())).last()?;
        let split = |by| delimiters::rows(comment.trim_start_matches(['#', '%']), 0, by).next();
        let fits = |row: &SampleRow<'_>| {
            row.fields.len() == body.width() && self.wanted.is_header(&row.fields)
        };
        CANDIDATES.into_iter().filter_map(split).find(fits).map(|row| titles(&row.fields))
    }
}

/// Whether any field of `first` is in a later row too, as a column's name would not be.
fn recurs(first: &SampleRow<'_>, rest: &[SampleRow<'_>]) -> bool {
    let mut later = rest.iter().flat_map(|row| row.fields.iter().take(3));
    later.any(|field| first.fields.iter().take(3).any(|title| title == field && !title.is_empty()))
}
