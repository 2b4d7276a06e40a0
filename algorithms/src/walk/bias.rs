//! The steps of node2vec (Grover and Leskovec, 2016), by rejection sampling as in KnightKing (Yang
//! and others, 2019).
//!
//! A step from v, having come from t, weighs an edge to x by 1/p if x is t, by 1 if t has an edge to
//! x, and by 1/q otherwise. A trial proposes an edge by its plain weight, and throws a dart under
//! the highest factor. Only a dart between the last two factors needs to look at the edges of t.

use std::{
    fmt,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use superstep::{Graph, ProcessIndex, Random, Result};

use super::tracks::Odds;

/// After this many rejections the edges back to t are looked up and weighed exactly, so that the
/// number of trials depends on q alone.
const PLAIN_TRIALS: u32 = 8;

#[derive(Clone, Copy)]
pub(super) struct Bias {
    /// 1/p and 1/q.
    back: f64,
    away: f64,
}

pub(super) enum Verdict {
    Accept,
    Reject,
    /// It depends on whether t has an edge to x: see [`Bias::accepts`].
    Ask,
}

impl Bias {
    /// None if all factors are 1.
    pub fn new(p: f64, q: f64) -> Option<Self> {
        (p != 1.0 || q != 1.0).then(|| Self { back: 1.0 / p, away: 1.0 / q })
    }

    /// Whether a proposal that had to ask is taken, given whether t has an edge to x.
    #[inline]
    pub fn accepts(&self, is_linked: bool) -> bool {
        is_linked == (self.away < 1.0)
    }

    /// The place of an edge among those with these `odds`, and what becomes of it; none at a dead
    /// end. `returns` gives the places of the edges back to t.
    #[inline]
    pub fn propose<O: Odds>(
        &self,
        odds: &[O],
        trial: u32,
        mut random: Random,
        is_return: impl Fn(usize) -> bool,
        returns: impl FnOnce() -> Range<usize>,
    ) -> Option<(usize, Verdict)> {
        let total = Some(O::before(odds, odds.len())).filter(|&total| total > 0.0)?;
        let (lower, upper) = (self.away.min(1.0), self.away.max(1.0));
        let (drawn, dart) = (random.fraction(), random.fraction());
        let onwards = |dart: f64| match dart {
            _ if dart < lower => Verdict::Accept,
            _ if dart < upper => Verdict::Ask,
            _ => Verdict::Reject,
        };
        if trial < PLAIN_TRIALS {
            let (place, dart) = (O::at(odds, drawn * total), dart * upper.max(self.back));
            let back = if dart < self.back { Verdict::Accept } else { Verdict::Reject };
            return Some((place, if is_return(place) { back } else { onwards(dart) }));
        }
        let returns = returns();
        let [first, end] = [returns.start, returns.end].map(|place| O::before(odds, place));
        let (back, others) = ((end - first) * self.back, first + (total - end));
        let beyond = (drawn * (back + others * upper) - back) / upper;
        if beyond < 0.0 || others == 0.0 {
            return Some((returns.start, Verdict::Accept));
        }
        let place = O::at(odds, if beyond < first { beyond } else { end + (beyond - first) });
        // Rounding can lead past the last of the other edges.
        Some((place, if is_return(place) { Verdict::Reject } else { onwards(dart * upper) }))
    }
}

impl fmt::Display for Bias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p {} and q {}", 1.0 / self.back, 1.0 / self.away)
    }
}

/// A Bloom filter of the edges of a process. It spares most questions a search in a row.
pub(super) struct EdgeFilter(Vec<AtomicU64>);

impl EdgeFilter {
    /// Collective.
    pub fn new<O>(graph: &Graph<O>) -> Result<Arc<Self>> {
        let (worker, view) = (graph.worker(), graph.outgoing().process_view());
        let filter = worker.share_from(graph.outgoing().edge_count(), |edges| {
            Self(bytemuck::zeroed_vec(edges.iter().sum::<usize>() / 6 + 1))
        })?;
        for vertex in graph.vertices().map(|vertex| vertex.index()) {
            for &end in view.neighbours(vertex) {
                let (word, bits) = filter.locate(view.index(vertex), end);
                word.fetch_or(bits, Relaxed);
            }
        }
        worker.local_barrier().map(|()| filter)
    }

    #[inline]
    fn locate(&self, from: ProcessIndex, to: ProcessIndex) -> (&AtomicU64, u64) {
        let hash = Random::new([u64::from(from.0) << 32 | u64::from(to.0)]).bits();
        let word = (u128::from(hash) * self.0.len() as u128) >> 64;
        (&self.0[word as usize], 1 << (hash & 63) | 1 << (hash >> 6 & 63) | 1 << (hash >> 12 & 63))
    }

    #[inline]
    pub fn may_hold(&self, from: ProcessIndex, to: ProcessIndex) -> bool {
        let (word, bits) = self.locate(from, to);
        word.load(Relaxed) & bits == bits
    }
}
