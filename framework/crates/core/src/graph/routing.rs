//! Moving every edge to the owner of its source, in place and in bounded rounds.

use std::collections::VecDeque;

use super::{EdgeList, Placement};
use crate::{
    encoding::{Data, Encoding},
    error::Result,
    id::VertexId,
    pages,
    runtime::{Group, Worker},
};

/// The edges that the threads of a process route in one round, and the least for one of them.
const ROUND: usize = 1 << 18;
const LEAST_ROUND: usize = 1 << 14;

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
///
/// An edge goes first to the right thread and then to the right process, so that no worker has a
/// batch for every other.
pub(super) fn route<E: Data>(
    worker: &Worker,
    edges: &mut EdgeList<E>,
    placement: &Placement,
) -> Result<()> {
    let vertices = std::mem::take(&mut edges.vertices);
    edges.vertices = worker.shuffle(vertices, |&id| placement.owner(id))?;
    for group in [Group::Threads, Group::Lane] {
        route_among(worker, group, edges, &*places_in(group, worker, placement))?;
    }
    Ok(())
}

/// Appends the place in a group of each edge, given the low and the high halves of their ends.
type Places<'a> = dyn Fn(&[[u32; 2]], &[[u32; 2]], &mut Vec<u32>) + 'a;

fn places_in<'a>(group: Group, worker: &Worker, placement: &'a Placement) -> Box<Places<'a>> {
    let threads = worker.local_peers().len();
    let place = |owner| if group == Group::Lane { owner / threads } else { owner % threads } as u32;
    // A table, since a division for each edge is slow.
    let of_owner = Vec::from_iter((0..worker.peers()).map(place));
    Box::new(move |low, high, places| {
        places.extend(low.iter().enumerate().map(|(edge, &[source, _])| {
            let high = high.get(edge).map_or(0, |&[high, _]| u64::from(high) << 32);
            of_owner[placement.owner(VertexId(high | u64::from(source)))]
        }));
    })
}

/// Moves each edge to the worker of `group` that `find_places` names. Collective.
#[inline(never)]
pub(super) fn route_among<E: Data>(
    worker: &Worker,
    group: Group,
    edges: &mut EdgeList<E>,
    find_places: &Places<'_>,
) -> Result<()> {
    if worker.members(group).2 == 1 {
        return Ok(());
    }
    let (length, wide) = (edges.len(), worker.any(!edges.high.is_empty())?);
    if wide {
        edges.high.resize(length, [0; 2]);
    }
    let (mut low, mut high) = (Column::new(group), Column::new(group));
    let (mut values, mut places) = (Column::new(group), Vec::new());
    let step = LEAST_ROUND.max(ROUND / worker.local_peers().len());
    for start in (0..worker.max(length as u64)? as usize).step_by(step) {
        let round = start.min(length)..(start + step).min(length);
        places.clear();
        let high_halves = edges.high.get(round.clone()).unwrap_or_default();
        find_places(&edges.low[round.clone()], high_halves, &mut places);
        low.route(worker, &mut edges.low[..round.end], &places)?;
        if wide {
            high.route(worker, &mut edges.high[..round.end], &places)?;
        }
        if size_of::<E>() > 0 {
            values.route(worker, &mut edges.values[..round.end], &places)?;
        }
    }
    low.finish(&mut edges.low);
    high.finish(&mut edges.high);
    if size_of::<E>() > 0 {
        values.finish(&mut edges.values);
    } else if let Some(unit) = worker
        .all_reduce(edges.values.first().cloned(), |any, other| *any = any.take().or(other))?
    {
        edges.values.resize(edges.low.len(), unit);
    }
    Ok(())
}

/// One array of an edge list, whose sent part is overwritten by what arrives.
struct Column<T> {
    group: Group,
    kept: usize,
    /// What has arrived faster than room came free.
    waiting: VecDeque<T>,
    batches: Vec<Vec<T>>,
}

impl<T: Data> Column<T> {
    fn new(group: Group) -> Self {
        Self { group, kept: 0, waiting: VecDeque::new(), batches: Vec::new() }
    }

    /// Sends the last entries of `read` to their `places` in the group, and fills the room that they leave.
    fn route(&mut self, worker: &Worker, read: &mut [T], places: &[u32]) -> Result<()> {
        self.batches.resize_with(worker.members(self.group).2, Vec::new);
        for (entry, &place) in read[read.len() - places.len()..].iter().zip(places) {
            self.batches[place as usize].push(entry.clone());
        }
        self.batches = worker.exchange_among(
            self.group,
            std::mem::take(&mut self.batches),
            Encoding::auto(),
        )?;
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
