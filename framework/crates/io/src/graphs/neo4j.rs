//! The groups of Neo4j's import files, as in `:START_ID(Person)`. Each numbers its vertices apart.

use std::borrow::Cow;

use crate::Row;

/// The group in the title of a column of ids.
pub(super) fn group(title: &str) -> Option<&str> {
    let (kind, rest) = title.split_once(':')?.1.split_once('(')?;
    let is_id = ["ID", "START_ID", "END_ID"].iter().any(|id| id.eq_ignore_ascii_case(kind));
    rest.split_once(')').map(|(group, _)| group).filter(|_| is_id)
}

/// The id in a `column`. If `is_grouped`, it has the column's group in front, as in `Person:1`.
#[inline]
pub(crate) fn id<'a>(row: &Row<'a>, column: usize, is_grouped: bool) -> Cow<'a, str> {
    match is_grouped.then(|| row.title(column).and_then(group)).flatten() {
        Some(group) => format!("{group}:{}", row.text(column)).into(),
        None => row.text(column).into(),
    }
}
