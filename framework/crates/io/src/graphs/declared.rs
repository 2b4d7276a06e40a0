//! What the formats with a header of sizes share: numbered vertices, and counts that must hold.

use superstep_core::{Error, Result};

use super::{collector::Collector, plain::PlainLines};
use crate::{
    limits::excerpt,
    source::{Block, lines::line_end, place},
    table::numbers::Decimal,
};

/// Parses a whole number. `what` names it in the error.
#[inline]
pub(super) fn whole_number(word: Option<&str>, what: &str) -> Result<u64> {
    let word = word.ok_or_else(|| lacks(what))?;
    word.parse().map_err(|_| {
        Error::input(format!("the {what} {} is not a whole number", excerpt(word)))
            .with_help("correct the line; if the file is in another format, name it with --format")
    })
}

/// Parses a number from 1 to `count`. `what` names it in the error.
#[inline]
pub(super) fn index(word: Option<&str>, count: u64, what: &str) -> Result<u64> {
    match whole_number(word, what)? {
        index if (1..=count).contains(&index) => Ok(index),
        index => Err(Error::input(format!("{what} {index} is not within 1 to {count}"))
            .with_help("this format counts from 1; correct the line, or the size in the header")),
    }
}

/// Parses a finite number. `what` names it in the error.
#[inline]
pub(super) fn number(word: Option<&str>, what: &str) -> Result<f64> {
    let word = word.ok_or_else(|| lacks(what))?;
    Decimal::Likely('.').parse(word, what).or_else(|fault| {
        // Fortran writes the exponent of a double with a D.
        word.replace(['D', 'd'], "e").parse().ok().filter(|it: &f64| it.is_finite()).ok_or(fault)
    })
}

/// Refuses a `word` that is left over at the end of a line.
#[inline]
pub(super) fn end_of_line(word: Option<&str>) -> Result<()> {
    word.map_or(Ok(()), |word| {
        Err(Error::input(format!("{} is one field more than the line should have", excerpt(word)))
            .with_help("correct the line, or the header that says what lines hold"))
    })
}

fn lacks(what: &str) -> Error {
    Error::input(format!("the line has no {what}"))
        .with_help("complete the line; the file may be cut short")
}

/// Refuses a file that holds another number of `what` than its header declares.
pub(super) fn check_count(found: u64, declared: u64, what: &str) -> Result<()> {
    let message = format!("the header declares {declared} {what}, but there are {found}");
    match found.cmp(&declared) {
        std::cmp::Ordering::Equal => Ok(()),
        std::cmp::Ordering::Less => Err(Error::input(format!("the file is cut short: {message}"))
            .with_help("copy or download it again, or correct the header")),
        std::cmp::Ordering::Greater => Err(Error::input(message).with_help("correct the header")),
    }
}

/// Takes the lines of `block` that are `plain`, and gives `parse` the others. Returns how many were.
pub(super) fn parse_lines(
    block: Block<'_>,
    plain: Option<&PlainLines>,
    collector: &mut Collector,
    mut parse: impl FnMut(&str, &mut Collector) -> Result<()>,
) -> Result<u64> {
    let (bytes, mut at, mut line, mut taken) = (block.text.as_bytes(), 0, block.first_line, 0);
    loop {
        let (length, lines) = plain.map_or((0, 0), |plain| plain.take(&bytes[at..], collector));
        (at, line, taken) = (at + length, line + lines, taken + lines);
        if at == bytes.len() {
            return Ok(taken);
        }
        let (end, next) = line_end(bytes, at);
        parse(&block.text[at..end], collector)
            .map_err(|fault| fault.at(place(block.path, line)))?;
        (at, line) = (next, line + 1);
    }
}
