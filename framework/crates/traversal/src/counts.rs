//! Counting how often each vertex is reached.

use superstep_core::pages;
use superstep_io::store::Number;

use crate::sets::{Member, Set, interleave};

/// Once this fraction of the vertices is reached, finding them by a scan is faster than sorting.
const DENSE: usize = 32;

/// Above this many vertices, pages that are never counted in cost no memory.
const LAZY_ABOVE: usize = 1 << 22;

/// A counter for every vertex.
pub(super) struct VertexCounts {
    counts: Vec<u32>,
    /// The vertices with counts, unless there may be many.
    reached: Option<Vec<Number>>,
}

impl VertexCounts {
    pub fn new(vertices: usize) -> Self {
        let counts = match vertices {
            ..=LAZY_ABOVE => pages::filled(0, vertices),
            _ => vec![0; vertices],
        };
        Self { counts, reached: Some(Vec::new()) }
    }

    /// Adds `members`, which come one for one from a list of this `length`.
    #[inline]
    fn add(&mut self, length: usize, members: impl Iterator<Item = Member>) {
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

    /// All vertices with counts, which return to zero.
    pub fn drain(&mut self) -> Set {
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
