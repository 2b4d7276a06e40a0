//! Where walks from a class go, against the edges: exactly while that is cheap, and then by sampling.
//!
//! The *mass* at a vertex after t steps is c^t times the chance that a walk stands there. A class
//! passes its mass on exactly if each parent gets at least a *grain*. What is too fine for that
//! cannot just be dropped, since it may gather again at a hub.

use std::sync::Arc;

use superstep::Random;

use crate::{
    accumulator::Accumulator,
    simrank::{
        Query,
        classes::{Classes, NO_CLASS},
        links::Links,
    },
};

/// Mass that has not been passed on from a class.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    pub steps: u32,
    pub class: u32,
    pub mass: f64,
}

/// The masses of a walk, step by step.
#[derive(Default)]
pub(in crate::simrank) struct Masses {
    entries: Vec<(u32, f64)>,
    ends: Vec<usize>,
    /// The mass of the steps after these.
    pub beyond: f64,
}

impl Masses {
    /// The vertices and their masses after one step, after two, and so on.
    pub fn levels(&self) -> impl DoubleEndedIterator<Item = &[(u32, f64)]> + ExactSizeIterator {
        (0..self.ends.len()).map(|level| {
            let start = level.checked_sub(1).map_or(0, |before| self.ends[before]);
            &self.entries[start..self.ends[level]]
        })
    }
}

pub(in crate::simrank) struct Backward {
    links: Arc<Links>,
    classes: Arc<Classes>,
    decay: f64,
    by_vertex: Accumulator,
    by_class: Accumulator,
    pub masses: Masses,
    /// Those of the last [`exact`](Self::exact) part, in the order of their steps.
    pub(super) remainders: Vec<Remainder>,
    /// Where the sampled walks stand, and how many stand at each vertex.
    walkers: Vec<u32>,
    counts: Vec<u32>,
}

/// Moves each walker to a random parent, unless it stops: with chance 1 - `survival`, or for want of
/// a parent.
#[inline]
fn step(links: &Links, walkers: &mut Vec<u32>, survival: f64, random: &mut Random) {
    let (bound, mut kept) = ((survival * 2f64.powi(32)) as u64, 0);
    for place in 0..walkers.len() {
        let (parents, bits) = (&links.incoming[walkers[place]], random.bits());
        // Without a branch on either, the cache misses of many walkers overlap.
        walkers[kept] = pick(parents, bits);
        kept += usize::from((bits & 0xffff_ffff < bound) & !parents.is_empty());
    }
    walkers.truncate(kept);
}

/// The one of `parents` that the high half of `bits` chooses; 0 if there are none.
#[inline(always)]
pub(super) fn pick(parents: &[u32], bits: u64) -> u32 {
    *parents.get(((u128::from(bits) * parents.len() as u128) >> 64) as usize).unwrap_or(&0)
}

impl Backward {
    pub fn new(query: &Query) -> Self {
        let vertices = query.classes.of.len();
        Self {
            links: Arc::clone(&query.links),
            classes: Arc::clone(&query.classes),
            decay: query.decay,
            by_vertex: Accumulator::new(vertices),
            by_class: Accumulator::new(query.classes.count() as usize),
            masses: Masses::default(),
            remainders: Vec::new(),
            walkers: Vec::new(),
            counts: vec![0; vertices],
        }
    }

    fn begin(&mut self, class: u32) {
        self.masses.entries.clear();
        self.masses.ends.clear();
        self.masses.beyond = 0.0;
        self.remainders.clear();
        self.by_vertex.add_scaled(self.decay, &self.classes.parents[class], u32::MAX);
    }

    /// Notes the exact masses of a step, and passes on those that are coarse enough.
    fn exact_level(&mut self, grain: f64) {
        let Self { classes, by_vertex, by_class, masses, remainders, decay, .. } = self;
        let first = masses.entries.len();
        masses.entries.extend(by_vertex.drain());
        let standing =
            masses.entries[first..].iter().map(|&(at, mass)| (classes.of[at as usize], mass));
        by_class.add(standing.filter(|entry| entry.0 != NO_CLASS));
        for (class, mass) in by_class.drain() {
            let parents = &classes.parents[class];
            if mass >= grain * parents.len() as f64 {
                by_vertex.add_scaled(*decay * mass, parents, u32::MAX);
            } else {
                remainders.push(Remainder { steps: masses.ends.len() as u32 + 1, class, mass });
            }
        }
    }

