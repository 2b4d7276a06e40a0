//! SimRank by rows.
//!
//! An iteration crosses the pair graph in two half-steps, (i, j) -> (a, j) -> (a, b), which takes
//! O(n m) rather than O(m^2). Between iterations only the scores among the core
//! [classes](super::classes) are kept, divided among the workers by rows: sparse at first, and
//! dense once many are non-zero. The last iteration makes the rows that were asked for, a few at a
//! time, and keeps what is selected from each. A row's sums do not depend on who holds it.

mod dense;
mod panel;
mod sparse;

use std::sync::Arc;

use superstep::{
    CheckpointReader, CheckpointWriter, ErrorKind, PartitionProgram, Result, Step, Worker,
};

use self::{dense::Dense, panel::LANES, sparse::Sparse};
pub(super) use self::{
    dense::{bytes as dense_bytes, scratch_bytes as dense_scratch_bytes},
    sparse::{ENTRY_BYTES, scratch_bytes as sparse_scratch_bytes},
};
use super::{Query, Scores, Variant, scores::SourceScores};

/// Dense rows are the faster once one score in this many is non-zero.
const DENSE_FROM_ONE_IN: u64 = 32;

/// The scores, and the number of iterations. Collective.
pub(super) fn run(query: &Query) -> Result<(Scores, u64)> {
    let mut rows = RowIteration {
        query,
        matrix: ScoreMatrix::Sparse(Sparse::new(query)?),
        diagonal: query.worker.share_from((), |_| vec![1.0; query.links.ids.len()])?,
        change: 1.0,
        listings: Vec::new(),
    };
    let iterations = query.worker.iterate(&mut rows)?;
    drop(rows.matrix);
    Ok((Scores::new(query.worker, rows.listings)?, iterations))
}

/// The worker that makes the row at this place in a list of rows. The core is one such list.
fn owner(worker: &Worker, place: usize) -> usize {
    place / LANES % worker.peers()
}

/// The groups of `rows` that the worker `maker` makes.
fn share_of<'a>(
    rows: &'a [u32],
    maker: usize,
    worker: &Worker,
) -> impl Iterator<Item = &'a [u32]> + use<'a> {
    rows.chunks(LANES).skip(maker).step_by(worker.peers())
}

/// The core classes whose rows this worker holds.
fn own_classes(query: &Query) -> impl Iterator<Item = u32> {
    let (worker, core) = (query.worker, query.classes.core as usize);
    let firsts = (worker.index() * LANES..core).step_by(worker.peers() * LANES);
    firsts.flat_map(move |first| first as u32..core.min(first + LANES) as u32)
}

/// All core classes, once in each process. Collective.
fn core_classes(query: &Query) -> Result<Arc<Vec<u32>>> {
    query.worker.share_from((), |_| (0..query.classes.core).collect())
}

enum ScoreMatrix<'a> {
    Sparse(Sparse<'a>),
    Dense(Dense<'a>),
}

impl ScoreMatrix<'_> {
    /// The score among the members of an own class.
    fn twin_score(&self, class: u32) -> f64 {
        match self {
            Self::Sparse(sparse) => sparse.twin_score(class),
            Self::Dense(dense) => dense.twin_score(class),
        }
    }
}

struct RowIteration<'a> {
    query: &'a Query<'a>,
    matrix: ScoreMatrix<'a>,
    /// D, for each vertex.
    diagonal: Arc<Vec<f64>>,
    /// The largest change in the last iteration.
    change: f64,
    listings: Vec<SourceScores>,
}

