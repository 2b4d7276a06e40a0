//! The superstep loop.
//!
//! In each process the first thread is the [`Coordinator`](coordinator::Coordinator). It decides
//! what a superstep needs, and gives [`Task`](tasks::Task)s to just the threads that have work. Each
//! thread has an [`Engine`](superstep::Engine), which does them.

mod compute;
mod coordinator;
mod driver;
mod edges;
mod keyed;
mod master_step;
mod overlaying;
mod reading;
mod rehearsal;
mod restructure;
mod run;
mod saved_overlay;
mod snapshot;
mod superstep;
mod tasks;
mod topology;

pub use keyed::KeyedOutcome;
pub use rehearsal::{Rehearsal, Rehearsed};
pub use run::{Ending, Outcome, RunOptions};