    /// Finds the masses that can be had exactly, and their remainders.
    pub(super) fn exact(&mut self, class: u32, grain: f64) {
        self.begin(class);
        while !self.by_vertex.is_empty() {
            self.exact_level(grain);
            self.masses.ends.push(self.masses.entries.len());
        }
    }

    /// Estimates the masses of at most `depth` steps, without bias. Remainders become independent
    /// walkers of a grain each. Returns the sum, over the steps, of the most that those bring to one
    /// vertex: no score gets more from them.
    fn sampled(&mut self, class: u32, grain: f64, depth: u64, random: &mut Random) -> f64 {
        self.begin(class);
        let mut peaks = 0;
        while !(self.by_vertex.is_empty() && self.walkers.is_empty()) {
            if self.masses.ends.len() as u64 == depth {
                let mass: f64 = self.by_vertex.drain().map(|entry| entry.1).sum();
                let is_sampled = !std::mem::take(&mut self.walkers).is_empty();
                self.masses.beyond =
                    if is_sampled { self.decay.powf(depth as f64 + 1.0) } else { mass };
                break;
            }
            let first = self.masses.entries.len();
            self.exact_level(grain);
            peaks += self.add_walkers(first, grain);
            self.masses.ends.push(self.masses.entries.len());
            for Remainder { class, mass, .. } in self.remainders.drain(..) {
                let count = (mass / grain + random.fraction()) as usize;
                self.walkers.extend(std::iter::repeat_n(self.classes.members[class][0], count));
            }
            step(&self.links, &mut self.walkers, self.decay, random);
        }
        f64::from(peaks) * grain
    }

    /// Adds the walkers to the masses from `first` on, and returns the most at one vertex.
    fn add_walkers(&mut self, first: usize, grain: f64) -> u32 {
        let (counts, entries, mut peak) = (&mut self.counts[..], &mut self.masses.entries, 0);
        for &at in &self.walkers {
            counts[at as usize] += 1;
            peak = peak.max(counts[at as usize]);
        }
        for (at, mass) in &mut entries[first..] {
            *mass += grain * f64::from(std::mem::take(&mut counts[*at as usize]));
        }
        let mut end = entries.len();
        entries.resize(end + self.walkers.len(), (0, 0.0));
        for &at in &self.walkers {
            let count = std::mem::take(&mut counts[at as usize]);
            entries[end] = (at, grain * f64::from(count));
            end += usize::from(count > 0);
        }
        entries.truncate(end);
        peak
    }

    /// Estimates the masses so finely that sampling moves a score by more than `error` with a chance
    /// of at most 2 exp(-`rarity`).
    ///
    /// A walker adds X grains to a score, where the k-th moment of X is at most k! times the first,
    /// since no SimRank score is above 1 (Kac's formula). If walkers add m in all, Bernstein's
    /// inequality bounds the error by 2 sqrt(g L m) + g L for grains of g and a rarity L. The same
    /// inequality bounds m by what was seen.
    pub fn estimate(&mut self, class: u32, depth: u64, [error, rarity]: [f64; 2], seed: u64) {
        let mut grain = error / (FIRST_GRAIN * rarity);
        for attempt in 1.. {
            let seen =
                self.sampled(class, grain, depth, &mut Random::new([seed, class.into(), attempt]));
            // Attempt k may fail with 2^-k of the chance.
            let unit = grain * (rarity + attempt as f64 * 2f64.ln());
            let most = (unit.sqrt() + (unit + seen).sqrt()).powi(2);
            let bound = 2.0 * (unit * most).sqrt() + unit;
            if bound <= error {
                return;
            }
            grain *= (error / bound).powi(2).clamp(0.125, 0.6);
        }
    }
}

/// The first attempt takes grains this many times finer than the error over the rarity.
const FIRST_GRAIN: f64 = 14.0;
