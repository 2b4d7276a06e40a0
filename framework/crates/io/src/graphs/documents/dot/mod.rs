//! Graphviz's DOT language. Subgraphs scope defaults and stand for their nodes; ports are dropped.

mod tokens;

use std::collections::{BTreeMap, BTreeSet};

use superstep_core::{Error, Result};
use tokens::Token;

use super::{Builder, malformed};
use crate::{
    limits::{self, cut_short},
    properties::Attributes,
    source::Text,
};

/// Whether `head`, after any comments, starts as in `strict digraph NAME {`.
pub(super) fn recognises(mut head: &str) -> bool {
    loop {
        let end = match head.as_bytes() {
            [b'/', b'*', ..] => "*/",
            [b'/', b'/', ..] | [b'#', ..] => "\n",
            _ => break,
        };
        head = head.split_once(end).map_or("", |(_, rest)| rest.trim_start());
    }
    let start = String::from_iter(head.chars().take(300)).to_lowercase();
    let Some((before, _)) = start.split_once('{') else { return false };
    let before = before.strip_prefix("strict").unwrap_or(before).trim_start();
    let name = before.strip_prefix("di").unwrap_or(before).strip_prefix("graph");
    name.is_some_and(|name| {
        let is_apart = !name.starts_with(|it: char| !it.is_whitespace() && it != '"');
        is_apart && (name.split_whitespace().count() < 2 || name.trim().starts_with('"'))
    })
}

/// The attributes that new nodes and edges start with.
#[derive(Clone, Default)]
struct Defaults {
    node: Attributes,
    edge: Attributes,
}

struct Parser<'a, 'b> {
    text: &'a mut Text,
    builder: &'a mut Builder<'b>,
    token: Token,
    is_directed: bool,
    /// Each node's first line and its attributes, to which any later statement may add.
    nodes: BTreeMap<String, (u64, Attributes)>,
    /// The nodes of each subgraph that has a name, under which it may be opened again.
    subgraphs: BTreeMap<String, BTreeSet<String>>,
    /// The edges of a strict graph, in which a repeated edge only adds attributes.
    strict_edges: Option<BTreeMap<[String; 2], Attributes>>,
}

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    builder.listed = None;
    let (token, (nodes, subgraphs)) = (tokens::next(text)?, Default::default());
    let mut parser =
        Parser { text, builder, token, is_directed: false, nodes, subgraphs, strict_edges: None };
    parser.strict_edges = parser.eat_keyword("strict")?.then(BTreeMap::new);
    parser.is_directed = parser.eat_keyword("digraph")?;
    if !parser.is_directed && !parser.eat_keyword("graph")? {
        return Err(parser.unexpected("graph or digraph"));
    }
    if parser.token != Token::Sign('{') {
        parser.id()?;
    }
    parser.block(Defaults::default(), 0)?;
    let Parser { builder, token, is_directed, nodes, strict_edges, .. } = parser;
    if !matches!(token, Token::End | Token::Sign(';')) {
        builder.ignore("what follows the first graph");
    }
    builder.summary.is_undirected = !is_directed;
    for ([source, target], mut attributes) in strict_edges.into_iter().flatten() {
        builder.edge([&source, &target], false, &mut attributes)?;
    }
    nodes.iter().try_for_each(|(id, (line, attributes))| builder.vertex(id, attributes, *line))
}

impl Parser<'_, '_> {
    fn advance(&mut self) -> Result<Token> {
        Ok(std::mem::replace(&mut self.token, tokens::next(self.text)?))
    }

