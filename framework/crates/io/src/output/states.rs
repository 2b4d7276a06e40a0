//! Writing a value for each vertex.

use std::cmp::Ordering;

use superstep_core::{Phase, Result, States};

use super::{Heading, OutputFile, Value};

impl OutputFile {
    /// Writes the columns `vertex` and `title` in id order, and finishes the file. Collective.
    pub fn write_states<T: Value>(self, states: States<T>, title: &str) -> Result<()> {
        self.worker.enter(Phase::Write);
        let headings = headings(&states, title);
        let rows = self.worker.sort_by(states.into_rows(), |a, b| a.0.cmp(&b.0))?;
        self.write_table(headings, rows)
    }

    /// Writes the `top` vertices whose values come first in `order`, ties in id order; without
    /// `top`, does as [`write_states`](Self::write_states). Collective.
    pub fn write_top<T: Value>(
        self,
        states: States<T>,
        title: &str,
        top: Option<usize>,
        order: impl Fn(&T, &T) -> Ordering,
    ) -> Result<()> {
        let Some(k) = top else { return self.write_states(states, title) };
        self.worker.enter(Phase::Write);
        let headings = headings(&states, title);
        self.write_table(headings, states.top(k, order)?)
    }
}

fn headings<T: Value>(states: &States<T>, title: &str) -> [Heading; 2] {
    let holds_ids = matches!(T::KIND, super::Cell::Id(_));
    let values = if holds_ids { Heading::ids(title, states.names()) } else { Heading::new(title) };
    [Heading::ids("vertex", states.names()), values]
}
