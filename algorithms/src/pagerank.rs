//! PageRank (Page, Brin, Motwani and Winograd, 1999).
//!
//! Every vertex ends with the share of time that a random surfer spends on it. A superstep is one
//! power iteration: each vertex broadcasts its rank over its degree. The rank of vertices without
//! out-edges goes through an aggregator and restarts like the rest, so ranks always add up to 1.

use serde::{Deserialize, Serialize};
use superstep::{
    Data, Error, Graph, Inbox, Master, Result, States, Sum, Vertex, VertexId, VertexInfo,
    VertexProgram,
};

use crate::{Stopping, require_vertex};

/// The options of [`pagerank`] and [`weighted_pagerank`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default)]
#[non_exhaustive]
#[must_use]
pub struct PageRankOptions {
    /// The chance of following an edge rather than restarting, from 0 to 1
    #[cfg_attr(feature = "clap", arg(long, value_name = "D", default_value_t = 0.85))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    pub damping: f64,
    /// When to stop.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub stopping: Stopping,
    /// The vertices at which the surfer restarts, ascending and distinct; none means all.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip)]
    pub(crate) restarts: Vec<VertexId>,
}

impl Default for PageRankOptions {
    fn default() -> Self {
        Self { damping: 0.85, stopping: Stopping::default(), restarts: Vec::new() }
    }
}

impl PageRankOptions {
    /// Sets the chance of following an edge rather than restarting.
    pub fn damping(self, damping: f64) -> Self {
        Self { damping, ..self }
    }

    /// Sets when to stop.
    pub fn stopping(self, stopping: Stopping) -> Self {
        Self { stopping, ..self }
    }

    /// Has the surfer restart at these vertices alone.
    pub fn personalize(self, vertices: impl IntoIterator<Item = VertexId>) -> Self {
        let distinct = std::collections::BTreeSet::from_iter(vertices);
        Self { restarts: Vec::from_iter(distinct), ..self }
    }

    /// Refuses options that are out of range.
    pub fn check(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.damping) {
            return Err(Error::usage(format!("damping {} is not between 0 and 1", self.damping))
                .with_help("it is a probability; the usual one is --damping 0.85"));
        }
        self.stopping.check()
    }
}

/// The result of PageRank.
#[non_exhaustive]
pub struct Ranks {
    /// Each vertex's rank. They add up to 1.
    pub ranks: States<f64>,
    /// How many iterations ran.
    pub iterations: u64,
    /// False if the cap on iterations ended the run.
    pub converged: bool,
}

/// Ranks the vertices, with rank split evenly among a vertex's edges. Collective.
pub fn pagerank<E: Data>(graph: &Graph<E>, options: &PageRankOptions) -> Result<Ranks> {
    run(graph, options, Evenly)
}

/// Ranks the vertices, with rank split by weight. Collective.
///
/// A vertex whose weights add up to 0 counts as having no out-edges. A negative weight is an error.
pub fn weighted_pagerank(graph: &Graph<f64>, options: &PageRankOptions) -> Result<Ranks> {
    run(graph, options, ByWeight(weight_totals(graph)?))
}

/// The weight of each vertex's edges, or an error if rank cannot be split by them. Collective.
pub(crate) fn weight_totals(graph: &Graph<f64>) -> Result<States<f64>> {
    graph.worker().enter(superstep::Phase::Compute);
    let totals = graph.states(|vertex| {
        vertex
            .edges()
            .map(|edge| if *edge.value() >= 0.0 { *edge.value() } else { f64::NAN })
            .sum::<f64>()
    });
    let unusable = totals.iter().filter(|(_, total)| !total.is_normal() && **total != 0.0);
    let unusable = unusable.map(|(id, total)| (id, total.is_nan())).min();
    match graph.worker().all_gather(unusable)?.into_iter().flatten().min() {
        None => Ok(totals),
        Some((id, true)) => Err(Error::input(format!(
            "an edge from vertex {:?} has a negative weight",
            graph.name(id)?
        ))
        .with_help(
            "weighted PageRank needs weights from 0 up; leave out --weighted to ignore them",
        )),
        Some((id, false)) => Err(Error::input(format!(
            "the weights at vertex {:?} add up to more or less than a float holds",
            graph.name(id)?
        ))
        .with_help("scale the weights; only their proportions matter")),
    }
}

