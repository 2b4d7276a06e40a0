//! Watching a run, and stopping it.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use super::Phase;

/// Something that has happened in a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The run has moved to another phase.
    Phase(Phase),
    /// A part of the current phase, between 0 and 1, is done.
    Progress(f64),
    /// A superstep has ended on every worker.
    #[non_exhaustive]
    Superstep {
        /// Its number, from 0.
        superstep: u64,
        /// The vertices that ran in it.
        active: u64,
        /// The messages that they sent, after combining.
        messages: u64,
    },
    /// A choice that the user may want to know of.
    Note(&'a str),
    /// Something that may make the result other than what the user meant.
    Warning(&'a str),
}

/// Hears of a run's events. The library itself prints nothing.
///
/// It is called on the first worker of the run, which waits for it. Any `Fn(Event)` is one.
pub trait Observer: Send + Sync {
    /// Called once for each event.
    fn observe(&self, event: Event<'_>);
}

impl<F: Fn(Event<'_>) + Send + Sync> Observer for F {
    fn observe(&self, event: Event<'_>) {
        self(event);
    }
}

/// A switch that stops a run from any thread. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the run by its next barrier, with [`ErrorKind::Cancelled`](crate::ErrorKind).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
