//! Pajek: `*Vertices N` with a line for each, and then sections of arcs, which are directed, and of
//! edges, which are not.

use superstep_core::Result;

use super::{Builder, malformed};
use crate::{
    graphs::declared::{check_count, index, number, whole_number},
    limits::{self, cut_short},
    properties::{Attributes, WEIGHT},
    source::Text,
};

/// Whether one of the first `lines`, below any title, starts the vertices.
pub(super) fn recognises<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    lines.take(10).any(|line| {
        let mut words = line.split_ascii_whitespace();
        words.next().is_some_and(|word| word.eq_ignore_ascii_case("*vertices"))
            && words.next().is_some_and(|count| count.parse::<u64>().is_ok())
    })
}

/// The words of a line. Quotes make one word of several, in which `\"` is a quote.
fn words(mut line: &str) -> Vec<String> {
    let mut words = Vec::new();
    loop {
        line = line.trim_ascii_start();
        let (word, rest) = match line.strip_prefix('"') {
            _ if line.is_empty() => return words,
            Some(quoted) => {
                let mut quotes = quoted.match_indices('"').map(|(at, _)| at);
                let end = quotes.find(|&at| !quoted[..at].ends_with('\\')).or(quoted.rfind('"'));
                end.map_or((quoted, ""), |end| (&quoted[..end], &quoted[end + 1..]))
            }
            None => line.split_once(|it: char| it.is_ascii_whitespace()).unwrap_or((line, "")),
        };
        words.push(word.replace("\\\"", "\"").replace("&#34;", "\""));
        line = rest;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Title,
    Vertices,
    Pairs,
    Lists,
    Matrix,
}

struct Network<'a, 'b> {
    builder: &'a mut Builder<'b>,
    section: Section,
    both_ways: bool,
    /// The name of the section's relation, in a network with several.
    relation: Option<String>,
    vertices: u64,
    /// How many vertices are of the first mode, in a network with two; otherwise 0.
    first_mode: u64,
    /// The entries of the matrix so far.
    entries: u64,
}

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    builder.has_default_weight = true;
    builder.listed = None;
    builder.expect_weight();
    let (both_ways, relation, vertices, first_mode, entries) = Default::default();
    let section = Section::Title;
    let mut network =
        Network { builder, section, both_ways, relation, vertices, first_mode, entries };
    let mut line = String::new();
    while network.builder.next_line(text, &mut line) {
        let words = words(&line);
        match line.as_bytes()[0] {
            b'%' | b'#' => {}
            b'*' if network.start(&words)? => {}
            b'*' => {
                network.builder.ignore("what follows the first network, such as partitions");
                break;
            }
            _ => network.take(&words, text.line())?,
        }
    }
    match network.section {
        Section::Title | Section::Vertices => Err(cut_short("a Pajek network, before its edges")),
        _ => network.end_section(),
    }
}

impl Network<'_, '_> {
    /// The rows and columns of a matrix.
    fn sides(&self) -> (u64, u64) {
        let rows = if self.first_mode > 0 { self.first_mode } else { self.vertices };
        (rows, self.vertices - self.first_mode)
    }

    fn end_section(&mut self) -> Result<()> {
        let ((rows, columns), entries) = (self.sides(), std::mem::take(&mut self.entries));
        match self.section {
            Section::Matrix => check_count(entries, rows * columns, "entries of a matrix"),
            _ => Ok(()),
        }
    }

