//! Rows that hold every score, in [panels](super::panel).
//!
//! As scores are symmetric, a worker's rows are also its columns, so it can take the half-step
//! (i, j) -> (a, j) for its own j without asking anyone. It sends the result in square tiles to the
//! workers that make the rows a, which transpose them and take the half-step (a, j) -> (a, b).

use superstep::{CheckpointReader, CheckpointWriter, Encoding, Result};

use super::{
    Sparse, core_classes, own_classes, owner,
    panel::{self, LANES, Lanes},
    share_of,
};
use crate::{
    scratch::Scratch,
    simrank::{Query, scores::SourceScores},
};

/// The panels whose tiles a worker sends in one exchange, which bounds what is in flight.
const ROUND_PANELS: usize = 16;

/// What all workers hold together: the scores, and as many halfway through an iteration.
pub(in crate::simrank) fn bytes(core: u32) -> u64 {
    u64::from(core).next_multiple_of(LANES as u64).saturating_pow(2).saturating_mul(16)
}

/// The working space of all threads that run at once: a panel for each half-step.
pub(in crate::simrank) fn scratch_bytes(query: &Query) -> u64 {
    let columns = u64::from(query.classes.core) + u64::from(query.classes.count());
    query.busy_threads * columns * size_of::<Lanes>() as u64
}

pub(super) struct Dense<'a> {
    query: &'a Query<'a>,
    /// This worker's panels, ascending. Panel p has the rows from p * LANES.
    panels: Vec<Vec<Lanes>>,
    /// The buffers of the last exchanges, reused to avoid page faults.
    spare: Vec<Vec<Lanes>>,
    /// Tiles sent to other workers.
    pub sent: u64,
}

impl<'a> Dense<'a> {
    fn new(query: &'a Query) -> Self {
        let panels = own_classes(query).step_by(LANES).map(|_| Vec::new()).collect();
        Self { query, panels, spare: Vec::new(), sent: 0 }
    }

    /// Moves the rows out of `sparse`.
    pub fn from_sparse(query: &'a Query, sparse: &mut Sparse) -> Result<Self> {
        let mut dense = Self::new(query);
        for (place, class) in own_classes(query).enumerate() {
            let panel = &mut dense.panels[place / LANES];
            panel.resize(query.classes.core as usize, Lanes::default());
            for (column, score) in sparse.take(class).entries() {
                panel[column as usize].0[place % LANES] = score;
            }
            query.worker.check()?;
        }
        Ok(dense)
    }

    /// Where among this worker's panels the row of `class` is.
    fn slot(&self, class: u32) -> usize {
        class as usize / LANES / self.query.worker.peers()
    }

    pub fn twin_score(&self, class: u32) -> f64 {
        self.panels[self.slot(class)][class as usize].0[class as usize % LANES]
    }

    /// Runs an iteration on the core, and returns the largest change between two classes here.
    /// Collective.
    pub fn advance(&mut self, diagonal: &[f64]) -> Result<f64> {
        let (core, prune) = (self.query.classes.core, self.query.prune);
        let mut change = 0.0f64;
        self.sweep(&core_classes(self.query)?, core, diagonal, |dense, group, next| {
            let slot = dense.slot(group[0]);
            let panel = &mut dense.panels[slot];
            // Scores among twins are put in place first, so that their change does not count.
            for (lane, &class) in group.iter().enumerate() {
                let score = next[class as usize].0[lane];
                panel[class as usize].0[lane] = if score >= prune { score } else { 0.0 };
            }
            change = change.max(panel::replace(panel, next, prune));
        })?;
        Ok(change)
    }

    /// Runs the last iteration, for the classes in `sources`. Collective.
    pub fn list(
        &mut self,
        sources: &[u32],
        diagonal: &[f64],
        listings: &mut Vec<SourceScores>,
    ) -> Result<()> {
        let query = self.query;
        // Batches as large as the core need no more memory than an iteration does.
        let at_once = (query.classes.core as usize).max(1).next_multiple_of(LANES);
        sources.chunks(at_once).try_for_each(|batch| {
            self.sweep(batch, query.classes.count(), diagonal, |_, group, next| {
                for (lane, &class) in group.iter().enumerate() {
                    query.list(
                        class,
                        (0..).zip(next.iter().map(|column| column.0[lane])),
                        listings,
                    );
                }
            })
        })
    }

