//! Handing out a matrix's entries in order, a bounded batch at a time.

use superstep::{Encoding, Result};

use super::{Entry, Matrix, Triplet};

/// The most entries that a worker gets in one call.
const BATCH: usize = 1 << 15;

type Take<'a> = &'a mut dyn FnMut(Vec<Entry>) -> Result<()>;

impl Matrix {
    /// Gives all entries to `take`, by row and then by column. Collective.
    ///
    /// Every worker is called equally often. Worker 0's batch comes first in each call, then worker
    /// 1's, and so on, which is how output files take them.
    pub fn in_batches(&self, mut take: impl FnMut(Vec<Entry>) -> Result<()>) -> Result<()> {
        self.for_each_batch(false, &mut take)
    }

    /// [`in_batches`](Self::in_batches), with each row's largest values first. Collective.
    pub fn in_ranked_batches(&self, mut take: impl FnMut(Vec<Entry>) -> Result<()>) -> Result<()> {
        self.for_each_batch(true, &mut take)
    }

    /// Either of those, compiled once. Collective.
    pub(crate) fn for_each_batch(&self, is_ranked: bool, take: Take) -> Result<()> {
        if !is_ranked {
            return self.redistribute(self.cells(), take);
        }
        let ranked = (0..self.held.len()).flat_map(|place| {
            let (row, mut entries) = (self.row_at(place), Vec::from_iter(self.held.row(place)));
            entries.sort_by(|a, b| b.1.total_cmp(&a.1));
            entries.into_iter().map(move |(column, value)| Triplet { row, column, value })
        });
        self.redistribute(ranked, take)
    }

    /// `cells` are this worker's, row by row.
    fn redistribute(&self, mut cells: impl Iterator<Item = Triplet>, take: Take) -> Result<()> {
        let (worker, offsets) = (self.worker(), &self.held.offsets);
        let width = 1 << self.stripes().shift;
        let lengths = (0..self.held.len())
            .step_by(width)
            .map(|first| offsets[(first + width).min(self.held.len())] - offsets[first]);
        let lengths = worker.replicate(vec![Vec::from_iter(lengths)], |all| all)?;
        // The owner and the number of entries of each stripe, from the top of the matrix down.
        let mut stripes = (0..lengths[0].len()).flat_map(|turn| {
            lengths
                .iter()
                .enumerate()
                .filter_map(move |(owner, own)| Some((owner, *own.get(turn)?)))
        });
        let (mut owner, mut left) = (0, 0);
        for _ in 0..self.non_zeros().div_ceil((BATCH * worker.peers()) as u64) {
            let mut outgoing = vec![Vec::new(); worker.peers()];
            let mut runs = Vec::new();
            for (to, batch) in outgoing.iter_mut().enumerate() {
                let mut room = BATCH;
                while room > 0 {
                    if left == 0 {
                        let Some(next) = stripes.next() else { break };
                        (owner, left) = next;
                    }
                    let run = left.min(room);
                    if owner == worker.index() {
                        batch.extend(cells.by_ref().take(run));
                    }
                    if to == worker.index() {
                        runs.push((owner, run));
                    }
                    (left, room) = (left - run, room - run);
                }
            }
            let received = worker.exchange_as(outgoing, Encoding::plain())?;
            let mut received = Vec::from_iter(received.into_iter().map(Vec::into_iter));
            let mut batch = Vec::with_capacity(BATCH);
            for (from, run) in runs {
                batch.extend(received[from].by_ref().take(run).map(|cell| self.entry(cell)));
            }
            take(batch)?;
        }
        Ok(())
    }
}
