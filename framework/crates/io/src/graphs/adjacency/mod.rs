//! Adjacency lists: a vertex and then its neighbours on each line, as `1 2 3` or `1: 2, 3`.

mod bracketed;
mod joined;
mod pairs;

use std::borrow::Cow;

use foldhash::HashSet;
use superstep_core::{Error, Result};

use self::joined::Joined;
use super::{
    Load,
    collector::Collector,
    declared::number,
    edges,
    konect::Konect,
    readings::{Fit, Reading},
};
use crate::{
    Format, Input,
    limits::{LINE_BYTES, excerpt},
    source::{Block, Parser, Source, is_blank_or_comment, place, shown},
    table::{
        Delimiter, Layout, declared_delimiter,
        delimiters::{is_numeral, rows},
        numbers::is_number,
    },
};

/// How the lines of a file are divided.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Every id is a field.
    Fields(Delimiter),
    /// The vertex ends at this mark, and commas or else spaces part its neighbours.
    Marked { mark: char, commas: bool },
    /// The neighbours are a list or dictionary of Python or JSON, as in `1 [2, 3]`.
    Bracketed,
    /// Each neighbour has this mark and a weight after it, as in `1 2,7 3,9`.
    Pairs(char),
    /// The second of two fields holds all neighbours.
    Joined(Joined),
}

impl Style {
    /// What divides the lines, if they are those of a table.
    fn delimiter(self) -> Option<Delimiter> {
        match self {
            Self::Fields(delimiter) | Self::Joined(Joined { delimiter, .. }) => Some(delimiter),
            _ => None,
        }
    }
}

fn content(source: &Source) -> impl Iterator<Item = (u64, &str)> + Clone {
    let lines = source.head_lines().skip(preamble(source) as usize);
    lines.filter(|(_, line)| !is_blank_or_comment(line))
}

/// The lines above the lists: one, if it names the delimiter for Excel.
fn preamble(source: &Source) -> u64 {
    source.head_lines().next().and_then(|(_, line)| declared_delimiter(line)).is_some().into()
}

fn is_digits(text: &str, others: &str) -> bool {
    text.chars().all(|letter| letter.is_ascii_digit() || others.contains(letter))
}

/// The vertex and the rest of a line such as `1: 2, 3`, `1:2,3` or `http://a/: http://b/`.
fn split_at_mark(line: &str, mark: char) -> Option<(&str, &str)> {
    let line = line.trim_matches(' ');
    let ends_vertex = |at: usize| {
        mark != ':'
            || line[at + 1..].chars().next().is_none_or(char::is_whitespace)
            || is_digits(&line[..at], " ")
    };
    let at = line.match_indices(mark).map(|(at, _)| at).find(|&at| ends_vertex(at))?;
    Some((line[..at].trim(), line[at + 1..].trim()))
}

/// The style of lists whose vertex is set off by a colon or, as Hadoop jobs write them, by a tab.
fn marked_style(source: &Source, is_forced: bool) -> Option<Style> {
    let lines = || content(source).map(|(_, line)| line);
    let colon = |line| {
        split_at_mark(line, ':').is_some_and(|(vertex, rest)| match is_digits(vertex, "") {
            // Not an edge between ids such as 1:100 and 1:200.
            true => !rest.contains(':'),
            false => {
                is_forced || !vertex.contains([' ', '\t', ',', ';', '"']) && !rest.contains(": ")
            }
        })
    };
    let tab = |line: &str| {
        let (vertex, rest) = line.split_once('\t').unwrap_or((line, ""));
        is_digits(vertex, " ") && is_digits(rest, " ,")
    };
    let commas = lines().any(|line| line.contains(','));
    if lines().all(colon) {
        return Some(Style::Marked { mark: ':', commas });
    }
    let has_list = |line: &str| line.split_once('\t').is_some_and(|(_, rest)| rest.contains(','));
    (lines().all(tab) && lines().any(has_list)).then_some(Style::Marked { mark: '\t', commas })
}

/// The style of lists that set their vertex or their weights apart.
fn evident_style(source: &Source, input: &Input, is_forced: bool) -> Option<Style> {
    let lines = content(source).map(|(_, line)| line);
    if input.text.delimiter.is_some() {
        None
    } else if bracketed::fits(lines.clone(), is_forced) {
        Some(Style::Bracketed)
    } else {
        pairs::mark(lines, is_forced).map(Style::Pairs).or_else(|| marked_style(source, is_forced))
    }
}

