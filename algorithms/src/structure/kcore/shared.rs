//! Peeling in shared memory (Kabir and Madduri, 2017).
//!
//! For each k, threads remove their vertices of degree k and lower the degrees of the neighbours.
//! The thread that brings a neighbour down to k removes that too, so a layer needs no barrier.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep::{Data, Graph, ProcessIndex, Result, States};

use crate::{structure::process_rows::ProcessRows, tally::Tally};

/// Each vertex's core number, in a run of one process. Collective.
pub(super) fn cores<E: Data>(graph: &Graph<E>) -> Result<States<u64>> {
    let bare = graph.map_edges(|_, _| ());
    peel(&bare).map(|cores| graph.states(|vertex| cores[vertex.index()]))
}

fn peel(graph: &Graph) -> Result<States<u64>> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    // Without ghosts, both directions have one numbering.
    let (backward, mut tally) = (graph.incoming()?.process_view(), Tally::default());
    let rows = ProcessRows::new(graph, 2 * graph.outgoing().edge_count(), |vertex, row| {
        let (near, ends) = (view.index(vertex), view.neighbours(vertex));
        let more = if graph.is_undirected() { &[] } else { backward.neighbours(vertex) };
        let distinct =
            tally.sum(ends.len() + more.len(), ends.iter().chain(more).map(|it| (it.0, 0)));
        row.extend(distinct.iter().map(|it| ProcessIndex(it.0)).filter(|&far| far != near));
    })?;
    // The neighbours that are left; once a vertex is removed, its core number.
    let degrees = worker.share_from((), |_| bytemuck::zeroed_vec::<AtomicU32>(view.ids().len()))?;
    let degrees = &degrees[..];
    let degree = |vertex: &ProcessIndex| degrees[*vertex].load(Relaxed);
    let mut left = Vec::from_iter(graph.vertices().map(|vertex| view.index(vertex.index())));
    left.iter().for_each(|&it| degrees[it].store(rows.row(it).len() as u32, Relaxed));
    loop {
        let least = left.iter().map(degree).min().unwrap_or(u32::MAX);
        let mut layer = Vec::from_iter(left.iter().copied().filter(|it| degree(it) == least));
        let k = worker.all_reduce(least, |all, it| *all = it.min(*all))?;
        if k == u32::MAX {
            return Ok(graph.states(|vertex| degree(&view.index(vertex.index())).into()));
        }
        layer.retain(|_| least == k);
        while let Some(vertex) = layer.pop() {
            for &far in rows.row(vertex) {
                let lower = |degree| (degree > k).then(|| degree - 1);
                if degrees[far].fetch_update(Relaxed, Relaxed, lower) == Ok(k + 1) {
                    layer.push(far);
                }
            }
        }
        worker.local_barrier()?;
        left.retain(|vertex| degree(vertex) > k);
    }
}
