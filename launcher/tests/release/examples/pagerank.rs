//! A complete command-line program: twenty iterations of PageRank.
//!
//! ```text
//! cargo build --release --example pagerank
//! target/release/examples/pagerank samples/pages.tsv -w 2
//! superstep launch -n 2 -- target/release/examples/pagerank samples/pages.tsv
//! ```

use superstep::{Inbox, Sum, Vertex, VertexInfo, VertexProgram};
struct PageRank;
impl VertexProgram for PageRank {
    type State = f64;
    type Message = Sum<f64>;
    type Aggregate = Sum<f64>; // the rank of vertices without out-edges
    type Global = ();
    fn init(&self, vertex: &VertexInfo) -> f64 {
        1.0 / vertex.vertex_count() as f64
    }
    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<f64>) {
        if vertex.superstep() > 0 {
            let restart = (0.15 + 0.85 * vertex.aggregated()) / vertex.vertex_count() as f64;
            vertex.set_state(restart + 0.85 * inbox.or(0.0));
        }
        match (vertex.superstep(), vertex.degree()) {
            (20, _) => vertex.halt(),
            (_, 0) => vertex.aggregate(*vertex.state()),
            (_, degree) => vertex.broadcast(vertex.state() / degree as f64),
        }
    }
}
fn main() -> std::process::ExitCode {
    superstep::cli::main("rank", |graph| Ok(graph.run(PageRank)?.states))
}
