//! Formats that describe a graph as one document, with named attributes on its vertices and edges.
//!
//! A document can only be parsed from its start, so the worker that has opened it reads it alone.

mod builder;
mod dot;
#[cfg(feature = "xml")]
mod elements;
#[cfg(feature = "xml")]
mod gexf;
mod gml;
#[cfg(feature = "xml")]
mod graphml;
mod lgl;
mod listed;
mod node_link;
mod pajek;
mod strict_json;

use builder::{Builder, Summary};
use superstep_core::{Error, Result};

use super::Load;
use crate::{
    Format,
    source::{Source, Text, is_blank_or_comment, legacy_warning, place, shown},
};

type Parse = fn(&mut Text, &mut Builder<'_>) -> Result<()>;

/// The parser of `format`, if that is a document.
fn parser(format: Format) -> Option<Parse> {
    Some(match format {
        #[cfg(feature = "xml")]
        Format::Graphml => graphml::parse,
        #[cfg(feature = "xml")]
        Format::Gexf => gexf::parse,
        #[cfg(not(feature = "xml"))]
        Format::Graphml | Format::Gexf => |_, _| Err(Error::missing_feature("XML", "xml")),
        Format::Gml => gml::parse,
        Format::Pajek => pajek::parse,
        Format::Dot => dot::parse,
        Format::Lgl => lgl::parse,
        Format::NodeLink => node_link::parse,
        _ => return None,
    })
}

pub(super) fn is_document(format: Format) -> bool {
    parser(format).is_some()
}

/// The format of a file, if it is a document.
pub(super) fn recognise(source: &Source) -> Option<Format> {
    let (head, name) = (source.head.trim_start(), source.name());
    let is_xml = |root: &str| {
        let starts = ["<?xml", "<!", root].iter().any(|start| head.starts_with(start));
        starts && (head.contains(root) || head.contains(&root.replace('<', ":")))
    };
    let lines = source.head_lines().map(|(_, line)| line.trim());
    let lines = lines.filter(|line| !is_blank_or_comment(line));
    // The ending tells a document that is cut short, or starts in a rare way, from rows of ids.
    let first = lines.clone().next().and_then(|line| line.chars().next());
    let is_named = |ending| name.ends_with(ending) && first.is_some_and(|it| !it.is_ascii_digit());
    Some(match () {
        () if is_xml("<gexf") => Format::Gexf,
        () if is_xml("<graphml") => Format::Graphml,
        () if pajek::recognises(lines.clone()) => Format::Pajek,
        () if dot::recognises(head) => Format::Dot,
        () if gml::recognises(lines) => Format::Gml,
        () if node_link::recognises(source) => Format::NodeLink,
        () if name.ends_with(".lgl") || lgl::recognises(head) => Format::Lgl,
        () if is_named(".graphml") => Format::Graphml,
        () if is_named(".gexf") => Format::Gexf,
        () if is_named(".gml") => Format::Gml,
        () if is_named(".dot") || is_named(".gv") => Format::Dot,
        () if is_named(".net") && first == Some('*') => Format::Pajek,
        () => return None,
    })
}

/// Reads a document. Collective.
pub(super) fn read(load: &mut Load<'_>, source: &mut Source, format: Format) -> Result<()> {
    let (worker, path, before) = (load.worker, source.path.clone(), load.edges_read()?);
    let mut builder = Builder::new(&mut load.collector, &path, &load.input.columns)?;
    let Summary { is_undirected, numbered, weight, notes, warnings } = worker.broadcast(|| {
        let (Some(mut text), Some(parse)) = (source.take_text(worker), parser(format)) else {
            return Err(Error::input(format!("{} is not {format}", shown(&path))));
        };
        let parsed = parse(&mut text, &mut builder);
        text.fault.take().map_or(parsed, Err).map_err(|it| it.at(place(&path, text.line())))?;
        let mut summary = builder.finish()?;
        let first_line = source.head_lines().next().unwrap_or_default().1.to_lowercase();
        if !["iso-8859-1", "windows-1252"].iter().any(|name| first_line.contains(name)) {
            summary.warnings.extend(text.legacy_line.map(|it| legacy_warning(&place(&path, it))));
        }
        Ok(summary)
    })?;
    if before > 0 && is_undirected != load.undirected && !load.input.undirected {
        let message = format!("of {} and the first part, only one is directed", shown(&path));
        return Err(Error::input(message).with_help("read them apart, or pass --undirected"));
    }
    notes.iter().for_each(|note| worker.note(note));
    warnings.iter().for_each(|warning| worker.warn(warning));
    load.undirected |= is_undirected;
    load.weighted |= weight.is_some();
    weight.iter().for_each(|name| load.detect("weight", name));
    load.number_vertices(numbered)
}

fn malformed(format: &str, expected: &str, found: &str) -> Error {
    let found = crate::limits::excerpt(found);
    Error::input(format!("{format} has {expected} here, not {found}"))
        .with_help("correct the line; if the file is in another format, name it with --format")
}
