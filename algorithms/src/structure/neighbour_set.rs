//! One vertex's neighbours, to be intersected with many lists.

use superstep::ProcessIndex;

/// The bit map has this many words, which fit the first-level cache whatever the size of the graph.
const WORDS: usize = 1 << 11;
/// The entries of a list that are tested together.
const BLOCK: usize = 256;

/// A bit map rules out most of a list without a branch, and a small hash table confirms the rest.
pub(super) struct NeighbourSet {
    bits: Box<[u64; WORDS]>,
    members: Vec<ProcessIndex>,
    /// Open addressing: each entry is a member and its place plus one, or else zeros.
    table: Vec<(ProcessIndex, u32)>,
    shift: u32,
    candidates: [u8; BLOCK],
}

impl NeighbourSet {
    pub fn new() -> Self {
        let (bits, members, table) = (bytemuck::zeroed_box(), Vec::new(), Vec::new());
        Self { bits, members, table, shift: 0, candidates: [0; BLOCK] }
    }

    #[inline]
    fn entry(&self, vertex: ProcessIndex) -> usize {
        (u64::from(vertex.0).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    /// Makes these distinct vertices the members.
    pub fn assign(&mut self, members: &[ProcessIndex]) {
        self.members.drain(..).for_each(|old| self.bits[old.get() / 64 % WORDS] = 0);
        self.members.extend_from_slice(members);
        let size = (8 * members.len()).max(2).next_power_of_two();
        self.shift = 64 - size.ilog2();
        self.table.clear();
        self.table.resize(size, Default::default());
        for (place, &member) in (1..).zip(members) {
            self.bits[member.get() / 64 % WORDS] |= 1 << (member.0 % 64);
            let mut entry = self.entry(member);
            while self.table[entry].1 != 0 {
                entry = (entry + 1) & (size - 1);
            }
            self.table[entry] = (member, place);
        }
    }

    /// Calls `found` for each member that is in `list`, with its place here and there.
    #[inline]
    pub fn intersect(&mut self, list: &[ProcessIndex], mut found: impl FnMut(usize, usize)) {
        for (number, block) in list.chunks(BLOCK).enumerate() {
            let mut count = 0;
            for (place, vertex) in block.iter().enumerate() {
                self.candidates[count % BLOCK] = place as u8;
                count += (self.bits[vertex.get() / 64 % WORDS] >> (vertex.0 % 64) & 1) as usize;
            }
            for place in self.candidates[..count].iter().map(|&place| usize::from(place)) {
                let mut entry = self.entry(block[place]);
                while let (member, here @ 1..) = self.table[entry] {
                    if member == block[place] {
                        found(here as usize - 1, number * BLOCK + place);
                        break;
                    }
                    entry = (entry + 1) & (self.table.len() - 1);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vertices_that_share_a_bit_are_told_apart() {
        let (mut set, mut found, alias) = (NeighbourSet::new(), Vec::new(), 64 * WORDS as u32);
        set.assign(&[ProcessIndex(9)]);
        set.assign(&[0, 599, 7 + alias].map(ProcessIndex));
        set.intersect(&Vec::from_iter((0..600).map(ProcessIndex)), |a, b| found.push((a, b)));
        assert_eq!(found, [(0, 0), (1, 599)]);
    }
}
