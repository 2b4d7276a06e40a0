//! Messages: their types, how they combine, and how a vertex sees them.

mod array;
mod combiner;
mod inbox;
mod signed;

pub use array::Array;
pub use combiner::{Bounded, Combiner, Each, Max, Message, Min, Sum};
pub use inbox::Inbox;
pub(crate) use inbox::misread_inbox;
pub use signed::Signed;

/// One message of the message type `M`.
pub(crate) type Value<M> = <M as Message>::Value;
