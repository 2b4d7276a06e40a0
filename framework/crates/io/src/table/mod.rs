//! The one reader of tables: edges, vertices, labels, partitions, relations and the like.

mod columns;
mod delimited;
pub(super) mod delimiters;
mod fields;
pub(super) mod json;
mod later_parts;
mod layout;
mod memory;
pub(super) mod numbers;
#[cfg(feature = "parquet")]
mod parquet;
mod review;
mod row;
mod stream;
mod titles;

use std::path::{Path, PathBuf};

pub use columns::Column;
pub(super) use columns::Wanted;
use encoding_rs::Encoding;
pub(super) use fields::Delimiter;
pub(super) use layout::{Layout, declared_delimiter};
pub use memory::{MemoryColumn, MemoryTable, MemoryTables};
use numbers::Decimal;
pub use row::Row;
pub(super) use row::Shape;
pub use stream::{Line, Lines, read_text};

use superstep_core::{Error, Result, Worker};

use crate::source::{PartReader, Source, partition_keys, parts, read_parts};

/// What a user may say of a text file, in place of what would be detected.
#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub(super) header: Option<bool>,
    pub(super) delimiter: Option<Delimiter>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) decimal: Option<Decimal>,
    /// Whether the ids of the graph that this table goes with are known to hold no spaces.
    pub(super) ids_lack_spaces: bool,
    /// Whether a row may end before columns that other rows have.
    pub(super) may_be_ragged: bool,
    /// Whether a few zero bytes are part of the text, and not a sign of damage.
    pub(super) may_hold_zeros: bool,
    /// Whether rows are to have the cells of all columns, and not only of those that are wanted.
    pub(super) reads_all: bool,
}

impl TextOptions {
    /// Leaves everything to detection.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says whether the first row names the columns.
    #[must_use]
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Names the ASCII character between fields. A space stands for any run of spaces and tabs.
    pub fn delimiter(self, delimiter: char) -> Result<Self> {
        Ok(Self { delimiter: Some(delimiter_of(delimiter)?), ..self })
    }

    /// Names the character encoding, as a web page would: `utf-8`, `utf-16`, `latin1`, `sjis`, ...
    pub fn encoding(self, name: &str) -> Result<Self> {
        let spellings = [name.to_owned(), name.replace(['-', '_'], ""), name.replace("-sig", "")];
        let known = |label: &String| Encoding::for_label_no_replacement(label.as_bytes());
        let encoding = spellings.iter().chain([&name.replacen("utf", "utf-", 1)]).find_map(known);
        let encoding = encoding.ok_or_else(|| {
            Error::usage(format!("the encoding {name:?} is not known"))
                .with_help("name one such as utf-8, utf-16le, windows-1252 or shift_jis")
        })?;
        Ok(Self { encoding: Some(encoding), ..self })
    }

    /// Says whether decimals follow a comma or a point. The other mark may then group thousands.
    #[must_use]
    pub fn decimal_comma(self, comma: bool) -> Self {
        Self { decimal: Some(Decimal::Given(if comma { ',' } else { '.' })), ..self }
    }
}

fn delimiter_of(letter: char) -> Result<Delimiter> {
    match u8::try_from(letter) {
        Ok(b' ') => Ok(Delimiter::Spaces),
        Ok(byte @ 1..0x80) if !b"\"\n\r".contains(&byte) && !byte.is_ascii_alphanumeric() => {
            Ok(Delimiter::Byte(byte))
        }
        _ => Err(Error::usage(format!("{letter:?} cannot be a delimiter"))
            .with_help("give a tab, a space or an ASCII punctuation mark other than a quote")),
    }
}

/// What takes the rows of a table.
pub(super) trait Rows {
    /// Called before the rows of each file.
    fn start(&mut self, _shape: &Shape) {}

    /// Takes as many of the first lines of `text` as it can read faster by itself, and returns the
    /// bytes and lines taken.
    fn take_plain_lines(&mut self, _text: &str) -> (usize, u64) {
        (0, 0)
    }

    /// Whether every row stays in memory.
    #[cfg(feature = "parquet")]
    fn holds_all(&self) -> bool {
        true
    }

    fn take(&mut self, row: &Row<'_>) -> Result<()>;
}

impl<F: FnMut(&Row<'_>) -> Result<()>> Rows for F {
    fn take(&mut self, row: &Row<'_>) -> Result<()> {
        self(row)
    }
}

/// A table to read some columns of: delimited text, JSON Lines or Parquet; a file, a folder of part
/// files or `-` for standard input; compressed or not.
///
/// ```
/// # mod superstep { pub use {superstep_core::*, superstep_io::{self as io, store}}; }
/// # use superstep::{Cluster, io::{Column, Table}};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("ratings.csv");
/// std::fs::write(&path, "Rating;Film;User\n4,5;Heat;ann\n3;Alien;bob\n").unwrap();
/// let table = Table::new(&path, [Column::id("user"), Column::id("film"), Column::weight()]);
/// let stars = Cluster::local(2).run(|worker| {
///     let mut stars = 0.0;
///     table.read(worker, |row| Ok(stars += row.number(2)?.unwrap_or(1.0)))?;
///     worker.all_reduce(stars, |sum, stars| *sum += stars)
/// })?;
/// assert_eq!(stars, 7.5);
/// # Ok::<(), superstep::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    path: PathBuf,
    pub(super) wanted: Wanted,
    pub(super) options: TextOptions,
}

