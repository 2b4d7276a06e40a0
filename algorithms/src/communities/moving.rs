//! Local moving: each node goes to the neighbouring community that raises the modularity most.
//!
//! After the first sweep, a node looks again only if a neighbour has moved to another community
//! than its own.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use superstep::{Random, Result};

use super::{level::Level, partition::Partition, sweep::Sweep};
use crate::tally::Tally;

/// Moving ends after this many sweeps, or after one that adds at most this to the modularity.
const MOST_SWEEPS: usize = 32;
const LEAST_GAIN: f64 = 1e-3;
/// Gains are added up as integers, of which this many make 1, so that their order does not matter.
const GAIN_UNITS: f64 = (1u64 << 44) as f64;

/// Improves `communities`, and returns the number of this worker's moves. Collective.
pub(super) fn move_nodes(
    level: &Level,
    communities: &Partition,
    random: &mut Random,
) -> Result<u64> {
    let worker = &level.worker;
    let listed = worker.share_from((), |_| bytemuck::zeroed_vec(level.nodes() as usize))?;
    let (mut active, mut tally, mut moves) =
        (Vec::from_iter(level.own_nodes()), Tally::default(), 0);
    // The sweeps have a stream of their own, since on a small level not every worker sees them all.
    let (mut random, units) =
        (Random::new([random.bits()]), 2.0 * GAIN_UNITS / level.volume as f64);
    for _ in 0..MOST_SWEEPS {
        let mut gain = 0u64;
        let moved = Sweep::new(&mut random).run(level, communities, active.drain(..), |node| {
            let (community, surplus) = choose(level, communities, node, &mut tally)?;
            gain = gain.saturating_add((surplus * units) as u64);
            Some(community)
        })?;
        moves += moved.len() as u64;
        if !level.is_small {
            gain = worker.all_reduce(gain, |all, it| *all = all.saturating_add(it))?;
        }
        if gain as f64 <= LEAST_GAIN * GAIN_UNITS {
            break;
        }
        active = unsettled(level, communities, &moved, &listed)?;
    }
    worker.local_barrier().map(|()| moves)
}

/// A better community for `node`, and by how much its surplus is higher.
#[inline]
fn choose(
    level: &Level,
    communities: &Partition,
    node: u32,
    tally: &mut Tally,
) -> Option<(u32, f64)> {
    let (row, volume, own) =
        (level.row(node), level.volumes[node as usize], communities.label(node));
    let links = tally.sum(row.len(), row.map(|(far, weight)| (communities.label(far), weight)));
    let inner = links.iter().find(|link| link.0 == own).map_or(0, |link| link.1);
    let staying = communities.surplus(inner, [volume, communities.volume(own) - volume]);
    // The node may set up alone under its own name, if that is free.
    let alone = (staying < 0.0 && communities.volume(node) == 0).then_some((node, 0));
    // Its own community cannot win here, as its volume includes the node's.
    let (best, surplus) = communities.best(volume, links.iter().copied().chain(alone), staying)?;
    Some((best, surplus - staying))
}

/// This worker's nodes that have a neighbour in another community among all that have `moved`,
/// ascending. `listed` is all false before and after. Collective, unless the level is small.
fn unsettled(
    level: &Level,
    communities: &Partition,
    moved: &[u32],
    listed: &[AtomicBool],
) -> Result<Vec<u32>> {
    let mut found = Vec::new();
    for &node in moved {
        let own = communities.label(node);
        for (far, _) in level.row(node) {
            let listed = &listed[far as usize];
            // Two threads may both list a node, which does no harm.
            if !listed.load(Relaxed) && communities.label(far) != own {
                listed.store(true, Relaxed);
                found.push(far);
            }
        }
    }
    let mut own = match level.is_small {
        true => found.clone(),
        false => level.worker.shuffle(found.iter().copied(), |&node| level.holder_of(node))?,
    };
    found.into_iter().for_each(|node| listed[node as usize].store(false, Relaxed));
    own.sort_unstable();
    own.dedup();
    Ok(own)
}
