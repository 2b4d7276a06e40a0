//! Rows that list their non-zero scores.
//!
//! Rows are made in batches. For each, the owners send the rows of its parent classes to the
//! workers that need them: within a process that copies nothing.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use superstep::{CheckpointReader, CheckpointWriter, Result};

use super::{LANES, own_classes, owner};
use crate::{
    accumulator::Accumulator,
    simrank::{Query, scores::SourceScores},
};

/// The bytes of a score in a row.
pub(in crate::simrank) const ENTRY_BYTES: u64 = 12;

/// The rows that a worker makes in a batch. Fewer would fetch less at once, and wait more often.
const BATCH_ROWS: usize = 32 * LANES;

/// Columns in no particular order, and their scores.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct SparseRow {
    columns: Box<[u32]>,
    scores: Box<[f64]>,
}

impl SparseRow {
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> {
        self.columns.iter().copied().zip(self.scores.iter().copied())
    }

    /// The largest difference from `other`, but for column `skipped`. `scratch` is left empty.
    fn distance(&self, other: &SparseRow, skipped: u32, scratch: &mut [f64]) -> f64 {
        other.entries().for_each(|(column, score)| scratch[column as usize] = score);
        self.entries().for_each(|(column, score)| scratch[column as usize] -= score);
        scratch[skipped as usize] = 0.0;
        let columns = self.columns.iter().chain(&other.columns);
        let differences =
            columns.map(|&column| std::mem::take(&mut scratch[column as usize]).abs());
        differences.fold(0.0, f64::max)
    }
}

type RowTable = Vec<Option<Arc<SparseRow>>>;

pub(super) struct Sparse<'a> {
    query: &'a Query<'a>,
    /// For each core class, its row if that is this worker's or has been fetched. None counts as
    /// zeros.
    rows: RowTable,
    /// Rows sent to other workers.
    pub sent: u64,
}

impl<'a> Sparse<'a> {
    /// All zeros.
    pub fn new(query: &'a Query) -> Self {
        Self { query, rows: vec![None; query.classes.core as usize], sent: 0 }
    }

    /// The number of scores that this worker holds.
    pub fn entries(&self) -> u64 {
        self.rows.iter().flatten().map(|row| row.columns.len() as u64).sum()
    }

    pub fn twin_score(&self, class: u32) -> f64 {
        let mut entries = self.rows[class as usize].iter().flat_map(|row| row.entries());
        entries.find(|entry| entry.0 == class).map_or(0.0, |entry| entry.1)
    }

    /// Removes an own row.
    pub fn take(&mut self, class: u32) -> Arc<SparseRow> {
        self.rows[class as usize].take().unwrap_or_default()
    }

    /// Runs an iteration on the core. Collective.
    ///
    /// Returns the largest change between two classes here, if the schedule has a use for it.
    pub fn advance(&mut self, diagonal: &[f64]) -> Result<f64> {
        let (query, core) = (self.query, self.query.classes.core);
        let mut next: RowTable = vec![None; core as usize];
        let (mut columns, mut scores) = (vec![0; core as usize], vec![0.0; core as usize]);
        self.sweep(&Vec::from_iter(0..core), core, diagonal, |class, sums| {
            let mut kept = 0;
            for (column, score) in sums.drain() {
                (columns[kept], scores[kept]) = (column, score);
                kept += usize::from(score >= query.prune);
            }
            let row = SparseRow { columns: columns[..kept].into(), scores: scores[..kept].into() };
            next[class as usize] = Some(Arc::new(row));
        })?;
        let mut change = 0.0f64;
        if query.schedule.fixed().is_none() {
            scores.fill(0.0);
            for class in own_classes(query) {
                if let Some(row) = &next[class as usize] {
                    change = change.max(row.distance(&self.take(class), class, &mut scores));
                }
            }
        }
        self.rows = next;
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
        self.sweep(sources, query.classes.count(), diagonal, |class, sums| {
            query.list(class, sums.drain(), listings);
        })
    }

    /// Computes the next iteration's row, up to column `end`, for this worker's share of `wanted`,
    /// and passes each to `drain`, which must empty it. Collective.
    fn sweep(
        &mut self,
        wanted: &[u32],
        end: u32,
        diagonal: &[f64],
        mut drain: impl FnMut(u32, &mut Accumulator),
    ) -> Result<()> {
        let Query { worker, classes, decay, .. } = self.query;
        let mut halfway = Accumulator::new(classes.core as usize);
        let mut sums = Accumulator::new(end as usize);
        for batch in wanted.chunks(BATCH_ROWS * worker.peers()) {
            let fetched = self.fetch_rows(batch)?;
            for &class in batch.chunks(LANES).skip(worker.index()).step_by(worker.peers()).flatten()
            {
                for &(parent, share) in &classes.parent_classes[class] {
                    if let Some(row) = &self.rows[parent as usize] {
                        halfway.add(row.entries().map(|(column, score)| (column, share * score)));
                    }
                }
                for (parent, score) in halfway.drain() {
                    sums.add_scaled(decay * score, &classes.child_classes[parent], end);
                }
                for &(parent, share) in &classes.parents[class] {
                    let score = share * diagonal[parent as usize];
                    sums.add_scaled(decay * score, &classes.children[parent], end);
                }
                drain(class, &mut sums);
                worker.check()?;
            }
            fetched.into_iter().for_each(|class| self.rows[class as usize] = None);
        }
        Ok(())
    }

    /// Fetches the rows that this worker's share of `batch` reads, and returns their classes.
    /// Collective.
    fn fetch_rows(&mut self, batch: &[u32]) -> Result<Vec<u32>> {
        let Query { worker, classes, .. } = self.query;
        let mut lists = vec![Vec::new(); worker.peers()];
        for (place, &class) in batch.iter().enumerate() {
            let maker = owner(worker, place);
            if maker != worker.index() {
                let parents = classes.parent_classes[class].iter().map(|share| share.0);
                lists[maker].extend(parents.filter(|&class| self.rows[class as usize].is_some()));
            }
        }
        let outgoing = lists.into_iter().map(|mut list| {
            list.sort_unstable();
            list.dedup();
            self.sent += list.len() as u64;
            Vec::from_iter(list.into_iter().map(|class| (class, self.rows[class as usize].clone())))
        });
        let received = worker.exchange(outgoing.collect())?.into_iter().flatten();
        Ok(Vec::from_iter(received.map(|(class, row)| {
            self.rows[class as usize] = row;
            class
        })))
    }

    pub fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from(own_classes(self.query).map(|c| (c, self.rows[c as usize].clone())))
    }

    /// Collective.
    pub fn restore(query: &'a Query, parts: &mut [CheckpointReader]) -> Result<Self> {
        let mut saved: Vec<(u32, Option<Arc<SparseRow>>)> = Vec::new();
        for part in parts {
            saved.append(&mut part.read()?);
        }
        let mut sparse = Self::new(query);
        for (class, row) in
            query.worker.shuffle(saved, |row| owner(query.worker, row.0 as usize))?
        {
            sparse.rows[class as usize] = row;
        }
        Ok(sparse)
    }
}
