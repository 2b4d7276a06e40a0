//! The diagonal D for all classes at once, from a sparse linear system.
//!
//! A vertex scores 1 with itself: D(u) plus the sum, over steps t and vertices w, of D(w) times the
//! squared mass at w over c^t (Kusumoto, Maehara and Kawarabayashi, 2014). If all these equations
//! hold to within r, no other score is off by more than c r.
//!
//! The equations come from the [exact](Backward::exact) masses. What the remainders would add is at
//! most twice their mass times the chance that a walk from one meets a walk from u. Pairs of walks
//! test that this is small, and the masses are made finer until it is.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use superstep::{Error, Random, Result};

use super::backward::{Backward, Remainder, pick};
use crate::{
    accumulator::Accumulator,
    simrank::{Query, classes::NO_CLASS, probe::Diagonal},
};

/// The shares of the residual for the remainders, and for terms too small to keep. The rest is for
/// the solver, and for products of errors.
const REMAINDER_SHARE: f64 = 0.85;
const LUMPED_SHARE: f64 = 0.08;
const SOLVER_SHARE: f64 = 0.02;
/// The pairs of walks between two looks at the test.
const PAIRS: usize = 256;
/// The test bets that meetings are this many times rarer than it may allow.
const TILT: f64 = 5.0;

/// D(class) + `constant` + the sum of each term's weight times D of its class = 1.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Equation {
    class: u32,
    constant: f64,
    terms: Vec<(u32, f32)>,
}

pub(super) struct EquationMaker {
    by_class: Accumulator,
    pairs: Vec<[u32; 2]>,
}

impl EquationMaker {
    pub fn new(query: &Query) -> Self {
        Self { by_class: Accumulator::new(query.classes.core as usize), pairs: Vec::new() }
    }

    /// The equation of a class, which is off by more than `residual` with a chance of at most
    /// exp(-`rarity`).
    pub fn equation(
        &mut self,
        query: &Query,
        backward: &mut Backward,
        class: u32,
        known: &[Diagonal],
        [residual, rarity]: [f64; 2],
    ) -> Equation {
        let mut random = Random::new([query.worker.seed(), class.into()]);
        for attempt in 1.. {
            backward.exact(class, residual / 4f64.powi(attempt + 1));
            let allowed = [REMAINDER_SHARE * residual, rarity + f64::from(attempt) * 2f64.ln()];
            if self.are_negligible(query, class, &backward.remainders, allowed, &mut random) {
                break;
            }
        }
        let mut constant = 0.0;
        for (step, level) in backward.masses.levels().enumerate() {
            let scale = query.decay.powi(-1 - step as i32);
            self.by_class.add(level.iter().filter_map(|&(vertex, mass)| {
                let (class, term) = (query.classes.of[vertex as usize], mass * mass * scale);
                constant += if class == NO_CLASS { term } else { 0.0 };
                (class != NO_CLASS).then_some((class, term))
            }));
        }
        // A term whose D is nearly known takes the least that it may be, which keeps the error's sign.
        let doubt = |&(class, weight): &(u32, f64)| weight * known[class as usize].uncertainty;
        let mut terms = Vec::from_iter(self.by_class.drain());
        let mut slack = LUMPED_SHARE * residual;
        let tiny = slack / (2 * terms.len()) as f64;
        let mut lump = |term: &(u32, f64), most: f64| {
            let is_lumped = doubt(term) <= most.min(slack);
            if is_lumped {
                slack -= doubt(term);
                constant += term.1 * known[term.0 as usize].least();
            }
            is_lumped
        };
        terms.retain(|term| !lump(term, tiny));
        terms.sort_unstable_by(|a, b| doubt(a).total_cmp(&doubt(b)));
        terms.retain(|term| !lump(term, f64::INFINITY));
        Equation { class, constant, terms: terms.iter().map(|it| (it.0, it.1 as f32)).collect() }
    }

