//! Numbers as people and spreadsheets write them.

use superstep_core::{Error, Result};

use crate::limits::excerpt;

/// What is known of a file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    /// The user has named it, so the other mark groups thousands.
    Given(char),
    /// The file's first rows suggest it. The other is taken too where there can be no doubt.
    Likely(char),
}

impl Decimal {
    /// The mark that some of a column's `values` show. Semicolons go with decimal commas.
    pub fn detect<'a>(values: impl Iterator<Item = &'a str> + Clone, semicolons: bool) -> Self {
        let any = |test: &dyn Fn(&str) -> bool| values.clone().any(|v| is_number(v) && test(v));
        let shows =
            |mark: char| any(&|value| last_mark(value) == Some(mark) && !is_grouped(value, mark));
        let comma = shows(',') || semicolons && !shows('.') && any(&|value| value.contains(','));
        Self::Likely(if comma { ',' } else { '.' })
    }

    pub fn mark(self) -> char {
        let (Self::Given(mark) | Self::Likely(mark)) = self;
        mark
    }

    /// Parses a finite number. `what` names it in the error.
    #[inline]
    pub fn parse(self, text: &str, what: &str) -> Result<f64> {
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() && self.mark() == '.' => Ok(number),
            _ => self.parse_local(text, what),
        }
    }

    /// As [`parse`](Self::parse), but the number may be infinite or NaN.
    pub fn parse_any(self, text: &str, what: &str) -> Result<f64> {
        match text.parse::<f64>() {
            Ok(number) if !number.is_finite() => Ok(number),
            _ => self.parse(text, what),
        }
    }

    fn parse_local(self, text: &str, what: &str) -> Result<f64> {
        let mark = match (self, last_mark(text)) {
            (Self::Likely(likely), Some(mark)) if mark != likely && is_grouped(text, mark) => {
                return Err(Error::input(format!(
                    "in the {what} {}, \"{mark}\" may mark decimals or thousands",
                    excerpt(text)
                ))
                .with_help("name the decimal mark with --decimal point or --decimal comma"));
            }
            (Self::Likely(_), Some(mark)) => mark,
            _ => self.mark(),
        };
        match with_mark(text, mark) {
            Some(number) if number.is_finite() => Ok(number),
            Some(number) if number.is_infinite() => {
                Err(Error::input(format!("{what} {} is not a finite number", excerpt(text)))
                    .with_help("leave the row out, or give it a finite value"))
            }
            _ => Err(Error::input(format!("{what} {} is not a number", excerpt(text)))
                .with_help("correct it; a number looks like 12, -0.5 or 1e-3")),
        }
    }
}

/// Whether `text` is meant as a number, with either decimal mark.
pub(crate) fn is_number(text: &str) -> bool {
    with_mark(text, last_mark(text).unwrap_or('.')).is_some()
}

/// The last point or comma, unless there are several of it, when the other is the decimal mark.
fn last_mark(text: &str) -> Option<char> {
    let last = text.chars().rfind(|letter| matches!(letter, '.' | ','))?;
    Some(if text.matches(last).count() > 1 { other(last) } else { last })
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// Whether `text` is a whole number whose thousands `separator` sets off.
fn is_grouped(text: &str, separator: char) -> bool {
    let mut groups = text.trim_start_matches(['+', '-', '\u{2212}']).split(separator);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.contains(separator)
        && groups.next().is_some_and(|first| {
            (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
        })
        && groups.all(|group| group.len() == 3 && digits(group))
}

fn with_mark(text: &str, mark: char) -> Option<f64> {
    if let (Ok(number), '.') = (text.parse(), mark) {
        return Some(number);
    }
    let (whole, fraction) = text.split_at(text.find(mark).unwrap_or(text.len()));
    let separators = [other(mark), '\'', '\u{2019}', '\u{a0}', '\u{202f}', ' '];
    let whole = match separators.into_iter().find(|&separator| is_grouped(whole, separator)) {
        Some(separator) => whole.replace(separator, ""),
        None if whole.contains(other(mark)) => return None,
        None => whole.to_owned(),
    };
    (whole.replace('\u{2212}', "-") + &fraction.replace(mark, ".")).parse().ok()
}