/// The file as adjacency lists, if it may be that.
pub(super) fn reading(source: &Source, input: &Input) -> Option<Reading> {
    let lists = |style, fit, line, evidence: &str| Reading {
        lists: Some(style),
        line,
        ..Reading::new(Format::Adjacency, fit, evidence)
    };
    if let Some(style) = evident_style(source, input, false) {
        let evidence = match style {
            Style::Bracketed => "each line has a list in brackets",
            Style::Pairs(_) => "each line has neighbours with weights",
            _ => "each line sets a vertex apart",
        };
        return Some(lists(style, Fit::Sure, None, evidence));
    }
    if let Some(joined) = Joined::find(source, input, false) {
        return Some(lists(
            Style::Joined(joined),
            Fit::Likely,
            None,
            "the second column holds lists",
        ));
    }
    let layout = edges::table(input).layout(&source.head);
    if layout.header.is_some() || Konect::of(source).is_some() {
        return None;
    }
    // Every thread comes here, so a plain edge list is let go before its rows are held.
    let rows = || rows(&source.head, layout.skipped, layout.delimiter());
    let odd = rows().find(|row| !(2..=3).contains(&row.fields.len()))?;
    let rows = Vec::from_iter(rows());
    let width = rows.first()?.fields.len();
    // Lists hold ids alone, and give each vertex one line.
    let is_weight = |field: &Cow<'_, str>| is_number(field) && field.parse::<i128>().is_err();
    let has_weights = rows.iter().all(|row| !is_weight(&row.fields[0]))
        && rows.iter().any(|row| row.fields.get(2).is_some_and(is_weight));
    let mut vertices = HashSet::default();
    let repeats = rows.iter().filter(|row| !vertices.insert(&row.fields[0])).count();
    let has_repeats = 4 * repeats >= rows.len() && rows.iter().any(|row| row.fields.len() > 2);
    let is_stray = |fields: &[Cow<'_, str>]| !fields.iter().all(|field| is_numeral(field));
    let strays = rows.iter().filter(|row| is_stray(&row.fields)).count();
    let has_remark = strays > 0 && 2 * strays < rows.len();
    let varies = rows.iter().any(|row| row.fields.len() != width);
    (varies && !has_weights && !has_repeats && !has_remark && layout.skipped == 0).then(|| {
        lists(Style::Fields(layout.delimiter()), Fit::Likely, Some(odd.line), "rows vary in length")
    })
}

/// The style of a file that the user says is adjacency lists.
pub(super) fn style(source: &Source, input: &Input) -> Style {
    let detected = || {
        let table = edges::table(input).text(input.text.clone().header(false));
        Style::Fields(Layout::delimiter(&table.layout(&source.head)))
    };
    evident_style(source, input, true)
        .or_else(|| Joined::find(source, input, true).map(Style::Joined))
        .unwrap_or_else(detected)
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source, style: Style) -> Result<()> {
    let header = content(source).next().filter(|_| load.input.text.header == Some(true));
    let skipped = match style {
        Style::Joined(joined) => joined.header(source, load.input),
        _ => header.map_or(0, |(line, _)| line),
    };
    if skipped > 0 && header.is_none() {
        let place = place(&source.path, skipped);
        source
            .readers
            .note(format_args!("{place} is taken for a header; --no-header reads it as a row"));
    }
    if let Some(delimiter) = style.delimiter() {
        load.detect("delimiter", delimiter);
    }
    load.expect(source.facts.estimated_lines)?;
    let mut lists = Lists { style, collector: &mut load.collector, seen: [false; 2] };
    source.scan(load.worker, skipped.max(preamble(source)), &mut lists)?;
    let either =
        |all: &mut [bool; 2], other: [bool; 2]| *all = [0, 1].map(|at| all[at] | other[at]);
    let [bare, weighted] = source.readers.reduce(lists.seen, either)?;
    if bare && weighted {
        let path = shown(&source.path);
        return Err(Error::input(format!(
            "{path}: some neighbours have a weight, and others do not"
        ))
        .with_help("give every neighbour a weight or none"));
    }
    load.weighted |= weighted;
    Ok(())
}

struct Lists<'a> {
    style: Style,
    collector: &'a mut Collector,
    /// Whether there has been a neighbour without a weight, and one with.
    seen: [bool; 2],
}

