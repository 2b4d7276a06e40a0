//! Rows as lines of TSV, CSV or JSON.

use super::Cell;
use crate::source::is_comment;

/// The text format of rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Tsv,
    Csv {
        keep_formulas: bool,
    },
    JsonLines,
    /// It is written with its graph, and has no lines of this module's.
    GraphMl,
}

impl Style {
    /// The line that names the columns, in a style that has one.
    pub fn header(self, titles: &[String]) -> Vec<u8> {
        let cells = Vec::from_iter(titles.iter().map(|title| Cell::Text(title)));
        if self == Self::JsonLines { Vec::new() } else { self.lines(titles, &cells) }
    }

    /// A line for each `titles.len()` cells.
    pub fn lines(self, titles: &[String], cells: &[Cell<'_>]) -> Vec<u8> {
        let mut out = Vec::with_capacity(12 * cells.len());
        let rows = cells.chunks(titles.len());
        match self {
            Self::Tsv => rows.for_each(|row| delimited(row, b'\t', false, &mut out)),
            Self::Csv { keep_formulas } => {
                rows.for_each(|row| delimited(row, b',', !keep_formulas, &mut out));
            }
            Self::JsonLines => rows.for_each(|row| json(titles, row, &mut out)),
            Self::GraphMl => {}
        }
        out
    }
}

#[inline]
fn delimited(row: &[Cell<'_>], separator: u8, neutralise: bool, out: &mut Vec<u8>) {
    for (column, cell) in row.iter().enumerate() {
        if column > 0 {
            out.push(separator);
        }
        match *cell {
            Cell::Text(text) if neutralise && is_formula(text) => {
                field(&format!("'{text}"), separator, out);
            }
            Cell::Text(text) => field(text, separator, out),
            other => number(other, out),
        }
    }
    out.push(b'\n');
}

/// Whether a spreadsheet would run `text`. It shows a signed number as a number.
fn is_formula(text: &str) -> bool {
    let is_number = || text.parse().is_ok_and(f64::is_finite);
    text.starts_with(['\t', '\r'])
        || text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()
}

/// Writes `text`, quoted if a reader would otherwise split it, trim it or take it for a comment.
fn field(text: &str, separator: u8, out: &mut Vec<u8>) {
    // A spreadsheet set to another language splits a CSV file at semicolons.
    let splits = |byte| byte < b' ' || byte == b'"' || byte == separator;
    let is_blank =
        |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}');
    if text.bytes().any(|byte| splits(byte) || (byte, separator) == (b';', b','))
        || is_comment(text.as_bytes())
        || text.starts_with(is_blank)
        || text.ends_with(is_blank)
    {
        out.push(b'"');
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

/// Writes a cell that holds a number in the shortest form that reads back exactly.
#[inline]
pub(crate) fn number(cell: Cell<'_>, out: &mut Vec<u8>) {
    let mut put = |text: &str| out.extend_from_slice(text.as_bytes());
    match cell {
        Cell::Id(id) => put(itoa::Buffer::new().format(id.0)),
        Cell::Unsigned(number) => put(itoa::Buffer::new().format(number)),
        Cell::Signed(number) => put(itoa::Buffer::new().format(number)),
        Cell::Float(number) if number.is_nan() => put("nan"),
        Cell::Float(number) => {
            let mut digits = ryu::Buffer::new();
            let text = digits.format(number);
            put(text.strip_suffix(".0").unwrap_or(text));
        }
        Cell::Empty | Cell::Text(_) => {}
    }
}

fn json(titles: &[String], row: &[Cell<'_>], out: &mut Vec<u8>) {
    for (column, (title, cell)) in titles.iter().zip(row).enumerate() {
        out.push(if column == 0 { b'{' } else { b',' });
        json_value(Cell::Text(title), out);
        out.push(b':');
        json_value(*cell, out);
    }
    out.extend_from_slice(b"}\n");
}

pub(super) fn json_value(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Empty => out.extend_from_slice(b"null"),
        Cell::Text(text) => serde_json::to_writer(out, text).expect("a vector takes any string"),
        Cell::Unsigned(_) | Cell::Signed(_) => number(cell, out),
        Cell::Float(float) if float.is_finite() => number(cell, out),
        // JSON has no infinity, and its readers round a number past 2^53.
        Cell::Float(_) | Cell::Id(_) => {
            out.push(b'"');
            number(cell, out);
            out.push(b'"');
        }
    }
}
