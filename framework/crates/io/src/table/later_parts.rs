//! The columns of a folder's later parts, which follow those of the first by their names.

use super::Shape;
use crate::{
    limits::excerpt,
    source::{Readers, Source, partition_keys, shown},
};

impl Shape {
    /// This shape, for a later part that has no header of its own.
    pub(super) fn for_part(&self, source: &Source) -> Self {
        Self { path: source.path.clone(), keys: partition_keys(&source.path), ..self.clone() }
    }

    /// Where a later part's `header` has the columns that were picked here, unless it lacks one.
    pub(super) fn places_under(&self, header: &[String]) -> Option<Vec<Option<usize>>> {
        let own = self.header.as_ref()?;
        let find = |at: usize| match header.get(at) == Some(&own[at]) {
            true => Some(at),
            false => header.iter().position(|title| *title == own[at]),
        };
        self.places.iter().map(|place| place.map_or(Some(None), |at| find(at).map(Some))).collect()
    }

    /// Warns that a later part is read by position, as its `header` has other names than this one.
    pub(super) fn warn_of_other_header(
        &self,
        readers: &Readers,
        source: &Source,
        header: &[String],
    ) {
        let (path, first) = (shown(&source.path), shown(&self.path));
        let [own, other] =
            [self.header.as_deref().unwrap_or_default(), header].map(|it| excerpt(&it.join(",")));
        readers.warn(format_args!(
            "{path} has the columns {other}, but {first} has {own}, so they are matched by \
             position; give the parts one header, or choose positions with --columns"
        ));
    }
}
