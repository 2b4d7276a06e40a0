//! Changes to single edges, and the lines that they are written in.

use serde::{Deserialize, Serialize};
use superstep_core::{Error, Result};

use crate::{Line, Lines};

const FORM: &str = "write + SOURCE TARGET [WEIGHT] to add an edge, or - SOURCE TARGET [WEIGHT] to \
                    remove one; quote an id that holds spaces";

/// An edge that is to be added or removed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Change {
    pub adds: bool,
    pub ends: [String; 2],
    pub weight: Option<f64>,
    /// Where it was read, for messages.
    pub place: String,
    /// The names and texts of properties, which choose among the repeats of an edge to remove.
    pub(super) properties: Vec<(String, String)>,
}

impl Change {
    /// The change on the next of `lines`, or `None` if that is blank.
    ///
    /// An inner error concerns that line alone. After an outer one nothing more can be read.
    pub fn next_in(lines: &mut Lines) -> Result<Option<Result<Option<Self>>>> {
        Ok(lines.next_single_line(delimiter)?.map(|line| parse(&line?)))
    }
}

/// What follows the sign divides the fields, so ids may hold any of the other delimiters.
fn delimiter(line: &str) -> char {
    let after_sign = line.trim_start().trim_start_matches('"').strip_prefix(['+', '-']);
    let next = after_sign.and_then(|rest| rest.trim_start_matches('"').chars().next());
    next.filter(|next| "\t,;|".contains(*next)).unwrap_or(' ')
}

fn parse(line: &Line) -> Result<Option<Change>> {
    let malformed = |what: &str| Err(Error::input(what).at(line.place()).with_help(FORM));
    let Some((sign, rest)) = line.fields().split_first() else { return Ok(None) };
    if sign != "+" && sign != "-" {
        return malformed("the line does not start with + or - as a field of its own");
    }
    match rest {
        [_, _, _, _, ..] => malformed("the line has more than a source, a target and a weight"),
        [source, target, ..] if !source.is_empty() && !target.is_empty() => Ok(Some(Change {
            adds: sign == "+",
            ends: [source.clone(), target.clone()],
            weight: line.number(3, "weight")?,
            place: line.place().into(),
            properties: Vec::new(),
        })),
        [source, ..] if !source.is_empty() => malformed("the line has no target"),
        _ => malformed("the line has no source"),
    }
}
