//! A worker's ladders, and the rounds in which their steps have moved.
//!
//! Differential's own `reduce` replays a vertex's history at every later round in which it has an
//! offer. This relies on a batch being finished before the next starts, and asks for a round only
//! where a step has moved.

use std::collections::BTreeMap;

use super::ladder::{Ladder, Round, Step};
use crate::{VertexKey, graph::Keys};

pub(super) struct Least {
    keys: Keys,
    /// By slot.
    ladders: Vec<Ladder>,
    unreviewed: Vec<VertexKey>,
    /// A vertex whose offers have changed again stays in its old list too.
    agenda: BTreeMap<Round, Vec<VertexKey>>,
    /// The vertices whose steps have moved in this batch.
    moved: Vec<VertexKey>,
}

impl Least {
    pub fn new(keys: Keys) -> Self {
        let (ladders, unreviewed, agenda, moved) = Default::default();
        Self { keys, ladders, unreviewed, agenda, moved }
    }

    /// Changes the count of an offer to a vertex.
    #[inline]
    pub fn offer(&mut self, key: VertexKey, offer: Step, count: i32) {
        let slot = self.keys.slot(key);
        if slot >= self.ladders.len() {
            self.ladders.resize(slot + 1, Ladder::default());
        }
        self.unreviewed.extend(self.ladders[slot].add(offer, count).then_some(key));
    }

    /// The steps of a vertex that have been spread.
    pub fn told(&self, key: VertexKey) -> &[Step] {
        self.ladders.get(self.keys.slot(key)).map_or(&[], Ladder::told)
    }

    /// The first round in which a step has moved, by the offers so far.
    pub fn next_round(&mut self) -> Option<Round> {
        for key in self.unreviewed.drain(..) {
            let ladder = &mut self.ladders[self.keys.slot(key)];
            let before = ladder.due;
            ladder.review();
            if let Some(round) = ladder.due.filter(|_| ladder.due != before) {
                self.agenda.entry(round).or_default().push(key);
            }
        }
        loop {
            let mut first = self.agenda.first_entry()?;
            let round = *first.key();
            let is_stale = |key: &mut _| self.ladders[self.keys.slot(*key)].due != Some(round);
            while first.get_mut().pop_if(is_stale).is_some() {}
            if !first.get().is_empty() {
                return Some(round);
            }
            first.remove();
        }
    }

    /// Gives `change` each code that starts or stops being a step in a `round` that is complete, in
    /// the order of the vertices.
    pub fn tell(&mut self, round: Round, mut change: impl FnMut(VertexKey, u64, i32)) {
        let mut listed = self.agenda.remove(&round).unwrap_or_default();
        listed.sort_unstable();
        for key in listed {
            let ladder = &mut self.ladders[self.keys.slot(key)];
            if ladder.due == Some(round) {
                ladder.tell(round, |code, count| change(key, code, count));
                ladder
                    .due
                    .into_iter()
                    .for_each(|due| self.agenda.entry(due).or_default().push(key));
                self.moved.push(key);
            }
        }
    }

    /// Each vertex whose steps have moved since the last call, in order, with its least code.
    pub fn take_moved(&mut self) -> Vec<(VertexKey, Option<u64>)> {
        let mut moved = std::mem::take(&mut self.moved);
        moved.sort_unstable();
        moved.dedup();
        moved.into_iter().map(|key| (key, self.told(key).last().map(|step| step.1))).collect()
    }
}
