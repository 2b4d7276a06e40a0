//! From out-edges to in-edges: each edge goes to the owner of its far end, and is seen from there.

use std::{ops::Range, rc::Rc};

use super::{
    Adjacency, EdgeList, Share, build,
    routing::{route, route_among},
    rows::Rows,
};
use crate::{
    encoding::Data,
    error::Result,
    id::ProcessIndex,
    paged::{Backing, PagedVec},
    pages,
    runtime::Group,
};

/// The edges that a worker turns round at once, if they do not all fit in memory.
const ROUND: usize = 1 << 16;

impl<E: Data> Adjacency<E> {
    /// Collective.
    pub(super) fn reversed(&self) -> Result<Self> {
        let (worker, count) = (&self.share.worker, self.rows.ends.len());
        let bytes = match self.rows.backing() {
            Backing::Memory => count * (10 + 2 * size_of::<E>()),
            Backing::Disk { .. } => usize::MAX,
        };
        let backing = worker.backing_for(bytes as u64)?;
        if backing == Backing::Memory {
            let EdgeList { mut low, high, values, .. } = self.turned(0..count)?;
            let (share, offsets) = self.number(&mut low, high)?;
            let rows = Rows::group(offsets, share.start, low, values);
            return Ok(Self::new(share, rows, &self.placement));
        }
        let (mut low, mut high) = (PagedVec::with_capacity(count + count / 4, backing), Vec::new());
        let mut values = PagedVec::with_capacity(count + count / 4, backing);
        for first in (0..worker.max(count as u64)? as usize).step_by(ROUND) {
            let mut part = self.turned(first.min(count)..count.min(first + ROUND))?;
            if !part.high.is_empty() {
                high.resize(low.len(), [0; 2]);
                high.append(&mut part.high);
            }
            low.extend(part.low);
            values.extend(part.values);
        }
        let (share, offsets) = self.number(&mut low, high)?;
        let rows = Rows::group_paged(offsets, share.start, &low, values);
        Ok(Self::new(share, rows, &self.placement))
    }

    /// Turns the edges at these `positions` round, and returns those that come to this worker. Their
    /// ends are ids, or indices where there is one process. Collective.
    fn turned(&self, positions: Range<usize>) -> Result<EdgeList<E>> {
        let (share, rows, mut edges) = (&self.share, &self.rows, EdgeList::new());
        let (worker, numbering) = (&share.worker, &*share.numbering);
        // Some room to spare, for a worker that gets more edges than it gives.
        edges.reserve(positions.len() + positions.len() / 4);
        let first = rows.offsets.partition_point(|&start| start <= positions.start) - 1;
        let vertices = (first..).zip(rows.offsets[first..].array_windows());
        for (vertex, &[start, end]) in vertices.take_while(|(_, row)| row[0] < positions.end) {
            let row = start.max(positions.start)..end.min(positions.end);
            if worker.process().count == 1 {
                let near = (share.start + vertex) as u32;
                edges.low.extend(rows.ends[row.clone()].iter().map(|far| [far.0, near]));
                edges.values.extend_from_slice(&rows.values[row]);
                continue;
            }
            for at in row {
                rows.ends.get(at + 32).inspect(|it| pages::prefetch(&numbering.ids, it.get()));
                edges.push(
                    numbering.ids[rows.ends[at]],
                    share.ids()[vertex],
                    rows.values[at].clone(),
                );
            }
        }
        if worker.process().count > 1 {
            return route(worker, &mut edges, &self.placement).map(|()| edges);
        }
        route_among(worker, Group::Threads, &mut edges, &|low, _, places| {
            places
                .extend(low.iter().map(|&[far, _]| numbering.thread_of(ProcessIndex(far)) as u32));
        })?;
        Ok(edges)
    }

    /// Gives [turned](Self::turned) edges indices as ends. Returns their numbering, and where the
    /// edges of each own vertex start. Collective.
    fn number(&self, low: &mut [[u32; 2]], high: Vec<[u32; 2]>) -> Result<(Rc<Share>, Vec<usize>)> {
        let share = &self.share;
        if share.worker.process().count > 1 {
            let ends = build::Ends { low, high, vertices: share.ids().to_vec() };
            let (numbered, offsets) =
                build::number(&share.worker, ends, &self.placement, Some(share))?;
            return Ok((Rc::new(numbered), offsets));
        }
        // Without ghosts, both directions have one numbering.
        let mut offsets = pages::filled(0, share.own + 1);
        low.iter().for_each(|&[far, _]| offsets[far as usize - share.start] += 1);
        pages::exclusive_prefix_sum(&mut offsets);
        Ok((Rc::clone(share), offsets))
    }
}
