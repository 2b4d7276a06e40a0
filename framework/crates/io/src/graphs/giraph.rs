//! Giraph's JSON lines: `[id, value, [[target, weight], ...]]` for each vertex.
//!
//! The value is a vertex's starting state, which a program here sets itself.

use serde::de::IgnoredAny;
use serde_json::value::RawValue;
use superstep_core::{Error, Result};

use super::{Load, collector::Collector, declared::number};
use crate::{
    source::{Block, Parser, Source, is_blank_or_comment},
    table::json::{malformed, text_of},
};

type Vertex<'a> = (&'a RawValue, IgnoredAny, Vec<(&'a RawValue, &'a RawValue)>);

pub(super) fn recognises(source: &Source) -> bool {
    let first = source.head_lines().find(|(_, line)| !is_blank_or_comment(line));
    first.is_some_and(|(_, line)| {
        let line = line.trim();
        line.starts_with('[') && line.contains(',') && line.matches('[').count() > 1 && {
            serde_json::from_str::<IgnoredAny>(line).map_or_else(|fault| fault.is_eof(), |_| true)
        }
    })
}

pub(super) fn read(load: &mut Load<'_>, source: &mut Source) -> Result<()> {
    load.weighted = true;
    load.expect(source.facts.estimated_lines)?;
    source.scan(load.worker, 0, &mut Vertices(&mut load.collector)).map(drop)
}

struct Vertices<'a>(&'a mut Collector);

impl Parser for Vertices<'_> {
    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let id = |value| match text_of(value)? {
            text if text.is_empty() => {
                Err(Error::input("an id is empty").with_help("give each vertex a number or a name"))
            }
            text => Ok(text),
        };
        block.for_each_line(|line| {
            if is_blank_or_comment(line) {
                return Ok(());
            }
            let (vertex, _, edges): Vertex<'_> = serde_json::from_str(line)
                .map_err(|fault| malformed(&fault, "[id, value, [[target, weight], ...]]"))?;
            let vertex = id(vertex)?;
            if edges.is_empty() {
                return self.0.vertex(&vertex);
            }
            edges.into_iter().try_for_each(|(target, weight)| {
                self.0.edge(&vertex, &id(target)?, number(Some(&text_of(weight)?), "weight")?)
            })
        })
    }
}
