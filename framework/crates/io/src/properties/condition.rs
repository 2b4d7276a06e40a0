//! A condition on one property: `COL OP VALUE`.

use std::cmp::Ordering;

use superstep_core::{Error, Result};

use super::list_columns;
use crate::{
    limits::excerpt,
    table::numbers::{Decimal, is_number},
};

/// Each operator, with whether it holds for a cell that is less than, equal to or greater than the
/// value. One that starts another comes after it.
const OPERATORS: [(&str, [bool; 3]); 7] = [
    ("!=", [true, false, true]),
    ("<=", [true, true, false]),
    (">=", [false, true, true]),
    ("==", [false, true, false]),
    ("=", [false, true, false]),
    ("<", [true, false, false]),
    (">", [false, false, true]),
];

pub(crate) struct Condition {
    pub column: String,
    holds_if: [bool; 3],
    value: String,
    /// The value, if it is a number without quotes.
    number: Option<f64>,
}

/// What a condition says of a cell.
pub(crate) struct Verdict {
    pub holds: bool,
    /// Whether a word was put in order with a number, which is seldom meant.
    pub is_doubtful: bool,
}

fn unquoted(text: &str) -> Option<&str> {
    ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

impl Condition {
    pub fn parse(text: &str) -> Option<Self> {
        let (column, rest) = text.split_at(text.find(['=', '!', '<', '>'])?);
        let &(operator, holds_if) = OPERATORS.iter().find(|(sign, _)| rest.starts_with(sign))?;
        let (column, value) = (column.trim(), rest[operator.len()..].trim());
        let has_more = |word: &str| value.contains(word) && value.contains(['=', '<', '>']);
        let is_compound = [" and ", " AND ", " or ", " OR ", "&&", "||"].into_iter().any(has_more);
        let is_malformed = value.is_empty() || value.starts_with(['=', '<', '>']) || is_compound;
        if column.is_empty() || is_malformed && unquoted(value).is_none() {
            return None;
        }
        Some(Self {
            column: unquoted(column).unwrap_or(column).to_owned(),
            holds_if,
            value: unquoted(value).unwrap_or(value).to_owned(),
            number: value.parse().ok().filter(|number: &f64| number.is_finite()),
        })
    }

    /// The error for `text` that does not parse, where the columns have these `titles`.
    pub fn malformed(text: &str, titles: &[String]) -> Error {
        Error::usage(format!("the condition {} is not COL OP VALUE", excerpt(text))).with_help(
            format!(
                "write one such as 'year >= 2020', with =, !=, <, <=, > or >=, and give each \
             condition by itself; {}",
                list_columns(titles)
            ),
        )
    }

    fn holds_for(&self, order: Option<Ordering>) -> bool {
        order.is_some_and(|order| self.holds_if[(order as i8 + 1) as usize])
    }

    /// Whether it holds for a number, unless it compares text.
    pub fn test_number(&self, cell: f64) -> Option<bool> {
        self.number.map(|number| self.holds_for(cell.partial_cmp(&number)))
    }

    pub fn test(&self, cell: &str, decimal: Decimal) -> Result<Verdict> {
        let is_numeric = self.number.is_some() && is_number(cell);
        let order = match self.number {
            _ if cell.is_empty() => None,
            // Whole numbers past 2^53 differ where their floats do not.
            Some(number) if is_numeric => match (cell.parse::<i128>(), self.value.parse()) {
                (Ok(cell), Ok(value)) => Some(cell.cmp(&value)),
                _ => decimal.parse_any(cell, &self.column)?.partial_cmp(&number),
            },
            _ => Some(cell.cmp(&self.value)),
        };
        let [if_less, _, if_greater] = self.holds_if;
        let holds = self.holds_for(order);
        let is_word = self.number.is_some() && !is_numeric && !cell.is_empty();
        Ok(Verdict { holds, is_doubtful: is_word && if_less != if_greater })
    }
}