    /// Starts a section, and says whether it belongs to this network.
    fn start(&mut self, words: &[String]) -> Result<bool> {
        let (keyword, word) = (words[0].to_lowercase(), |at| words.get(at).map(String::as_str));
        let section = match (keyword.as_str(), self.section) {
            ("*vertices", Section::Title) => {
                self.vertices = whole_number(word(1), "number of vertices")?;
                limits::check_vertices(self.vertices, "vertices")?;
                if word(2).is_some_and(|word| word != "0" && !word.starts_with('%')) {
                    self.first_mode = index(word(2), self.vertices, "size of the first mode")?;
                }
                self.builder.summary.numbered = self.vertices;
                Section::Vertices
            }
            ("*network", Section::Title) => Section::Title,
            (_, Section::Title) => return Err(malformed("Pajek", "*Vertices", &words[0])),
            ("*arcs" | "*edges", _) => Section::Pairs,
            ("*arcslist" | "*edgeslist", _) => Section::Lists,
            ("*matrix", _) => Section::Matrix,
            (_, Section::Vertices) => return Err(malformed("Pajek", "*Arcs or *Edges", &words[0])),
            _ => return Ok(false),
        };
        self.end_section()?;
        let is_two_mode = section == Section::Matrix && self.first_mode > 0;
        (self.section, self.both_ways) = (section, keyword.starts_with("*edges") || is_two_mode);
        self.relation = word(1)
            .and_then(|it| it.strip_prefix(':'))
            .map(|number| word(2).unwrap_or(number).to_owned());
        Ok(true)
    }

    fn take(&mut self, words: &[String], line: u64) -> Result<()> {
        let count = self.vertices;
        let vertex = |at: usize| index(words.get(at).map(String::as_str), count, "vertex");
        let is_number = |word: &&String| word.parse::<f64>().is_ok();
        match self.section {
            Section::Title => Ok(()),
            Section::Vertices => {
                let rest = words.get(2..).unwrap_or_default();
                let (place, rest) = rest.split_at(rest.iter().take_while(is_number).count());
                let mut attributes = self.attributes(rest);
                words.get(1).inspect(|label| attributes.push("label", label));
                ["x", "y", "z"].iter().zip(place).for_each(|(axis, at)| attributes.push(axis, at));
                self.builder.vertex(&vertex(0)?.to_string(), &attributes, line)
            }
            Section::Pairs => {
                let ends = [vertex(0)?, vertex(1)?];
                let weight = words
                    .get(2)
                    .filter(|it| !it.starts_with(|it: char| it.is_alphabetic() || it == '['));
                let mut attributes = self.attributes(&words[2 + usize::from(weight.is_some())..]);
                weight.inspect(|weight| attributes.push(WEIGHT, weight));
                self.edge(ends, attributes)
            }
            Section::Lists => (1..words.len())
                .try_for_each(|at| self.edge([vertex(0)?, vertex(at)?], Attributes::default())),
            Section::Matrix => words.iter().try_for_each(|entry| {
                let ((rows, columns), at) = (self.sides(), self.entries);
                self.entries += 1;
                if at >= rows * columns || number(Some(entry), "entry")? == 0.0 {
                    return Ok(());
                }
                let mut attributes = Attributes::default();
                attributes.push(WEIGHT, entry);
                self.edge([at / columns + 1, self.first_mode + at % columns + 1], attributes)
            }),
        }
    }

    /// The attributes in the rest of a line: perhaps a shape, and then names with values.
    fn attributes(&mut self, rest: &[String]) -> Attributes {
        let is_spell = |word: &String| word.starts_with('[') && word.ends_with(']');
        if rest.iter().any(is_spell) {
            self.builder.ignore("time spells; all vertices and edges are taken");
        }
        let rest = Vec::from_iter(rest.iter().filter(|word| !is_spell(word)));
        let mut attributes = Attributes::default();
        rest.rchunks_exact(2).for_each(|pair| attributes.push(pair[0], pair[1]));
        attributes
    }

    fn edge(&mut self, ends: [u64; 2], mut attributes: Attributes) -> Result<()> {
        self.relation.iter().for_each(|relation| attributes.push("relation", relation));
        let [mut source, mut target] = [itoa::Buffer::new(); 2];
        let ends = [source.format(ends[0]), target.format(ends[1])];
        self.builder.edge(ends, self.both_ways, &mut attributes)
    }
}
