//! Messages: their types, how they combine, and how a vertex sees them.

mod combiner;
mod inbox;

pub use combiner::{Bounded, Combiner, Each, Max, Message, Min, Sum};
pub use inbox::Inbox;

/// One message of the message type `M`.
pub(crate) type Value<M> = <M as Message>::Value;
