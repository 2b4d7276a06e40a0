//! Which partition holds which vertex.

use serde::{Deserialize, Serialize};

use super::Number;

const LONGEST_SHIFT: u32 = 10;
/// A partition gets at least this many stripes, so that their sizes even out.
const STRIPES_EACH: u32 = 256;

/// Runs of `2^shift` consecutive numbers, dealt to the partitions a round at a time.
///
/// Each round starts at a hashed partition, so that no pattern in the ids favours one.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Stripes {
    pub partitions: u32,
    pub shift: u32,
}

impl Stripes {
    pub fn new(partitions: usize, vertices: u32) -> Self {
        let partitions = partitions as u32;
        let shift = (vertices / partitions / STRIPES_EACH).max(1).ilog2().min(LONGEST_SHIFT);
        Self { partitions, shift }
    }

    pub fn is_valid(self) -> bool {
        self.partitions > 0 && self.shift <= LONGEST_SHIFT
    }

    /// The partition of `vertex`, and its slot there. Slots ascend as numbers do.
    #[inline]
    pub fn locate(self, vertex: Number) -> (usize, u32) {
        let stripe = vertex >> self.shift;
        let (round, turn) = (stripe / self.partitions, stripe % self.partitions);
        let partitions = u64::from(self.partitions);
        let first = (u64::from(round.wrapping_mul(0x9e37_79b9)) * partitions) >> 32;
        let partition = first + u64::from(turn);
        let partition = partition.checked_sub(partitions).unwrap_or(partition);
        (partition as usize, round << self.shift | vertex & ((1 << self.shift) - 1))
    }
}
