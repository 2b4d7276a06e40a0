//! The vertex program of the pair graph.
//!
//! Superstep k is iteration k, in which a pair receives the change of its score and passes it on. A
//! change below the pruning threshold waits until it has grown past it, so no pair ever lags by more
//! than that.

use std::cell::Cell;

use serde::{Deserialize, Serialize};
use superstep::{Inbox, KeyedProgram, KeyedVertex, Master, Max, Result, RunOptions, Sum, Worker};

use super::out_lists::{OutLists, Target};
use crate::simrank::{Variant, schedule::Schedule, selection::Selection};

/// A score of 1 in a message. Integers add up alike in any order, so that neither ties nor pruning
/// depend on the workers.
const FIXED_POINT_ONE: f64 = (1u128 << 125) as f64;

/// One pair of hubs can send more than memory holds, so the engine's checks between pairs are too
/// rare.
const MESSAGES_BETWEEN_CHECKS: usize = 1 << 16;

pub(super) struct Settings<'a> {
    pub worker: &'a Worker,
    pub decay: f64,
    pub variant: Variant,
    pub schedule: Schedule,
    pub prune: f64,
    pub selection: &'a Selection,
    pub description: String,
}

pub(super) struct PairGraph<'a> {
    settings: Settings<'a>,
    lists: &'a mut OutLists,
    /// Whether the coming superstep is known to be the last, which needs no lists.
    is_ending: Cell<bool>,
    /// Messages since the last check of the run.
    unchecked: usize,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Pair {
    score: f64,
    /// The part of the score that has not been passed on.
    unsent: f64,
}

impl<'a> PairGraph<'a> {
    /// This worker's pairs with their scores, and the number of iterations. Collective.
    pub fn run(
        settings: Settings<'a>,
        lists: &'a mut OutLists,
    ) -> Result<(impl Iterator<Item = ([u32; 2], f64)> + use<>, u64)> {
        let (worker, starts) = (settings.worker, settings.schedule.limit() > 0);
        let identity = lists.own_numbers().filter(|_| starts);
        let first = identity.map(|vertex| ([vertex; 2], FIXED_POINT_ONE as i128));
        let program = Self { settings, lists, is_ending: Cell::new(false), unchecked: 0 };
        let outcome = worker.run_keyed(program, first, RunOptions::new())?;
        let scores = outcome.states.into_iter().map(|(pair, state)| (pair, state.score));
        Ok((scores, outcome.supersteps - 1))
    }

    fn pass_on(&mut self, pair: &mut KeyedVertex<Self>, change: f64) -> Result<()> {
        let Settings { worker, selection, decay, variant, schedule, .. } = self.settings;
        let [i, j] = *pair.key();
        let goes_on = pair.superstep() + 1 < schedule.limit();
        let is_source = |it: &Target| selection.is_source(it.number);
        // A pair that has no source matters only if it feeds a later iteration.
        let (all, sources) = (self.lists.get(j), std::cell::OnceCell::new());
        for &of_i in self.lists.get(i) {
            let share = FIXED_POINT_ONE * decay * change / of_i.in_degree();
            let (listed, feeds) = (is_source(&of_i), goes_on && of_i.sends());
            let others = match listed || feeds {
                true => all,
                false => {
                    sources.get_or_init(|| Vec::from_iter(all.iter().copied().filter(is_source)))
                }
            };
            for of_j in others {
                let (a, b) = (of_i.number, of_j.number);
                // Unless i = j this pair stands for (j, i) too, which points to (b, a).
                let copies = match a == b {
                    true if variant == Variant::Exact => continue,
                    false if i == j && a > b => continue,
                    true if i != j => 2.0,
                    _ => 1.0,
                };
                if listed || (feeds && of_j.sends()) || is_source(of_j) {
                    pair.send([a.min(b), a.max(b)], (copies * share / of_j.in_degree()) as i128);
                }
            }
            self.unchecked += others.len();
            if self.unchecked >= MESSAGES_BETWEEN_CHECKS {
                self.unchecked = 0;
                worker.check()?;
            }
        }
        Ok(())
    }
}

impl KeyedProgram for PairGraph<'_> {
    type Key = [u32; 2];
    type State = Pair;
    type Message = Sum<i128>;
    /// The largest change of a pair that points to others.
    type Aggregate = Max<f64>;
    /// Whether this is the last iteration.
    type Global = bool;

    fn init(&self, _: &[u32; 2]) -> Pair {
        Pair::default()
    }

    /// The first superstep runs each (i, i) where its list is, and so fetches none.
    fn owner(&self, &[i, j]: &[u32; 2]) -> Option<usize> {
        (i == j).then(|| self.lists.owner(i))
    }

    fn prepare(&mut self, pairs: &mut dyn Iterator<Item = &[u32; 2]>) -> Result<()> {
        if self.is_ending.get() { Ok(()) } else { self.lists.fetch(pairs.flatten().copied()) }
    }

    fn compute(&mut self, pair: &mut KeyedVertex<Self>, inbox: Inbox<i128>) {
        let Settings { decay, variant, prune, .. } = self.settings;
        let [i, j] = *pair.key();
        let mut change = inbox.or(0) as f64 / FIXED_POINT_ONE;
        match (i == j && variant == Variant::Linear, pair.superstep()) {
            // The first iteration replaces the identity by 1 - c, even where no message comes.
            (true, 0) => {}
            (true, 1) => {
                change -= decay;
                pair.halt();
            }
            _ => pair.halt(),
        }
        pair.state_mut().score += change;
        if !pair.global() && !self.lists.get(i).is_empty() && !self.lists.get(j).is_empty() {
            pair.aggregate(change.abs());
            pair.state_mut().unsent += change;
            if pair.state().unsent.abs() >= prune.max(f64::MIN_POSITIVE) {
                let unsent = std::mem::take(&mut pair.state_mut().unsent);
                self.pass_on(pair, unsent).unwrap_or_else(|error| pair.fail(error));
            }
        }
    }

    fn master(&self, master: &mut Master<f64, bool>) -> Result<()> {
        let change = *master.aggregate();
        // Nothing reads the aggregate of the last iteration.
        if change > 0.0 {
            master.record_change(change);
        }
        *master.global() = self.settings.schedule.is_last(master.superstep() + 1, change);
        self.is_ending.set(*master.global());
        Ok(())
    }

    fn describe(&self) -> String {
        self.settings.description.clone()
    }
}