impl Table {
    /// The table at `path`, from which `columns` are wanted.
    ///
    /// # Panics
    ///
    /// If the first column is not one of ids or text.
    pub fn new(path: impl Into<PathBuf>, columns: impl IntoIterator<Item = Column>) -> Self {
        let wanted =
            Wanted { columns: columns.into_iter().collect(), chosen: None, has_ends: false };
        assert!(wanted.required() > 0, "a table is read for at least one column of ids or text");
        Self { path: path.into(), wanted, options: TextOptions::default() }
    }

    /// Takes the wanted columns from these, each a name in the header or a position from 1.
    /// With none, they are detected.
    #[must_use]
    pub fn columns(mut self, chosen: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let chosen = Vec::from_iter(chosen.into_iter().map(|name| name.into().trim().to_owned()));
        self.wanted.chosen = Some(chosen).filter(|chosen| !chosen.is_empty());
        self
    }

    /// Overrides detection.
    #[must_use]
    pub fn text(self, options: TextOptions) -> Self {
        Self { options, ..self }
    }

    /// Where the table is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives `row` this worker's share of the rows, those of each file in the order of their lines.
    /// Collective.
    ///
    /// An error from `row` gets the file and line put in front of it. Of several errors, that of
    /// the first line is returned on every worker.
    pub fn read(&self, worker: &Worker, mut row: impl FnMut(&Row<'_>) -> Result<()>) -> Result<()> {
        self.read_all(worker, &mut row)
    }

    fn read_all(&self, worker: &Worker, rows: &mut dyn Rows) -> Result<()> {
        if let Some(table) = MemoryTables::find(worker, &self.path) {
            return self.memory_shape(worker, &*table)?.read_memory(worker, &*table, self, rows);
        }
        let mut reader = TableParts { table: self, worker, first: None, rows };
        let mut parts = parts(worker, &self.path)?;
        parts.iter_mut().for_each(|part| part.may_hold_zeros = self.options.may_hold_zeros);
        read_parts(worker, &parts, self.options.encoding, &mut reader)
    }

    /// Reads one file, which follows the `first` of its folder if it is not that. Collective among
    /// the file's readers.
    pub(super) fn read_part(
        &self,
        worker: &Worker,
        source: &mut Source,
        first: Option<&Shape>,
        rows: &mut dyn Rows,
    ) -> Result<Shape> {
        if source.facts.wrapping.is_parquet {
            #[cfg(feature = "parquet")]
            return self.read_parquet(worker, source, first, rows);
            #[cfg(not(feature = "parquet"))]
            return Err(Error::missing_feature("Parquet", "parquet"));
        }
        if json::recognises(source) {
            return self.read_json(worker, source, first, rows);
        }
        self.read_delimited(worker, source, first.filter(|first| first.delimiter.is_some()), rows)
    }

    /// How delimited text that starts with `head` is laid out.
    pub(super) fn layout<'a>(&self, head: &'a str) -> Layout<'a> {
        Layout::detect(head, &self.wanted, &self.options)
    }

    /// The shape of a file that names its columns and gives them types. It follows the `first` of
    /// its folder, unless its names are known ones.
    fn typed_shape(
        &self,
        source: &Source,
        first: Option<&Shape>,
        header: Vec<String>,
        is_numeric: &dyn Fn(usize) -> bool,
    ) -> Result<Shape> {
        let (readers, path) = (&source.readers, &source.path);
        let first = first.filter(|first| first.header.is_some() && !self.wanted.is_header(&header));
        let places = match first.and_then(|first| first.places_under(&header)) {
            Some(places) => places,
            None => {
                first.inspect(|first| first.warn_of_other_header(readers, source, &header));
                self.pick(readers, path, Some(&header), header.len(), is_numeric)?.places
            }
        };
        Ok(Shape { keys: partition_keys(path), ..self.named_shape(path, header, places) })
    }

    fn named_shape(&self, path: &Path, header: Vec<String>, places: Vec<Option<usize>>) -> Shape {
        Shape {
            path: path.to_owned(),
            columns: self.wanted.columns.clone(),
            places,
            keys: Vec::new(),
            if_end_is_constant: None,
            header: Some(header),
            widest: None,
            delimiter: None,
            decimal: self.options.decimal.unwrap_or(Decimal::Likely('.')),
            is_binary: false,
        }
    }
}

/// A table whose parts are being read.
struct TableParts<'a> {
    table: &'a Table,
    worker: &'a Worker,
    first: Option<Shape>,
    rows: &'a mut dyn Rows,
}

impl PartReader for TableParts<'_> {
    fn read(&mut self, source: &mut Source) -> Result<()> {
        let shape = self.table.read_part(self.worker, source, self.first.as_ref(), self.rows)?;
        self.first.get_or_insert(shape);
        Ok(())
    }
}
