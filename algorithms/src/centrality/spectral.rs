//! Eigenvector centrality (Bonacich, 1972) and Katz centrality (Katz, 1953), by power iteration.
//!
//! Every vertex ends with its entry in a vector of Euclidean length 1: the limit of x' = x + Aᵀx
//! from all ones, or the solution of x = αAᵀx + 1. A superstep is one product. The length of its
//! result goes through an aggregator, so values are scaled and judged a superstep later.

use serde::{Deserialize, Serialize};
use superstep::{
    Error, Graph, Inbox, Master, Result, States, Sum, Vertex, VertexInfo, VertexProgram, Worker,
};

use super::without_repeats;
use crate::Stopping;

/// A term of Katz's series that is this large shows that it diverges.
const HUGE_TERM: f64 = 1e60;
/// So do terms that still grow after this many iterations. Before, they may yet die out.
const PATIENCE: u64 = 100;

/// Each vertex's eigenvector centrality, by its in-edges. Collective.
pub(crate) fn eigenvector(graph: &Graph, stopping: &Stopping) -> Result<States<f64>> {
    iterate(graph, None, stopping)
}

/// Each vertex's Katz centrality, by its in-edges, or an error if `alpha` is too large. Collective.
pub(crate) fn katz(graph: &Graph, alpha: f64, stopping: &Stopping) -> Result<States<f64>> {
    iterate(graph, Some(alpha), stopping)
}

fn iterate(graph: &Graph, alpha: Option<f64>, stopping: &Stopping) -> Result<States<f64>> {
    let worker = graph.worker();
    if graph.vertex_count() == 0 {
        return Ok(graph.states(|_| 0.0));
    }
    let program = PowerIteration { worker, alpha, stopping: *stopping };
    let name = program.name();
    let outcome = without_repeats(graph)?.run(program)?;
    let (iterations, history) = (outcome.supersteps - 2, outcome.global);
    if let Some(alpha) = alpha.filter(|_| history.growth >= 1.0) {
        // Terms grow by alpha times the largest eigenvalue.
        let [bound, safe] = [1.0, 0.8].map(|share| two_digits(share * alpha / history.growth));
        let help = format!("alpha must be below about {bound}: try --alpha {safe}");
        if history.term >= HUGE_TERM || iterations >= PATIENCE {
            let message = format!("Katz centrality diverges on this graph with alpha {alpha}");
            return Err(Error::input(message).with_help(help));
        }
        worker.warn(format_args!("the Katz scores were still growing; if they diverge, {help}"));
    }
    stopping.report(worker, name, iterations, history.change);
    Ok(outcome.states.map(|_, entry| entry.scaled))
}

fn two_digits(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}

#[derive(Clone, Serialize, Deserialize)]
struct Entry {
    /// In the last vector whose length is known, scaled to length 1.
    scaled: f64,
    /// In the vector after that one.
    next: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct History {
    /// The length of the newest vector.
    length: f64,
    /// What the last iteration that has been judged changed the scaled vector by.
    change: f64,
    /// What the newest iteration added to the vector: a term of Katz's series.
    term: f64,
    /// The number and the term of the last two iterations that were powers of two.
    marks: [(u64, f64); 2],
    /// The mean factor from term to term since the older mark, which evens out any oscillation.
    growth: f64,
}

struct PowerIteration<'a> {
    worker: &'a Worker,
    /// None for eigenvector centrality.
    alpha: Option<f64>,
    stopping: Stopping,
}

impl PowerIteration<'_> {
    fn name(&self) -> &'static str {
        if self.alpha.is_some() { "Katz centrality" } else { "eigenvector centrality" }
    }
}

impl VertexProgram for PowerIteration<'_> {
    type State = Entry;
    type Message = Sum<f64>;
    /// The squared length of the new vector, the change of the scaled one, and the new term.
    type Aggregate = (Sum<f64>, Sum<f64>, Sum<f64>);
    type Global = History;

    const FIXED_GRAPH: bool = true;

    fn init(&self, _: &VertexInfo) -> Entry {
        Entry { scaled: 0.0, next: 1.0 }
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<f64>) {
        let (before, length) = (vertex.state().clone(), vertex.global().length);
        if vertex.superstep() > 0 {
            let next = match self.alpha {
                Some(alpha) => alpha * inbox.or(0.0) + 1.0,
                None => (before.next + inbox.or(0.0)) / length,
            };
            vertex.set_state(Entry { scaled: before.next / length, next });
        }
        let Entry { scaled, next } = *vertex.state();
        vertex.aggregate((next * next, (scaled - before.scaled).abs(), (next - before.next).abs()));
        vertex.broadcast(next);
    }

    fn master(&self, master: &mut Master<(f64, f64, f64), History>) -> Result<()> {
        let (superstep, &(squares, change, term)) = (master.superstep(), master.aggregate());
        let history = master.global();
        (history.length, history.change) = (squares.sqrt(), change);
        let Some(iterations) = superstep.checked_sub(1) else { return Ok(()) };
        if self.alpha.is_some() {
            // The scaled vector settles even where the series diverges, so the terms have a say.
            history.change = change.max(term / history.length);
            history.add_term(superstep, term);
        }
        let (change, is_growing) = (history.change, history.growth >= 1.0);
        let is_hopeless = is_growing && history.term >= HUGE_TERM;
        master.record_change(change);
        self.worker.progress(self.stopping.progress(iterations, change));
        if is_hopeless
            || self.stopping.is_done(iterations, if is_growing { f64::INFINITY } else { change })
        {
            master.stop();
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let alpha = self.alpha.map_or(String::new(), |alpha| format!("alpha {alpha}, "));
        format!("{} ({alpha}{})", self.name(), self.stopping)
    }
}

impl History {
    fn add_term(&mut self, iteration: u64, term: f64) {
        if iteration.is_power_of_two() {
            self.marks = [self.marks[1], (iteration, term)];
        }
        let (since, earlier) = self.marks[0];
        self.term = term;
        self.growth = match earlier > 0.0 {
            true => (term / earlier).powf(1.0 / (iteration - since) as f64),
            false => 0.0,
        };
    }
}
