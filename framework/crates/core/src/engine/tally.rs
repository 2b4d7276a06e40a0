//! What workers tell each other at the barrier, and the master step that follows from it.

use serde::{Deserialize, Serialize};

use super::Ending;
use crate::{
    error::Result,
    message::Combiner,
    program::{Master, Shared, Step},
};

/// One worker's counts for a superstep, or their total.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Tally<A> {
    pub aggregate: A,
    pub active: u64,
    pub messages: u64,
    /// Whether anything but mail keeps the program going.
    pub restless: bool,
}

impl<A> Tally<A> {
    /// Adds up in worker order: float addition does not commute with arrival order.
    pub fn total<C: Combiner<Value = A>>(tallies: impl Iterator<Item = Self>) -> Self {
        let mut total = Self { aggregate: C::identity(), active: 0, messages: 0, restless: false };
        for tally in tallies {
            C::combine(&mut total.aggregate, tally.aggregate);
            total.active += tally.active;
            total.messages += tally.messages;
            total.restless |= tally.restless;
        }
        total
    }

    pub fn is_quiet(&self) -> bool {
        self.messages == 0 && !self.restless
    }

    /// Runs the master step and moves `shared` on to the next superstep.
    pub fn conclude<G>(
        self,
        shared: &mut Shared<A, G>,
        cap: Option<u64>,
        run_master: impl FnOnce(&mut Master<A, G>) -> Result<()>,
    ) -> Result<Verdict> {
        let (superstep, idle) = (shared.superstep, self.is_quiet());
        let Self { aggregate, active, messages, .. } = self;
        shared.aggregated = aggregate;
        let (aggregate, global) = (&shared.aggregated, &mut shared.global);
        let mut master = Master {
            superstep,
            aggregate,
            global,
            idle,
            change: None,
            stop: false,
            wake_all: false,
        };
        run_master(&mut master)?;
        let Master { change, stop, wake_all, .. } = master;
        shared.superstep += 1;
        let ending = if stop {
            Some(Ending::Stopped)
        } else if idle && !wake_all {
            Some(Ending::Halted)
        } else {
            cap.filter(|&cap| shared.superstep >= cap).map(|_| Ending::Capped)
        };
        Ok(Verdict {
            step: Step { active, messages, change, more: ending.is_none() },
            ending,
            wake_all,
        })
    }
}

pub(super) struct Verdict {
    pub step: Step,
    pub ending: Option<Ending>,
    pub wake_all: bool,
}

impl<A, G: Default> Shared<A, G> {
    pub(super) fn new<C: Combiner<Value = A>>(seed: u64) -> Self {
        Self { superstep: 0, seed, aggregated: C::identity(), global: G::default() }
    }
}
