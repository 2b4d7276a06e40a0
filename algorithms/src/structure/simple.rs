//! The undirected simple graph under a graph: no directions, loops or repeats.

use superstep::{Data, EdgeList, Graph, LocalIndex, Phase, ProcessIndex, Result};

use crate::counters::Counters;

const UPWARD: u8 = 0b01;
const DOWNWARD: u8 = 0b10;

/// Each pair of neighbours, held once.
pub(super) struct Simple {
    /// Every edge but the loops, from its smaller id, with the direction that it had.
    folded: Graph<u8>,
}

impl Simple {
    /// Collective.
    pub fn of<E: Data>(graph: &Graph<E>) -> Result<Self> {
        graph.worker().enter(Phase::Compute);
        let mut edges = EdgeList::new();
        for vertex in graph.vertices() {
            let near = vertex.id();
            for far in vertex.edges().map(|edge| edge.neighbour()).filter(|&far| far != near) {
                let direction = if near < far { UPWARD } else { DOWNWARD };
                edges.push(near.min(far), near.max(far), direction);
            }
        }
        Ok(Self { folded: graph.with_edges(edges)? })
    }

    /// This worker's pairs, each with the number of directions in which an edge joins it.
    fn pairs(&self) -> Vec<(LocalIndex, ProcessIndex, u8)> {
        let (edges, view) = (self.folded.outgoing(), self.folded.outgoing().process_view());
        let (mut pairs, mut row) = (Vec::with_capacity(edges.edge_count()), Vec::new());
        for near in self.folded.vertices().map(|vertex| vertex.index()) {
            let ends = view.neighbours(near).iter().zip(edges.values(near));
            row.clear();
            row.extend(ends.map(|(far, &direction)| u64::from(far.0) << 2 | u64::from(direction)));
            row.sort_unstable();
            pairs.extend(row.chunk_by(|a, b| a >> 2 == b >> 2).map(|repeats| {
                let directions = (repeats[0] | repeats[repeats.len() - 1]) & 0b11;
                (near, ProcessIndex((repeats[0] >> 2) as u32), directions.count_ones() as u8)
            }));
        }
        pairs
    }

    /// An undirected graph with one edge for each pair. Collective.
    pub fn into_undirected(self) -> Result<Graph> {
        let view = self.folded.outgoing().process_view();
        let edge = |(near, far, _)| (view.ids()[view.index(near)], view.ids()[far], ());
        self.folded
            .with_edges(EdgeList::from_iter(self.pairs().into_iter().map(edge)).undirected(true))
    }

    /// A graph with one edge for each pair, towards the end that has more neighbours. Its value is
    /// the pair's number of directions. Collective.
    ///
    /// The graph has no cycle, and no vertex has more than the root of twice all edges.
    pub fn into_oriented(self) -> Result<Graph<u8>> {
        let (view, pairs) = (self.folded.outgoing().process_view(), self.pairs());
        let degrees = Counters::new(&self.folded)?;
        for row in pairs.chunk_by(|a, b| a.0 == b.0) {
            degrees.add(view.index(row[0].0), row.len() as u64);
            row.iter().for_each(|&(_, far, _)| degrees.add(far, 1));
        }
        degrees.total_at_owners()?;
        degrees.copy_to_ghosts()?;
        let rank = |vertex: ProcessIndex| (degrees.get(vertex), view.ids()[vertex]);
        let edge = |(near, far, directions)| {
            let (near, far) = (rank(view.index(near)), rank(far));
            (near.min(far).1, near.max(far).1, directions)
        };
        self.folded.with_edges(pairs.into_iter().map(edge).collect())
    }
}
