//! The first example of the Pregel paper: every vertex learns the largest value that reaches it.

use superstep::{Cluster, Graph, Inbox, Max, Result, Vertex, VertexId, VertexInfo, VertexProgram};

struct MaximumValue;

impl VertexProgram for MaximumValue {
    type State = u32;
    type Message = Max<u32>;
    type Aggregate = ();
    type Global = ();

    const IMPROVEMENTS_ONLY: bool = true;

    fn init(&self, _: &VertexInfo) -> u32 {
        0
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<u32>) {
        let largest = inbox.or(0).max(*vertex.state());
        if vertex.superstep() == 0 || largest > *vertex.state() {
            vertex.set_state(largest);
            vertex.broadcast(largest);
        }
        vertex.halt();
    }
}

fn maxima(cluster: Cluster) -> Result<Vec<(VertexId, u32)>> {
    cluster.run(|worker| {
        let edges = [(0, 1), (1, 0), (1, 3), (2, 1), (2, 3), (3, 2), (4, 0)];
        let graph = Graph::from_edges(worker, edges.map(|(from, to)| (from, to, ())))?;
        let values = graph.states_from((0..).map(VertexId).zip([3, 6, 2, 1, 5]), 0)?;
        graph.run_from(MaximumValue, values)?.states.collect()
    })
}

fn main() -> Result<()> {
    for (vertex, value) in maxima(Cluster::join()?)? {
        println!("{vertex}\t{value}");
    }
    Ok(())
}

#[test]
fn the_largest_value_spreads_along_edges_and_not_against_them() {
    let values = maxima(Cluster::local(3)).unwrap().into_iter().map(|(_, value)| value);
    assert_eq!(Vec::from_iter(values), [6, 6, 6, 6, 5]);
}
