//! Edge lists as NetworkX writes them by default: `1 2 {'weight': 0.5}`.

use superstep_core::{Error, Result};

use super::{Load, collector::Collector, declared::number};
use crate::{
    properties::Attributes,
    source::{Block, Parser, Source, is_blank_or_comment},
};

/// The source, target and attributes on a line.
fn parts(line: &str) -> Option<(&str, &str, &str)> {
    let (ends, attributes) = line.trim().strip_suffix('}')?.split_once('{')?;
    let mut words = ends.strip_suffix([' ', '\t'])?.split_ascii_whitespace();
    Some((words.next()?, words.next()?, attributes)).filter(|_| words.next().is_none())
}

fn weight(attributes: &str) -> Option<&str> {
    let value = attributes.split_once("'weight':")?.1.split(',').next()?.trim();
    // NumPy's numbers print as np.float64(0.5).
    Some(value.strip_suffix(')').and_then(|call| call.split_once('(')).map_or(value, |call| call.1))
}

/// The entries of a dictionary as Python prints it, without its braces.
fn entries(dictionary: &str) -> Attributes {
    let (mut quote, mut depth, mut is_escaped) = (None, 0, false);
    let ends_entry = |letter: char| {
        match (quote, letter) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = Some(open).filter(|_| letter != open),
            (None, '\'' | '"') => quote = Some(letter),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return letter == ',' && depth == 0,
        }
        false
    };
    let mut entries = Attributes::default();
    for (name, value) in dictionary.split(ends_entry).filter_map(|entry| entry.split_once("': ")) {
        let call =
            value.strip_prefix("np.").and_then(|call| call.strip_suffix(')')?.split_once('('));
        let value = call.map_or(value, |(_, argument)| argument);
        let text = ['\'', '"'].iter().find_map(|&by| value.strip_prefix(by)?.strip_suffix(by));
        let value = match text {
            Some(text) => text.replace("\\'", "'").replace("\\\\", "\\"),
            None if value == "None" => String::new(),
            None => value.to_owned(),
        };
        entries.push(name.trim_start().trim_start_matches('\''), &value);
    }
    entries
}

fn first_attributes(source: &Source) -> Option<&str> {
    let (_, first) = source.head_lines().find(|(_, line)| !is_blank_or_comment(line))?;
    parts(first).map(|(_, _, attributes)| attributes)
}

pub(super) fn recognises(source: &Source) -> bool {
    first_attributes(source).is_some_and(|text| text.is_empty() || text.starts_with('\''))
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let weighted = first_attributes(source).and_then(weight).is_some();
    load.weighted |= weighted;
    load.expect(source.facts.estimated_lines)?;
    source.scan(load.worker, 0, &mut Edges { weighted, collector: &mut load.collector }).map(drop)
}

struct Edges<'a> {
    weighted: bool,
    collector: &'a mut Collector,
}

impl Parser for Edges<'_> {
    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        block.for_each_line(|line| match parts(line) {
            _ if is_blank_or_comment(line) => Ok(()),
            Some((source, target, attributes)) => {
                let weight = || match weight(attributes) {
                    None if !self.weighted => Ok(1.0),
                    Some(text) if self.weighted => number(Some(text), "weight"),
                    _ => Err(Error::input("of this row and the first, only one has a weight")
                        .with_help("give every edge a weight or none")),
                };
                let cells =
                    entries(if self.collector.selection.is_some() { attributes } else { "" });
                self.collector.edge_with([source, target], false, &cells, weight)
            }
            None => {
                Err(Error::input("the line is not `SOURCE TARGET {ATTRIBUTES}` as the first is")
                    .with_help("if ids hold spaces, write the graph as CSV"))
            }
        })
    }
}
