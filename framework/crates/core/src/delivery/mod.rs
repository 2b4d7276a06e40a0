//! How messages get from the vertices that send them to the mailboxes of a process.
//!
//! | form | when | how |
//! |---|---|---|
//! | push | few vertices broadcast | walk their edges, and bin the messages by their targets' threads |
//! | gather | nearly all do | walk all edges of the process, grouped by target |
//! | pull | a large frontier meets few unsettled vertices | those walk their in-edges to the first sender |
//!
//! Each thread has an [`Outbox`](outbox::Outbox) for each direction, and the threads of a process
//! share a [`Channel`](channel::Channel) between those.

mod bins;
pub(crate) mod block;
pub(crate) mod buckets;
pub(crate) mod channel;
pub(crate) mod gather;
pub(crate) mod keyed_outbox;
pub(crate) mod mailbox;
pub(crate) mod outbox;
pub(crate) mod published;
pub(crate) mod pull;
pub(crate) mod push;
mod remote;

/// How broadcasts travel along the edges. It changes time, and floats by their rounding alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// The engine chooses in each superstep, by the share of the edges that carry one.
    #[default]
    Auto,
    /// Walk the edges of all targets. Messages that do not combine are always sparse, and so are
    /// those of a program that takes improvements only, unless it takes its first message only.
    Dense,
    /// Walk the edges of the vertices that broadcast.
    Sparse,
}
