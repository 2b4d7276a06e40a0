//! The undirected graph under a directed one.

use superstep::{Data, EdgeList, Graph, Phase, Result};

const UPWARD: u8 = 0b01;
const DOWNWARD: u8 = 0b10;

/// Every edge but the loops, from its smaller id or else `both_ways`. Its value is a bit for the
/// direction that it had. Collective.
pub(super) fn with_directions<E: Data>(graph: &Graph<E>, both_ways: bool) -> Result<Graph<u8>> {
    graph.worker().enter(Phase::Compute);
    let mut edges = EdgeList::new().undirected(both_ways);
    for vertex in graph.vertices() {
        let near = vertex.id();
        for far in vertex.edges().map(|edge| edge.neighbour()).filter(|&far| far != near) {
            edges.push(near.min(far), near.max(far), if near < far { UPWARD } else { DOWNWARD });
        }
    }
    graph.with_edges(edges)
}

/// An undirected graph with one edge for each pair of neighbours. Collective.
pub(super) fn simple<E: Data>(graph: &Graph<E>) -> Result<Graph> {
    let folded = with_directions(graph, false)?;
    let (view, mut edges, mut row) =
        (folded.outgoing().process_view(), EdgeList::new(), Vec::new());
    for vertex in folded.vertices() {
        row.extend_from_slice(view.neighbours(vertex.index()));
        row.sort_unstable();
        row.dedup();
        row.drain(..).for_each(|far| edges.push(vertex.id(), view.ids()[far], ()));
    }
    folded.with_edges(edges.undirected(true))
}
