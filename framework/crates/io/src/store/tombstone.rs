//! The mark by which a layer removes an edge of an earlier one.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::Direction;

/// An entry in the rows of the same partition. Tombstones order as those entries do.
///
/// An edge has an entry at each end, and so two tombstones, of which one *counts* it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable, Serialize, Deserialize)]
#[repr(transparent)]
pub(super) struct Tombstone(u64);

const LAYER_SHIFT: u32 = 56;
const INCOMING: u64 = 1 << 55;

impl Tombstone {
    pub fn new(layer: usize, direction: Direction, position: usize, counts: bool) -> Self {
        let incoming = if direction == Direction::In { INCOMING } else { 0 };
        Self((layer as u64) << LAYER_SHIFT | incoming | (position as u64) << 1 | u64::from(counts))
    }

    pub fn layer(self) -> usize {
        (self.0 >> LAYER_SHIFT) as usize
    }

    pub fn position(self) -> usize {
        (self.0 % INCOMING / 2) as usize
    }

    pub fn counts(self) -> bool {
        self.0 % 2 == 1
    }
}
