//! A row of a table, seen through the columns that were wanted.

use std::{borrow::Cow, path::PathBuf};

use superstep_core::{Error, Result};

use super::{
    Delimiter,
    columns::{Column, Role, is_index},
    numbers::Decimal,
};
use crate::{
    limits,
    properties::{Cells, WEIGHT, find_property},
    source::{place, shown},
};

/// What all rows of one file share.
#[derive(Clone)]
pub(crate) struct Shape {
    pub path: PathBuf,
    pub columns: Vec<Column>,
    /// Where each of `columns` is among a row's fields.
    pub places: Vec<Option<usize>>,
    pub header: Option<Vec<String>>,
    /// The most fields that a row may have, where more would mean that it was split wrongly.
    pub widest: Option<usize>,
    /// None where the file is not delimited text.
    pub delimiter: Option<Delimiter>,
    pub decimal: Decimal,
    /// Whether rows are counted, as the file has no lines.
    pub is_binary: bool,
    /// The keys and values in the names of the file's folders, which are properties of every row.
    pub keys: Vec<(String, String)>,
    /// An end that has hardly any values in the first rows, and the warning if it has no more.
    pub if_end_is_constant: Option<(usize, String)>,
}

impl Shape {
    /// A line, or a row of a file without lines, as messages show it.
    pub fn place(&self, line: u64) -> String {
        match self.is_binary {
            true => format!("{}, row {line}", shown(&self.path)),
            false => place(&self.path, line),
        }
    }

    /// The place and title of each column that has a name, and holds neither ids nor row numbers.
    pub fn property_columns(&self) -> impl Iterator<Item = (usize, &str)> {
        let is_id = |at: usize| {
            let mut wanted = self.columns.iter().zip(&self.places);
            wanted.any(|(column, place)| column.role == Role::Id && *place == Some(at))
        };
        let titles = self.header.iter().flatten().map(String::as_str).enumerate();
        titles.filter(move |&(at, title)| !is_id(at) && !is_index(title))
    }

    /// The places of the property columns that are not among those wanted, if a table `reads_all`.
    pub fn further_places(&self, reads_all: bool) -> Vec<usize> {
        let places = self.property_columns().map(|(at, _)| at);
        places.filter(|&at| reads_all && !self.places.contains(&Some(at))).collect()
    }

    /// The row with these fields, if it has all that is required and nothing unexplained.
    #[inline]
    pub fn row<'a>(&'a self, fields: &'a [Cow<'a, str>], line: u64) -> Result<Row<'a>> {
        let row = Row { shape: self, fields, line };
        if let Some(widest) = self.widest.filter(|&widest| fields.len() > widest) {
            return Err(self.too_wide(fields.len(), widest));
        }
        for (index, column) in self.columns.iter().enumerate() {
            match (column.role, row.text(index)) {
                (Role::Id, "") => return Err(self.lacks(column)),
                (Role::Id, id) => limits::check_id(id)?,
                _ => {}
            }
        }
        Ok(row)
    }

    #[cold]
    fn too_wide(&self, found: usize, widest: usize) -> Error {
        let (others, help) = match self.header {
            Some(_) => ("the header has", "put quotes around a field that holds the delimiter"),
            None => (
                "other rows have",
                "give every row a weight or none; --columns ignores further fields, \
                 and --format adjacency reads them as neighbours",
            ),
        };
        Error::input(format!("the row has {found} fields, but {others} {widest}")).with_help(help)
    }

    #[cold]
    fn lacks(&self, column: &Column) -> Error {
        let help = match (self.delimiter, column.name()) {
            (Some(delimiter), "target") if self.header.is_none() => format!(
                "complete or remove the row; if the delimiter is not {delimiter}, set --delimiter; \
                 if the rows are adjacency lists, pass --format adjacency"
            ),
            (Some(delimiter), _) => format!(
                "complete or remove the row; if the delimiter is not {delimiter}, set --delimiter"
            ),
            (None, _) => "complete or remove the row".to_owned(),
        };
        Error::input(format!("the row has no {}", column.name())).with_help(help)
    }
}

/// A row of a [`Table`](super::Table). Columns are numbered from 0, in the order they were wanted.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    shape: &'a Shape,
    fields: &'a [Cow<'a, str>],
    line: u64,
}

impl<'a> Row<'a> {
    /// The text in a column; empty if there is none.
    #[inline]
    pub fn text(&self, column: usize) -> &'a str {
        self.shape.places[column].and_then(|at| self.fields.get(at)).map_or("", |field| field)
    }

    /// The finite number in a column, or `None` if the table has no such column.
    #[inline]
    pub fn number(&self, column: usize) -> Result<Option<f64>> {
        let name = self.shape.columns[column].name();
        match (self.shape.places[column], self.text(column)) {
            (None, _) => Ok(None),
            (Some(_), "") => Err(Error::input(format!("the row has no {name}, though others do"))
                .with_help(format!(
                    "give it one, or choose columns without the {name} by --columns"
                ))),
            (Some(_), text) => self.shape.decimal.parse(text, name).map(Some),
        }
    }

    /// What the header calls a column.
    pub(crate) fn title(&self, column: usize) -> Option<&'a str> {
        Some(self.shape.header.as_ref()?.get(self.shape.places[column]?)?)
    }

    /// The number of the line on which the row starts, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The file and line, as messages show them.
    pub fn place(&self) -> String {
        self.shape.place(self.line)
    }

    /// How many fields the row has, wanted or not, if no header names them.
    #[doc(hidden)]
    pub fn unnamed_fields(&self) -> Option<usize> {
        self.shape.header.is_none().then_some(self.fields.len())
    }
}

impl Cells for Row<'_> {
    fn get(&self, name: &str) -> Option<&str> {
        let find = |role: Role| {
            let mut columns = self.shape.columns.iter().zip(&self.shape.places);
            columns.position(|(it, at)| it.role == role && at.is_some() && it.name() == name)
        };
        let weight = || (name == WEIGHT).then(|| find(Role::Weight)).flatten();
        let keys = &self.shape.keys;
        let key = || find_property(keys.iter().map(|(key, _)| &**key), name).map(|at| &*keys[at].1);
        find(Role::Property).or_else(weight).map(|column| self.text(column)).or_else(key)
    }

    fn titles(&self) -> Vec<String> {
        let keys = self.shape.keys.iter().map(|(key, _)| key);
        self.shape.header.iter().flatten().chain(keys).cloned().collect()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&str, &str)) {
        for (at, title) in self.shape.property_columns() {
            visit(title, self.fields.get(at).map_or("", |field| field));
        }
        self.shape.keys.iter().for_each(|(key, value)| visit(key, value));
    }

    fn is_sparse(&self) -> bool {
        false
    }

    fn decimal(&self) -> Decimal {
        self.shape.decimal
    }
}