    /// Computes the next iteration's rows, up to column `end`, for this worker's share of `wanted`,
    /// and passes each panel to `visit`. That may change the old rows, which nothing reads
    /// afterwards. Collective.
    fn sweep(
        &mut self,
        wanted: &[u32],
        end: u32,
        diagonal: &[f64],
        mut visit: impl FnMut(&mut Self, &[u32], &[Lanes]),
    ) -> Result<()> {
        let Query { worker, classes, decay, .. } = self.query;
        let share = |maker| share_of(wanted, maker, worker).flatten().copied().collect::<Vec<_>>();
        let shares = worker.share_from((), |_| Vec::from_iter((0..worker.peers()).map(share)))?;
        let rounds = self.send_tiles(&shares)?;

        let groups = shares[worker.index()].chunks(LANES);
        let group_count = groups.len();
        let new_panels = || {
            let tiles = (classes.core as usize).div_ceil(LANES);
            (vec![[Lanes::default(); LANES]; tiles], vec![Lanes::default(); end as usize])
        };
        Scratch::new(worker)?.with(new_panels, |(halfway, next)| {
            for (place, group) in groups.enumerate() {
                for (panel, tile) in halfway.iter_mut().enumerate() {
                    let (slot, sender) = (panel / worker.peers(), panel % worker.peers());
                    let (tiles, _) = rounds[slot / ROUND_PANELS][sender].as_chunks();
                    panel::transpose(
                        &tiles[slot % ROUND_PANELS * group_count + place],
                        *decay,
                        tile,
                    );
                }
                panel::second_half(halfway.as_flattened(), &classes.parent_classes, next);
                for (lane, &class) in group.iter().enumerate() {
                    for &(parent, share) in &classes.parents[class] {
                        let score = decay * share * diagonal[parent as usize];
                        for &(child, share) in
                            classes.children[parent].iter().take_while(|c| c.0 < end)
                        {
                            next[child as usize].0[lane] += score * share;
                        }
                    }
                }
                visit(self, group, next);
                worker.check()?;
            }
            Ok(())
        })?;
        self.spare = rounds.into_iter().flatten().rev().collect();
        Ok(())
    }

    /// Takes the first half-step for each worker's share of the rows. Collective.
    ///
    /// Returns this worker's tiles by round and sender, then by the sender's panel and by group.
    fn send_tiles(&mut self, shares: &[Vec<u32>]) -> Result<Vec<Vec<Vec<Lanes>>>> {
        let Query { worker, classes, .. } = self.query;
        let count = (classes.core as usize).div_ceil(LANES * worker.peers() * ROUND_PANELS);
        let mut panels = self.panels.chunks(ROUND_PANELS);
        let mut rounds = Vec::new();
        for _ in 0..count {
            let panels = panels.next().unwrap_or_default();
            let mut outgoing = Vec::from_iter(shares.iter().map(|share| {
                let mut tiles = self.spare.pop().unwrap_or_default();
                tiles.clear();
                tiles.reserve_exact(panels.len() * share.len().next_multiple_of(LANES));
                tiles
            }));
            for panel in panels {
                for (share, tiles) in shares.iter().zip(&mut outgoing) {
                    panel::first_half(panel, &classes.parent_classes, share, tiles);
                }
            }
            let columns = outgoing.iter().map(Vec::len).sum::<usize>();
            self.sent += ((columns - outgoing[worker.index()].len()) / LANES) as u64;
            rounds.push(worker.exchange_as(outgoing, Encoding::plain())?);
        }
        Ok(rounds)
    }

    /// Writes the first row of each panel, and then the panels.
    pub fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from(own_classes(self.query).step_by(LANES))?;
        self.panels.iter().try_for_each(|panel| part.write::<f64>(bytemuck::cast_slice(panel)))
    }

    /// Collective.
    pub fn restore(query: &'a Query, parts: &mut [CheckpointReader]) -> Result<Self> {
        let (worker, mut saved) = (query.worker, Vec::new());
        for (number, part) in parts.iter_mut().enumerate() {
            saved.extend(part.read::<u32>()?.into_iter().map(|first| (number, first)));
        }
        let (mut dense, mut saved) = (Self::new(query), saved.into_iter());
        let next = || {
            let mut outgoing = vec![Vec::new(); worker.peers()];
            if let Some((part, first)) = saved.next() {
                outgoing[owner(worker, first as usize)].push((first, parts[part].read::<f64>()?));
            }
            Ok(outgoing)
        };
        worker.exchange_in_rounds(next, |panels| {
            for (first, scores) in panels.into_iter().flatten() {
                let slot = dense.slot(first);
                dense.panels[slot] = scores.as_chunks().0.iter().copied().map(Lanes).collect();
            }
            Ok(())
        })?;
        Ok(dense)
    }
}
