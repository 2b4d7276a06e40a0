//! How often one start reaches each of a worker's vertices, and the highest of those counts.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, hash_map::Entry},
};

use foldhash::HashMap;

use crate::{VertexKey, ranking::contenders};

/// So many more vertices than are asked for stay ranked, which makes ranking anew rare.
const SPARE: usize = 32;

/// Most vertices are reached once or twice and never lead, so only those from a floor up are ranked.
pub(super) struct TopCounts {
    k: usize,
    counts: HashMap<VertexKey, u64>,
    /// How often each vertex is ruled out.
    bars: HashMap<VertexKey, u64>,
    ranked: BTreeSet<(Reverse<u64>, VertexKey)>,
    floor: u64,
    /// How many were ranked when the floor was set.
    first_ranked: usize,
}

impl TopCounts {
    /// Empty counts, of which the highest `k` are wanted.
    pub fn new(k: usize) -> Self {
        let (counts, bars, ranked) = Default::default();
        Self { k, counts, bars, ranked, floor: u64::MAX, first_ranked: 0 }
    }

    /// Changes how often a vertex is reached or, with `is_exclusion`, how often it is ruled out.
    pub fn add(&mut self, key: VertexKey, is_exclusion: bool, change: i64) {
        if let Some(rank) = self.rank(key) {
            self.ranked.remove(&rank);
        }
        match if is_exclusion { &mut self.bars } else { &mut self.counts }.entry(key) {
            Entry::Occupied(entry) if entry.get().wrapping_add_signed(change) == 0 => {
                entry.remove();
            }
            entry => {
                let count = entry.or_default();
                *count = count.wrapping_add_signed(change);
            }
        }
        self.ranked.extend(self.rank(key));
    }

    fn rank(&self, key: VertexKey) -> Option<(Reverse<u64>, VertexKey)> {
        let count = *self.counts.get(&key)?;
        (count >= self.floor && !self.bars.contains_key(&key)).then_some((Reverse(count), key))
    }

    /// The `k` vertices with the highest counts, and any that tie with the last of them.
    pub fn leaders(&mut self) -> impl Iterator<Item = (VertexKey, u64)> {
        let too_few = self.ranked.len() < self.k && self.floor > 1;
        if too_few || self.ranked.len() > 2 * self.first_ranked + SPARE {
            self.rank_anew();
        }
        contenders(&self.ranked, self.k).map(|&(Reverse(count), key)| (key, count))
    }

    fn rank_anew(&mut self) {
        let open = self.counts.iter().filter(|(key, _)| !self.bars.contains_key(key));
        let mut counts = Vec::from_iter(open.map(|(_, &count)| Reverse(count)));
        let last = self.k.saturating_add(SPARE);
        self.floor = if last < counts.len() { counts.select_nth_unstable(last).1.0 } else { 1 };
        self.ranked = self.counts.keys().filter_map(|&key| self.rank(key)).collect();
        self.first_ranked = self.ranked.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use superstep_core::Random;

    #[test]
    fn the_leaders_are_those_of_a_full_sort_as_counts_rise_and_fall() {
        let (mut random, mut top_counts) = (Random::new([1]), TopCounts::new(5));
        let (mut counts, mut barred) = ([0_u64; 300], [false; 300]);
        for batch in 0..2000_u64 {
            for _ in 0..10 {
                let at = random.below(300) as usize;
                // The ceiling rises and falls, so the floor has to go both ways.
                let count = random.below(1 + (batch % 400).abs_diff(200));
                let change = count as i64 - std::mem::replace(&mut counts[at], count) as i64;
                if change != 0 {
                    top_counts.add(VertexKey(at as u32), false, change);
                } else {
                    barred[at] ^= true;
                    top_counts.add(VertexKey(at as u32), true, if barred[at] { 1 } else { -1 });
                }
            }
            let open = (0..300).filter(|&at| counts[at] > 0 && !barred[at]);
            let mut all = Vec::from_iter(open.map(|at| (VertexKey(at as u32), counts[at])));
            all.sort_by_key(|row| Reverse(row.1));
            let least = all.get(4).map_or(0, |row| row.1);
            all.retain(|row| row.1 >= least);
            assert_eq!(Vec::from_iter(top_counts.leaders()), all, "batch {batch}");
        }
    }
}
