//! LGL: a line `# VERTEX`, and then a line for each of its neighbours, perhaps with a weight. The
//! graph is undirected.

use foldhash::HashSet;
use superstep_core::Result;

use super::{Builder, malformed};
use crate::{
    graphs::declared::end_of_line,
    properties::{Attributes, WEIGHT},
    source::{Text, lines::lines},
};

/// Whether `head` is LGL rather than an edge list with comments: what the comments name are
/// neighbours too, and not all lines are pairs of numbers.
pub(super) fn recognises(head: &str) -> bool {
    let (mut vertices, mut neighbours) = (HashSet::default(), HashSet::default());
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let mut may_be_edges = true;
    for line in lines(head).take(10_000) {
        match Vec::from_iter(line.split_ascii_whitespace().take(3))[..] {
            [] => {}
            ["#", vertex] => drop(vertices.insert(vertex)),
            _ if vertices.is_empty() => return false,
            [neighbour] if !neighbour.contains([',', ';', '|']) => {
                neighbours.insert(neighbour);
                may_be_edges = false;
            }
            [neighbour, weight] if is_number(weight) => {
                neighbours.insert(neighbour);
                may_be_edges &= is_number(neighbour) && !weight.contains('.');
            }
            _ => return false,
        }
    }
    !may_be_edges && vertices.len() > 1 && !vertices.is_disjoint(&neighbours)
}

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    let (mut line, mut vertex, mut attributes) = (String::new(), None, Attributes::default());
    builder.summary.is_undirected = true;
    builder.listed = None;
    while builder.next_line(text, &mut line) {
        attributes.clear();
        let named = line.strip_prefix('#');
        let mut words = named.unwrap_or(&line).split_ascii_whitespace();
        let id = words.next().unwrap_or_default();
        match (named, &vertex) {
            (Some(_), _) => {
                builder.vertex(id, &attributes, text.line())?;
                vertex = Some(id.to_owned());
            }
            (None, Some(vertex)) => {
                words.next().inspect(|weight| attributes.push(WEIGHT, weight));
                builder.edge([vertex, id], false, &mut attributes)?;
            }
            (None, None) => return Err(malformed("LGL", "a line `# VERTEX`", &line)),
        }
        end_of_line(words.next())?;
    }
    Ok(())
}
