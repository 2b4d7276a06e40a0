//! Where walks from a class go, against the edges: exactly while that is cheap, and then by sampling.
//!
//! The *mass* at a vertex after t steps is c^t times the chance that a walk stands there. A class
//! passes its mass on exactly if each parent gets at least a *grain*. What is too fine for that
//! cannot just be dropped, since it may gather again at a hub.

use std::sync::Arc;

use superstep::Random;

use super::{sums::Sums, walkers::Walkers};
use crate::simrank::{
    Query,
    classes::{Classes, NO_CLASS},
    links::Links,
};

/// The first attempt takes grains this many times finer than the error over the rarity.
const FIRST_GRAIN: f64 = 14.0;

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
    /// Where the walk has started.
    pub class: Option<u32>,
    entries: Vec<(u32, f64)>,
    ends: Vec<usize>,
    /// The mass of the steps after these.
    pub beyond: f64,
}

impl Masses {
    /// The vertices and their masses after one step, after two, and so on.
    pub fn levels(&self) -> impl ExactSizeIterator<Item = &[(u32, f64)]> {
        (0..self.ends.len()).map(|step| self.level(step))
    }

    /// One of those, counted from 0; none past the last.
    pub(super) fn level(&self, step: usize) -> &[(u32, f64)] {
        let Some(&end) = self.ends.get(step) else { return &[] };
        &self.entries[step.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }
}

pub(in crate::simrank) struct Backward {
    links: Arc<Links>,
    classes: Arc<Classes>,
    decay: f64,
    by_vertex: Sums,
    by_class: Sums,
    pub masses: Masses,
    /// Those of the last [`exact`](Self::exact) part, in the order of their steps.
    pub(super) remainders: Vec<Remainder>,
    /// Where the sampled walks stand, and how many stand at each vertex.
    walkers: Walkers,
    counts: Vec<u32>,
}

impl Backward {
    pub fn new(query: &Query) -> Self {
        let vertices = query.classes.of.len();
        Self {
            links: Arc::clone(&query.links),
            classes: Arc::clone(&query.classes),
            decay: query.decay,
            by_vertex: Sums::new(vertices),
            by_class: Sums::new(query.classes.count() as usize),
            masses: Masses::default(),
            remainders: Vec::new(),
            walkers: Walkers::default(),
            counts: vec![0; vertices],
        }
    }

    fn begin(&mut self, class: u32) {
        self.masses.entries.clear();
        self.masses.ends.clear();
        (self.masses.class, self.masses.beyond) = (Some(class), 0.0);
        self.remainders.clear();
        self.by_vertex.add_scaled([self.decay], &self.classes.parents[class], u32::MAX);
    }

    /// Notes the exact masses of a step, and passes on those that are coarse enough.
    fn exact_level(&mut self, grain: f64) {
        let Self { classes, by_vertex, by_class, masses, remainders, decay, .. } = self;
        let first = masses.entries.len();
        by_vertex.drain(|vertex, [mass]| masses.entries.push((vertex, mass)));
        let standing =
            masses.entries[first..].iter().map(|&(at, mass)| (classes.of[at as usize], [mass]));
        by_class.add(standing.filter(|entry| entry.0 != NO_CLASS));
        by_class.drain(|class, [mass]| {
            let parents = &classes.parents[class];
            if mass >= grain * parents.len() as f64 {
                by_vertex.add_scaled([*decay * mass], parents, u32::MAX);
            } else {
                remainders.push(Remainder { steps: masses.ends.len() as u32 + 1, class, mass });
            }
        });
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
        while !(self.by_vertex.is_empty() && self.walkers.at.is_empty()) {
            if self.masses.ends.len() as u64 == depth {
                let mut mass = 0.0;
                self.by_vertex.drain(|_, [more]| mass += more);
                let is_sampled = !std::mem::take(&mut self.walkers.at).is_empty();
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
                self.walkers.at.extend(std::iter::repeat_n(self.classes.members[class][0], count));
            }
            self.walkers.step(0, &self.links.incoming, random);
            self.walkers.thin::<1>(self.decay, random, |_| true);
        }
        f64::from(peaks) * grain
    }

    /// Adds the walkers to the masses from `first` on, and returns the most at one vertex.
    fn add_walkers(&mut self, first: usize, grain: f64) -> u32 {
        let (counts, entries, mut peak) = (&mut self.counts[..], &mut self.masses.entries, 0);
        for &at in &self.walkers.at {
            counts[at as usize] += 1;
            peak = peak.max(counts[at as usize]);
        }
        for (at, mass) in &mut entries[first..] {
            *mass += grain * f64::from(std::mem::take(&mut counts[*at as usize]));
        }
        let mut end = entries.len();
        entries.resize(end + self.walkers.at.len(), (0, 0.0));
        for &at in &self.walkers.at {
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
