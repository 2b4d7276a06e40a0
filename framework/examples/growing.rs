//! A graph that gains about a hundred edges in each of twenty supersteps. It writes the new degrees.

use superstep::*;

const ROUNDS: u64 = 20;
const EDGES_IN_A_ROUND: u64 = 100;

struct Growing;

impl VertexProgram for Growing {
    type State = ();
    type Message = ();
    /// Some vertex that has run, at which the next round's edges end.
    type Aggregate = Max<VertexId>;
    type Global = VertexId;

    fn init(&self, _: &VertexInfo) {}

    fn compute(&mut self, vertex: &mut Vertex<Self>, _: Inbox<()>) {
        if vertex.superstep() > 0 {
            vertex.add_edge(vertex.id(), *vertex.global(), ());
        } else {
            let count = vertex.vertex_count();
            let round = vertex.random().below(count) / EDGES_IN_A_ROUND;
            if round < ROUNDS {
                vertex.defer(round + 1);
            }
        }
        vertex.aggregate(vertex.id());
        vertex.halt();
    }

    fn master(&self, master: &mut Master<VertexId, VertexId>) -> Result<()> {
        if *master.aggregate() > VertexId(0) {
            *master.global() = *master.aggregate();
        }
        Ok(())
    }
}

fn main() -> std::process::ExitCode {
    cli::main("degree", |graph| Ok(graph.run(Growing)?.graph.states(|vertex| vertex.degree())))
}
