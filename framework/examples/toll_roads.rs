//! The quickest routes from the depots, and their tolls: `toll_roads ROADS --vertices TOWNS`.

use serde::{Deserialize, Serialize};
use superstep::{cli::clap, *};

#[derive(clap::Args)]
struct Flags {
    /// Kilometres an hour
    #[arg(long, default_value_t = 80.0)]
    speed: f64,
}
#[derive(Clone, Serialize, Deserialize)]
struct Road {
    km: f64,
    toll: u32,
}
#[derive(Clone, Serialize, Deserialize)]
struct Town {
    depot: bool,
}

struct Routes(f64);
impl VertexProgram<Road> for Routes {
    type State = (f64, u32);
    type Message = Min<(f64, u32)>;
    type Aggregate = ();
    type Global = ();
    fn init(&self, _: &VertexInfo<Road>) -> (f64, u32) {
        (f64::INFINITY, 0)
    }
    fn compute(&mut self, vertex: &mut Vertex<Self, Road>, inbox: Inbox<(f64, u32)>) {
        let offer = inbox.or(*vertex.state());
        if offer < *vertex.state() || inbox.is_empty() && offer.0 == 0.0 {
            vertex.set_state(offer);
            vertex.broadcast(offer);
        }
        vertex.halt();
    }
    fn along(&self, &(hours, toll): &(f64, u32), road: &Road) -> (f64, u32) {
        (hours + road.km / self.0, toll + road.toll)
    }
}

fn main() -> std::process::ExitCode {
    cli::main_with(|job: cli::Job<Flags>| {
        let graph = job.input.load_rows::<Road>(job.worker)?;
        let start = |_, town: Town| (if town.depot { 0.0 } else { f64::INFINITY }, 0);
        let starts = job.input.vertex_rows(&graph)?.map(start);
        let routes = graph.run_from(Routes(job.flags.speed), starts)?.states;
        job.write_lowest(routes, &["hours", "toll"])
    })
}
