//! Adjacency lists: a vertex and then its neighbours on each line, as `1 2 3` or `1: 2, 3`.

use std::borrow::Cow;

use foldhash::HashSet;
use superstep_core::{Error, Result};

use super::{Load, collector::Collector, edges};
use crate::{
    Input,
    limits::{LINE_BYTES, excerpt},
    source::{Block, Parser, Source, is_blank_or_comment, place},
    table::{
        Delimiter, Layout,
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
}

fn content(source: &Source) -> impl Iterator<Item = (u64, &str)> + Clone {
    source.head_lines().filter(|(_, line)| !is_blank_or_comment(line))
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

/// The lists' style and the line that shows them to be lists, if the file is not a table of edges.
pub(super) fn recognise(source: &Source, input: &Input) -> Option<(Style, Option<u64>)> {
    if let Some(style) = marked_style(source, false).filter(|_| input.text.delimiter.is_none()) {
        return Some((style, None));
    }
    let layout = edges::table(input).layout(&source.head);
    if layout.header.is_some() || edges::Konect::of(source).is_some() {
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
    (varies && !has_weights && !has_repeats && !has_remark && layout.skipped == 0)
        .then_some((Style::Fields(layout.delimiter()), Some(odd.line)))
}

/// The style of a file that the user says is adjacency lists.
pub(super) fn style(source: &Source, input: &Input) -> Style {
    let detected = || {
        let table = edges::table(input).text(input.text.clone().header(false));
        Style::Fields(Layout::delimiter(&table.layout(&source.head)))
    };
    let marked = marked_style(source, true).filter(|_| input.text.delimiter.is_none());
    marked.unwrap_or_else(detected)
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source, style: Style) -> Result<()> {
    let header = content(source).next().filter(|_| load.input.text.header == Some(true));
    let skipped = header.map_or(0, |(line, _)| line);
    if let Style::Fields(delimiter) = style {
        load.detect("delimiter", delimiter);
    }
    load.expect(source.facts.estimated_lines)?;
    source
        .scan(load.worker, skipped, &mut Lists { style, collector: &mut load.collector })
        .map(drop)
}

struct Lists<'a> {
    style: Style,
    collector: &'a mut Collector,
}

impl Lists<'_> {
    fn add<'a>(&mut self, vertex: &str, neighbours: impl Iterator<Item = &'a str>) -> Result<()> {
        if vertex.is_empty() {
            return Err(Error::input("the line has neighbours but no vertex")
                .with_help("start it with the vertex, or remove it"));
        }
        let mut neighbours = neighbours.filter(|neighbour| !neighbour.is_empty()).peekable();
        if neighbours.peek().is_none() {
            return self.collector.vertex(vertex);
        }
        neighbours.try_for_each(|neighbour| self.collector.edge(vertex, neighbour, 1.0))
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
        if let Style::Fields(delimiter) = self.style { Some(delimiter) } else { None }
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let delimiter = match self.style {
            Style::Fields(delimiter) => delimiter,
            Style::Marked { mark, commas } => {
                return block.for_each_line(|line| match is_blank_or_comment(line) {
                    true => Ok(()),
                    false => self.add_marked(line, mark, commas),
                });
            }
        };
        let (mut at, mut line, mut fields) = (0, block.first_line, Vec::new());
        while at < block.text.len() {
            let here = |fault: Error| fault.at(place(block.path, line));
            let split = delimiter.split(block.text, at, LINE_BYTES, &mut fields);
            let (next, lines) = split.map_err(|fault| here(fault.into()))?;
            if let [vertex, neighbours @ ..] = &fields[..] {
                self.add(vertex, neighbours.iter().map(AsRef::as_ref)).map_err(here)?;
            }
            (at, line) = (next, line + lines);
        }
        Ok(())
    }
}
