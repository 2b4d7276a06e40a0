//! SimRank on the pair graph: `pair_simrank GRAPH --iterations 5`.
//!
//! An iteration takes the change of a pair's score from (i, j) to (a, b) in two supersteps, by way of
//! (j, a). Each follows the edges of the pair's first vertex, so the pair lives with that vertex.

use superstep::{cli::clap, io::Heading, *};

#[derive(clap::Args)]
struct Flags {
    /// How much of a score an iteration passes on
    #[arg(long, default_value_t = 0.8)]
    decay: f64,
    /// How many iterations to run
    #[arg(long, default_value_t = 5)]
    iterations: u64,
}

/// An edge of the graph holds its share of its target's in-edges.
struct PairGraph<'a>(&'a Graph<f64>, &'a Flags);

impl KeyedProgram for PairGraph<'_> {
    type Key = [VertexId; 2];
    type State = f64;
    type Message = Sum<f64>;
    type Aggregate = ();
    type Global = ();

    fn init(&self, _: &[VertexId; 2]) -> f64 {
        0.0
    }

    fn owner(&self, &[first, _]: &[VertexId; 2]) -> Option<usize> {
        Some(self.0.owner(first))
    }

    fn compute(&mut self, pair: &mut KeyedVertex<Self>, inbox: Inbox<f64>) {
        let (Self(graph, flags), &[i, j], mut change) = (&self, pair.key(), inbox.or(0.0));
        let (is_half_way, left) =
            (pair.superstep() % 2 == 1, 2 * flags.iterations - pair.superstep());
        if !is_half_way {
            *pair.state_mut() += change;
            change *= flags.decay;
        }
        for edge in
            graph.vertex(i).iter().flat_map(|stored| stored.edges()).take_while(|_| left > 0)
        {
            // A vertex always scores 1 with itself, and the result needs each pair in one order.
            if !is_half_way || j < edge.neighbour() || j > edge.neighbour() && left > 1 {
                pair.send([j, edge.neighbour()], change * edge.value());
            }
        }
        pair.halt();
    }

    fn describe(&self) -> String {
        format!("{} {} {:?}", self.1.decay, self.1.iterations, self.0.fingerprint())
    }
}

fn main() -> std::process::ExitCode {
    cli::main_with(|cli::Job { worker, flags, input, output, top, .. }: cli::Job<Flags>| {
        let graph = input.load::<()>(worker)?;
        let incoming = graph.incoming()?;
        let in_degrees = graph.states(|vertex| incoming.values(vertex.index()).len());
        let graph = graph.join_targets(in_degrees, |_, &degree| 1.0 / degree as f64)?;
        let identity = graph.vertices().map(|vertex| ([vertex.id(); 2], 1.0));
        let pairs = worker.run_keyed(PairGraph(&graph, flags), identity, RunOptions::new())?.states;
        let rows = pairs.into_iter().map(|([a, b], score)| (a, b, score));
        let rows = rows.filter(|&(a, b, score)| a < b && score > 0.0).collect();
        let by_ids = |x: &(VertexId, VertexId, f64), y: &(_, _, f64)| (x.0, x.1).cmp(&(y.0, y.1));
        let rows = match top {
            Some(k) => worker.top_by(rows, k, |x, y| y.2.total_cmp(&x.2).then(by_ids(x, y)))?,
            None => worker.sort_by(rows, by_ids)?,
        };
        let [source, target] = ["source", "target"].map(|it| Heading::ids(it, graph.names()));
        output.write_table([source, target, "score".into()], rows)
    })
}
