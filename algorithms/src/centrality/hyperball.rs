//! Closeness and harmonic centrality, estimated by HyperBall (Boldi and Vigna, 2013).
//!
//! After superstep t, a vertex holds a HyperLogLog counter of the vertices that reach it in t edges
//! or fewer: the union of its own last counter and those of its in-neighbours. What the count grows
//! by is the number of vertices at distance t. Counts are read by Ertl's estimator (2017), which
//! needs no correction for small sets.

use std::{array, f64::consts::LN_2};

use serde::{Deserialize, Serialize};
use superstep::{
    Array, Combiner, Delivery, Graph, Inbox, Master, Random, Result, RunOptions, States, Sum,
    Vertex, VertexInfo, VertexProgram, Worker,
};

use super::Reach;

const REGISTERS: usize = 256;

/// For each register, the longest run of trailing zeros in the hashes that fell to it, plus one.
type Counter = Array<u8, REGISTERS>;

/// An estimate of each vertex's [`Reach`]. Collective.
pub(crate) fn approximate_reach(graph: &Graph) -> Result<States<Reach>> {
    let (worker, error) = (graph.worker(), 1.04 / (REGISTERS as f64).sqrt());
    let own = graph.local_count() * (size_of::<Ball>() + 2 * REGISTERS);
    let ghosts = graph.outgoing().process_view().ghosts().len() * 2 * REGISTERS;
    worker.require_memory((own + ghosts) as u64, "a HyperLogLog counter for each vertex")?;
    let empty_terms = array::from_fn(|empty| REGISTERS as f64 * sigma(empty));
    // Pushing would hold a counter for each edge.
    let gathering = RunOptions::new().delivery(Delivery::Dense);
    let states = graph.run_with(HyperBall { worker, empty_terms }, None, gathering)?.states;
    worker.record("relative_standard_error", error);
    worker.note(format_args!(
        "the values are estimates, with a relative standard error of about {:.1}%",
        100.0 * error
    ));
    Ok(states.map(|_, ball| ball.reach))
}

/// Ertl's σ of the share of registers that are `empty`, which is less than all.
fn sigma(empty: usize) -> f64 {
    let share = empty as f64 / REGISTERS as f64;
    share + (1..20).map(|k| share.powi(1 << k) * f64::from(1 << (k - 1))).sum::<f64>()
}

struct Union;

impl Combiner for Union {
    type Value = Counter;

    #[inline]
    fn identity() -> Counter {
        Array([0; REGISTERS])
    }

    #[inline]
    fn combine(held: &mut Counter, more: Counter) {
        held.iter_mut().zip(more.iter()).for_each(|(held, &more)| *held = more.max(*held));
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Ball {
    counter: Counter,
    /// What the counter reads.
    size: f64,
    reach: Reach,
}

struct HyperBall<'a> {
    worker: &'a Worker,
    /// What each number of empty registers adds to the estimator's denominator.
    empty_terms: [f64; REGISTERS],
}

impl HyperBall<'_> {
    fn size(&self, counter: &Counter) -> f64 {
        let empty = counter.iter().map(|&rank| u16::from(rank == 0)).sum::<u16>();
        // Eight sums side by side, of 2^-rank written as the bits of a float.
        let mut sums = [0.0; 8];
        for ranks in counter.as_chunks::<8>().0 {
            for (sum, &rank) in sums.iter_mut().zip(ranks) {
                *sum += f64::from_bits((1023 - u64::from(rank)) << 52);
            }
        }
        let filled = sums.iter().sum::<f64>() - f64::from(empty);
        (REGISTERS * REGISTERS) as f64 / (2.0 * LN_2) / (self.empty_terms[empty as usize] + filled)
    }
}

impl VertexProgram for HyperBall<'_> {
    type State = Ball;
    type Message = Union;
    /// The counters that have changed.
    type Aggregate = Sum<u64>;
    /// The most that did in any superstep.
    type Global = u64;

    const FIXED_GRAPH: bool = true;

    fn init(&self, vertex: &VertexInfo) -> Ball {
        let (mut random, mut counter) =
            (Random::new([self.worker.seed(), vertex.id().0]), Union::identity());
        counter[random.below(REGISTERS as u64) as usize] = random.bits().trailing_zeros() as u8 + 1;
        Ball { size: self.size(&counter), counter, reach: Reach::default() }
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<Counter>) {
        let (depth, ball) = (vertex.superstep(), vertex.state_mut());
        let mut counter = ball.counter;
        inbox.iter().for_each(|&offer| Union::combine(&mut counter, offer));
        let has_grown = counter != ball.counter;
        if has_grown {
            let size = self.size(&counter).max(ball.size);
            ball.reach.add(size - ball.size, depth);
            (ball.counter, ball.size) = (counter, size);
        }
        if has_grown || depth == 0 {
            vertex.aggregate(1);
            vertex.broadcast(counter);
        }
        vertex.halt();
    }

    fn master(&self, master: &mut Master<u64, u64>) -> Result<()> {
        let changed = *master.aggregate();
        *master.global() = changed.max(*master.global());
        // The number of supersteps is not known ahead, but fewer and fewer counters change.
        self.worker.progress(1.0 - changed as f64 / (*master.global()).max(1) as f64);
        Ok(())
    }

    fn describe(&self) -> String {
        format!("HyperBall with {REGISTERS} registers")
    }
}
