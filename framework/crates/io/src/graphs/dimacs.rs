//! The format of the DIMACS challenges.
//!
//! After comments that start with `c`, the line `p KIND VERTICES EDGES` gives the size. Each arc is
//! `a SOURCE TARGET WEIGHT`; in the undirected kinds each edge is `e SOURCE TARGET [WEIGHT]`.

use superstep_core::{Error, Result};

use super::{
    Load,
    collector::Collector,
    declared::{self, check_count, end_of_line, index, number, whole_number},
    plain::PlainLines,
};
use crate::{
    limits::{self, excerpt},
    source::{Block, Parser, Source, is_blank_or_comment, place, shown},
};

fn is_remark(line: &str) -> bool {
    is_blank_or_comment(line) || line.trim_ascii_start().starts_with('c')
}

/// The first line that is not a remark, which should be the problem line.
fn first_line(source: &Source) -> Option<(u64, &str)> {
    source.head_lines().find(|(_, line)| !is_remark(line))
}

pub(super) fn recognises(source: &Source) -> bool {
    let words = first_line(source).map(|(_, line)| Vec::from_iter(line.split_whitespace().take(5)));
    let is_count = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    matches!(words.as_deref(), Some(["p", kind, vertices, edges])
        if !is_count(kind) && is_count(vertices) && is_count(edges))
}

struct Problem {
    vertices: u64,
    edges: u64,
    undirected: bool,
    /// Whether lines have a lower bound and a capacity before their cost.
    bounded: bool,
}

impl Problem {
    fn parse(line: &str) -> Result<Self> {
        let mut words = line.split_ascii_whitespace();
        let (Some("p"), Some(kind)) = (words.next(), words.next()) else {
            return Err(Error::input("a DIMACS file starts with a line `p sp VERTICES ARCS`")
                .with_help("add that line, or name another format with --format"));
        };
        let vertices = whole_number(words.next(), "number of vertices")?;
        let edges = whole_number(words.next(), "number of edges")?;
        limits::check_vertices(vertices, "vertices")?;
        limits::check_edges(edges, "edges")?;
        let undirected = matches!(kind, "edge" | "edges" | "col");
        Ok(Self { vertices, edges, undirected, bounded: kind == "min" })
    }
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    let (line, text) = first_line(source).unwrap_or((1, ""));
    let problem = Problem::parse(text).map_err(|fault| fault.at(place(&source.path, line)))?;
    let first_edge = source
        .head_lines()
        .map(|(_, line)| Vec::from_iter(line.split_whitespace().take(4)))
        .find(|words| matches!(words[..], ["a" | "e", ..]));
    let weighted = first_edge.map_or(!problem.undirected, |words| words.len() > 3);
    load.expect(source.facts.estimated_lines.min(problem.edges))?;
    let before = load.edges_read()?;
    let mut parser = Arcs { problem: &problem, weighted, collector: &mut load.collector };
    source.scan(load.worker, line, &mut parser)?;
    let found = load.edges_read()? - before;
    // Some undirected files count each edge from both of its ends.
    if !(problem.undirected && 2 * found == problem.edges) {
        check_count(found, problem.edges, "edges")
            .map_err(|fault| fault.at(shown(&source.path)))?;
    }
    load.undirected |= problem.undirected;
    load.weighted |= weighted;
    load.number_vertices(problem.vertices)
}

struct Arcs<'a> {
    problem: &'a Problem,
    weighted: bool,
    collector: &'a mut Collector,
}

impl Parser for Arcs<'_> {
    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let Problem { vertices, undirected, bounded, .. } = *self.problem;
        let (letter, weighted) = (if undirected { "e" } else { "a" }, self.weighted);
        let plain = PlainLines {
            prefix: letter.bytes().next(),
            least: 1,
            greatest: [vertices; 2],
            ..PlainLines::new(weighted)
        };
        let parse = |line: &str, collector: &mut Collector| {
            let mut words = line.split_ascii_whitespace();
            match words.next() {
                Some(first) if first == letter => {}
                // These lines describe a vertex, the geometry, or a parameter of the generator.
                Some("n" | "v" | "d" | "x") => return Ok(()),
                _ if is_remark(line) => return Ok(()),
                _ => {
                    return Err(Error::input(format!("{} is not an edge", excerpt(line)))
                        .with_help(format!("an edge is `{letter} SOURCE TARGET WEIGHT`")));
                }
            }
            let source = index(words.next(), vertices, "vertex")?;
            let target = index(words.next(), vertices, "vertex")?;
            let weight = words.nth(if bounded { 2 } else { 0 });
            let weight = if weighted {
                number(weight, "weight")?
            } else {
                end_of_line(weight).map(|()| 1.0)?
            };
            end_of_line(words.next())?;
            collector.numbered_edge(source, target, weight)
        };
        declared::parse_lines(block, Some(&plain).filter(|_| !bounded), self.collector, parse)
            .map(drop)
    }
}
