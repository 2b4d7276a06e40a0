//! Moving every edge to the owner of its source, in place and in bounded rounds.

use std::collections::VecDeque;

use super::{EdgeList, partition::Placement};
use crate::{encoding::Data, error::Result, pages, runtime::Worker};

/// Edges that a worker routes in one round.
const ROUND: usize = 1 << 17;

/// Adds the reverse of every edge that is not a loop.
pub(super) fn add_reverses<E: Clone>(edges: &mut EdgeList<E>) {
    edges.reserve(edges.len());
    for edge in 0..edges.len() {
        let [source, target] = edges.ends(edge);
        if source != target {
            edges.push(target, source, edges.values[edge].clone());
        }
    }
}

/// Routes edges and vertices. Edges that are all in place already keep their order. Collective.
pub(super) fn route<E: Data>(
    worker: &Worker,
    edges: &mut EdgeList<E>,
    placement: &Placement,
) -> Result<()> {
    let wide = worker.any(!edges.high.is_empty())?;
    if wide {
        edges.high.resize(edges.len(), [0; 2]);
    }
    if worker.peers() == 1 {
        return Ok(());
    }
    let vertices = std::mem::take(&mut edges.vertices);
    edges.vertices = worker.shuffle(vertices, |&id| placement.owner(id))?;

    let longest = worker.all_gather(edges.len())?.into_iter().max().unwrap_or(0);
    let (mut low, mut high, mut values) = (Column::new(), Column::new(), Column::new());
    let mut owners = Vec::new();
    let length = edges.len();
    for start in (0..longest).step_by(ROUND) {
        let round = start.min(length)..(start + ROUND).min(length);
        owners.clear();
        owners.extend(round.clone().map(|edge| placement.owner(edges.ends(edge)[0]) as u32));
        low.route(worker, &mut edges.low[..round.end], &owners)?;
        if wide {
            high.route(worker, &mut edges.high[..round.end], &owners)?;
        }
        if size_of::<E>() > 0 {
            values.route(worker, &mut edges.values[..round.end], &owners)?;
        }
    }
    low.finish(&mut edges.low);
    high.finish(&mut edges.high);
    if size_of::<E>() > 0 {
        values.finish(&mut edges.values);
    } else if let Some(unit) =
        worker.all_gather(edges.values.first().cloned())?.into_iter().flatten().next()
    {
        edges.values.resize(edges.low.len(), unit);
    }
    Ok(())
}

/// One array of an edge list, whose sent part is overwritten by what arrives.
struct Column<T> {
    kept: usize,
    /// What has arrived faster than room came free.
    waiting: VecDeque<T>,
    batches: Vec<Vec<T>>,
}

impl<T: Data> Column<T> {
    fn new() -> Self {
        Self { kept: 0, waiting: VecDeque::new(), batches: Vec::new() }
    }

    /// Sends the last entries of `read` to their `owners`, and fills the room that they leave.
    fn route(&mut self, worker: &Worker, read: &mut [T], owners: &[u32]) -> Result<()> {
        self.batches.resize_with(worker.peers(), Vec::new);
        for (entry, &owner) in read[read.len() - owners.len()..].iter().zip(owners) {
            self.batches[owner as usize].push(entry.clone());
        }
        self.batches = worker.exchange(std::mem::take(&mut self.batches))?;
        let from_waiting = self.waiting.len().min(read.len() - self.kept);
        read[self.kept..]
            .iter_mut()
            .zip(self.waiting.drain(..from_waiting))
            .for_each(|(a, b)| *a = b);
        self.kept += from_waiting;
        for batch in &mut self.batches {
            let fitting = batch.len().min(read.len() - self.kept);
            read[self.kept..][..fitting].swap_with_slice(&mut batch[..fitting]);
            self.kept += fitting;
            self.waiting.extend(batch.drain(fitting..));
            batch.clear();
        }
        Ok(())
    }

    fn finish(self, column: &mut Vec<T>) {
        column.truncate(self.kept);
        pages::reserve(column, self.waiting.len());
        column.extend(self.waiting);
        column.shrink_to_fit();
    }
}
