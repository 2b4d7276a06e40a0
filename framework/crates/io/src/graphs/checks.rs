//! Checking the reading of a table against the edges that it gave.

use foldhash::HashSet;
use superstep_core::{Error, Result};

use super::collector::Collector;
use crate::{
    Input,
    source::{Readers, Source, is_blank_or_comment, place, shown},
    table::Shape,
};

/// A first row that could give the numbers of vertices and edges, as `5 4` or `5 5 4`.
pub(super) struct Counts {
    line: u64,
    vertices: u64,
    edges: u64,
}

fn numbers(line: &str) -> impl Iterator<Item = Option<u64>> {
    line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).map(|word| word.parse().ok())
}

impl Counts {
    pub fn of(source: &Source, input: &Input) -> Option<Self> {
        let (line, first) = source.head_lines().find(|(_, line)| !is_blank_or_comment(line))?;
        let (vertices, edges) = match Option::<Vec<_>>::from_iter(numbers(first).take(4))?[..] {
            [vertices, edges] => (vertices, edges),
            [rows, columns, entries] => (rows.max(columns), entries),
            _ => return None,
        };
        input.text.header.is_none().then_some(Self { line, vertices, edges })
    }

    /// Whether the ids in the head of `source` suit this number of vertices.
    fn suits_ids(&self, source: &Source) -> bool {
        let rows = source.head_lines().skip(self.line as usize);
        let rows = rows.filter(|(_, line)| !is_blank_or_comment(line));
        let ids = HashSet::from_iter(rows.flat_map(|(_, line)| numbers(line).take(2)));
        let greatest = ids.iter().max().copied().flatten();
        // Some vertices may have no edges.
        let is_numbered = greatest.is_some_and(|id| id <= self.vertices)
            && (!source.facts.complete || self.vertices / 2 <= ids.len() as u64);
        is_numbered || ids.len() as u64 == self.vertices
    }

    /// Warns if the table has as many `rows` below the first as that says.
    pub fn check(&self, source: &Source, rows: u64) {
        let Self { line, vertices, edges } = *self;
        // Some files list each edge from both of its ends.
        let adds_up =
            rows.checked_sub(1) == Some(edges) || edges > 8 && (rows / 2, rows % 2) == (edges, 1);
        if adds_up && edges > 1 && self.suits_ids(source) {
            source.readers.warn(format_args!(
                "{}: this row is read as an edge, though it counts the {vertices} vertices and \
                 {edges} edges below it; --header skips it, and --no-header keeps it",
                place(&source.path, line)
            ));
        }
    }

    /// `fault`, with another way out if it is about a row of `counts` that is unlike the others.
    pub fn explain(counts: Option<&Self>, source: &Source, fault: Error) -> Error {
        let is_about =
            |it: &&Self| fault.message().starts_with(&(place(&source.path, it.line) + ":"));
        if counts.filter(is_about).is_none() {
            return fault;
        }
        let help = fault.help().unwrap_or_default().to_owned();
        fault.with_help(help + "; if the row counts the vertices and edges, --header skips it")
    }
}

/// Warns if an end that has hardly any values in the first rows has no more in the rest.
/// Collective among the `readers`.
pub(super) fn check_constant_end(
    readers: &Readers,
    shape: &Shape,
    collector: &mut Collector,
) -> Result<()> {
    const FEW: usize = 3;
    let Some((end, warning)) = &shape.if_end_is_constant else { return Ok(()) };
    collector.drain();
    let (list, mut values) = (&collector.list, HashSet::default());
    let varies =
        (0..list.len()).any(|edge| values.insert(list.ends(edge)[*end]) && values.len() > FEW);
    if readers.sum(varies.into())? == 0 {
        readers.warn(format_args!("{}: {warning}", shown(&shape.path)));
    }
    Ok(())
}
