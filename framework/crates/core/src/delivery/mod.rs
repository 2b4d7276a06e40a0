//! How messages get from the vertices that send them to the mailbox.

pub(crate) mod buckets;
pub(crate) mod dense;
pub(crate) mod keyed_outbox;
pub(crate) mod mailbox;
pub(crate) mod outbox;
pub(crate) mod scatter;
pub(crate) mod shift;

/// How broadcasts travel along the edges. It changes time, and floats by their rounding alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delivery {
    /// Each worker chooses in each superstep, by the share of its edges that carry one.
    #[default]
    Auto,
    /// Walk all edges, grouped by target. Messages that do not combine are always sparse, and so
    /// are those of a program that takes improvements only.
    Dense,
    /// Walk the edges of the vertices that broadcast.
    Sparse,
}
