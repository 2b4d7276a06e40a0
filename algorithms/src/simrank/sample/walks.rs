//! Pairs of random walks against the edges.

use superstep::{Random, Result};

use crate::simrank::Query;

const WALKS_BETWEEN_CHECKS: u64 = 1 << 14;

/// Of `walks` pairs of walks from two different parents of `class`, the share that has met after
/// 0, 1, 2... steps, up to the last meeting. The class must have two parents.
///
/// A pair takes at most `steps`, and goes on after each with probability `decay`. The result
/// depends on the seed and the class, not on the worker.
pub(super) fn meetings(query: &Query, class: u32, walks: u64, steps: u64) -> Result<Vec<f64>> {
    let incoming = &query.links.incoming;
    let parents = &incoming[query.classes.members[class][0]];
    let mut random = Random::new([query.worker.seed(), class.into()]);
    let mut met = vec![0u64];
    for walk in 0..walks {
        if walk % WALKS_BETWEEN_CHECKS == 0 {
            query.worker.check()?;
        }
        let mut at = [0; 2];
        while at[0] == at[1] {
            at = [parents; 2].map(|among| draw(among, &mut random));
        }
        for step in 1..=steps as usize {
            let choices = at.map(|vertex| &incoming[vertex]);
            if choices.iter().any(|among| among.is_empty()) {
                break;
            }
            at = choices.map(|among| draw(among, &mut random));
            if at[0] == at[1] {
                met.resize(met.len().max(step + 1), 0);
                met[step] += 1;
                break;
            }
            if random.fraction() >= query.decay {
                break;
            }
        }
    }
    (1..met.len()).for_each(|step| met[step] += met[step - 1]);
    Ok(met.into_iter().map(|count| count as f64 / walks as f64).collect())
}

#[inline]
fn draw(among: &[u32], random: &mut Random) -> u32 {
    among[random.below(among.len() as u64) as usize]
}
