//! Keeping all properties of edges or vertices as they are read, for a store.

use serde::{Deserialize, Serialize};
use superstep_core::{Result, Worker};

use super::{Cells, WEIGHT};
use crate::{Cell, output::text::number, table::numbers::is_number};

/// The most properties of edges, and of vertices, that one import keeps.
const MOST_PROPERTIES: usize = 256;

/// How a column holds its cells. It has a type of numbers only if that gives back every cell as it
/// was written, so that `007` and `1.50` stay what they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PropertyType {
    Integer,
    Float,
    Text,
}

/// A column of properties.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Property {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: PropertyType,
}

/// The cells of an edge or vertex that are not empty, each after the number of its column.
pub(crate) type Record = Vec<(u16, String)>;

/// About what a record takes in memory, as text.
pub(crate) fn record_bytes(record: &Record) -> usize {
    record.iter().map(|(_, text)| 32 + text.len()).sum()
}

/// `value` as results show it.
pub(crate) fn float_text(value: f64) -> String {
    let mut text = Vec::new();
    number(Cell::Float(value), &mut text);
    String::from_utf8(text).unwrap_or_default()
}

impl PropertyType {
    fn of(text: &str) -> Self {
        // Whole numbers stay exact if their column turns out to have fractions too.
        const EXACT: u64 = 10u64.pow(15);
        match (text.parse::<i64>(), text.parse::<f64>()) {
            (Ok(it), _) if it.unsigned_abs() < EXACT && itoa::Buffer::new().format(it) == text => {
                Self::Integer
            }
            (_, Ok(it)) if it.is_finite() && float_text(it) == text => Self::Float,
            _ => Self::Text,
        }
    }
}

/// The columns that one worker has seen.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Schema {
    pub properties: Vec<Property>,
    is_overfull: bool,
}

impl Schema {
    /// The number of the column called `name`, which is likely to be `guess`, unless there is no
    /// room for another.
    fn column(&mut self, name: &str, guess: usize) -> Option<usize> {
        let all = &mut self.properties;
        if all.get(guess).is_some_and(|it| it.name == name) {
            return Some(guess);
        }
        all.iter().position(|it| it.name == name).or_else(|| {
            self.is_overfull |= all.len() == MOST_PROPERTIES;
            (all.len() < MOST_PROPERTIES).then(|| {
                all.push(Property { name: name.to_owned(), kind: PropertyType::Integer });
                all.len() - 1
            })
        })
    }

    /// The record of an edge, which has its weight apart from it, or else of a vertex.
    pub fn record(&mut self, cells: &dyn Cells, is_edge: bool) -> Record {
        let (mut record, mut next, decimal) = (Record::new(), 0, cells.decimal());
        cells.for_each(&mut |name, text| {
            if is_edge && name.eq_ignore_ascii_case(WEIGHT) {
                return;
            }
            let Some(column) = self.column(name, next) else { return };
            next = column + 1;
            // A store has no decimal mark of its own.
            let is_local = decimal.mark() == ',' && text.contains([',', '.']) && is_number(text);
            let local = is_local.then(|| decimal.parse(text, name).ok()).flatten();
            let text = local.map_or_else(|| text.to_owned(), float_text);
            record.retain(|cell| usize::from(cell.0) != column);
            if !text.is_empty() {
                let kind = &mut self.properties[column].kind;
                if *kind != PropertyType::Text {
                    *kind = PropertyType::of(&text).max(*kind);
                }
                record.push((column as u16, text));
            }
        });
        record
    }

    /// The columns of all workers, where `what` names their owners in a warning. Collective.
    pub fn merged(&self, worker: &Worker, what: &str) -> Result<MergedSchema> {
        let all = worker.all_reduce(self.clone(), |all, other| {
            all.is_overfull |= other.is_overfull;
            for (guess, Property { name, kind }) in other.properties.into_iter().enumerate() {
                if let Some(column) = all.column(&name, guess) {
                    all.properties[column].kind = kind.max(all.properties[column].kind);
                }
            }
        })?;
        if all.is_overfull {
            worker.warn(format_args!(
                "the {what} have more than {MOST_PROPERTIES} properties, and only so many are stored"
            ));
        }
        let column = |own: &Property| all.properties.iter().position(|it| it.name == own.name);
        let columns = self.properties.iter().map(|own| column(own).map(|it| it as u16)).collect();
        Ok(MergedSchema { properties: all.properties, columns })
    }
}

/// The columns of all workers, and the place among them of each of this worker's.
pub(crate) struct MergedSchema {
    pub properties: Vec<Property>,
    columns: Vec<Option<u16>>,
}

impl MergedSchema {
    /// Gives one of this worker's records the numbers of these columns, in ascending order.
    pub fn adopt(&self, record: &mut Record) {
        record.retain_mut(|(column, _)| {
            self.columns[*column as usize].map(|it| *column = it).is_some()
        });
        record.sort_unstable_by_key(|cell| cell.0);
    }
}