    /// Whether the `remainders` of a walk from `class` add less than `allowed` to its equation. This
    /// is a sequential test, which says so wrongly with a chance of at most exp(-`rarity`) by
    /// Ville's inequality.
    fn are_negligible(
        &mut self,
        query: &Query,
        class: u32,
        remainders: &[Remainder],
        [allowed, rarity]: [f64; 2],
        random: &mut Random,
    ) -> bool {
        let mass: f64 = remainders.iter().map(|remainder| remainder.mass).sum();
        if 2.0 * mass * query.decay <= allowed {
            return true;
        }
        // What a batch would see if the remainders added just what is allowed.
        let (expected, mut evidence) = (PAIRS as f64 * allowed / (2.0 * mass), 0.0);
        let ends = Vec::from_iter(remainders.iter().scan(0.0, |sum, remainder| {
            *sum += remainder.mass * PAIRS as f64 / mass;
            Some(*sum)
        }));
        for _ in 0..(6.0 * rarity / expected).ceil() as u64 {
            let meetings = self.meetings(query, class, (remainders, &ends), random);
            evidence += expected * (1.0 - 1.0 / TILT) - meetings as f64 * TILT.ln();
            if !(-5.0..rarity).contains(&evidence) {
                break;
            }
        }
        evidence >= rarity
    }

    /// How many of a batch of pairs meet. One walk of each starts at a remainder, by the mass that
    /// `ends` has summed, and the other at `class`.
    fn meetings(
        &mut self,
        query: &Query,
        class: u32,
        (remainders, ends): (&[Remainder], &[f64]),
        random: &mut Random,
    ) -> usize {
        let (incoming, members) = (&query.links.incoming, &query.classes.members);
        let (pairs, mut place) = (&mut self.pairs, 0);
        // Those that start later come last, so their partners take the most steps to catch up.
        let mut steps = Vec::with_capacity(PAIRS);
        for stratum in 0..PAIRS {
            let drawn = stratum as f64 + random.fraction();
            place += ends[place..ends.len() - 1].partition_point(|&end| end <= drawn);
            pairs.push([members[remainders[place].class][0], members[class][0]]);
            steps.push(remainders[place].steps);
        }
        const ENDED: u32 = u32::MAX;
        for step in 0..steps[PAIRS - 1] {
            let behind = steps.partition_point(|&steps| steps <= step);
            for [_, at] in pairs[behind..].iter_mut().filter(|pair| pair[1] != ENDED) {
                let parents = &incoming[*at];
                *at = if parents.is_empty() { ENDED } else { pick(parents, random.bits()) };
            }
        }
        pairs.retain(|pair| pair[1] != ENDED);
        let (bound, mut meetings) = ((query.decay * 2f64.powi(32)) as u64, 0);
        while !pairs.is_empty() {
            let mut kept = 0;
            for place in 0..pairs.len() {
                let (parents, bits) = (pairs[place].map(|at| &incoming[at]), random.bits());
                let next = [pick(parents[0], bits), pick(parents[1], random.bits())];
                let goes_on =
                    (bits & 0xffff_ffff < bound) & !parents[0].is_empty() & !parents[1].is_empty();
                meetings += usize::from(goes_on & (next[0] == next[1]));
                pairs[kept] = next;
                kept += usize::from(goes_on & (next[0] != next[1]));
            }
            pairs.truncate(kept);
        }
        meetings
    }
}

/// D for each core class, from each worker's `equations` for those that are not `known`. Collective.
///
/// The system's eigenvalues are 1 / (1 - q) for some |q| <= c, so Richardson's iteration with steps
/// of 1 - c^2 shrinks the residuals by about c each time.
pub(super) fn solve(
    query: &Query,
    equations: &[Equation],
    known: &[Diagonal],
    residual: f64,
) -> Result<Arc<Vec<f64>>> {
    let (worker, decay) = (query.worker, query.decay);
    let mut diagonal = worker.share_from((), |_| Vec::from_iter(known.iter().map(|it| it.most)))?;
    let tolerance = SOLVER_SHARE * residual;
    for _ in 0..20 * (tolerance.ln() / decay.ln()).ceil() as u64 {
        let excesses =
            Vec::from_iter(equations.iter().map(|Equation { class, constant, terms }| {
                let terms = terms
                    .iter()
                    .map(|&(other, weight)| f64::from(weight) * diagonal[other as usize]);
                (*class, diagonal[*class as usize] + constant + terms.sum::<f64>() - 1.0)
            }));
        if !worker.any(excesses.iter().any(|excess| excess.1.abs() > tolerance))? {
            return Ok(diagonal);
        }
        diagonal = worker.replicate(excesses, |excesses| {
            let mut next = diagonal.to_vec();
            excesses
                .iter()
                .for_each(|&(class, it)| next[class as usize] -= (1.0 - decay * decay) * it);
            next
        })?;
    }
    Err(Error::usage(format!("the method push finds no diagonal at decay {decay}"))
        .with_help("lower --epsilon or --decay, or use --method rows or sample"))
}
