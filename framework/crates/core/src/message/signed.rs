//! Messages that know their sender.

use serde::{Deserialize, Serialize};

use super::Bounded;
use crate::id::VertexId;

/// A value and the vertex that sent it, from [`Vertex::signed`](crate::Vertex::signed).
///
/// With `Each<Signed<T>>` a vertex can answer every sender. `Min<Signed<T>>` keeps the least value
/// with its sender, and of equal values that of the lowest id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Signed<T> {
    /// What was sent.
    pub value: T,
    /// Who sent it.
    pub sender: VertexId,
}

impl<T: Bounded> Bounded for Signed<T> {
    const LOWEST: Self = Self { value: T::LOWEST, sender: VertexId::LOWEST };
    const HIGHEST: Self = Self { value: T::HIGHEST, sender: VertexId::HIGHEST };
}
