//! One row of scores without the others, given the diagonal.
//!
//! Unrolling the iteration in [`classes`](super::classes) gives the row of class a as a sum over
//! t of c^(t+1) (PC)^t P D y(t), where y(t) is where a walk from a stands after t + 1 steps against
//! the edges. A probe goes back to find each y(t), and then forward once, by Horner's rule.

use std::sync::Arc;

use superstep::Result;

use super::{
    Query, Variant,
    classes::{Classes, NO_CLASS},
};
use crate::accumulator::Accumulator;

/// For each step back, vertices and the chance that a walk stands there.
pub(super) type BackwardWalk = Vec<Vec<(u32, f64)>>;

pub(super) struct Probe {
    classes: Arc<Classes>,
    decay: f64,
    depth: u64,
    /// What adds less than this to any score is dropped.
    negligible: f64,
    by_vertex: Accumulator,
    by_class: Accumulator,
    front: Vec<(u32, f64)>,
}

impl Probe {
    /// A probe that looks `depth` steps back, and lowers no score by more than `slack` to save work.
    pub fn new(query: &Query, depth: u64, slack: f64) -> Self {
        let classes = &*query.classes;
        Self {
            classes: Arc::clone(&query.classes),
            decay: query.decay,
            depth,
            // A step drops terms twice. The forward pass averages, so each time the error is at
            // most this threshold.
            negligible: slack / (2.0 * depth as f64),
            by_vertex: Accumulator::new(classes.of.len()),
            by_class: Accumulator::new(classes.count() as usize),
            front: Vec::new(),
        }
    }

    /// What a step's chances are multiplied by, from step 0.
    fn weight(&self, step: usize) -> f64 {
        self.decay.powf(step as f64 + 1.0)
    }

    /// Where walks from `class` go, without negligible probabilities.
    pub fn back(&mut self, class: u32) -> BackwardWalk {
        let mut walk = BackwardWalk::new();
        self.by_vertex.add(self.classes.parents[class].iter().copied());
        loop {
            let (floor, mut level) = (self.negligible / self.weight(walk.len()), Vec::new());
            let goes_on = walk.len() as u64 + 1 < self.depth;
            let standing = self.by_vertex.drain().filter_map(|(vertex, chance)| {
                if chance >= floor {
                    level.push((vertex, chance));
                }
                let class = self.classes.of[vertex as usize];
                (goes_on && class != NO_CLASS).then_some((class, chance))
            });
            self.by_class.add(standing);
            walk.push(level);
            let walkers = self.by_class.drain();
            if walkers.len() == 0 {
                return walk;
            }
            for (class, chance) in walkers {
                self.by_vertex.add_scaled(chance, &self.classes.parents[class], u32::MAX);
            }
        }
    }

    /// The scores of the walk's class with all classes. The caller must exhaust them. `diagonal`
    /// gives D for a step and a class, which may be [`NO_CLASS`].
    pub fn forward(
        &mut self,
        walk: &BackwardWalk,
        diagonal: impl Fn(usize, u32) -> f64,
    ) -> impl Iterator<Item = (u32, f64)> {
        let (classes, decay) = (&*self.classes, self.decay);
        for (step, level) in walk.iter().enumerate().rev() {
            let floor = self.negligible / self.weight(step);
            let end = if step == 0 { classes.count() } else { classes.core };
            self.front.clear();
            self.front.extend(self.by_class.drain().filter(|entry| entry.1 >= floor));
            for &(class, score) in &self.front {
                self.by_class.add_scaled(decay * score, &classes.child_classes[class], end);
            }
            for &(vertex, chance) in level {
                let score = chance * diagonal(step, classes.of[vertex as usize]);
                self.by_class.add_scaled(decay * score, &classes.children[vertex], end);
            }
        }
        self.by_class.drain()
    }
}

/// What is known of D for one class, after at least one iteration, from its in-edges alone.
#[derive(Clone, Copy)]
pub(super) struct Diagonal {
    pub most: f64,
    /// How much less it is if walks from two different parents are sure to meet.
    pub uncertainty: f64,
}

impl Diagonal {
    /// `class` may be [`NO_CLASS`].
    pub fn of(query: &Query, class: u32) -> Self {
        let decay = query.decay;
        match query.variant {
            Variant::Linear => Self { most: 1.0 - decay, uncertainty: 0.0 },
            Variant::Exact if class == NO_CLASS => Self { most: 1.0, uncertainty: 0.0 },
            Variant::Exact => {
                let collision = query.classes.collision(class);
                Self {
                    most: 1.0 - decay * collision,
                    uncertainty: decay * decay * (1.0 - collision),
                }
            }
        }
    }

    /// For each core class, once in each process. Collective.
    pub fn of_core(query: &Query) -> Result<Arc<Vec<Self>>> {
        let core = 0..query.classes.core;
        query.worker.share_from((), |_| core.map(|class| Self::of(query, class)).collect())
    }

    pub fn least(self) -> f64 {
        self.most - self.uncertainty
    }
}
