//! The format of the METIS partitioner.
//!
//! After the header `VERTICES EDGES [FORMAT [WEIGHTS]]`, line i lists the neighbours of vertex i, so
//! each edge is there twice and a blank line is a vertex without any. The digits of the format say
//! whether vertices have sizes, vertices have weights, and edges have weights.

use foldhash::HashSet;
use superstep_core::{Error, Result, random::mix};

use super::{
    Load,
    collector::Collector,
    declared::{check_count, end_of_line, index, number, whole_number},
};
use crate::{
    limits::{self, excerpt},
    source::{Block, Parser, Source, is_blank_or_comment, lines::lines, place, shown},
};

struct Header {
    vertices: u64,
    edges: u64,
    /// The numbers that stand before a vertex's neighbours.
    leading: u64,
    weighted: bool,
}

fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with(['%', '#'])
}

fn first_line(source: &Source) -> (u64, &str) {
    source.head_lines().find(|(_, line)| !is_blank_or_comment(line)).unwrap_or((1, ""))
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_ascii_whitespace();
        let vertices = whole_number(words.next(), "number of vertices")?;
        let edges = whole_number(words.next(), "number of edges")?;
        let format = words.next().unwrap_or("0");
        if format.len() > 3 || !format.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
            return Err(Error::input(format!("{} is not a METIS format code", excerpt(format)))
                .with_help(
                    "it has up to three digits, each 0 or 1; --format names another format",
                ));
        }
        let has = |digit: usize| format.bytes().nth_back(digit) == Some(b'1');
        let weights = whole_number(words.next().or(Some("1")), "number of vertex weights")?;
        let leading = (if has(1) { weights.max(1) } else { 0 }).saturating_add(has(2).into());
        end_of_line(words.next()).map(|()| Self { vertices, edges, leading, weighted: has(0) })
    }

    /// Gives `edge` each neighbour on a vertex's line, with its weight.
    fn neighbours(&self, line: &str, mut edge: impl FnMut(u64, f64) -> Result<()>) -> Result<()> {
        let mut words = line.split_ascii_whitespace().peekable();
        if words.peek().is_some() {
            (0..self.leading).try_for_each(|_| number(words.next(), "vertex weight").map(drop))?;
        }
        while let Some(word) = words.next() {
            let neighbour = index(Some(word), self.vertices, "neighbour")?;
            edge(
                neighbour,
                if self.weighted { number(words.next(), "edge weight")? } else { 1.0 },
            )?;
        }
        Ok(())
    }
}

pub(super) fn is_named(source: &Source) -> bool {
    [".graph", ".metis", ".mgraph", ".chaco"].iter().any(|ending| source.name().ends_with(ending))
}

/// Whether the file is in this format, which has no mark: by its name, unless its rows are those of
/// an edge list, or else by every edge that can be checked being listed from both ends.
pub(super) fn recognises(source: &Source) -> bool {
    let (line, text) = first_line(source);
    let Ok(header) = Header::parse(text) else { return false };
    let rows = lines(&source.head).skip(line as usize).filter(|line| !is_comment(line));
    let width = |line: &str| line.split_ascii_whitespace().count();
    let is_table =
        width(text) < 4 && rows.clone().all(|row| [0, width(text)].contains(&width(row)));
    let (mut edges, mut seen) = (HashSet::default(), 0);
    let parses = rows.zip(1..).all(|(row, vertex)| {
        seen = vertex.min(header.vertices);
        let add = |neighbour, _| Ok(_ = edges.insert((vertex, neighbour)));
        (vertex <= header.vertices || row.trim().is_empty()) && header.neighbours(row, add).is_ok()
    });
    let checkable = || edges.iter().filter(|&&(from, to)| to <= seen && from != to);
    let is_mutual = parses && checkable().all(|&(from, to)| edges.contains(&(to, from)));
    let adds_up =
        is_mutual && source.facts.complete && edges.len() as u64 == header.edges.saturating_mul(2);
    if is_named(source) {
        return !is_table || adds_up || is_mutual && checkable().count() > 8;
    }
    adds_up && !is_table && seen == header.vertices || is_mutual && checkable().count() > 8
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (worker, (line, text)) = (load.worker, first_line(source));
    let header = Header::parse(text)
        .and_then(|header| limits::check_vertices(header.vertices, "vertices").map(|()| header))
        .and_then(|header| limits::check_edges(header.edges, "edges").map(|()| header))
        .map_err(|fault| fault.at(place(&source.path, line)))?;
    (load.undirected, load.weighted) = (true, load.weighted || header.weighted);
    load.expect(header.edges.min(source.facts.len.unwrap_or(0) / 4))?;
    let before = load.edges_read()?;
    let mut parser =
        Lists { header: &header, collector: &mut load.collector, listed: 0, balance: 0 };
    let vertices = source.scan(worker, line, &mut parser)?;
    let listed = worker.sum(parser.listed)?;
    let balance = worker.all_reduce(parser.balance, |sum, more| *sum = sum.wrapping_add(more))?;
    let edges = load.edges_read()? - before;
    let whole = balance == 0 && (edges == header.edges || listed / 2 == header.edges);
    // An editor may have dropped blank lines at the end, but then no edge is missing.
    let verdict = match (whole, balance) {
        (true, _) if header.vertices - vertices.min(header.vertices) <= vertices => Ok(()),
        _ if vertices < header.vertices => check_count(vertices, header.vertices, "vertices"),
        (_, 0) => check_count(edges, header.edges, "edges"),
        _ => Err(Error::input("an edge is not listed from both of its ends with one weight")
            .with_help("METIS needs that; the file may be cut short, or need another --format")),
    };
    verdict.map_err(|fault| fault.at(shown(&source.path)))?;
    load.number_vertices(header.vertices)
}

struct Lists<'a> {
    header: &'a Header,
    collector: &'a mut Collector,
    listed: u64,
    /// A digest of each edge, added from its lower end and taken off from its higher.
    balance: u64,
}

impl Parser for Lists<'_> {
    fn count(&self, text: &str) -> u64 {
        lines(text).filter(|line| !is_comment(line)).count() as u64
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let (mut vertex, header) = (block.counted, self.header);
        block.for_each_line(|line| {
            if is_comment(line) {
                return Ok(());
            }
            vertex += 1;
            if vertex > header.vertices && !line.trim().is_empty() {
                return Err(Error::input(format!(
                    "there are more lines than the {} vertices that the header declares",
                    header.vertices
                ))
                .with_help("a blank line counts as a vertex; --format names another format"));
            }
            header.neighbours(line, |neighbour, weight| {
                self.listed += 1;
                let ends = vertex.min(neighbour) << 32 | vertex.max(neighbour);
                let digest = mix(mix(ends) ^ weight.to_bits());
                if vertex > neighbour {
                    self.balance = self.balance.wrapping_sub(digest);
                    return Ok(());
                }
                self.balance =
                    self.balance.wrapping_add(if vertex < neighbour { digest } else { 0 });
                self.collector.numbered_edge(vertex, neighbour, weight)
            })
        })
    }
}
