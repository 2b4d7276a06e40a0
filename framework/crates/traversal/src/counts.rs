//! Counting how often each vertex is reached.

use superstep_core::pages;
use superstep_io::store::Number;

use crate::sets::{Member, Set, interleave};

/// Once this fraction of the vertices is reached, finding them by a scan is faster than sorting.
const DENSE: usize = 32;

/// Above this many vertices, pages that are never counted in cost no memory.
const LAZY_ABOVE: usize = 1 << 22;

/// Up to this many threads in a process, each keeps its counters between steps.
const FEW_THREADS: usize = 4;

/// A count for every vertex.
///
/// Among many threads, each lists what it reaches, and has a counter for every vertex only during a
/// step that reaches a [`DENSE`] part of them.
pub(super) struct VertexCounts {
    vertices: usize,
    keeps_counters: bool,
    /// Empty while `listed` stands in for it.
    counts: Vec<u32>,
    listed: Vec<Member>,
    /// The vertices with counts, unless there may be many.
    reached: Option<Vec<Number>>,
}

impl VertexCounts {
    pub fn new(vertices: usize, threads: usize) -> Self {
        let keeps_counters = threads <= FEW_THREADS;
        let counts = match vertices {
            _ if !keeps_counters => Vec::new(),
            ..=LAZY_ABOVE => pages::filled(0, vertices),
            _ => vec![0; vertices],
        };
        Self { vertices, keeps_counters, counts, listed: Vec::new(), reached: Some(Vec::new()) }
    }

    /// Adds `members`, which come one for one from a list of this `length`.
    #[inline]
    fn add(&mut self, length: usize, members: impl Iterator<Item = Member>) {
        if self.counts.is_empty() {
            if self.listed.len() + length <= self.vertices / DENSE {
                return self.listed.extend(members);
            }
            (self.counts, self.reached) = (pages::zeroed(self.vertices), None);
            self.listed.drain(..).for_each(|[vertex, count]| self.counts[vertex as usize] += count);
        }
        let counts = &mut self.counts[..];
        self.reached.take_if(|reached| reached.len() + length > counts.len() / DENSE);
        match &mut self.reached {
            None => members.for_each(|[vertex, count]| counts[vertex as usize] += count),
            Some(reached) => members.for_each(|[vertex, count]| {
                reached.extend((counts[vertex as usize] == 0).then_some(vertex));
                counts[vertex as usize] += count;
            }),
        }
    }

    /// Counts each distinct vertex of a sorted row once.
    #[inline]
    pub fn add_row(&mut self, ends: &[Number]) {
        let mut previous = Number::MAX;
        let once = |&end: &Number| [end, u32::from(std::mem::replace(&mut previous, end) != end)];
        self.add(ends.len(), ends.iter().map(once));
    }

    /// Counts each of this many `vertices`, repeats included.
    pub fn add_each(&mut self, length: usize, vertices: impl Iterator<Item = Number>) {
        self.add(length, vertices.map(|vertex| [vertex, 1]));
    }

    /// All vertices with counts, which return to zero.
    pub fn drain(&mut self) -> Set {
        if self.counts.is_empty() {
            let mut set = std::mem::take(&mut self.listed);
            set.sort_unstable_by_key(|member| member[0]);
            set.dedup_by(|later, first| {
                first[1] += if later[0] == first[0] { later[1] } else { 0 };
                later[0] == first[0]
            });
            return set;
        }
        let counts = &mut self.counts[..];
        if let Some(mut reached) = self.reached.replace(Vec::new()) {
            reached.sort_unstable();
            let member = |vertex| [vertex, std::mem::take(&mut counts[vertex as usize])];
            return reached.into_iter().map(member).collect();
        }
        let size = counts.iter().filter(|&&count| count > 0).count();
        let (mut set, mut next) = (pages::zeroed(size + 1), 0);
        for (vertex, count) in (0..).zip(counts) {
            // Without a branch, which would be mispredicted every other time.
            set[next] = [vertex, *count];
            next += usize::from(std::mem::take(count) > 0);
        }
        set.truncate(size);
        if !self.keeps_counters {
            self.counts = Vec::new();
        }
        set
    }

    /// One set of several, with the counts of each vertex added up.
    pub fn merge(&mut self, mut sets: Vec<Set>) -> Set {
        sets.retain(|set| !set.is_empty());
        match &sets[..] {
            [] | [_] => return sets.pop().unwrap_or_default(),
            [first, second] => return interleave(first, second),
            _ => {}
        }
        sets.into_iter().for_each(|set| self.add(set.len(), set.into_iter()));
        self.drain()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn lists_and_counters_agree_with_a_map() {
        for threads in [1, 64] {
            let mut counts = VertexCounts::new(1000, threads);
            for rows in [0, 3, 200, 5, 200] {
                let mut expected = BTreeMap::new();
                for row in 0..rows {
                    counts.add_row(&[row % 2, row % 2, 2 + row * 3]);
                    for end in [row % 2, 2 + row * 3] {
                        *expected.entry(end).or_insert(0) += 1;
                    }
                }
                assert_eq!(counts.drain(), Set::from_iter(expected.into_iter().map(Into::into)));
                assert_eq!(counts.counts.is_empty(), threads > FEW_THREADS);
            }
        }
    }
}
