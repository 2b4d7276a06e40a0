//! A division of a level's nodes into groups, which the threads of a process share.

use std::sync::{
    Arc,
    atomic::{AtomicU32, AtomicU64, Ordering::Relaxed},
};

use superstep::Result;

use super::level::Level;

/// Groups are named by numbers below that of the nodes.
pub(super) struct Partition {
    labels: Vec<AtomicU32>,
    /// The sum of the volumes in each group.
    volumes: Vec<AtomicU64>,
    /// The weight that is expected by chance between two nodes of volume 1, times the resolution.
    chance: f64,
}

impl Partition {
    /// Collective in the process.
    pub fn new(level: &Level, resolution: f64, label: impl Fn(u32) -> u32) -> Result<Arc<Self>> {
        level.worker.share_from((), |_| {
            let mut volumes = vec![0; level.volumes.len()];
            let labels = (0..).zip(&*level.volumes).map(|(node, volume)| {
                volumes[label(node) as usize] += volume;
                AtomicU32::new(label(node))
            });
            Self {
                labels: labels.collect(),
                volumes: volumes.into_iter().map(AtomicU64::new).collect(),
                chance: resolution / level.volume as f64,
            }
        })
    }

    #[inline]
    pub fn label(&self, node: u32) -> u32 {
        self.labels[node as usize].load(Relaxed)
    }

    pub fn labels(&self) -> impl ExactSizeIterator<Item = u32> {
        self.labels.iter().map(|label| label.load(Relaxed))
    }

    #[inline]
    pub fn volume(&self, group: u32) -> u64 {
        self.volumes[group as usize].load(Relaxed)
    }

    /// By how much the `weight` between two sets with these `volumes` exceeds chance. Joining the two
    /// raises the modularity in proportion.
    #[inline]
    pub fn surplus(&self, weight: u64, volumes: [u64; 2]) -> f64 {
        // Volumes are below 2^63, and a signed number converts in one instruction.
        let [weight, a, b] = [weight, volumes[0], volumes[1]].map(|it| it as i64 as f64);
        weight - self.chance * a * b
    }

    /// Of the groups that a node with this `volume` has `links` to, the one with the highest surplus
    /// above `least`, and that surplus. Ties go to the smaller name, so the order does not matter.
    #[inline]
    pub fn best(
        &self,
        volume: u64,
        links: impl Iterator<Item = (u32, u64)>,
        least: f64,
    ) -> Option<(u32, f64)> {
        let mut best = (0, least);
        for (group, weight) in links {
            let surplus = self.surplus(weight, [volume, self.volume(group)]);
            if surplus >= best.1 && (surplus > best.1 || group < best.0) {
                best = (group, surplus);
            }
        }
        (best.1 > least).then_some(best)
    }

    /// Moves a `node` of `level` to `group`. Other threads may move other nodes meanwhile.
    #[inline]
    pub fn transfer(&self, level: &Level, [node, group]: [u32; 2]) {
        let volume = level.volumes[node as usize];
        self.volumes[self.label(node) as usize].fetch_sub(volume, Relaxed);
        self.volumes[group as usize].fetch_add(volume, Relaxed);
        self.labels[node as usize].store(group, Relaxed);
    }
}

/// The `labels`, which are below their number, numbered from 0 as they appear; and how many differ.
pub(super) fn renumbered(labels: impl ExactSizeIterator<Item = u32>) -> (Vec<u32>, u32) {
    let (mut numbers, mut count) = (vec![u32::MAX; labels.len()], 0);
    let number = |label: u32| {
        let number = &mut numbers[label as usize];
        if *number == u32::MAX {
            (*number, count) = (count, count + 1);
        }
        *number
    };
    (labels.map(number).collect(), count)
}

/// For each of `labels`, the place of the first that equals it.
pub(super) fn first_members(labels: &[u32]) -> Vec<u32> {
    let mut firsts = vec![0; labels.iter().max().map_or(0, |&most| most as usize + 1)];
    labels.iter().enumerate().rev().for_each(|(at, &label)| firsts[label as usize] = at as u32);
    labels.iter().map(|&label| firsts[label as usize]).collect()
}
