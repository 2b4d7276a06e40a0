//! Random walks as a step.
//!
//! The walkers at a vertex are its count, so a step of all walks is a hop. Their draws follow from
//! the seed, the step and the vertex's id, and choose among its neighbours in id order. So the visits
//! are the same for any workers, mapping and layers of the store.

use superstep_core::{Error, Random, Result};
use superstep_io::store::{Direction, Number, Side};

use super::StepRunner;
use crate::sets::{self, Member, Set};

const OUTGOING: &[Side] = &[&[Direction::Out]];

impl StepRunner {
    /// The visits of `walks` from each of `starts`, of `length` vertices at most. Collective.
    pub fn walk(&mut self, starts: &[Member], walks: u32, length: u32) -> Result<Set> {
        let store = self.store.clone();
        let (worker, dictionary) = (store.worker(), store.dictionary());
        let count = worker.sum(starts.len() as u64)?;
        if count.saturating_mul(walks.into()).saturating_mul(length.into()) > u32::MAX.into() {
            return Err(Error::usage(format!(
                "{walks} walks of {length} from each of {count} vertices may make 2^32 visits or more"
            ))
            .with_help("take fewer or shorter walks"));
        }
        let starts = starts.iter().filter(|_| walks > 0 && length > 0);
        let mut walkers = Set::from_iter(starts.map(|start| [start[0], walks]));
        let (mut visits, mut choices) = (walkers.clone(), Vec::new());
        for step in 1..length {
            if !worker.any(!walkers.is_empty())? {
                break;
            }
            let mut moved =
                self.spread(&[(&walkers, OUTGOING)], |[vertex, count], ends, counts| {
                    choices.clear();
                    choices.extend(ends.chunk_by(Number::eq).map(|repeats| (0, repeats[0])));
                    // Only within a layer do numbers order as ids do.
                    if ends.last().is_some_and(|&last| dictionary.layer_of(last) > 0) {
                        choices
                            .iter_mut()
                            .try_for_each(|it| dictionary.id(it.1).map(|id| it.0 = id.0))?;
                        choices.sort_unstable();
                    }
                    let mut random =
                        Random::new([worker.seed(), step.into(), dictionary.id(vertex)?.0]);
                    let count = if choices.is_empty() { 0 } else { count as usize };
                    let draw = |_| choices[random.below(choices.len() as u64) as usize].1;
                    counts.add_each(count, (0..count).map(draw));
                    Ok(())
                })?;
            walkers = moved.remove(0);
            visits = sets::union(&visits, &walkers);
        }
        Ok(visits)
    }
}
