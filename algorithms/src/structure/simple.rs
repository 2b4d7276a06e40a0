//! The undirected simple graph under a graph: no directions, loops or repeats.

use superstep::{Data, EdgeList, Graph, LocalIndex, Phase, Result, VertexId};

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

    /// Visits this worker's pairs, each with the number of directions in which an edge joins it.
    fn for_each_pair(&self, mut visit: impl FnMut(LocalIndex, LocalIndex, u8)) {
        let edges = self.folded.outgoing();
        let mut directions = vec![0u8; edges.span()];
        for near in self.folded.vertices().map(|vertex| vertex.index()) {
            for (&far, direction) in edges.neighbours(near).iter().zip(edges.values(near)) {
                directions[far] |= direction;
            }
            for &far in edges.neighbours(near) {
                match std::mem::take(&mut directions[far]) {
                    0 => {}
                    found => visit(near, far, found.count_ones() as u8),
                }
            }
        }
    }

    /// An undirected graph with one edge for each pair. Collective.
    pub fn into_undirected(self) -> Result<Graph> {
        let (ids, mut edges) = (self.folded.outgoing().ids(), EdgeList::new());
        self.for_each_pair(|near, far, _| edges.push(ids[near], ids[far], ()));
        self.folded.with_edges(edges.undirected(true))
    }

    /// A graph with one edge for each pair, towards the end that has more neighbours. Its value is
    /// the pair's number of directions. Collective.
    ///
    /// The graph has no cycle, and no vertex has more out-edges than the square root of twice the
    /// number of edges.
    pub fn into_oriented(self) -> Result<Graph<u8>> {
        let folded = self.folded.outgoing();
        let mut degrees = vec![0u64; folded.span()];
        self.for_each_pair(|near, far, _| [near, far].iter().for_each(|&end| degrees[end] += 1));
        let degrees = folded.mirror(folded.reduce(degrees, |total, part| *total += part)?)?;
        let rank =
            |vertex: LocalIndex| -> (u64, VertexId) { (degrees[vertex], folded.ids()[vertex]) };
        let mut edges = EdgeList::new();
        self.for_each_pair(|near, far, directions| {
            let (near, far) = (rank(near), rank(far));
            edges.push(near.min(far).1, near.max(far).1, directions);
        });
        self.folded.with_edges(edges)
    }
}
