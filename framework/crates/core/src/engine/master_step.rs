//! The counts of a superstep, and the master step that follows from them.

use serde::{Deserialize, Serialize};

use super::Ending;
use crate::{
    error::Result,
    message::Combiner,
    program::{Master, Shared, Step},
};

/// The counts of a superstep, for some workers or for all.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    pub active: u64,
    pub messages: u64,
    /// Whether anything but mail keeps the program going.
    pub has_active: bool,
}

impl Counts {
    pub fn add(&mut self, other: Self) {
        self.active += other.active;
        self.messages += other.messages;
        self.has_active |= other.has_active;
    }

    pub fn is_idle(self) -> bool {
        self.messages == 0 && !self.has_active
    }
}

/// What follows from a master step.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pub step: Step,
    pub ending: Option<Ending>,
    pub wake_all: bool,
}

impl<A, G: Default> Shared<A, G> {
    pub(super) fn new<C: Combiner<Value = A>>(seed: u64) -> Self {
        Self { superstep: 0, seed, aggregated: C::identity(), global: G::default() }
    }

    /// Runs the master step on the totals of all workers, and moves on to the next superstep.
    pub(super) fn conclude(
        &mut self,
        (counts, aggregate): (Counts, A),
        cap: Option<u64>,
        run_master: impl FnOnce(&mut Master<A, G>) -> Result<()>,
    ) -> Result<Verdict> {
        self.aggregated = aggregate;
        let mut master = Master {
            superstep: self.superstep,
            aggregate: &self.aggregated,
            global: &mut self.global,
            idle: counts.is_idle(),
            change: None,
            stop: false,
            wake_all: false,
        };
        run_master(&mut master)?;
        let Master { idle, change, stop, wake_all, .. } = master;
        self.superstep += 1;
        let ending = if stop {
            Some(Ending::Stopped)
        } else if idle && !wake_all {
            Some(Ending::Halted)
        } else {
            cap.filter(|&cap| self.superstep >= cap).map(|_| Ending::Capped)
        };
        let Counts { active, messages, .. } = counts;
        Ok(Verdict {
            step: Step { active, messages, change, more: ending.is_none() },
            ending,
            wake_all,
        })
    }
}
