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

use super::{
    backward::{Backward, Remainder},
    sums::Sums,
    walkers::{ENDED, Walkers},
};
use crate::simrank::{Query, classes::NO_CLASS, probe::Diagonal};

/// The shares of the residual for the remainders, for terms too small to keep, for the solver, and
/// for tests that have passed wrongly. The rest is for products of errors.
const REMAINDER_SHARE: f64 = 0.84;
const LUMPED_SHARE: f64 = 0.08;
const SOLVER_SHARE: f64 = 0.02;
const MISTAKE_SHARE: f64 = 0.03;
/// The pairs of walks between two looks at the test.
const PAIRS: usize = 512;
/// The test bets that meetings are this many times rarer than it may allow.
const TILT: f64 = 5.0;

/// D(class) + `constant` + the sum of each term's weight times D of its class = 1.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Equation {
    class: u32,
    constant: f64,
    terms: Vec<(u32, f32)>,
}

/// The rarity L for which wrong passes take more than their share of a given score with a chance below
/// `failure`.
///
/// Remainders that add k times what is allowed pass with a chance of at most exp(-k L). A score
/// is off by a weighted mean of the residuals, so Markov's inequality applies to their excess.
pub(super) fn rarity(failure: f64) -> f64 {
    (1.0 / (8.0 * MISTAKE_SHARE * failure)).ln().max(8.0)
}

pub(super) struct EquationMaker {
    by_class: Sums,
    pairs: Walkers,
    partners: Walkers,
}

impl EquationMaker {
    pub fn new(query: &Query) -> Self {
        Self {
            by_class: Sums::new(query.classes.core as usize),
            pairs: Walkers::default(),
            partners: Walkers::default(),
        }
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
            backward.exact(class, residual / 4f64.powi(attempt + 2));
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
                (class != NO_CLASS).then_some((class, [term]))
            }));
        }
        // A term whose D is nearly known takes the least that it may be, which keeps the error's sign.
        let doubt = |&(class, weight): &(u32, f64)| weight * known[class as usize].uncertainty;
        let mut terms = Vec::new();
        self.by_class.drain(|class, [weight]| terms.push((class, weight)));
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
        let most = 2.0 * mass * query.decay;
        if most <= allowed {
            return true;
        }
        // What a batch would see if the remainders added just what is allowed.
        let (expected, mut evidence) = (PAIRS as f64 * allowed / most, 0.0);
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
        let (Self { pairs, partners, .. }, mut place) = (self, 0);
        let starts = Vec::from_iter((0..PAIRS).map(|stratum| {
            let drawn = stratum as f64 + random.fraction();
            place += ends[place..ends.len() - 1].iter().take_while(|&&end| end <= drawn).count();
            remainders[place]
        }));
        // Those that start later come last, and their partners take more steps to catch up.
        partners.at.clear();
        partners.at.resize(PAIRS, members[class][0]);
        for step in 0..starts[PAIRS - 1].steps {
            partners.step(starts.partition_point(|start| start.steps <= step), incoming, random);
        }
        let both = starts.iter().zip(&partners.at);
        pairs.at.extend(both.flat_map(|(start, &partner)| [members[start.class][0], partner]));
        // The caller has counted the chance of taking the first step.
        pairs.thin::<2>(1.0, random, |_| true);
        let mut meetings = 0;
        while !pairs.at.is_empty() {
            pairs.step(0, incoming, random);
            pairs.thin(query.decay, random, |[one, other]| {
                meetings += usize::from((one == other) & (one != ENDED));
                one != other
            });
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
