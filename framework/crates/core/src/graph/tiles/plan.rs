//! Cutting the targets of a process into chunks of work, from a sample of its edges.

use std::ops::Range;

use super::WINDOW;

/// What a target costs beside its edges, in edges.
const TARGET_COST: u64 = 3;
/// What an edge to a hub costs against any other, in sixteenths: its sources lie side by side.
const HUB_EDGE_COST: u64 = 10;
/// A thread's share is halved into at most this many chunks, of at least about this many edges.
/// Small ones come last, for other threads to steal, but each chunk reads all sources anew.
const CHUNKS_EACH: usize = 4;
const LEAST_CHUNK: u64 = 1 << 19;

/// Consecutive targets, which one thread gathers for at a time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Chunk {
    pub targets: Range<usize>,
    /// Its windows, by number.
    pub windows: Range<usize>,
    /// For a word of targets that has too many edges for one chunk: which of them this one has, as
    /// a range of the whole that follows.
    pub piece: Option<(Range<u64>, u64)>,
}

impl Chunk {
    /// The targets that each of `chunks` has to itself: none, for a piece.
    pub fn exclusive_targets(chunks: &[Self]) -> Vec<Range<usize>> {
        let exclusive = |Self { targets, piece, .. }: &Self| match piece {
            Some(_) => targets.start..targets.start,
            None => targets.clone(),
        };
        chunks.iter().map(exclusive).collect()
    }
}

#[derive(Default)]
pub(super) struct Plan {
    pub chunks: Vec<Chunk>,
    pub homes: Vec<Range<usize>>,
    /// The first target of each window.
    pub windows: Vec<usize>,
    /// The window of each word of 64 targets.
    pub window_of: Vec<u32>,
}

impl Plan {
    /// For `threads` threads, and words of targets with about this many `edges` each.
    pub fn new(edges: &[u64], threads: usize) -> Self {
        let hub = (edges.iter().sum::<u64>() / (8 * threads as u64)).max(LEAST_CHUNK / 32);
        let cost = |edges: u64| {
            64 * TARGET_COST + if edges > hub { edges * HUB_EDGE_COST / 16 } else { edges }
        };
        let total: u64 = edges.iter().copied().map(cost).sum();
        let (mut plan, mut word, mut done, mut taken) = (Self::default(), 0, 0, 0);
        for thread in 0..threads as u64 {
            let first = plan.chunks.len();
            let bound = |thread| total * thread / threads as u64;
            for end in halvings(bound(thread)..bound(thread + 1)) {
                // `done` is the cost of the words before `word`, and `taken` how much of it is gone.
                let mut whole = word..word;
                while let Some(size) =
                    edges.get(word).copied().map(cost).filter(|_| done + taken < end)
                {
                    if taken == 0 && (done + size <= end || edges[word] <= hub) {
                        whole.end += 1;
                    } else {
                        plan.add(std::mem::replace(&mut whole, word + 1..word + 1), None);
                        let piece = taken..size.min(end - done);
                        taken = piece.end;
                        plan.add(word..word + 1, Some((piece, size)));
                        if taken < size {
                            break;
                        }
                    }
                    (word, done, taken) = (word + 1, done + size, 0);
                }
                plan.add(whole, None);
            }
            plan.homes.push(first..plan.chunks.len());
        }
        debug_assert_eq!(plan.window_of.len(), edges.len());
        plan
    }

    fn add(&mut self, words: Range<usize>, piece: Option<(Range<u64>, u64)>) {
        if words.is_empty() {
            return;
        }
        // The pieces of a word share its window.
        for word in words.clone().skip(self.window_of.len() - words.start) {
            if (word - words.start).is_multiple_of(WINDOW / 64) {
                self.windows.push(word * 64);
            }
            self.window_of.push(self.windows.len() as u32 - 1);
        }
        let windows = self.window_of[words.start] as usize..self.windows.len();
        self.chunks.push(Chunk { targets: words.start * 64..words.end * 64, windows, piece });
    }
}

/// The ends of a half of `share`, a quarter and so on, and last its own end.
fn halvings(share: Range<u64>) -> impl Iterator<Item = u64> {
    let rests = (1..CHUNKS_EACH).map(move |halving| (share.end - share.start) >> halving);
    rests.filter(|&rest| rest >= LEAST_CHUNK).chain([0]).map(move |rest| share.end - rest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn chunks_cover_every_edge_once_and_split_a_hub_evenly() {
        let mut random = Random::new([1]);
        for threads in [1, 2, 7, 64] {
            let mut edges = Vec::from_iter((0..3000).map(|_| random.below(4000)));
            edges[1500] = edges.iter().sum();
            let (plan, mut covered) = (Plan::new(&edges, threads), vec![0.0; edges.len()]);
            for home in &plan.homes {
                let mut load = 0.0;
                for Chunk { targets, piece, .. } in &plan.chunks[home.clone()] {
                    let part = piece
                        .as_ref()
                        .map_or(1.0, |(it, all)| (it.end - it.start) as f64 / *all as f64);
                    for word in targets.start / 64..targets.end / 64 {
                        covered[word] += part;
                        load += part * edges[word] as f64;
                    }
                }
                assert!(load * (threads as f64) < 1.5 * 2.0 * edges[1500] as f64);
            }
            assert!(covered.iter().all(|part| (part - 1.0).abs() < 1e-9), "{threads} threads");
        }
    }
}