impl RowIteration<'_> {
    /// Makes the rows dense if that is faster and fits. Collective.
    fn densify(&mut self) -> Result<()> {
        let ScoreMatrix::Sparse(sparse) = &mut self.matrix else { return Ok(()) };
        let (worker, core) = (self.query.worker, self.query.classes.core);
        let entries = sparse.entries();
        if worker.sum(entries)? <= u64::from(core).pow(2) / DENSE_FROM_ONE_IN {
            return Ok(());
        }
        let bytes = dense_bytes(core).saturating_add(dense_scratch_bytes(self.query))
            / worker.peers() as u64;
        match worker.require_memory(bytes.saturating_sub(entries * ENTRY_BYTES), "dense rows") {
            Ok(()) => self.matrix = ScoreMatrix::Dense(Dense::from_sparse(self.query, sparse)?),
            Err(error) if error.kind() == ErrorKind::Memory => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Runs an iteration that is not the last, and returns how many rows it made here. Collective.
    fn advance(&mut self) -> Result<usize> {
        let Query { worker, links, classes, variant, decay, .. } = self.query;
        let twin_score = |matrix: &ScoreMatrix| {
            Vec::from_iter(own_classes(self.query).map(|class| (class, matrix.twin_score(class))))
        };
        let before = twin_score(&self.matrix);
        let mut change = match &mut self.matrix {
            ScoreMatrix::Sparse(sparse) => sparse.advance(&self.diagonal)?,
            ScoreMatrix::Dense(dense) => dense.advance(&self.diagonal)?,
        };
        let after = twin_score(&self.matrix);
        for (&(class, now), (_, before)) in after.iter().zip(before) {
            // In the exact variant the score within a class feeds other pairs only if two members
            // have out-edges.
            let mut senders = classes.members[class].iter().filter(|&&v| links.sends[v as usize]);
            if *variant == Variant::Linear || senders.nth(1).is_some() {
                change = change.max((now - before).abs());
            }
        }
        self.change = worker.all_reduce(change, |most, change| *most = change.max(*most))?;
        let made = after.len();
        self.diagonal = match variant {
            Variant::Linear => worker.share_from((), |_| vec![1.0 - decay; links.ids.len()])?,
            Variant::Exact => worker.replicate(after, |scores| {
                let mut diagonal = self.diagonal.to_vec();
                for (class, score) in scores {
                    let members = classes.members[class].iter();
                    members.for_each(|&member| diagonal[member as usize] = 1.0 - score);
                }
                diagonal
            })?,
        };
        Ok(made)
    }
}

impl PartitionProgram for RowIteration<'_> {
    fn step(&mut self, superstep: u64) -> Result<Step> {
        let query = self.query;
        query.iterated.set(superstep);
        let last = query.schedule.is_last(superstep + 1, self.change);
        let sources = if last { query.source_classes()? } else { Arc::default() };
        if !last || sources.len() >= query.classes.core as usize {
            self.densify()?;
        }
        let made = if last {
            let listings = &mut self.listings;
            match &mut self.matrix {
                ScoreMatrix::Sparse(sparse) => sparse.list(&sources, &self.diagonal, listings)?,
                ScoreMatrix::Dense(dense) => dense.list(&sources, &self.diagonal, listings)?,
            }
            share_of(&sources, query.worker.index(), query.worker).map(<[u32]>::len).sum()
        } else {
            self.advance()?
        };
        let sent = match &mut self.matrix {
            ScoreMatrix::Sparse(sparse) => std::mem::take(&mut sparse.sent),
            ScoreMatrix::Dense(dense) => std::mem::take(&mut dense.sent),
        };
        query.progress(1, 1);
        let step = Step::total(query.worker, made as u64, sent, !last)?;
        Ok(if last || query.schedule.fixed().is_some() {
            step
        } else {
            step.with_change(self.change)
        })
    }

    fn describe(&self) -> Result<String> {
        Ok(self.query.describe("rows"))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let is_dense = matches!(self.matrix, ScoreMatrix::Dense(_));
        part.write_value(&(is_dense, self.change, self.diagonal.to_vec()))?;
        match &self.matrix {
            ScoreMatrix::Sparse(sparse) => sparse.save(part),
            ScoreMatrix::Dense(dense) => dense.save(part),
        }
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let (is_dense, change, diagonal): (bool, f64, Vec<f64>) =
            CheckpointReader::read_agreed(self.query.worker, parts)?;
        (self.change, self.diagonal) = (change, self.query.worker.share_from((), |_| diagonal)?);
        self.matrix = match is_dense {
            true => ScoreMatrix::Dense(Dense::restore(self.query, parts)?),
            false => ScoreMatrix::Sparse(Sparse::restore(self.query, parts)?),
        };
        Ok(())
    }
}
