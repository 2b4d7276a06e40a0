//! A table that relates two types.

use std::{
    path::{Path, PathBuf},
    str::FromStr,
};

use superstep::{
    Error, Result,
    io::{Column, Table, TextOptions},
};

use super::path::check_type;

const USUAL_TYPES: &str = "author actor article artist book business conference category customer \
    director drug disease film genre gene group item journal keyword movie organization paper \
    product person publication subject song term topic tag user venue";

/// A table whose rows each link a vertex of one type to a vertex of another, or of the same.
///
/// As text it is `TYPE:TYPE=FILE`, or `TYPE:TYPE=FILE:COL,COL[,COL]` to choose the columns.
#[derive(Clone, Debug)]
#[must_use]
pub struct Relation {
    types: [String; 2],
    path: PathBuf,
    columns: Vec<String>,
    text: TextOptions,
}

impl Relation {
    /// The table at `path`, with ids of the type `from`, ids of the type `to`, and perhaps weights.
    pub fn new(from: &str, to: &str, path: impl Into<PathBuf>) -> Self {
        let types = [from, to].map(str::to_owned);
        Self { types, path: path.into(), columns: Vec::new(), text: TextOptions::new() }
    }

    /// Chooses those two or three columns, by header name or by position from 1.
    pub fn columns(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// Overrides what would be detected of the file.
    pub fn text(self, text: TextOptions) -> Self {
        Self { text, ..self }
    }

    /// The types of the two columns of ids.
    pub fn types(&self) -> [&str; 2] {
        [&self.types[0], &self.types[1]]
    }

    /// Where the table is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn table(&self) -> Table {
        let from = column(&self.types[0]).or_named(&["source", "from", "citing", "follower"]);
        let to = column(&self.types[1]).or_named(&["target", "to", "cited", "followee"]);
        Table::new(&self.path, [from, to, Column::weight()])
            .columns(&self.columns)
            .text(self.text.clone())
    }
}

/// The column of a type's ids. A single letter is too likely an id to be taken for a title, so it
/// goes by the words that it may stand for.
fn column(of_type: &str) -> Column {
    let (column, name) = (Column::id(&format!("id of type {of_type}")), of_type.to_lowercase());
    if name.chars().count() > 1 {
        return column.or_named(&[&name]);
    }
    let words = USUAL_TYPES.split(' ').filter(|word| word.starts_with(&name));
    column.or_named(&[&format!("{name}id")]).or_named(&Vec::from_iter(words))
}

impl FromStr for Relation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = |what: &str| {
            Error::usage(what).with_help(
                "write TYPE:TYPE=FILE[:COL,COL[,COL]], such as P:A=wrote.csv:paper,author",
            )
        };
        let (types, table) = text.split_once('=').ok_or_else(|| malformed("it has no ="))?;
        let (from, to) = types.split_once(':').ok_or_else(|| malformed("it needs two types"))?;
        [from, to].into_iter().try_for_each(check_type)?;
        // A colon that no list follows is a part of the file's name.
        let (path, columns) = match table.rsplit_once(':') {
            Some((path, columns)) if columns.contains(',') => (path, columns.split(',').collect()),
            _ => (table, Vec::new()),
        };
        match (path, columns.len()) {
            ("", _) => Err(malformed("it names no file")),
            (_, 4..) => Err(malformed("it chooses more than three columns")),
            _ => Ok(Self::new(from, to, path).columns(columns)),
        }
    }
}
