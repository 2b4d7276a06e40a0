//! The histories of a worker's vertices, and the rounds in which their improvements have changed.
//!
//! Differential's own `reduce` replays a vertex's history at every later round in which it has an
//! offer. This relies on a batch being finished before the next starts, and schedules a round only
//! where an improvement has changed.

use std::collections::BTreeMap;

use super::history::{DistanceHistory, Improvement, Round};
use crate::{VertexKey, graph::KeyLayout};

pub(super) struct Minima {
    keys: KeyLayout,
    /// By slot.
    histories: Vec<DistanceHistory>,
    unreviewed: Vec<VertexKey>,
    /// A vertex whose offers have changed again stays in its old list too.
    due_by_round: BTreeMap<Round, Vec<VertexKey>>,
    /// The vertices whose improvements have changed in this batch.
    moved: Vec<VertexKey>,
}

impl Minima {
    pub fn new(keys: KeyLayout) -> Self {
        let (histories, unreviewed, due_by_round, moved) = Default::default();
        Self { keys, histories, unreviewed, due_by_round, moved }
    }

    /// Changes the count of an offer to a vertex.
    #[inline]
    pub fn offer(&mut self, key: VertexKey, offer: Improvement, count: i32) {
        let slot = self.keys.slot(key);
        if slot >= self.histories.len() {
            self.histories.resize(slot + 1, DistanceHistory::default());
        }
        self.unreviewed.extend(self.histories[slot].add(offer, count).then_some(key));
    }

    /// The improvements of a vertex that have been emitted.
    pub fn emitted(&self, key: VertexKey) -> &[Improvement] {
        self.histories.get(self.keys.slot(key)).map_or(&[], DistanceHistory::emitted)
    }

    /// The first round in which an improvement has changed, given the offers so far.
    pub fn next_round(&mut self) -> Option<Round> {
        for key in self.unreviewed.drain(..) {
            let history = &mut self.histories[self.keys.slot(key)];
            let before = history.due;
            history.review();
            if let Some(round) = history.due.filter(|_| history.due != before) {
                self.due_by_round.entry(round).or_default().push(key);
            }
        }
        loop {
            let mut first = self.due_by_round.first_entry()?;
            let round = *first.key();
            let is_stale = |key: &mut _| self.histories[self.keys.slot(*key)].due != Some(round);
            while first.get_mut().pop_if(is_stale).is_some() {}
            if !first.get().is_empty() {
                return Some(round);
            }
            first.remove();
        }
    }

    /// Passes `change` each code that starts or stops being an improvement in a complete `round`,
    /// in the order of the vertices.
    pub fn emit(&mut self, round: Round, mut change: impl FnMut(VertexKey, u64, i32)) {
        let mut listed = self.due_by_round.remove(&round).unwrap_or_default();
        listed.sort_unstable();
        for key in listed {
            let history = &mut self.histories[self.keys.slot(key)];
            if history.due == Some(round) {
                history.emit(round, |code, count| change(key, code, count));
                history
                    .due
                    .into_iter()
                    .for_each(|due| self.due_by_round.entry(due).or_default().push(key));
                self.moved.push(key);
            }
        }
    }

    /// Each vertex whose improvements have changed since the last call, in order, with its least
    /// code.
    pub fn take_moved(&mut self) -> Vec<(VertexKey, Option<u64>)> {
        let mut moved = std::mem::take(&mut self.moved);
        moved.sort_unstable();
        moved.dedup();
        moved
            .into_iter()
            .map(|key| (key, self.emitted(key).last().map(|improvement| improvement.1)))
            .collect()
    }
}
