//! The step between supersteps.

/// What a program sees, and may decide, after a superstep.
///
/// Every worker runs the master step on the same values, so it must depend on nothing else.
pub struct Master<'a, A, G = ()> {
    pub(crate) superstep: u64,
    pub(crate) aggregate: &'a A,
    pub(crate) global: &'a mut G,
    pub(crate) idle: bool,
    pub(crate) change: Option<f64>,
    pub(crate) stop: bool,
    pub(crate) wake_all: bool,
}

impl<'a, A, G> Master<'a, A, G> {
    /// The superstep that has just ended, from 0.
    pub fn superstep(&self) -> u64 {
        self.superstep
    }

    /// What the vertices aggregated in it.
    pub fn aggregate(&self) -> &'a A {
        self.aggregate
    }

    /// The value that every vertex reads from the next superstep on, such as a phase.
    pub fn global(&mut self) -> &mut G {
        self.global
    }

    /// Whether all vertices have halted, with no message or deferral pending. The program then
    /// ends, unless the master wakes them.
    pub fn is_idle(&self) -> bool {
        self.idle
    }

    /// Says how much the superstep changed the result, for statistics and the report.
    pub fn record_change(&mut self, change: f64) {
        self.change = Some(change);
    }

    /// Runs every vertex in the next superstep, halted or not.
    pub fn wake_all(&mut self) {
        self.wake_all = true;
    }

    /// Ends the program. Messages in flight are dropped.
    pub fn stop(&mut self) {
        self.stop = true;
    }
}
