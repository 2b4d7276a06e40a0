//! Which parts of a graph one worker may read by itself.

use superstep_core::Result;

use super::{
    Load,
    konect::{self, Konect},
    mtx, networkx,
};
use crate::{
    Format,
    source::{PartReader, Source, decode::Wrapping},
};

/// What selects the parser of a part.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Form {
    format: Format,
    is_networkx: bool,
}

/// A graph whose parts are being read.
pub(super) struct GraphParts<'a, 'b> {
    load: &'a mut Load<'b>,
    /// The format of the first part, until that is read.
    pending: Option<Format>,
    first: Option<(Form, Option<Konect>)>,
}

impl<'a, 'b> GraphParts<'a, 'b> {
    pub fn new(load: &'a mut Load<'b>) -> Self {
        Self { load, pending: None, first: None }
    }
}

impl Form {
    fn of(format: Format, source: &Source) -> Self {
        Self { format, is_networkx: networkx::recognises(source) }
    }
}

impl PartReader for GraphParts<'_, '_> {
    fn skips(&self, source: &Source) -> bool {
        // A banner is a comment, and one without entries belongs to a file that is cut short.
        source.is_empty() && !mtx::recognises(source)
    }

    fn begin(&mut self, first: &Source) -> Result<bool> {
        let format = self.load.format_of(first)?;
        self.pending = Some(format);
        self.first = Some((Form::of(format, first), Konect::of(first)));
        if super::documents::is_document(format) {
            return Ok(false);
        }
        // These declare their sizes and number their vertices, which takes all workers.
        if matches!(
            format,
            Format::Mtx | Format::Dimacs | Format::Metis | Format::Matrix | Format::Pages
        ) || konect::is_dynamic(first)
        {
            return Ok(false);
        }
        if format == Format::Edges && !networkx::recognises(first) {
            // The estimate of memory depends on it.
            self.load.heed(Konect::of(first));
        }
        self.load.expect(first.facts.estimated_lines).map(|()| true)
    }

    fn follows_first(&self, source: &Source) -> bool {
        let format = self.load.evident_format(source).ok().flatten();
        self.first.zip(format).is_some_and(|((form, konect), format)| {
            Form::of(format, source) == form
                && !konect::is_dynamic(source)
                && Konect::of(source).is_none_or(|own| Some(own) == konect)
        })
    }

    fn read(&mut self, source: &mut Source) -> Result<()> {
        let load = &mut *self.load;
        let format = self.pending.take().map_or_else(|| load.format_of(source), Ok)?;
        load.read_source(source, format)?;
        let Wrapping { compression, encoding, is_parquet, .. } = &source.facts.wrapping;
        load.detect("compression", compression.as_deref().unwrap_or("none"));
        if !is_parquet {
            load.detect("encoding", encoding.as_deref().unwrap_or("utf-8"));
            load.detect("line_ends", source.line_ends());
        }
        Ok(())
    }

    fn merge(&mut self) -> Result<()> {
        let load = &mut *self.load;
        load.weighted = load.worker.any(load.weighted)?;
        load.properties = load.worker.broadcast(|| Ok(load.properties.clone()))?;
        Ok(())
    }
}
