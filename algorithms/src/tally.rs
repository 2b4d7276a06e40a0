//! Sums by key over one row of edges, in space that follows the row and not the graph.

/// A small hash table with open addressing, to be used for row after row.
#[derive(Default)]
pub(crate) struct Tally {
    /// One more than a key, and its sum. All are zero between calls.
    slots: Vec<(u32, u64)>,
    /// The slots in use, and in the end their keys, each with its sum.
    sums: Vec<(u32, u64)>,
}

impl Tally {
    /// The sum for each key of `entries`, in order of appearance. There are at most `most` keys, all
    /// below `u32::MAX`.
    #[inline]
    pub fn sum(&mut self, most: usize, entries: impl Iterator<Item = (u32, u64)>) -> &[(u32, u64)] {
        // A table this empty has few collisions, which alone take a branch.
        let bits = (4 * most).max(512).next_power_of_two().ilog2();
        if self.slots.len() < 1 << bits {
            self.slots.resize(1 << bits, (0, 0));
            self.sums.resize((1 << (bits - 2)) + 1, (0, 0));
        }
        let (slots, sums) = (&mut self.slots[..1 << bits], &mut self.sums[..]);
        let count = entries.fold(0, |count, (key, value)| {
            let mut slot = (u64::from(key).wrapping_mul(GOLDEN) >> (64 - bits)) as usize;
            while slots[slot].0.min(slots[slot].0 ^ (key + 1)) != 0 {
                slot = (slot + 1) & (slots.len() - 1);
            }
            let (held, sum) = slots[slot];
            slots[slot] = (key + 1, sum + value);
            sums[count].0 = slot as u32;
            count + usize::from(held == 0)
        });
        for used in &mut sums[..count] {
            let (held, sum) = std::mem::take(&mut slots[used.0 as usize]);
            *used = (held - 1, sum);
        }
        &sums[..count]
    }
}

/// 2^64 over the golden ratio, for Fibonacci hashing.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