    fn eat(&mut self, sign: char) -> Result<bool> {
        if self.token == Token::Sign(sign) { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn eat_keyword(&mut self, keyword: &str) -> Result<bool> {
        if self.token.is_keyword(keyword) { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn unexpected(&self, expected: &str) -> Error {
        match self.token {
            Token::End => cut_short("a graph of DOT"),
            _ => malformed("DOT", expected, &self.token.text()),
        }
    }

    fn id(&mut self) -> Result<String> {
        let mut id = String::new();
        loop {
            let (Token::Word(part) | Token::Quoted(part)) = &self.token else {
                return Err(self.unexpected("a name or a string"));
            };
            id.push_str(part);
            if !matches!(self.advance()?, Token::Quoted(_)) || !self.eat('+')? {
                return Ok(id);
            }
        }
    }

    /// Reads statements in braces. Returns the nodes in them, unless they are the whole graph.
    fn block(&mut self, mut defaults: Defaults, depth: usize) -> Result<BTreeSet<String>> {
        limits::check_depth(depth)?;
        if !self.eat('{')? {
            return Err(self.unexpected("{"));
        }
        let mut members = BTreeSet::new();
        while !self.eat('}')? {
            if self.eat_keyword("node")? {
                defaults.node = latest(&defaults.node, &self.attributes()?);
            } else if self.eat_keyword("edge")? {
                defaults.edge = latest(&defaults.edge, &self.attributes()?);
            } else if self.eat_keyword("graph")? {
                self.attributes()?;
            } else if !self.eat(';')? {
                let named = self.statement(&defaults, depth)?;
                members.extend(named.into_iter().flatten().filter(|_| depth > 0));
            }
        }
        Ok(members)
    }

    /// Reads a node, a subgraph or a chain of edges, and returns the nodes at each step.
    fn statement(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<Vec<String>>> {
        let mut chain = vec![self.ends(defaults, depth)?];
        while let Token::Edge { is_directed } = self.token {
            if is_directed != self.is_directed {
                return Err(self.unexpected(if self.is_directed { "->" } else { "--" }));
            }
            self.advance()?;
            chain.push(self.ends(defaults, depth)?);
        }
        let own = self.attributes()?;
        if let [nodes] = &chain[..] {
            for id in nodes {
                self.nodes.entry(id.clone()).or_default().1.extend(&own);
            }
        }
        for step in chain.windows(2) {
            for source in &step[0] {
                step[1]
                    .iter()
                    .try_for_each(|target| self.edge([source, target], defaults, &own))?;
            }
        }
        Ok(chain)
    }

    fn edge(&mut self, mut ends: [&str; 2], defaults: &Defaults, own: &Attributes) -> Result<()> {
        let Some(edges) = &mut self.strict_edges else {
            let mut attributes = defaults.edge.clone();
            attributes.extend(own);
            return self.builder.edge(ends, false, &mut attributes);
        };
        if !self.is_directed {
            ends.sort_unstable();
        }
        edges.entry(ends.map(String::from)).or_insert_with(|| defaults.edge.clone()).extend(own);
        Ok(())
    }

    /// The nodes of a subgraph or of a list with commas; none for `NAME = VALUE`.
    fn ends(&mut self, defaults: &Defaults, depth: usize) -> Result<Vec<String>> {
        if self.eat_keyword("subgraph")? || self.token == Token::Sign('{') {
            let name = (self.token != Token::Sign('{')).then(|| self.id()).transpose()?;
            let mut members = self.block(defaults.clone(), depth + 1)?;
            if let Some(name) = name {
                let known = self.subgraphs.entry(name).or_default();
                known.append(&mut members);
                members = known.clone();
            }
            return Ok(Vec::from_iter(members));
        }
        let mut ids = Vec::new();
        loop {
            let (line, id) = (self.text.line(), self.id()?);
            if self.eat('=')? {
                return self.id().map(|_| ids);
            }
            while self.eat(':')? {
                self.id()?;
            }
            if !self.nodes.contains_key(&id) {
                self.nodes.insert(id.clone(), (line, defaults.node.clone()));
            }
            ids.push(id);
            if !self.eat(',')? {
                return Ok(ids);
            }
        }
    }

    /// Any lists of attributes in brackets.
    fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        while self.eat('[')? {
            while !self.eat(']')? {
                let name = self.id()?;
                let mut value = if self.eat('=')? { self.id()? } else { "true".to_owned() };
                // An exponent is not DOT, but programs write one: 1e-05.
                if value.ends_with(['e', 'E']) && format!("{value}0").parse::<f64>().is_ok() {
                    self.eat('+')?;
                    value += &self.id()?;
                }
                // Graphviz's default label stands for the id.
                attributes.push(&name, if value == "\\N" { "" } else { &value });
                while self.eat(',')? || self.eat(';')? {}
            }
        }
        Ok(attributes)
    }
}

/// The `old` and the `new` attributes, with each name once.
fn latest(old: &Attributes, new: &Attributes) -> Attributes {
    let mut merged = Attributes::default();
    let all = BTreeMap::from_iter(old.iter().chain(new.iter()));
    all.into_iter().for_each(|(name, value)| merged.push(name, value));
    merged
}
