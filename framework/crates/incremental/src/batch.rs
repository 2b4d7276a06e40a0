//! Changes to a graph's edges that take effect together.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use superstep_core::Error;

use crate::Id;

/// Edges to add and remove, in order. They take effect together or not at all.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Batch {
    pub(super) updates: Vec<Update>,
    /// What is wrong with the lines that gave no update, and how many updates came before each.
    pub(super) malformed: Vec<(usize, Error)>,
    /// Warnings from reading it.
    pub(super) warning: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Update {
    pub adds: bool,
    pub ends: [Id; 2],
    pub weight: Option<f64>,
    /// The file and line, if it was read.
    pub place: Option<Arc<str>>,
}

impl Batch {
    /// A batch that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge of weight 1, beside any that there are.
    #[must_use]
    pub fn add(self, source: impl Into<Id>, target: impl Into<Id>) -> Self {
        self.with(true, [source.into(), target.into()], None)
    }

    /// Adds an edge of this weight, beside any that there are.
    #[must_use]
    pub fn add_weighted(self, source: impl Into<Id>, target: impl Into<Id>, weight: f64) -> Self {
        self.with(true, [source.into(), target.into()], Some(weight))
    }

    /// Removes one edge. Where those from `source` to `target` differ in weight, it is one of
    /// weight 1.
    #[must_use]
    pub fn remove(self, source: impl Into<Id>, target: impl Into<Id>) -> Self {
        self.with(false, [source.into(), target.into()], None)
    }

    /// Removes one edge of this weight.
    #[must_use]
    pub fn remove_weighted(
        self,
        source: impl Into<Id>,
        target: impl Into<Id>,
        weight: f64,
    ) -> Self {
        self.with(false, [source.into(), target.into()], Some(weight))
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.updates.is_empty() && self.malformed.is_empty()
    }

    fn with(mut self, adds: bool, ends: [Id; 2], weight: Option<f64>) -> Self {
        self.updates.push(Update { adds, ends, weight, place: None });
        self
    }

    /// Prefixes `error` with the file and line of the update at `index`.
    pub(super) fn locate(&self, index: usize, error: Error) -> Error {
        match &self.updates[index].place {
            Some(place) => error.at(place),
            None => error.at(format_args!("change {} of the batch", index + 1)),
        }
    }
}
