//! The superstep loop, and the delivery of messages.

mod buckets;
mod dense;
mod driver;
mod effects;
mod keyed;
mod keyed_outbox;
mod mailbox;
mod outbox;
mod rehearsal;
mod run;
mod scatter;
mod shift;
mod snapshot;
mod superstep;
mod tally;
mod topology;

pub(crate) use effects::Effects;
pub use keyed::KeyedOutcome;
pub(crate) use keyed_outbox::KeyedOutbox;
pub use rehearsal::{Rehearsal, Rehearsed};
pub use run::{Delivery, Ending, Outcome, RunOptions};
pub(crate) use topology::Change;
