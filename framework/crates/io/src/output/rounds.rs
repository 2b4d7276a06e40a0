//! Moving rows and text between workers in order, a bounded round at a time.

use superstep_core::{Data, Result, Worker, pages::exclusive_prefix_sum};

/// The most rows that a worker formats in one round.
pub(super) const ROUND_ROWS: usize = 1 << 16;
/// Fewer rows than this are formatted faster than they are sent away.
const LEAST_DEALT_ROWS: usize = 1 << 13;
/// The most text that the leader takes from all workers in one round.
const ROUND_BYTES: usize = 64 << 20;

/// Where a worker's items stand among those of all workers.
struct Position {
    before: usize,
    total: usize,
    /// The most that one worker has.
    most: usize,
}

impl Position {
    /// Collective.
    fn of(worker: &Worker, count: usize) -> Result<Self> {
        let counts = worker.concatenate_all(vec![count])?;
        let sums = worker.share_from((), |_| {
            let mut starts = counts.to_vec();
            let total = exclusive_prefix_sum(&mut starts);
            (starts, total, counts.iter().copied().max().unwrap_or(0))
        })?;
        Ok(Self { before: sums.0[worker.index()], total: sums.1, most: sums.2 })
    }
}

/// Sends `items` to `writer`, and returns what each worker has sent here. Collective.
pub(super) fn send_to<T: Data>(
    worker: &Worker,
    writer: usize,
    items: Vec<T>,
) -> Result<Vec<Vec<T>>> {
    let mut outgoing = vec![Vec::new(); writer];
    outgoing.push(items);
    worker.exchange(outgoing)
}

/// Gives `write` on the leader the text of all workers, in their order. Collective.
pub(super) fn send_to_leader(
    worker: &Worker,
    text: Vec<u8>,
    mut write: impl FnMut(&[Vec<u8>]) -> Result<()>,
) -> Result<()> {
    if worker.sum(text.len() as u64)? <= ROUND_BYTES as u64 {
        return write(&send_to(worker, 0, text)?);
    }
    let Position { before, total, .. } = Position::of(worker, text.len())?;
    let within = |offset: usize| offset.saturating_sub(before).min(text.len());
    (0..total).step_by(ROUND_BYTES).try_for_each(|start| {
        write(&send_to(worker, 0, text[within(start)..within(start + ROUND_BYTES)].to_vec())?)
    })
}

/// Calls `write` on all workers, round after round, with the rows that are next in the file: worker
/// 0's first. They are dealt out, so that all workers format even one worker's rows. Collective.
pub(crate) fn deal_in_rounds<R: Data>(
    worker: &Worker,
    rows: Vec<R>,
    mut write: impl FnMut(&[R]) -> Result<()>,
) -> Result<()> {
    let Position { before: mut next, total, most } = Position::of(worker, rows.len())?;
    let size = total.div_ceil(worker.peers()).clamp(LEAST_DEALT_ROWS, ROUND_ROWS);
    if most <= (2 * size).min(ROUND_ROWS) {
        return write(&rows);
    }
    let mut rows = rows.into_iter();
    for first in (0..total.div_ceil(size)).step_by(worker.peers()) {
        let mut outgoing = Vec::new();
        while rows.len() > 0 && next / size < first + worker.peers() {
            outgoing.resize_with(next / size - first, Vec::new);
            let batch = Vec::from_iter(rows.by_ref().take(size - next % size));
            next += batch.len();
            outgoing.push(batch);
        }
        write(&Vec::from_iter(worker.exchange(outgoing)?.into_iter().flatten()))?;
    }
    Ok(())
}
