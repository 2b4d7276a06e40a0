//! The most edges on any path to each vertex of an acyclic graph.

use superstep::{Cluster, Inbox, Max, Result, Vertex, VertexInfo, VertexProgram, io::Input};

struct LongestPath;

impl VertexProgram for LongestPath {
    type State = u32;
    type Message = Max<u32>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &VertexInfo) -> u32 {
        0
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<u32>) {
        let length = inbox.or(0);
        if vertex.superstep() == 0 || length > *vertex.state() {
            vertex.set_state(length);
            vertex.broadcast(length + 1);
        }
        vertex.halt();
    }
}

fn main() -> Result<()> {
    let input = Input::new(std::env::args_os().nth(1).unwrap_or_default());
    let lengths = Cluster::join()?
        .run(|worker| input.load::<()>(worker)?.run(LongestPath)?.states.collect())?;
    for (vertex, length) in lengths {
        println!("{vertex} {length}");
    }
    Ok(())
}
