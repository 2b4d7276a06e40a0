//! Tables as JSON Lines: an object on each line, whose keys are the columns.

use std::borrow::Cow;

use foldhash::HashMap;
use serde_json::{Map, Value, value::RawValue};
use superstep_core::{Error, Result, Worker};

use super::{Rows, Shape, Table, review::is_time, titles::names_weight};
use crate::{
    limits::excerpt,
    source::{Block, Parser, Source, is_blank_or_comment},
};

/// How many of the first rows the columns are gathered from: a writer may leave out nulls.
const SAMPLE_ROWS: usize = 300;

fn first_objects(source: &Source) -> impl Iterator<Item = Map<String, Value>> {
    let lines = source.head_lines().filter(|(_, line)| !is_blank_or_comment(line));
    lines.take(SAMPLE_ROWS).map_while(|(_, line)| serde_json::from_str(line).ok())
}

pub(crate) fn recognises(source: &Source) -> bool {
    let is_flat = |value: &Value| !value.is_array() && !value.is_object();
    first_objects(source)
        .next()
        .is_some_and(|object| object.values().any(is_flat) && !object.contains_key("nodes"))
}

/// A string's content, a number as it was written, or nothing for null.
pub(crate) fn text_of(value: &RawValue) -> Result<Cow<'_, str>> {
    match value.get() {
        "null" => Ok("".into()),
        nested if nested.starts_with(['[', '{']) => {
            Err(Error::input(format!("{} is neither a number nor a string", excerpt(nested)))
                .with_help("ids and weights are plain values"))
        }
        string if string.starts_with('"') && !string.contains('\\') => {
            Ok(string[1..string.len() - 1].into())
        }
        string if string.starts_with('"') => serde_json::from_str::<String>(string)
            .map(Cow::from)
            .map_err(|fault| malformed(&fault, "valid JSON")),
        other => Ok(other.into()),
    }
}

/// The error for a line that is not the JSON that is `expected`.
pub(crate) fn malformed(fault: &serde_json::Error, expected: &str) -> Error {
    let cause = fault.to_string();
    let cause =
        String::from_iter(cause.split(" at line ").next().unwrap_or_default().chars().take(120));
    Error::input(format!("the JSON is malformed at byte {}: {cause}", fault.column()))
        .with_help(format!("each line is {expected}; the file may be cut short"))
}

impl Table {
    pub(super) fn read_json(
        &self,
        worker: &Worker,
        source: &mut Source,
        first: Option<&Shape>,
        rows: &mut dyn Rows,
    ) -> Result<Shape> {
        let mut columns = Map::new();
        for (key, value) in first_objects(source).flatten() {
            columns.entry(key).or_insert(value);
        }
        let (header, samples): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let is_numeric = |at: usize| {
            samples[at].is_number()
                && (!is_time(&samples[at].to_string()) || names_weight(&header[at]))
        };
        let shape = self.typed_shape(source, first, header.clone(), &is_numeric)?;
        rows.start(&shape);
        let further = shape.further_places(self.options.reads_all);
        source.scan(worker, 0, &mut Objects { shape: &shape, further, rows })?;
        Ok(shape)
    }
}

struct Objects<'a> {
    shape: &'a Shape,
    /// The places of columns that are kept without being wanted, and so may hold any JSON.
    further: Vec<usize>,
    rows: &'a mut dyn Rows,
}

impl Parser for Objects<'_> {
    fn parse(&mut self, block: Block<'_>) -> Result<()> {
        let header = self.shape.header.as_deref().unwrap_or_default();
        let (mut fields, mut number) = (vec![Cow::from(""); header.len()], block.first_line - 1);
        block.for_each_line(|line| {
            number += 1;
            if is_blank_or_comment(line) {
                return Ok(());
            }
            let object: HashMap<String, &RawValue> =
                serde_json::from_str(line).map_err(|fault| malformed(&fault, "one JSON object"))?;
            for &at in self.shape.places.iter().flatten() {
                fields[at] =
                    object.get(&header[at]).map_or(Ok("".into()), |value| text_of(value))?;
            }
            for &at in &self.further {
                let value = object.get(&header[at]);
                fields[at] = value.map_or("".into(), |it| text_of(it).unwrap_or(it.get().into()));
            }
            self.rows.take(&self.shape.row(&fields, number)?)
        })
    }
}
