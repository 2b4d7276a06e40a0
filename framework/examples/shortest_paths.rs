//! Shortest paths by delta-stepping: `shortest_paths GRAPH --source V`.

use superstep::{cli::clap, *};

#[derive(clap::Args)]
struct Flags {
    /// Where the paths start
    #[arg(long)]
    source: String,
    /// The width of a bucket of distances
    #[arg(long, default_value_t = 4.0)]
    delta: f64,
}

struct ShortestPaths(VertexId, f64);
impl VertexProgram<f64> for ShortestPaths {
    type State = f64;
    type Message = Min<f64>;
    type Aggregate = ();
    type Global = ();
    const IMPROVEMENTS_ONLY: bool = true;
    const ASYNCHRONOUS: bool = true;
    fn init(&self, _: &VertexInfo<f64>) -> f64 {
        f64::INFINITY
    }
    fn compute(&mut self, vertex: &mut Vertex<Self, f64>, inbox: Inbox<f64>) {
        let Self(source, delta) = *self;
        let offered = inbox.first().copied().or_else(|| (vertex.id() == source).then_some(0.0));
        if let Some(distance) = offered.filter(|offered| offered < vertex.state()) {
            vertex.set_state(distance);
            vertex.defer((distance / delta) as u64);
        }
        if vertex.is_due() {
            vertex.broadcast(*vertex.state());
        }
        vertex.halt();
    }
    fn along(&self, distance: &f64, weight: &f64) -> f64 {
        distance + weight
    }
}

fn main() -> std::process::ExitCode {
    cli::main_with(|job: cli::Job<Flags>| {
        let input = job.input.clone().refuse_negative_weights("use `superstep sssp`");
        let graph = input.load(job.worker)?;
        let program = ShortestPaths(graph.find(&job.flags.source)?, job.flags.delta);
        job.write_lowest(graph.run(program)?.states, &["distance"])
    })
}
