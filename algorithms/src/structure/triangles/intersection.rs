//! Finding the triangles whose lowest corner is on this worker and whose middle one is in a batch.
//!
//! Each corner gains the value of the side opposite it.

use superstep::Result;

use super::{
    lists::Batch,
    oriented::{HUBS, Key, Oriented},
};
use crate::counters::Counters;

/// Vertices between two calls of `Worker::check`.
const CHECK_INTERVAL: u32 = 1024;

/// What a worker keeps for each hub. Its size does not depend on the graph.
#[derive(bytemuck::Zeroable)]
struct HubTables {
    /// The value of the edge from the lowest corner, or 0; and a bit for each that has one.
    from_low: [u8; HUBS],
    bits: [u64; HUBS / 64],
    gains: [u64; HUBS],
}

impl HubTables {
    /// Gives each hub in both this `map` and the lowest corner's list `value`, and returns the sum.
    #[inline]
    fn intersect_map(&mut self, map: &[u64], value: u64) -> u64 {
        let mut count = 0;
        for ((&ours, &theirs), gains) in
            self.bits.iter().zip(map).zip(self.gains.as_chunks_mut::<64>().0)
        {
            let mut both = ours & theirs;
            while both != 0 {
                gains[both.trailing_zeros() as usize % 64] += value;
                (both, count) = (both & (both - 1), count + 1);
            }
        }
        count * value
    }

    /// The same for a list of hubs with their values. Returns the gains of the lowest and the middle
    /// corner.
    #[inline]
    fn intersect_list(&mut self, hubs: &[Key], values: &[u8], low_to_middle: u64) -> [u64; 2] {
        let [mut at_low, mut at_middle] = [0; 2];
        for (&hub, &middle_to_high) in hubs.iter().zip(values) {
            // No branch: whether a triangle closes cannot be predicted.
            let low_to_high = self.from_low[hub as usize % HUBS];
            let closed = u64::from(low_to_high != 0).wrapping_neg();
            at_low += closed & u64::from(middle_to_high);
            at_middle += u64::from(low_to_high);
            self.gains[hub as usize % HUBS] += closed & low_to_middle;
        }
        [at_low, at_middle]
    }
}

/// Where the hubs of a list end.
fn hub_count(keys: &[Key]) -> usize {
    keys.len() - keys.iter().rev().take_while(|&&key| key as usize >= HUBS).count()
}

pub(super) fn add_gains(oriented: &Oriented, batch: &Batch, gains: &Counters<()>) -> Result<()> {
    let Oriented { graph, hubs, rows, common_value, .. } = oriented;
    let (view, mut tables) = (graph.outgoing().process_view(), bytemuck::zeroed_box::<HubTables>());
    let mut middles = Vec::new();
    for low in graph.vertices().map(|vertex| vertex.index()) {
        if low.0.is_multiple_of(CHECK_INTERVAL) {
            graph.worker().check()?;
        }
        let (keys, from_low) = rows.row(low.get());
        middles.clear();
        middles.extend(
            (0..keys.len())
                .filter(|&at| batch.has(keys[at]))
                .map(|at| (at, batch.list(hubs.vertex(keys[at])))),
        );
        if middles.is_empty() {
            continue;
        }
        let own_hubs = &keys[..hub_count(keys)];
        for (&hub, &value) in own_hubs.iter().zip(from_low) {
            tables.from_low[hub as usize] = value;
            tables.bits[hub as usize / 64] |= 1 << (hub % 64);
        }
        let mut all_at_low = 0;
        for &(middle, ((highs, values), map)) in &middles {
            let low_to_middle = u64::from(from_low[middle]);
            let mut split = highs.len();
            let [mut at_low, mut at_middle] = if let (Some(value), [_, ..]) = (common_value, map) {
                [tables.intersect_map(map, u64::from(*value)); 2]
            } else {
                split = hub_count(highs);
                tables.intersect_list(&highs[..split], values, low_to_middle)
            };
            // What is left of the two lists is merged.
            let (mut ours, mut theirs) = (own_hubs.len(), split);
            while ours < keys.len() && theirs < highs.len() {
                let (own_key, their_key) = (keys[ours], highs[theirs]);
                if own_key == their_key {
                    at_low += u64::from(values[theirs]);
                    at_middle += u64::from(from_low[ours]);
                    gains.add(hubs.vertex(own_key), low_to_middle);
                }
                ours += usize::from(own_key <= their_key);
                theirs += usize::from(their_key <= own_key);
            }
            all_at_low += at_low;
            match tables.gains.get_mut(keys[middle] as usize) {
                Some(gain) => *gain += at_middle,
                None => gains.add(hubs.vertex(keys[middle]), at_middle),
            }
        }
        gains.add(view.index(low), all_at_low);
        for &hub in own_hubs {
            (tables.from_low[hub as usize], tables.bits[hub as usize / 64]) = (0, 0);
        }
    }
    let hub_gains = hubs.by_rank.iter().zip(&tables.gains);
    hub_gains.filter(|(_, gain)| **gain > 0).for_each(|(&hub, &gain)| gains.add(hub, gain));
    Ok(())
}
