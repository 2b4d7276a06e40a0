//! GraphML. The nodes and edges of nested graphs join those of the outermost.

use superstep_core::Result;

use super::{
    Builder,
    elements::{Declared, Elements, Reader, next_tag, skip},
};
use crate::{
    source::Text,
    xml::{Tag, Xml},
};

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    let (mut xml, mut elements) = (Xml::new(text), Elements::default());
    let mut declared = <[Declared; 2]>::default();
    // Whether each open graph is undirected.
    let (mut graphs, mut has_graph) = (Vec::new(), false);
    let (mut key, mut value) = (String::new(), String::new());
    while let Some(tag) = next_tag(&mut xml, "graphml")? {
        match (tag, xml.name.as_str()) {
            (Tag::Open, "node" | "edge") => {
                let both_ways = match xml.get("directed") {
                    Some(directed) => matches!(directed, "false" | "0"),
                    None => graphs.last() == Some(&true),
                };
                elements.open(&mut xml, &declared)?.both_ways = both_ways;
            }
            (Tag::Close, "node" | "edge") => elements.close(builder)?,
            (Tag::Open, "data") => {
                key.replace_range(.., xml.require("key")?);
                let content = read_content(&mut xml, &mut value)?;
                if let Some(element) = elements.innermost() {
                    let name = declared[usize::from(element.is_edge)].name(&key);
                    match content {
                        Content::Text => element.attributes.push(name, &value),
                        Content::Label => element.attributes.push("label", &value),
                        Content::Drawing => {}
                    }
                }
            }
            (Tag::Open, "key") => {
                declare(&mut xml, &mut declared)?;
                if declared[1].has_weight() {
                    builder.expect_weight();
                }
            }
            (Tag::Open, "graph") if graphs.is_empty() && has_graph => {
                builder.ignore("graphs after the first");
                skip(&mut xml)?;
            }
            (Tag::Open, "graph") => {
                if has_graph {
                    builder.ignore("the nesting of graphs, whose nodes and edges are all taken");
                }
                graphs.push(xml.get("edgedefault") == Some("undirected"));
                has_graph = true;
            }
            (Tag::Close, "graph") => drop(graphs.pop()),
            (Tag::Open, "hyperedge") => {
                builder.ignore("hyperedges");
                skip(&mut xml)?;
            }
            (Tag::Open, "locator") => builder.ignore("graphs in other files"),
            (Tag::Open, "port") => skip(&mut xml)?,
            _ => {}
        }
    }
    Ok(())
}

/// Reads a `key`, for nodes, edges or both.
fn declare(xml: &mut Reader<'_>, declared: &mut [Declared; 2]) -> Result<()> {
    let (key, depth) = (xml.require("id")?.to_owned(), xml.depth);
    let name = xml.get("attr.name").unwrap_or(&key).to_owned();
    let domain = xml.get("for").unwrap_or("all").to_owned();
    let mut default = None;
    while xml.depth >= depth {
        if next_tag(xml, "graphml")? == Some(Tag::Close) && xml.name == "default" {
            default = Some(xml.text.clone());
        }
    }
    for (declared, kind) in declared.iter_mut().zip(["node", "edge"]) {
        if domain == kind || domain == "all" {
            declared.add(&key, &name);
            default.iter().for_each(|default| declared.defaults.push(&name, default));
        }
    }
    Ok(())
}

/// What a `data` element holds.
enum Content {
    Text,
    /// A drawing of yEd's with a label in it.
    Label,
    Drawing,
}

/// Reads the rest of a `data` element, and puts its text or label in `value`.
fn read_content(xml: &mut Reader<'_>, value: &mut String) -> Result<Content> {
    let (depth, mut content, mut in_label) = (xml.depth, Content::Text, false);
    while xml.depth >= depth {
        let tag = next_tag(xml, "graphml")?;
        if in_label && matches!(content, Content::Drawing) && !xml.text.trim().is_empty() {
            value.replace_range(.., xml.text.trim());
            content = Content::Label;
        }
        in_label = tag == Some(Tag::Open) && ["NodeLabel", "EdgeLabel"].contains(&&*xml.name);
        match (tag, &content) {
            (Some(Tag::Open), Content::Text) => content = Content::Drawing,
            (_, Content::Text) => value.replace_range(.., &xml.text),
            _ => {}
        }
    }
    Ok(content)
}
