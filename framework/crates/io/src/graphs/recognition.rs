//! Telling a file's format from its first lines and its name.

use superstep_core::{Error, Result};

use super::{
    Load, adjacency, dimacs, documents, edges, giraph, matrix, metis, mtx, networkx, pages,
    unsupported,
};
use crate::{
    Format,
    source::{Source, shown},
    table::json,
};

impl Load<'_> {
    /// Reads one file. Collective among its readers.
    pub(super) fn read_source(&mut self, source: &mut Source, format: Format) -> Result<()> {
        self.detect("format", format);
        if !self.input.columns.is_empty()
            && !documents::is_document(format)
            && !matches!(format, Format::Edges | Format::Parquet)
        {
            return Err(Error::usage(format!("the format {format} has no columns to choose"))
                .with_help("leave out --columns, or pass --format edges")
                .at(shown(&source.path)));
        }
        match format {
            Format::Edges
                if networkx::understands(&self.input.columns) && networkx::recognises(source) =>
            {
                networkx::read(self, source)
            }
            Format::Edges | Format::Parquet => edges::read(self, source),
            Format::Adjacency => {
                let style = *self.lists.get_or_insert_with(|| adjacency::style(source, self.input));
                adjacency::read(self, source, style)
            }
            Format::Matrix => matrix::read(self, source),
            Format::Pages => pages::read(self, source),
            Format::Mtx => mtx::read(self, source),
            Format::Dimacs => dimacs::read(self, source),
            Format::Metis => metis::read(self, source),
            Format::Giraph => giraph::read(self, source),
            _ => documents::read(self, source, format),
        }
    }

    /// The format that is given, or that a file shows.
    pub(super) fn format_of(&mut self, source: &Source) -> Result<Format> {
        if let Some(format) = self.evident_format(source)? {
            return Ok(format);
        }
        unsupported::refuse(source)?;
        Ok(self.weigh_readings(source))
    }

    /// The format of a file, unless that takes a guess.
    pub(super) fn evident_format(&self, source: &Source) -> Result<Option<Format>> {
        let (input, path) = (self.input, shown(&source.path));
        match (input.format, source.facts.wrapping.is_parquet) {
            (None | Some(Format::Parquet | Format::Edges), true) => {
                return Ok(Some(Format::Parquet));
            }
            (Some(format), true) => {
                return Err(Error::input(format!("{path} is Parquet, not {format}"))
                    .with_help("leave out --format"));
            }
            (Some(Format::Parquet), false) => {
                return Err(Error::input(format!("{path} is not a Parquet file"))
                    .with_help("leave out --format"));
            }
            (Some(format), false) => return Ok(Some(format)),
            (None, false) => {}
        }
        if let Some(format) = documents::recognise(source) {
            return Ok(Some(format));
        }
        let name = source.name();
        let is_table = !input.columns.is_empty() || input.text.header == Some(true);
        Ok(Some(if mtx::recognises(source) || name.ends_with(".mtx") {
            Format::Mtx
        } else if dimacs::recognises(source)
            || name.ends_with(".gr") && source.head.starts_with(['c', 'p'])
        {
            Format::Dimacs
        } else if json::recognises(source) || networkx::recognises(source) {
            Format::Edges
        } else if giraph::recognises(source) {
            Format::Giraph
        } else if self.lists.is_some() {
            Format::Adjacency
        } else if self.shape.is_some() || is_table {
            Format::Edges
        } else {
            return Ok(None);
        }))
    }
}
