//! From the masses of a walk to its row of scores, along the edges by Horner's rule.
//!
//! A forward step averages, so dropping values lowers no score by more than the largest of them.
//! The work of a step goes with its mass over its threshold, so the slack is best divided among the
//! steps by the roots of their masses. `N` sources go together, each in a vector lane.

use std::{array, sync::Arc};

use super::{backward::Masses, sums::Sums};
use crate::simrank::{Query, classes::Classes};

/// A mass below this share of the threshold is dropped without a look at what else its vertex has.
const SMALL_SHARE: f64 = 0.2;

pub(in crate::simrank) struct Forward<const N: usize> {
    classes: Arc<Classes>,
    decay: f64,
    by_class: Sums<N>,
    /// The classes that a step passes values on from, and at the end the rows.
    of_classes: Vec<(u32, [f64; N])>,
    /// The same for vertices, each with the lane of a source.
    of_vertices: Vec<(u32, usize, f64)>,
}

/// The threshold of the last of some steps, each with its share and its largest value, if together
/// they may drop `slack`. A step whose values are all below its threshold leaves the rest to others.
fn threshold(steps: &[[f64; 2]], slack: f64) -> f64 {
    let mut unit = slack / steps.iter().map(|[share, _]| share).sum::<f64>();
    for _ in 0..4 {
        let (mut shares, mut left) = (0.0, slack);
        for &[share, peak] in steps {
            if peak < unit * share { left -= peak } else { shares += share }
        }
        unit = left / shares.max(steps[0][0]);
    }
    // The steps that are still to come may get larger values from this one.
    (unit * steps[steps.len() - 1][0]).min(if steps.len() > 1 { slack / 2.0 } else { slack })
}

impl<const N: usize> Forward<N> {
    pub fn new(query: &Query) -> Self {
        let (classes, by_class) =
            (Arc::clone(&query.classes), Sums::new(query.classes.count() as usize));
        Self {
            classes,
            decay: query.decay,
            by_class,
            of_classes: Vec::new(),
            of_vertices: Vec::new(),
        }
    }

    /// Finds a row for each of at most `N` walks, in which no score is more than `slack` too low.
    /// `diagonal` gives D for a step from 0 and a class.
    pub fn push(&mut self, walks: &[Masses], slack: f64, diagonal: impl Fn(usize, u32) -> f64) {
        let Self { classes, decay, by_class, of_classes, of_vertices } = self;
        let depth = walks.iter().map(|walk| walk.levels().len()).max().unwrap_or(0);
        let steps = Vec::from_iter(walks.iter().map(|walk| {
            let peak = |step| walk.level(step).iter().fold(0.0, |peak, entry| entry.1.max(peak));
            Vec::from_iter((0..depth).map(|step| [decay.sqrt().powi(step as i32), peak(step)]))
        }));
        let mut slacks = Vec::from_iter(walks.iter().map(|walk| slack - walk.beyond));
        for step in (0..depth).rev() {
            let (mut floors, mut dropped, mut small) = ([f64::INFINITY; N], [0f64; N], [0f64; N]);
            for (lane, walk) in walks.iter().enumerate() {
                let floor = threshold(&steps[lane][..=step], slacks[lane]) / (1.0 + SMALL_SHARE);
                floors[lane] = floor;
                for &(vertex, mass) in walk.level(step) {
                    // Shared parents always count, so that a hub has a top too.
                    if mass < SMALL_SHARE * floor && step > 0 {
                        small[lane] = if mass > small[lane] { mass } else { small[lane] };
                        continue;
                    }
                    let class = classes.of[vertex as usize];
                    let (own, arrived) = (mass * diagonal(step, class), by_class.get(class, lane));
                    let value = own + if arrived < floor { arrived } else { 0.0 };
                    if value >= floor || step == 0 {
                        of_vertices.push((vertex, lane, own));
                    } else if value > dropped[lane] {
                        dropped[lane] = value;
                    }
                }
            }
            of_classes.clear();
            by_class.drain(|class, scores| {
                if (0..N).fold(false, |any, lane| any | (scores[lane] >= floors[lane])) {
                    of_classes.push((class, scores));
                } else {
                    dropped = array::from_fn(|it| {
                        if scores[it] > dropped[it] { scores[it] } else { dropped[it] }
                    });
                }
            });
            (0..walks.len()).for_each(|lane| slacks[lane] -= dropped[lane] + small[lane]);

            let end = if step == 0 { classes.count() } else { classes.core };
            for &(class, scores) in &*of_classes {
                by_class.add_scaled(scores, &classes.child_classes[class], end);
            }
            of_vertices.sort_unstable_by_key(|entry| entry.0);
            for lanes in of_vertices.chunk_by(|a, b| a.0 == b.0) {
                let mut scores = [0.0; N];
                lanes.iter().for_each(|&(_, lane, score)| scores[lane] = score);
                by_class.add_scaled(scores, &classes.children[lanes[0].0], end);
            }
            of_vertices.clear();
        }
        of_classes.clear();
        by_class.drain(|class, scores| of_classes.push((class, scores)));
    }

    /// The scores of one of the last walks with all classes.
    pub fn row(&self, lane: usize) -> impl Iterator<Item = (u32, f64)> {
        // No true score is above the decay.
        self.of_classes.iter().map(move |(class, scores)| (*class, scores[lane].min(self.decay)))
    }
}