/// A neighbour, and its weight if it has one.
type Neighbour<'a> = (&'a str, Option<&'a str>);

fn not_a_list(text: &str) -> Error {
    Error::input(format!("{} is not a list of neighbours", excerpt(text)))
        .with_help("write the line as the others are; the file may be cut short")
}

impl Lists<'_> {
    fn add<'a>(&mut self, vertex: &str, neighbours: impl Iterator<Item = &'a str>) -> Result<()> {
        self.add_weighted(vertex, neighbours.map(|neighbour| (neighbour, None)))
    }

    fn add_weighted<'a>(
        &mut self,
        vertex: &str,
        neighbours: impl Iterator<Item = Neighbour<'a>>,
    ) -> Result<()> {
        if vertex.is_empty() {
            return Err(Error::input("the line has neighbours but no vertex")
                .with_help("start it with the vertex, or remove it"));
        }
        let mut neighbours = neighbours.filter(|(neighbour, _)| !neighbour.is_empty()).peekable();
        if neighbours.peek().is_none() {
            return self.collector.vertex(vertex);
        }
        neighbours.try_for_each(|(neighbour, weight)| {
            self.seen[usize::from(weight.is_some())] = true;
            let weight = if weight.is_some() { number(weight, "weight")? } else { 1.0 };
            self.collector.edge(vertex, neighbour, weight)
        })
    }

    fn add_fields(&mut self, fields: &[Cow<'_, str>]) -> Result<()> {
        match (self.style, fields) {
            (_, []) => Ok(()),
            (Style::Joined(joined), [vertex, list]) => {
                let neighbours = joined.neighbours(list).ok_or_else(|| not_a_list(list))?;
                self.add_weighted(vertex, neighbours.into_iter())
            }
            (Style::Joined(_), [_, _, ..]) => Err(not_a_list(&fields.join(" "))),
            (_, [vertex, neighbours @ ..]) => {
                self.add(vertex, neighbours.iter().map(AsRef::as_ref))
            }
        }
    }

    /// Adds a line in a style without a delimiter.
    fn add_line(&mut self, line: &str) -> Result<()> {
        let split = match self.style {
            _ if is_blank_or_comment(line) => return Ok(()),
            Style::Marked { mark, commas } => return self.add_marked(line, mark, commas),
            Style::Pairs(mark) => pairs::split(line, mark),
            _ => bracketed::split(line),
        };
        let (vertex, neighbours) = split.ok_or_else(|| not_a_list(line))?;
        self.add_weighted(vertex, neighbours.into_iter())
    }

    fn add_marked(&mut self, line: &str, mark: char, commas: bool) -> Result<()> {
        let alone = (line.trim(), "");
        let (vertex, rest) = split_at_mark(line, mark)
            .or_else(|| (!alone.0.contains([' ', ',', '\t'])).then_some(alone))
            .ok_or_else(|| {
                Error::input(format!("{} has no {mark:?} after its vertex", excerpt(line)))
                    .with_help("write the line as the others are")
            })?;
        let rest = rest.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(rest);
        let spaces = !commas || is_digits(rest, " \t,");
        let parts = |letter: char| letter == ',' && commas || letter.is_whitespace() && spaces;
        self.add(vertex, rest.split(parts).map(str::trim))
    }
}

impl Parser for Lists<'_> {
    fn quoting(&self) -> Option<Delimiter> {
        self.style.delimiter()
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let Some(delimiter) = self.style.delimiter() else {
            return block.for_each_line(|line| self.add_line(line));
        };
        let (mut at, mut line, mut fields) = (0, block.first_line, Vec::new());
        while at < block.text.len() {
            let here = |fault: Error| fault.at(place(block.path, line));
            let split = delimiter.split(block.text, at, LINE_BYTES, &mut fields);
            let (next, lines) = split.map_err(|fault| here(fault.into()))?;
            self.add_fields(&fields).map_err(here)?;
            (at, line) = (next, line + lines);
        }
        Ok(())
    }
}
