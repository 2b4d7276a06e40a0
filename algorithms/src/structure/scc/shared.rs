//! Components in shared memory (after Slota, Rajamanickam and Madduri, 2014).
//!
//! Most graphs have one giant component. All threads look for vertices that a pivot of high degree
//! reaches and that reach it, and merge those into the pivot. Tarjan's algorithm does the rest. So the
//! search may stop wherever it slows down, and needs no in-edges.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use superstep::{Graph, LocalIndex, ProcessIndex, Result, States, VertexId, Worker};

use super::tarjan;
use crate::{least_id, structure::process_rows::ProcessRows};

/// What is known of a vertex; 0 if nothing. One without out-edges is a component by itself.
const SINK: u8 = 1;
const REACHED: u8 = 2;
const MERGED: u8 = 3;

/// The smallest id in each vertex's component, in a run of one process. Collective.
pub(super) fn components(graph: &Graph) -> Result<States<VertexId>> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    let marks = worker.share_from((), |_| bytemuck::zeroed_vec::<AtomicU8>(view.ids().len()))?;
    let marks = &marks[..];
    let mark = |vertex: ProcessIndex| marks[vertex].load(Relaxed);
    let (own, sinks): (Vec<_>, Vec<_>) =
        graph.vertices().map(|it| it.index()).partition(|&it| !view.neighbours(it).is_empty());
    sinks.into_iter().for_each(|vertex| marks[view.index(vertex)].store(SINK, Relaxed));
    // High degrees come first.
    let best = own.first().map(|&it| (view.neighbours(it).len(), view.index(it).0));
    let Some((_, pivot)) = worker.all_reduce(best, |all, it| *all = it.max(*all))? else {
        return Ok(graph.states(|vertex| vertex.id()));
    };
    let pivot = ProcessIndex(pivot);

    marks[pivot].store(REACHED, Relaxed);
    sweep(worker, own.clone(), |vertex| {
        let is_reached = mark(view.index(vertex)) == REACHED;
        if is_reached {
            let unseen = view.neighbours(vertex).iter().filter(|&&far| mark(far) == 0);
            unseen.for_each(|&far| marks[far].store(REACHED, Relaxed));
        }
        is_reached
    })?;
    marks[pivot].store(MERGED, Relaxed);
    let reached = own.iter().copied().filter(|&vertex| mark(view.index(vertex)) == REACHED);
    sweep(worker, reached.collect(), |vertex| {
        let returns = view.neighbours(vertex).iter().any(|&far| mark(far) == MERGED);
        if returns {
            marks[view.index(vertex)].store(MERGED, Relaxed);
        }
        returns
    })?;

    let mut from_pivot = Vec::new();
    let rows = ProcessRows::new(graph, graph.outgoing().edge_count(), |vertex, row| {
        let ends = view.neighbours(vertex).iter().copied().filter(|&far| mark(far) != SINK);
        match mark(view.index(vertex)) {
            MERGED => from_pivot.extend(ends.filter(|&far| mark(far) != MERGED)),
            _ => row.extend(ends.map(|far| if mark(far) == MERGED { pivot } else { far })),
        }
    })?;
    let merged = own.iter().map(|&vertex| view.index(vertex)).filter(|&it| mark(it) == MERGED);
    let least = least_id(worker, merged.map(|vertex| view.ids()[vertex]).min())?;
    let labels = worker.share_from(from_pivot, |from_pivot| {
        let (from_pivot, mut labels) = (from_pivot.concat(), view.ids().to_vec());
        labels[pivot] = least.expect("the pivot is merged");
        let row = |vertex| if vertex == pivot { &from_pivot[..] } else { rows.row(vertex) };
        tarjan::label(&mut labels, row);
        labels
    })?;
    Ok(graph.states(|vertex| {
        let vertex = view.index(vertex.index());
        labels[if mark(vertex) == MERGED { pivot } else { vertex }]
    }))
}

/// Tries to `settle` the `pending` vertices again and again, while that goes quickly. Collective.
fn sweep(
    worker: &Worker,
    mut pending: Vec<LocalIndex>,
    mut settle: impl FnMut(LocalIndex) -> bool,
) -> Result<()> {
    /// The sweeps that a search gets to gather speed, and the share that each later one must settle.
    const FIRST_SWEEPS: usize = 3;
    const LEAST_SHARE: u64 = 8;
    let mut before = worker.sum(pending.len() as u64)?;
    for count in 1.. {
        pending.retain(|&vertex| !settle(vertex));
        let after = worker.sum(pending.len() as u64)?;
        if after == before || count >= FIRST_SWEEPS && (before - after) * LEAST_SHARE < before {
            break;
        }
        before = after;
    }
    Ok(())
}
