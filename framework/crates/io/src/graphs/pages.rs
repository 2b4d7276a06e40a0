//! Crawls that list their pages and then their links.
//!
//! After the line `VERTICES EDGES`, each vertex has a line `ID LABEL`, and then each edge a line
//! `SOURCE TARGET`.

use superstep_core::{Error, Result};

use super::{
    Load,
    collector::Collector,
    declared::{check_count, end_of_line, whole_number},
    readings::{Fit, Reading},
};
use crate::{
    Format, limits,
    properties::Attributes,
    source::{Block, Parser, Source, is_blank_or_comment, lines::lines, place, shown},
    table::numbers::is_number,
};

fn content(source: &Source) -> impl Iterator<Item = (u64, &str)> {
    source.head_lines().filter(|(_, line)| !is_blank_or_comment(line))
}

fn two_numbers(line: &str, [first, second]: [&str; 2]) -> Result<[u64; 2]> {
    let mut words = line.split_ascii_whitespace();
    let numbers = [whole_number(words.next(), first)?, whole_number(words.next(), second)?];
    end_of_line(words.next()).map(|()| numbers)
}

fn counts(line: &str) -> Result<[u64; 2]> {
    let [vertices, edges] = two_numbers(line, ["number of vertices", "number of edges"])?;
    limits::check_vertices(vertices, "vertices")?;
    limits::check_edges(edges, "edges").map(|()| [vertices, edges])
}

/// The id and the label on a vertex's line.
fn vertex(line: &str) -> Result<(u64, &str)> {
    let (id, label) = line.trim().split_once([' ', '\t']).unwrap_or((line.trim(), ""));
    Ok((whole_number(Some(id), "vertex")?, label.trim().trim_matches('"')))
}

/// The file in this format, if numbered labels follow its first line.
pub(super) fn reading(source: &Source) -> Option<Reading> {
    let mut lines = content(source).map(|(_, line)| line);
    let [vertices, _] = counts(lines.next()?).ok()?;
    let (mut seen, mut first) = (0, None);
    for line in lines.by_ref().take(vertices as usize) {
        let (id, label) = vertex(line).ok()?;
        let is_next = id == *first.get_or_insert(id.min(1)) + seen;
        if !is_next || label.split_ascii_whitespace().all(is_number) && (seen == 0 || vertices < 9)
        {
            return None;
        }
        seen += 1;
    }
    let has_edges =
        lines.next().map_or(seen > 8, |line| two_numbers(line, ["source", "target"]).is_ok());
    let evidence = "the first line counts numbered labels and the edges after them";
    (seen > 0 && has_edges).then(|| Reading::new(Format::Pages, Fit::Sure, evidence))
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (line, text) = content(source).next().unwrap_or((1, ""));
    let [vertices, edges] = counts(text).map_err(|fault| fault.at(place(&source.path, line)))?;
    load.expect(source.facts.estimated_lines.min(edges))?;
    let lines =
        source.scan(load.worker, line, &mut Lines { vertices, collector: &mut load.collector })?;
    check_count(lines.min(vertices), vertices, "vertices")
        .and_then(|()| check_count(lines - vertices, edges, "edges"))
        .map_err(|fault| fault.at(shown(&source.path)))
}

struct Lines<'a> {
    vertices: u64,
    collector: &'a mut Collector,
}

impl Parser for Lines<'_> {
    fn count(&self, text: &str) -> u64 {
        lines(text).filter(|line| !is_blank_or_comment(line)).count() as u64
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let (mut seen, mut number) = (block.counted, block.first_line - 1);
        block.for_each_line(|line| {
            number += 1;
            if is_blank_or_comment(line) {
                return Ok(());
            }
            seen += 1;
            if seen <= self.vertices {
                let ((id, label), mut attributes) = (vertex(line)?, Attributes::default());
                attributes.push("label", label);
                return self.collector.vertex_with(
                    &id.to_string(),
                    &attributes,
                    block.path,
                    number,
                );
            }
            let [source, target] = two_numbers(line, ["source", "target"])?;
            if source.max(target) > self.vertices {
                return Err(Error::input(format!("vertex {} is not listed", source.max(target)))
                    .with_help("correct the line, or the number of vertices in the first"));
            }
            self.collector.numbered_edge(source, target, 1.0)
        })
    }
}
