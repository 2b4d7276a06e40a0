//! The undirected graph under a directed one.

use superstep::{Data, EdgeList, Graph, Phase, Result};

const UPWARD: u8 = 0b01;
const DOWNWARD: u8 = 0b10;

/// Every edge but the loops, both ways. Its value is a bit for the direction that it had. Collective.
pub(super) fn with_directions<E: Data>(graph: &Graph<E>) -> Result<Graph<u8>> {
    graph.worker().enter(Phase::Compute);
    let mut edges = EdgeList::new().undirected(true);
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
    graph.worker().enter(Phase::Compute);
    let both_ways = match graph.is_undirected() {
        true => graph.map_edges(|_, _| ()),
        false => with_directions(graph)?.map_edges(|_, _| ()),
    };
    both_ways.simplify(|_, _| false)
}
