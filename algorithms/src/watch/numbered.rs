//! A live graph as the ordinary algorithms would have read it, for those that break ties by id.

use std::sync::Arc;

use superstep::{
    EdgeList, Graph, Partitioner, Result, VertexId,
    incremental::{Id, IdOrder, LiveGraph, VertexKey},
};

/// The current edges between the vertices' ranks in id order.
pub(super) struct Numbered {
    pub graph: Graph<f64>,
    /// By rank.
    vertices: Arc<Vec<(Id, VertexKey)>>,
    order: IdOrder,
}

impl Numbered {
    /// Collective.
    pub fn new(live: &LiveGraph) -> Result<Self> {
        let (worker, order) = (live.worker(), live.order());
        let own = live.vertices().map(|vertex| (vertex.id().clone(), vertex.key()));
        let vertices = worker.replicate(Vec::from_iter(own), |mut all| {
            all.sort_unstable_by(|a, b| order.compare(&a.0, &b.0));
            all
        })?;
        let ranks = worker.share_from((), |_| {
            let mut ranks = vec![0; live.key_bound()];
            (0..).zip(&*vertices).for_each(|(rank, (_, key))| ranks[key.0 as usize] = rank);
            ranks
        })?;
        let mut edges = EdgeList::new();
        for vertex in live.vertices() {
            let source: u64 = ranks[vertex.key().0 as usize];
            edges.push_vertex(source);
            vertex
                .links()
                .for_each(|it| edges.push(source, ranks[it.target.0 as usize], it.weight));
        }
        let graph = Graph::build(worker, edges, &Partitioner::auto())?;
        Ok(Self { graph, vertices, order })
    }

    /// The vertex with this id, if it is in the graph.
    pub fn find(&self, id: &Id) -> Option<VertexId> {
        let rank = self.vertices.binary_search_by(|it| self.order.compare(&it.0, id)).ok()?;
        Some(VertexId(rank as u64)).filter(|_| self.vertices[rank].0 == *id)
    }

    pub fn id(&self, vertex: VertexId) -> Id {
        self.vertices[vertex.0 as usize].0.clone()
    }
}
