//! Rows that list their non-zero scores.
//!
//! Rows are made in batches. The threads of a process read each other's rows in place, and for each
//! batch fetch those of its parent classes that other processes hold.

use std::sync::Arc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use superstep::{CheckpointReader, CheckpointWriter, Result};

use super::{LANES, core_classes, own_classes, owner, share_of};
use crate::{
    accumulator::Accumulator,
    scratch::Scratch,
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

/// What a thread needs to make rows.
struct RowScratch {
    halfway: Accumulator,
    sums: Accumulator,
    columns: Vec<u32>,
    scores: Vec<f64>,
}

/// The working space of all threads that run at once.
pub(in crate::simrank) fn scratch_bytes(query: &Query) -> u64 {
    let entries = 2 * u64::from(query.classes.core) + u64::from(query.classes.count());
    query.busy_threads * entries * ENTRY_BYTES
}

/// A row. None counts as zeros.
type SharedRow = Option<Arc<SparseRow>>;

pub(super) struct Sparse<'a> {
    query: &'a Query<'a>,
    /// The rows of this worker's classes, ascending.
    rows: Vec<SharedRow>,
    scratch: Arc<Scratch<RowScratch>>,
    /// Rows sent to other processes.
    pub sent: u64,
}

impl<'a> Sparse<'a> {
    /// All zeros. Collective.
    pub fn new(query: &'a Query) -> Result<Self> {
        let rows = own_classes(query).map(|_| None).collect();
        Ok(Self { query, rows, scratch: Scratch::new(query.worker)?, sent: 0 })
    }

    /// Where among this worker's rows that of `class` is.
    fn slot(&self, class: u32) -> usize {
        class as usize / LANES / self.query.worker.peers() * LANES + class as usize % LANES
    }

    /// The number of scores that this worker holds.
    pub fn entries(&self) -> u64 {
        self.rows.iter().flatten().map(|row| row.columns.len() as u64).sum()
    }

    pub fn twin_score(&self, class: u32) -> f64 {
        let mut entries = self.rows[self.slot(class)].iter().flat_map(|row| row.entries());
        entries.find(|entry| entry.0 == class).map_or(0.0, |entry| entry.1)
    }

    /// Removes an own row.
    pub fn take(&mut self, class: u32) -> Arc<SparseRow> {
        let slot = self.slot(class);
        self.rows[slot].take().unwrap_or_default()
    }

    /// Runs an iteration on the core. Collective.
    ///
    /// Returns the largest change between two classes here, if the schedule has a use for it.
    pub fn advance(&mut self, diagonal: &[f64]) -> Result<f64> {
        let (query, core) = (self.query, self.query.classes.core);
        let (mut next, mut change) = (Vec::with_capacity(self.rows.len()), 0.0f64);
        self.sweep(&core_classes(query)?, core, diagonal, |sparse, class, scratch| {
            let (RowScratch { sums, columns, scores, .. }, mut kept) = (scratch, 0);
            for (column, score) in sums.drain() {
                (columns[kept], scores[kept]) = (column, score);
                kept += usize::from(score >= query.prune);
            }
            let row = SparseRow { columns: columns[..kept].into(), scores: scores[..kept].into() };
            if query.schedule.fixed().is_none() {
                scores[..(kept + 1).min(core as usize)].fill(0.0);
                let before = sparse.rows[sparse.slot(class)].clone().unwrap_or_default();
                change = change.max(row.distance(&before, class, scores));
            }
            next.push(Some(Arc::new(row)));
        })?;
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
        self.sweep(sources, query.classes.count(), diagonal, |_, class, scratch| {
            query.list(class, scratch.sums.drain(), listings);
        })
    }

    /// Computes the next iteration's row, up to column `end`, for this worker's share of `wanted`,
    /// and passes each to `drain`, which must empty its sums. Collective.
    fn sweep(
        &mut self,
        wanted: &[u32],
        end: u32,
        diagonal: &[f64],
        mut drain: impl FnMut(&Self, u32, &mut RowScratch),
    ) -> Result<()> {
        let Query { worker, classes, decay, .. } = self.query;
        let core = classes.core as usize;
        let new_scratch = || RowScratch {
            halfway: Accumulator::new(core),
            sums: Accumulator::new(classes.count() as usize),
            columns: vec![0; core],
            scores: vec![0.0; core],
        };
        let own = Vec::from_iter(own_classes(self.query).zip(self.rows.iter().cloned()));
        let near = worker.share_from(own, |all| {
            let mut near = vec![None; core];
            all.into_iter().flatten().for_each(|(class, row)| near[class as usize] = row);
            near
        })?;
        for (number, batch) in wanted.chunks(BATCH_ROWS * worker.peers()).enumerate() {
            self.query.progress(number * BATCH_ROWS * worker.peers(), wanted.len());
            let far = self.fetch_rows(batch)?;
            self.scratch.with(new_scratch, |scratch| {
                for &class in share_of(batch, worker.index(), worker).flatten() {
                    let RowScratch { halfway, sums, .. } = scratch;
                    for &(parent, share) in &classes.parent_classes[class] {
                        if let Some(row) =
                            near[parent as usize].as_ref().or_else(|| far.get(&parent))
                        {
                            halfway
                                .add(row.entries().map(|(column, score)| (column, share * score)));
                        }
                    }
                    for (parent, score) in halfway.drain() {
                        sums.add_scaled(decay * score, &classes.child_classes[parent], end);
                    }
                    for &(parent, share) in &classes.parents[class] {
                        let score = share * diagonal[parent as usize];
                        sums.add_scaled(decay * score, &classes.children[parent], end);
                    }
                    drain(self, class, scratch);
                    worker.check()?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The rows of other processes that this one's share of `batch` reads. Collective.
    fn fetch_rows(&mut self, batch: &[u32]) -> Result<Arc<HashMap<u32, Arc<SparseRow>>>> {
        let Query { worker, classes, .. } = self.query;
        let (threads, holder) =
            (worker.local_peers(), |class: &u32| owner(worker, *class as usize));
        let own = share_of(batch, worker.index(), worker).flatten();
        let parents = own.flat_map(|&class| &classes.parent_classes[class]).map(|share| share.0);
        let far = parents.filter(|class| !threads.contains(&holder(class)));
        // One thread asks for each row, so that it comes to this process once.
        let mut wanted =
            worker.shuffle(far, |class| threads.start + holder(class) % threads.len())?;
        wanted.sort_unstable();
        wanted.dedup();
        let rows = worker.request(wanted.iter().copied(), holder, |asked| {
            let rows = Vec::from_iter(asked.into_iter().map(|it| self.rows[self.slot(it)].clone()));
            self.sent += rows.iter().flatten().count() as u64;
            Ok(rows)
        })?;
        let rows = wanted.into_iter().zip(rows).filter_map(|(class, row)| Some((class, row?)));
        worker.share_from(Vec::from_iter(rows), |all| all.into_iter().flatten().collect())
    }

    pub fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_from(own_classes(self.query).zip(self.rows.iter().cloned()))
    }

    /// Collective.
    pub fn restore(query: &'a Query, parts: &mut [CheckpointReader]) -> Result<Self> {
        let mut saved: Vec<(u32, SharedRow)> = Vec::new();
        for part in parts {
            saved.append(&mut part.read()?);
        }
        let mut sparse = Self::new(query)?;
        for (class, row) in
            query.worker.shuffle(saved, |row| owner(query.worker, row.0 as usize))?
        {
            let slot = sparse.slot(class);
            sparse.rows[slot] = row;
        }
        Ok(sparse)
    }
}