fn run<E: Data>(
    graph: &Graph<E>,
    options: &PageRankOptions,
    split: impl Split<E>,
) -> Result<Ranks> {
    options.check()?;
    options.restarts.iter().try_for_each(|&id| require_vertex(graph, id))?;
    let outcome = graph.run(PageRank::new(options, split))?;
    let (iterations, (_, change)) = (outcome.supersteps - 1, outcome.aggregate);
    let converged = graph.vertex_count() == 0
        || options.stopping.report(graph.worker(), "PageRank", iterations, change);
    Ok(Ranks { ranks: outcome.states, iterations, converged })
}

/// How a vertex's rank is divided among its edges.
trait Split<E> {
    const NAME: &str;
    fn total(&self, vertex: &VertexInfo<E>) -> f64;
    fn weight(edge: &E) -> f64;
}

struct Evenly;

impl<E> Split<E> for Evenly {
    const NAME: &str = "PageRank";

    #[inline]
    fn total(&self, vertex: &VertexInfo<E>) -> f64 {
        vertex.degree() as i64 as f64
    }

    #[inline]
    fn weight(_: &E) -> f64 {
        1.0
    }
}

struct ByWeight(States<f64>);

impl Split<f64> for ByWeight {
    const NAME: &str = "weighted PageRank";

    #[inline]
    fn total(&self, vertex: &VertexInfo<f64>) -> f64 {
        self.0[vertex.index()]
    }

    #[inline]
    fn weight(edge: &f64) -> f64 {
        *edge
    }
}

struct PageRank<'a, S> {
    damping: f64,
    stopping: Stopping,
    /// The superstep in which nothing is sent.
    last: u64,
    restarts: &'a [VertexId],
    split: S,
}

impl<'a, S> PageRank<'a, S> {
    /// Options are held by value, so that the engine's loop need not read them for each vertex.
    fn new(options: &'a PageRankOptions, split: S) -> Self {
        let &PageRankOptions { damping, stopping, ref restarts } = options;
        Self { damping, stopping, last: stopping.limit(), restarts, split }
    }
}

impl<E: Data, S: Split<E>> VertexProgram<E> for PageRank<'_, S> {
    type State = f64;
    type Message = Sum<f64>;
    /// The rank of vertices without out-edges, and the change of all ranks.
    type Aggregate = (Sum<f64>, Sum<f64>);
    type Global = ();

    const FIXED_GRAPH: bool = true;

    fn init(&self, vertex: &VertexInfo<E>) -> f64 {
        1.0 / vertex.vertex_count() as f64
    }

    #[inline]
    fn compute(&mut self, vertex: &mut Vertex<Self, E>, inbox: Inbox<f64>) {
        let Self { damping, restarts, .. } = *self;
        let before = *vertex.state();
        if vertex.superstep() > 0 {
            let restarting = 1.0 - damping + damping * vertex.aggregated().0;
            let restart = match restarts.len() {
                0 => restarting / vertex.vertex_count() as f64,
                count if restarts.binary_search(&vertex.id()).is_ok() => restarting / count as f64,
                _ => 0.0,
            };
            vertex.set_state(damping * inbox.or(0.0) + restart);
        }
        let (rank, total) = (*vertex.state(), self.split.total(vertex));
        vertex.aggregate((if total == 0.0 { rank } else { 0.0 }, (rank - before).abs()));
        if vertex.superstep() < self.last {
            // Even a vertex with nothing to give broadcasts: delivery is fastest when all do.
            vertex.broadcast(if total == 0.0 { 0.0 } else { rank / total });
        }
    }

    #[inline]
    fn along(&self, share: &f64, edge: &E) -> f64 {
        share * S::weight(edge)
    }

    fn master(&self, master: &mut Master<(f64, f64)>) -> Result<()> {
        if master.superstep() > 0 {
            master.record_change(master.aggregate().1);
        }
        if self.stopping.is_done(master.superstep(), master.aggregate().1) {
            master.stop();
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let Self { damping, stopping, restarts, .. } = self;
        let restarts = String::from_iter(restarts.iter().map(|id| format!(", restart at {id}")));
        format!("{} (damping {damping}, {stopping}{restarts})", S::NAME)
    }
}
