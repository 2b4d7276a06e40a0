//! Lists whose neighbours have weights, as `1 2,7 3,9`, `1 (2,7) (3,9)` or `1: 2:7, 3:9`.

use super::Neighbour;
use crate::table::delimiters::is_numeral;

/// The vertex and the neighbours on a line, if each of those has `mark` before its weight.
pub(super) fn split(line: &str, mark: char) -> Option<(&str, Vec<Neighbour<'_>>)> {
    let divides =
        |letter: char| letter.is_ascii_whitespace() || letter != mark && ",;".contains(letter);
    let mut words = line.split(divides).filter(|word| !word.is_empty());
    let vertex = words.next()?;
    let vertex =
        Some(vertex.strip_suffix(':').unwrap_or(vertex)).filter(|it| !it.contains(mark))?;
    let pairs = words.map(|word| {
        let word = word.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(word);
        let (neighbour, weight) = word.split_once(mark)?;
        (!neighbour.is_empty() && is_numeral(weight)).then_some((neighbour, Some(weight)))
    });
    Some((vertex, pairs.collect::<Option<_>>()?))
}

/// The mark with which all `lines` are such lists.
///
/// With one neighbour to a line, `1 2,7` is more often two neighbours, and `a b:1` one.
pub(super) fn mark<'a>(
    lines: impl Iterator<Item = &'a str> + Clone,
    is_forced: bool,
) -> Option<char> {
    [',', ':'].into_iter().find(|&mark| {
        let longer = |most: usize, line| Some(most.max(split(line, mark)?.1.len()));
        let least = if is_forced && mark == ':' { 1 } else { 2 };
        lines.clone().try_fold(0, longer).is_some_and(|longest| longest >= least)
    })
}
