//! From the masses of a walk to its row of scores, along the edges by Horner's rule.
//!
//! A forward step averages, so dropping values lowers no score by more than the largest of them.
//! Each step may spend an equal share of the slack that the steps before it have left.

use std::sync::Arc;

use super::backward::Masses;
use crate::{
    accumulator::Accumulator,
    simrank::{Query, classes::Classes},
};

pub(in crate::simrank) struct Forward {
    classes: Arc<Classes>,
    by_class: Accumulator,
    front: Vec<(u32, f64)>,
}

impl Forward {
    pub fn new(query: &Query) -> Self {
        let by_class = Accumulator::new(query.classes.count() as usize);
        Self { classes: Arc::clone(&query.classes), by_class, front: Vec::new() }
    }

    /// The scores with all classes, each at most `slack` too low. The caller must exhaust them.
    /// `diagonal` gives D for a step from 0 and a class.
    pub fn row(
        &mut self,
        masses: &Masses,
        mut slack: f64,
        diagonal: impl Fn(usize, u32) -> f64,
    ) -> impl Iterator<Item = (u32, f64)> {
        let Self { classes, by_class, front } = self;
        for (step, level) in masses.levels().enumerate().rev() {
            let floor = slack / (2 * step + 1) as f64;
            let end = if step == 0 { classes.count() } else { classes.core };
            let mut dropped = [0f64; 2];
            front.clear();
            for (class, score) in by_class.drain() {
                if score >= floor {
                    front.push((class, score));
                } else {
                    dropped[0] = dropped[0].max(score);
                }
            }
            for &(class, score) in &*front {
                by_class.add_scaled(score, &classes.child_classes[class], end);
            }
            // Shared parents always count, so that a hub has a top too.
            let floor = if step == 0 { 0.0 } else { floor };
            for &(vertex, mass) in level {
                let score = match mass < floor {
                    true => mass,
                    false => mass * diagonal(step, classes.of[vertex as usize]),
                };
                if score >= floor {
                    by_class.add_scaled(score, &classes.children[vertex], end);
                } else if score > dropped[1] {
                    dropped[1] = score;
                }
            }
            slack -= dropped[0] + dropped[1];
        }
        by_class.drain()
    }
}
