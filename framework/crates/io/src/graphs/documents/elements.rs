//! What GraphML and GEXF share: declared attributes, and the nodes and edges that are open.

use foldhash::HashMap;
use superstep_core::Result;

use super::{Builder, malformed};
use crate::{
    properties::{Attributes, WEIGHT},
    source::Text,
    xml::{Tag, Xml},
};

pub(super) type Reader<'a> = Xml<&'a mut Text>;

/// The next tag of a document whose outermost element is `root`.
pub(super) fn next_tag(xml: &mut Reader<'_>, root: &str) -> Result<Option<Tag>> {
    xml.input().start_item();
    let is_first = xml.name.is_empty();
    let tag = xml.next()?;
    if is_first && xml.name != root {
        return Err(malformed("this format", &format!("the element {root}"), &xml.name));
    }
    Ok(tag)
}

/// Passes over the rest of the element that has just opened.
pub(super) fn skip(xml: &mut Reader<'_>) -> Result<()> {
    let depth = xml.depth;
    while xml.depth >= depth {
        xml.input().start_item();
        xml.next()?;
    }
    Ok(())
}

/// The attributes that a document declares for its nodes, or for its edges.
#[derive(Default)]
pub(super) struct Declared {
    names: HashMap<String, String>,
    pub defaults: Attributes,
}

impl Declared {
    pub fn add(&mut self, key: &str, name: &str) {
        self.names.insert(key.to_owned(), name.to_owned());
    }

    pub fn name<'a>(&'a self, key: &'a str) -> &'a str {
        self.names.get(key).map_or(key, String::as_str)
    }

    pub fn has_weight(&self) -> bool {
        self.names.values().any(|name| name.eq_ignore_ascii_case(WEIGHT))
    }
}

/// A node or an edge that is open.
#[derive(Default)]
pub(super) struct Element {
    pub is_edge: bool,
    pub both_ways: bool,
    /// The id of a node is the first.
    ends: [String; 2],
    line: u64,
    pub attributes: Attributes,
}

/// The open nodes and edges, outermost first. Closed ones keep their memory.
#[derive(Default)]
pub(super) struct Elements {
    all: Vec<Element>,
    open: usize,
}

impl Elements {
    /// Opens the node or edge at which `xml` stands.
    pub fn open(&mut self, xml: &mut Reader<'_>, declared: &[Declared; 2]) -> Result<&mut Element> {
        self.open += 1;
        self.all.resize_with(self.all.len().max(self.open), Element::default);
        let element = &mut self.all[self.open - 1];
        element.is_edge = xml.name == "edge";
        let keys: &[&str] = if element.is_edge { &["source", "target"] } else { &["id"] };
        for (end, key) in element.ends.iter_mut().zip(keys) {
            end.replace_range(.., xml.require(key)?);
        }
        if !element.is_edge {
            element.line = xml.input().line();
        }
        element.attributes.clear();
        element.attributes.extend(&declared[usize::from(element.is_edge)].defaults);
        Ok(element)
    }

    pub fn innermost(&mut self) -> Option<&mut Element> {
        self.all[..self.open].last_mut()
    }

    pub fn close(&mut self, builder: &mut Builder<'_>) -> Result<()> {
        self.open -= 1;
        let Element { is_edge, both_ways, ends: [first, second], line, attributes } =
            &mut self.all[self.open];
        match is_edge {
            true => builder.edge([first, second], *both_ways, attributes),
            false => builder.vertex(first, attributes, *line),
        }
    }
}
