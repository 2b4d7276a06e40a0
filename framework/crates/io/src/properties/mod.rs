//! The named properties of edges and vertices: filtering by them, and decoding them into a user's
//! type.
//!
//! Every format shows the properties of one edge or vertex as [`Cells`]. Nothing is kept of them
//! but what was asked for.

mod capture;
mod condition;
mod decode;
mod filter;
mod load;
mod selection;
mod vertices;

pub(crate) use capture::{Property, PropertyType, Record, Schema, float_text, record_bytes};
pub(crate) use condition::Condition;
pub(crate) use decode::{Decoder, RowValues};
pub(crate) use filter::Filter;
pub(crate) use selection::Selection;
use superstep_core::{Error, graph::names::Strings};
pub(crate) use vertices::{Loaded, OwnVertices, VertexRow, VertexSource};

use crate::{limits::excerpt, table::numbers::Decimal};

/// The name by which an edge's weight is a property, whatever its column is called.
pub(crate) const WEIGHT: &str = "weight";
/// The most titles that a message lists.
const LISTED_TITLES: usize = 30;

/// The properties of one edge or vertex, as text.
pub(crate) trait Cells {
    /// The text of the property `name`, if there is such a property.
    fn get(&self, name: &str) -> Option<&str>;

    /// The names of the properties, for messages.
    fn titles(&self) -> Vec<String>;

    /// Gives `visit` the name and the text of every property. Those of a table are all there only if
    /// it is read with the option `reads_all`.
    fn for_each(&self, visit: &mut dyn FnMut(&str, &str));

    /// Whether other rows may have a property that this one lacks.
    fn is_sparse(&self) -> bool;

    fn decimal(&self) -> Decimal {
        Decimal::Likely('.')
    }
}

/// Properties that come with their names, as in GraphML. Of two with one name the last counts.
#[derive(Clone, Default)]
pub(crate) struct Attributes {
    names: Strings,
    values: Strings,
}

impl Attributes {
    pub fn push(&mut self, name: &str, value: &str) {
        self.names.push(name);
        self.values.push(value);
    }

    pub fn clear(&mut self) {
        self.names.clear();
        self.values.clear();
    }

    pub fn extend(&mut self, others: &Self) {
        others.iter().for_each(|(name, value)| self.push(name, value));
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.names.iter().zip(self.values.iter())
    }

    /// The value of `name` among the attributes at these `places`.
    fn find(&self, places: std::ops::Range<usize>, name: &str) -> Option<&str> {
        let titles = places.clone().rev().map(|at| self.names.get(at));
        find_property(titles, name).map(|from_end| self.values.get(places.end - 1 - from_end))
    }
}

impl Cells for Attributes {
    fn get(&self, name: &str) -> Option<&str> {
        self.find(0..self.len(), name)
    }

    fn titles(&self) -> Vec<String> {
        self.names.iter().map(str::to_owned).collect()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&str, &str)) {
        self.iter().for_each(|(name, text)| visit(name, text));
    }

    fn is_sparse(&self) -> bool {
        true
    }
}

/// Where `titles` has `name`: exactly, or else whatever its case and punctuation, and without a
/// unit in brackets or a type after a colon.
pub(crate) fn find_property<'a>(
    titles: impl Iterator<Item = &'a str> + Clone,
    name: &str,
) -> Option<usize> {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    let resembles = |title: &str| {
        let bare = title.trim_start_matches(':').split(['(', '[', ':']).next().unwrap_or_default();
        letters(bare).eq(letters(name)) || letters(title).eq(letters(name))
    };
    let exact = titles.clone().position(|title| title == name);
    exact.or_else(|| letters(name).next().and_then(|_| titles.clone().position(resembles)))
}

/// The help text that lists the columns of a file.
pub(crate) fn list_columns(titles: &[String]) -> String {
    if titles.is_empty() {
        return "no names of columns were found; a table needs a header, or give a position from 1"
            .to_owned();
    }
    let listed = Vec::from_iter(titles.iter().take(LISTED_TITLES).map(|title| excerpt(title)));
    format!("the columns are {}", listed.join(", "))
}

pub(crate) fn no_column(name: &str, titles: &[String]) -> Error {
    Error::input(format!("there is no column {}", excerpt(name))).with_help(list_columns(titles))
}
