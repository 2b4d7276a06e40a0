//! Edge lists as NetworkX writes them by default: `1 2 {'weight': 0.5}`.

use superstep_core::{Error, Result};

use super::{Load, collector::Collector, declared::number};
use crate::{
    Column,
    limits::excerpt,
    properties::{Attributes, Cells, WEIGHT, find_property, no_column},
    source::{Block, Parser, Source, is_blank_or_comment, shown},
    table::numbers::is_number,
};

/// The id that `text` starts with, which may be a tuple such as `(0, 1)`, and the rest.
fn split_id(text: &str) -> Option<(&str, &str)> {
    let (mut depth, is_tuple) = (0, text.starts_with('('));
    let is_end = |letter: char| {
        depth += i32::from(is_tuple) * (i32::from(letter == '(') - i32::from(letter == ')'));
        depth <= 0 && letter.is_ascii_whitespace()
    };
    // A bracket that is never closed is part of a plain id.
    let is_open = || text.matches('(').count() > text.matches(')').count();
    let end = text.find(is_end).or_else(|| text.find([' ', '\t']).filter(|_| is_open()));
    let (id, rest) = text.split_at(end.unwrap_or(text.len()));
    (!id.is_empty()).then(|| (id, rest.trim_ascii_start()))
}

/// The source and target on a line, and what follows them.
fn parts(line: &str) -> Option<(&str, &str, &str)> {
    let (source, rest) = split_id(line.trim())?;
    split_id(rest).map(|(target, rest)| (source, target, rest))
}

fn dictionary(text: &str) -> Option<&str> {
    text.strip_prefix('{')?.strip_suffix('}')
}

/// The value in `dictionary` after `key`, which is written as `'weight':`.
fn value<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let value = dictionary.split_once(key)?.1.split(',').next()?.trim();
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

fn first_line(source: &Source) -> &str {
    source.head_lines().map(|(_, line)| line).find(|line| !is_blank_or_comment(line)).unwrap_or("")
}

pub(super) fn recognises(source: &Source) -> bool {
    let line = first_line(source);
    parts(line).is_some_and(|(source, target, rest)| match dictionary(rest) {
        Some(entries) => entries.is_empty() || entries.starts_with('\''),
        None => {
            [source, target].iter().all(|id| id.starts_with('(') && id.contains(", "))
                && !line.contains('\t')
                && (rest.is_empty() || is_number(rest))
        }
    })
}

/// Whether these chosen `columns` are the two ends, and perhaps an attribute.
pub(super) fn understands(columns: &[String]) -> bool {
    let columns = Vec::from_iter(columns.iter().map(|column| column.trim()));
    matches!(columns[..], [] | ["1", "2"] | ["2", "1"] | ["1", "2", _] | ["2", "1", _])
}

/// Where a line has its weight.
enum Weight {
    /// Nowhere, whatever follows the ends.
    Ignored,
    /// Right after the ends, if the first line has it there.
    Bare,
    /// Under a key such as `'weight':`, if the first line has it there.
    Attribute(String),
}

impl Weight {
    fn find<'a>(&self, rest: &'a str) -> Option<&'a str> {
        match self {
            Self::Ignored => None,
            Self::Bare => Some(rest).filter(|rest| !rest.is_empty()),
            Self::Attribute(key) => value(dictionary(rest)?, key),
        }
    }
}

/// Where the weights are, by the user's choice or by what follows the ends on the `first` line.
fn choose_weight(load: &mut Load<'_>, source: &Source, first: &str) -> Result<Weight> {
    let (under, columns) =
        (|name: &str| Weight::Attribute(format!("'{name}':")), &load.input.columns);
    let Some(attributes) = dictionary(first).map(entries) else {
        return Ok(if columns.len() == 2 { Weight::Ignored } else { Weight::Bare });
    };
    if let Some(chosen) = columns.get(2) {
        let names = attributes.titles();
        let found = find_property(names.iter().map(String::as_str), chosen.trim());
        let lacking = || no_column(chosen, &names).at(shown(&source.path));
        return found.map(|at| under(&names[at])).ok_or_else(lacking);
    }
    let numeric = attributes.iter().filter(|(name, value)| *name == WEIGHT || is_number(value));
    let numeric = Vec::from_iter(numeric.map(|(name, _)| name));
    Ok(match Column::weight().find_among(&numeric).map(|at| numeric[at]) {
        _ if columns.len() == 2 => Weight::Ignored,
        None | Some(WEIGHT) => under(WEIGHT),
        // A guess is not worth an error in a later line, where weights are not used.
        Some(_) if load.collector.weights.is_none() && !load.collector.wants_properties() => {
            load.weighted = true;
            Weight::Ignored
        }
        Some(name) => {
            source.readers.note(format_args!(
                "{}: the attribute {} is the weight; --columns 1,2,NAME chooses another, and \
                 --columns 1,2 none",
                shown(&source.path),
                excerpt(name)
            ));
            under(name)
        }
    })
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let first = parts(first_line(source)).map_or("", |(.., rest)| rest);
    let weight = choose_weight(load, source, first)?;
    let (weighted, has_dictionaries) = (weight.find(first).is_some(), dictionary(first).is_some());
    let is_reversed = load.input.columns.first().is_some_and(|first| first.trim() == "2");
    load.weighted |= weighted;
    load.expect(source.facts.estimated_lines)?;
    let collector = &mut load.collector;
    let mut edges = Edges { weight, weighted, has_dictionaries, is_reversed, collector };
    source.scan(load.worker, 0, &mut edges).map(drop)
}

struct Edges<'a> {
    weight: Weight,
    weighted: bool,
    has_dictionaries: bool,
    is_reversed: bool,
    collector: &'a mut Collector,
}

impl Parser for Edges<'_> {
    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        block.for_each_line(|line| match parts(line) {
            _ if is_blank_or_comment(line) => Ok(()),
            Some((source, target, rest)) if dictionary(rest).is_some() == self.has_dictionaries => {
                let weight = || match self.weight.find(rest) {
                    None if !self.weighted => Ok(1.0),
                    Some(text) if self.weighted => number(Some(text), "weight"),
                    _ => Err(Error::input("of this row and the first, only one has a weight")
                        .with_help("give every edge a weight or none; --columns 1,2 ignores them")),
                };
                let ends = if self.is_reversed { [target, source] } else { [source, target] };
                let mut cells = Attributes::default();
                if self.collector.wants_properties() {
                    cells = entries(dictionary(rest).unwrap_or_default());
                    self.weight.find(rest).inspect(|text| cells.push(WEIGHT, text));
                }
                self.collector.edge_with(ends, false, &cells, weight)
            }
            _ => Err(Error::input("the line is not `SOURCE TARGET {ATTRIBUTES}` as the first is")
                .with_help("if ids hold spaces, write the graph as CSV")),
        })
    }
}
