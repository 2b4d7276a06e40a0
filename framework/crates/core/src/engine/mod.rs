//! The superstep loop, and the delivery of messages.

mod checkpointer;
mod driver;
mod keyed;
mod rehearsal;
mod run;
mod snapshot;
mod superstep;
mod tally;
mod topology;

pub use keyed::KeyedOutcome;
pub use rehearsal::{Rehearsal, Rehearsed};
pub use run::{Ending, Outcome, RunOptions};
