//! Lists as Python and JSON write them: `1 [2, 3]`, `"a" [["b", 7]]` or `a: {'b': 7}`.

use super::Neighbour;

/// `text` cut at each `mark` that is outside quotes and brackets.
fn items(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let (mut quote, mut depth, mut previous) = (None, 0, ',');
    let is_cut = move |letter: char| {
        let before = std::mem::replace(&mut previous, letter);
        match (quote, letter) {
            (Some(open), _) => quote = Some(open).filter(|_| letter != open || before == '\\'),
            // An apostrophe within a word opens nothing.
            (None, '\'' | '"') if !before.is_alphanumeric() => quote = Some(letter),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return letter == mark && depth == 0,
        }
        false
    };
    text.split(is_cut).map(str::trim).filter(|item| !item.is_empty())
}

fn within<'a>(text: &'a str, pairs: &[[char; 2]]) -> Option<&'a str> {
    pairs.iter().find_map(|&[open, close]| text.strip_prefix(open)?.strip_suffix(close))
}

fn unquoted(id: &str) -> &str {
    within(id, &[['"', '"'], ['\'', '\'']]).unwrap_or(id)
}

/// The vertex on a line, and its list with the brackets.
fn parts(line: &str) -> Option<(&str, &str)> {
    let line = line.trim().trim_end_matches(',');
    let start = line.find('\t').map_or(0, |tab| tab + 1);
    let (vertex, list) = line.split_at(start + line[start..].find(['[', '{'])?);
    let vertex =
        vertex.strip_suffix([' ', '\t', ':', ',', ';'])?.trim_end_matches([' ', '\t', ':', ',']);
    let is_one_id = !vertex.contains('\t')
        && (start > 0 || items(vertex, ' ').count() == 1 && items(vertex, ',').count() == 1);
    is_one_id.then(|| (unquoted(vertex), list))
}

pub(super) fn split(line: &str) -> Option<(&str, Vec<Neighbour<'_>>)> {
    let (vertex, list) = parts(line)?;
    Some((vertex, neighbours(list)?))
}

/// The neighbours in a `list`, which has its brackets.
pub(super) fn neighbours(list: &str) -> Option<Vec<Neighbour<'_>>> {
    let (content, is_dictionary) =
        (within(list, &[['[', ']'], ['{', '}']])?, list.starts_with('{'));
    // NumPy writes no commas.
    let mark = if super::is_digits(content, " ") { ' ' } else { ',' };
    let neighbours = items(content, mark).map(|item| {
        let mut halves = match within(item, &[['(', ')'], ['[', ']']]) {
            Some(pair) => items(pair, ','),
            None => items(item, if is_dictionary { ':' } else { ',' }),
        };
        let neighbour = (unquoted(halves.next()?), halves.next());
        halves.next().is_none().then_some(neighbour)
    });
    neighbours.collect()
}

/// Whether all `lines` are such lists. Without a list of several, `[deleted]` may be an id.
pub(super) fn fits<'a>(mut lines: impl Iterator<Item = &'a str> + Clone, is_forced: bool) -> bool {
    let is_evident = |line| {
        split(line).is_some_and(|(_, list)| is_forced || list.len() != 1 || list[0].1.is_some())
    };
    lines.clone().all(|line| split(line).is_some()) && lines.any(is_evident)
}
