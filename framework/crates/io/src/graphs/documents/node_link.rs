//! NetworkX's node-link JSON: an object with `nodes`, and with `links` or `edges`. As in NetworkX,
//! the graph is undirected unless it says otherwise, and a node without an id has its position.
//! NetworkX 1 and early D3 give nodes an id, and still name the ends of edges by position.

use std::{cell::RefCell, collections::BTreeMap, fmt};

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use superstep_core::{Error, Result, graph::names::Strings};

use super::{Builder, strict_json::StrictJson};
use crate::{
    limits::{cut_short, excerpt},
    properties::Attributes,
    source::{Source, Text},
    table::json::{self, text_of},
};

pub(super) fn recognises(source: &Source) -> bool {
    let has_key = |key: &&str| source.head.contains(key);
    source.head.trim_start().starts_with('{')
        && ["\"nodes\"", "\"links\"", "\"edges\""].iter().any(has_key)
        && !json::recognises(source)
}

type Object = BTreeMap<String, Box<RawValue>>;

struct Document<'a, 'b, 'c> {
    text: &'a RefCell<&'b mut Text>,
    builder: &'a mut Builder<'c>,
    /// Whether the list that is being read, or was read last, is of edges.
    in_edges: bool,
    has_edges: bool,
    /// The ids of the nodes, by position.
    ids: Strings,
    /// Whether edges name their ends by position, as the first edge shows.
    is_by_position: Option<bool>,
    has_unnamed_nodes: bool,
    /// The greatest end of an edge, taken as a position.
    greatest_end: Option<usize>,
    fault: Option<Error>,
}

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    builder.summary.is_undirected = true;
    let text = &RefCell::new(text);
    let (in_edges, has_edges, ids, is_by_position, has_unnamed_nodes, greatest_end, fault) =
        Default::default();
    let mut document = Document {
        text,
        builder,
        in_edges,
        has_edges,
        ids,
        is_by_position,
        has_unnamed_nodes,
        greatest_end,
        fault,
    };
    let mut json = serde_json::Deserializer::from_reader(StrictJson::new(text));
    let parsed = json.deserialize_map(&mut document).and_then(|()| json.end());
    let problem = match (document.fault, parsed) {
        (Some(fault), _) => return Err(fault),
        (None, Err(cause)) if cause.is_eof() => return Err(cut_short("the JSON document")),
        (None, Err(cause)) => String::from_iter(cause.to_string().chars().take(200)),
        _ if !document.has_edges => "it has no list `links` or `edges`".to_owned(),
        _ if document.has_unnamed_nodes && document.greatest_end >= Some(document.ids.len()) => {
            "nodes have no `id`, and edges do not name them by position".to_owned()
        }
        _ if document.is_by_position == Some(true) => {
            document.builder.note("the ends of edges are no ids, and are taken for positions");
            return Ok(());
        }
        _ => return Ok(()),
    };
    Err(Error::input(format!("the JSON is not a node-link graph: {problem}"))
        .with_help("write it with NetworkX's node_link_data, or export the edges as CSV"))
}

/// A value as text. A list, which is how a tuple is written, stays JSON without its layout.
fn cell(value: &RawValue) -> Result<String> {
    if value.get().starts_with(['[', '{']) {
        let nested = serde_json::from_str::<serde_json::Value>(value.get());
        return nested.map(|it| it.to_string()).map_err(|fault| json::malformed(&fault, "JSON"));
    }
    text_of(value).map(String::from)
}

impl Document<'_, '_, '_> {
    fn take(&mut self, mut object: Object) -> Result<()> {
        let keys = if self.in_edges { ["source", "target"] } else { ["id", "id"] };
        let [first, second] = keys.map(|key| object.remove(key).map(|it| cell(&it)).transpose());
        let mut attributes = Attributes::default();
        for (name, value) in &object {
            attributes.push(name, &cell(value)?);
        }
        match (self.in_edges, first?, second?) {
            (false, id, _) => {
                self.has_unnamed_nodes |= id.is_none();
                let id = id.unwrap_or_else(|| self.ids.len().to_string());
                self.ids.push(&id);
                self.builder.vertex(&id, &attributes, self.text.borrow_mut().line())
            }
            (true, Some(source), Some(target)) => self.edge([&source, &target], &mut attributes),
            _ => Err(Error::input("an edge in the JSON has no `source` or no `target`")
                .with_help("write it with NetworkX's node_link_data, or export the edges as CSV")),
        }
    }

    fn edge(&mut self, ends: [&str; 2], attributes: &mut Attributes) -> Result<()> {
        let positions = ends.map(|end| end.parse().unwrap_or(usize::MAX));
        self.greatest_end = self.greatest_end.max(positions.into_iter().max());
        let stray = positions.iter().position(|&at| at >= self.ids.len());
        let are_no_ids = || !self.ids.iter().any(|id| ends.contains(&id));
        if !*self.is_by_position.get_or_insert_with(|| stray.is_none() && are_no_ids()) {
            return self.builder.edge(ends, false, attributes);
        }
        if let Some(stray) = stray.map(|end| excerpt(ends[end])) {
            let message = format!("edges name nodes by position, but no node is at {stray}");
            return Err(Error::input(message).with_help("name all ends by id, or all by position"));
        }
        self.builder.edge(positions.map(|at| self.ids.get(at)), false, attributes)
    }
}

impl<'de> Visitor<'de> for &mut Document<'_, '_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with lists of nodes and links")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "directed" => self.builder.summary.is_undirected = !map.next_value::<bool>()?,
                "nodes" | "links" | "edges" => {
                    self.in_edges = key != "nodes";
                    self.has_edges |= self.in_edges;
                    map.next_value_seed(&mut *self)?;
                }
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(object) = list.next_element()? {
            self.text.borrow_mut().start_item();
            self.fault = self.take(object).err();
            if self.fault.is_some() {
                return Err(de::Error::custom("see the fault"));
            }
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Document<'_, '_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, list: D) -> Result<(), D::Error> {
        list.deserialize_seq(self)
    }
}
