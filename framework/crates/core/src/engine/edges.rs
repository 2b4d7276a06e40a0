//! The edges of a whole process, as each of its threads sees them while a program runs.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use super::tasks::Facts;
use crate::{
    delivery::gather::gather,
    encoding::Data,
    error::Result,
    graph::{
        Adjacency, Graph,
        rows::Rows,
        tiles::{Layout, Tiles},
    },
    message::Message,
    paged::Backing,
};

/// The edges in one direction.
pub(super) struct ProcessEdges<E> {
    /// Each thread's.
    pub rows: Arc<Vec<Arc<Rows<E>>>>,
    pub layout: Option<Arc<Layout<E>>>,
}

/// The out-edges of `graph`, and then the in-edges if it is directed and they are `wanted`.
/// Collective, as it may lay those out.
pub(super) fn directions<E: Data>(graph: &Graph<E>, wanted: bool) -> Result<Vec<&Adjacency<E>>> {
    let incoming = (wanted && !graph.is_undirected()).then(|| graph.incoming()).transpose()?;
    Ok(std::iter::once(graph.outgoing()).chain(incoming).collect())
}

/// The in-edges of `graph`, if they are at hand.
pub(super) fn in_edges_at_hand<E>(graph: &Graph<E>) -> Option<&Adjacency<E>> {
    graph.reverse.get().or(graph.symmetric.then(|| graph.outgoing()))
}

/// The edges of all threads in these `directions`, and what the coordinator has to know of them.
/// Collective in the process.
#[inline(never)]
pub(super) fn share_edges<E: Data>(
    directions: &[&Adjacency<E>],
) -> Result<(Vec<ProcessEdges<E>>, Facts)> {
    let (mut all, mut facts) =
        (Vec::new(), Facts { directions: directions.len(), ..Facts::default() });
    for (direction, adjacency) in directions.iter().enumerate() {
        let own = (Arc::clone(&adjacency.rows), adjacency.layout.get().cloned());
        let shared = adjacency.share.worker.share_from(own, |parts| {
            let (rows, layouts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            // A worker that has changed its edges has dropped its layout.
            let layout = layouts[0].clone().filter(|_| layouts.iter().all(Option::is_some));
            (Arc::new(rows), layout)
        })?;
        let (rows, layout) = Arc::unwrap_or_clone(shared);
        facts.edges[direction] = rows.iter().map(|rows| rows.ends.len()).sum();
        facts.has_layout[direction] = layout.is_some();
        all.push(ProcessEdges { rows, layout });
    }
    Ok((all, facts))
}

/// Where messages that do not combine wait: on the disk, unless memory has room for these
/// `bytes_each` along every edge.
pub(super) fn mail_backing<E>(graph: &Graph<E>, bytes_each: usize) -> Backing {
    /// Less than this is not worth a look at what is free.
    const LITTLE: usize = 1 << 20;
    let (worker, rows) = (graph.worker(), &graph.outgoing().rows);
    let bytes = rows.ends.len().saturating_mul(bytes_each);
    let share = || worker.available_memory() / worker.local_peers().len() as u64;
    if bytes > LITTLE && bytes as u64 > share() { worker.disk() } else { rows.backing() }
}

/// The vertices and the edges of the whole graph, and a bound on its degrees. Collective.
#[inline(never)]
pub(super) fn measure<E>(graph: &Graph<E>) -> Result<[u64; 3]> {
    // The first vertex is in the highest class of degree.
    let degree = graph.vertices().next().map_or(0, |vertex| 2 * vertex.degree() as u64);
    let (worker, edges) = (graph.worker(), graph.outgoing().edge_count() as u64);
    Ok([graph.vertex_count(), worker.sum(edges)?, worker.max(degree)?])
}

/// Gathers `values` along the edges in `tiles` into `sums`, and sets a bit for each that is
/// `reached`. Without `senders`, every source has broadcast.
#[inline]
pub(super) fn gather_tiles<M: Message, E>(
    tiles: &Tiles<E>,
    (values, senders): (&[M::Value], Option<&[AtomicU64]>),
    along: impl Fn(&M::Value, &E) -> M::Value,
    sums: &mut [M::Value],
    reached: &mut [u64],
) {
    let Some(senders) = senders else {
        reached.copy_from_slice(&tiles.reached);
        return gather::<M, E>(tiles, values, |_| true, along, sums, |_| {});
    };
    let has_sent = |source: usize| senders[source / 64].load(Relaxed) >> (source % 64) & 1 == 1;
    gather::<M, E>(tiles, values, has_sent, along, sums, |it| reached[it / 64] |= 1 << (it % 64));
}
