//! SimRank as a vertex program on the pair graph.
//!
//! The pair (i, j) points to (a, b) wherever i points to a and j to b. That graph is never built: a
//! pair comes to exist with its first message, and only with i <= j. Superstep k is iteration k, in
//! which a pair receives the change of its score and passes it on. A change below the pruning
//! threshold waits until it has grown past it, so no pair ever lags by more than that.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use superstep::{Inbox, KeyedProgram, KeyedVertex, Master, Max, Result, RunOptions, Sum};

use super::{Query, Scores, Variant, lists::Lists};

/// A score of 1 in a message. Integers add up alike in any order, so that neither ties nor pruning
/// depend on the workers.
const FIXED_POINT_ONE: f64 = (1u128 << 125) as f64;

/// One pair of hubs can send more than memory holds, so the engine's checks between pairs are too
/// rare.
const MESSAGES_BETWEEN_CHECKS: usize = 1 << 16;

/// The scores, and the number of iterations. Collective.
pub(super) fn run(query: &Query) -> Result<(Scores, u64)> {
    let Query { worker, links, .. } = query;
    let outgoing = worker.share(|| Ok(links.outgoing()))?;
    let identity = (worker.index() as u32..outgoing.count()).step_by(worker.peers());
    let first = identity.map(|vertex| ([vertex; 2], FIXED_POINT_ONE as i128));
    let program = PairGraph { query, outgoing, unchecked: 0, health: Ok(()) };
    let outcome = worker.run_keyed(program, first, RunOptions::new())?;
    let scores = outcome.states.into_iter().map(|(pair, state)| (pair, state.score));
    Ok((query.finish(scores)?, outcome.supersteps - 1))
}

struct PairGraph<'a> {
    query: &'a Query<'a>,
    outgoing: Arc<Lists<u32>>,
    /// Messages since the last check of the run, and what that found.
    unchecked: usize,
    health: Result<()>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Pair {
    score: f64,
    /// The part of the score that has not been passed on.
    unsent: f64,
}

impl PairGraph<'_> {
    fn pass_on(&mut self, pair: &mut KeyedVertex<Self>, change: f64) -> Result<()> {
        let Query { worker, links, selection, decay, variant, schedule, .. } = self.query;
        let [i, j] = *pair.key();
        let goes_on = pair.superstep() + 1 < schedule.limit();
        let degree = |vertex: u32| links.incoming[vertex].len() as f64;
        for &a in &self.outgoing[i] {
            let share = FIXED_POINT_ONE * decay * change / degree(a);
            let (listed, feeds) = (selection.is_source(a), goes_on && links.sends[a as usize]);
            for &b in &self.outgoing[j] {
                // Unless i = j this pair stands for (j, i) too, which points to (b, a).
                let copies = match a == b {
                    true if *variant == Variant::Exact => continue,
                    false if i == j && a > b => continue,
                    true if i != j => 2.0,
                    _ => 1.0,
                };
                if listed || (feeds && links.sends[b as usize]) || selection.is_source(b) {
                    pair.send([a.min(b), a.max(b)], (copies * share / degree(b)) as i128);
                }
            }
            self.unchecked += self.outgoing[j].len();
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

    fn compute(&mut self, pair: &mut KeyedVertex<Self>, inbox: Inbox<i128>) {
        let Query { links, decay, variant, prune, .. } = self.query;
        let [i, j] = *pair.key();
        let mut change = inbox.or(0) as f64 / FIXED_POINT_ONE;
        match (i == j && *variant == Variant::Linear, pair.superstep()) {
            // The first iteration replaces the identity by 1 - c, even where no message comes.
            (true, 0) => {}
            (true, 1) => {
                change -= decay;
                pair.halt();
            }
            _ => pair.halt(),
        }
        pair.state_mut().score += change;
        if links.sends[i as usize] && links.sends[j as usize] && !pair.global() {
            pair.aggregate(change.abs());
            pair.state_mut().unsent += change;
            if pair.state().unsent.abs() >= prune.max(f64::MIN_POSITIVE) && self.health.is_ok() {
                let unsent = std::mem::take(&mut pair.state_mut().unsent);
                self.health = self.pass_on(pair, unsent);
            }
        }
    }

    fn master(&self, master: &mut Master<f64, bool>) -> Result<()> {
        self.health.clone()?;
        let change = *master.aggregate();
        // Nothing reads the aggregate of the last iteration.
        if change > 0.0 {
            master.record_change(change);
        }
        *master.global() = self.query.schedule.is_last(master.superstep() + 1, change);
        Ok(())
    }

    fn describe(&self) -> String {
        self.query.describe("pairs")
    }
}
