//! GEXF, the format of Gephi. A graph is undirected unless it says otherwise.

use superstep_core::Result;

use super::{
    Builder,
    elements::{Declared, Elements, next_tag, skip},
};
use crate::{
    source::Text,
    xml::{Tag, Xml},
};

const TIMES: [&str; 6] = ["start", "end", "startopen", "endopen", "timestamp", "timestamps"];
const SPELLS: &str = "time spells; all nodes and edges are taken, with their last values";
const HIERARCHY: &str = "the hierarchy of nodes, which are all taken";

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    let (mut xml, mut elements) = (Xml::new(text), Elements::default());
    let mut declared = <[Declared; 2]>::default();
    // The class and the title of the attribute that is being declared.
    let (mut class, mut title, mut is_directed) = (0, String::new(), false);
    builder.has_default_weight = true;
    builder.expect_weight();
    while let Some(tag) = next_tag(&mut xml, "gexf")? {
        let is_item = tag == Tag::Open && ["node", "edge", "attvalue"].contains(&&*xml.name);
        if is_item && xml.attributes.iter().any(|(name, _)| TIMES.contains(&name)) {
            builder.ignore(SPELLS);
        }
        match (tag, xml.name.as_str()) {
            (Tag::Open, "node" | "edge") => {
                if elements.innermost().is_some() || xml.get("pid").is_some() {
                    builder.ignore(HIERARCHY);
                }
                let element = elements.open(&mut xml, &declared)?;
                element.both_ways = xml.get("type").map_or(!is_directed, |it| it != "directed");
                for name in ["label", "weight", "kind"] {
                    xml.get(name).inspect(|value| element.attributes.push(name, value));
                }
            }
            (Tag::Close, "node" | "edge") => elements.close(builder)?,
            (Tag::Open, "attvalue") => {
                // Version 1.0 has `id` for `for`.
                let key = xml.get("id").map_or_else(|| xml.require("for"), Ok)?;
                if let Some(element) = elements.innermost() {
                    let name = declared[usize::from(element.is_edge)].name(key);
                    element.attributes.push(name, xml.require("value")?);
                }
            }
            (Tag::Open, "graph") => is_directed = xml.get("defaultedgetype") == Some("directed"),
            (Tag::Open, "attributes") => class = usize::from(xml.get("class") == Some("edge")),
            (Tag::Open, "attribute") => {
                let key = xml.require("id")?;
                title = xml.get("title").unwrap_or(key).to_owned();
                declared[class].add(key, &title);
            }
            (Tag::Close, "default") => declared[class].defaults.push(&title, &xml.text),
            (Tag::Open, "spells" | "slices") => builder.ignore(SPELLS),
            (Tag::Open, "parents") => builder.ignore(HIERARCHY),
            (Tag::Open, "meta") => skip(&mut xml)?,
            _ => {}
        }
    }
    Ok(())
}
