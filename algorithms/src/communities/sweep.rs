//! Letting nodes change their groups, in parallel and yet reproducibly.
//!
//! A sweep divides the nodes into classes at random. The nodes of a class all choose from the same
//! state, and then their moves are applied in every process. Few neighbours share a class, so few
//! choices are out of date. On a small level, each move is applied at once.

use superstep::{Random, Result};

use super::{level::Level, partition::Partition};

const CLASSES: usize = 8;
/// How many nodes ahead rows are fetched.
const AHEAD: usize = 4;

pub(super) struct Sweep(u64);

impl Sweep {
    pub fn new(random: &mut Random) -> Self {
        Self(random.bits())
    }

    #[inline]
    pub fn class(&self, node: u32) -> usize {
        Random::new([self.0 ^ u64::from(node)]).below(CLASSES as u64) as usize
    }

    /// Moves each of this worker's `nodes` to the group that `choose` gives, if any, and returns
    /// those that have moved. Collective, unless the level is small.
    pub fn run(
        &self,
        level: &Level,
        partition: &Partition,
        nodes: impl Iterator<Item = u32>,
        mut choose: impl FnMut(u32) -> Option<u32>,
    ) -> Result<Vec<u32>> {
        let (mut classes, mut moved) = ([const { Vec::new() }; CLASSES], Vec::new());
        nodes.for_each(|node| classes[self.class(node)].push(node));
        for class in classes {
            let mut moves = Vec::new();
            for (at, &node) in class.iter().enumerate() {
                class.get(at + AHEAD).inspect(|&&later| level.prefetch_row(later));
                let Some(group) = choose(node) else { continue };
                moved.push(node);
                match level.is_small {
                    true => partition.transfer(level, [node, group]),
                    false => moves.push([node, group]),
                }
            }
            if !level.is_small {
                apply(level, partition, moves)?;
            }
        }
        Ok(moved)
    }
}

/// Applies the `moves` of all workers, of which each thread of a process takes a share. Collective.
fn apply(level: &Level, partition: &Partition, moves: Vec<[u32; 2]>) -> Result<()> {
    let (worker, threads) = (&level.worker, level.worker.local_peers());
    let all = worker.concatenate_all(moves)?;
    if all.is_empty() {
        return Ok(());
    }
    let [start, end] =
        [0, 1].map(|it| (worker.index() - threads.start + it) * all.len() / threads.len());
    all[start..end].iter().for_each(|&change| partition.transfer(level, change));
    worker.local_barrier()
}
