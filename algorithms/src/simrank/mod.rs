//! SimRank (Jeh and Widom, 2002): two vertices are similar if similar vertices point to them.
//!
//! [`simrank`] scores pairs of vertices by one of several [`Method`]s, and [`recommend_items`]
//! applies it to a table of users, tags and items. The scores, which grow with the square of the graph,
//! are divided among the workers. Every process holds the graph's edges, but for [`Method::Pairs`].
//!
//! ```
//! use superstep::{Cluster, Graph, VertexId};
//! use superstep_algorithms::simrank::{SimRankOptions, simrank};
//!
//! let pairs = Cluster::local(2).run(|worker| {
//!     let graph = Graph::from_edges(worker, [(0, 1, ()), (0, 2, ())])?;
//!     simrank(&graph, &SimRankOptions::default())?.scores.collect()
//! })?;
//! assert_eq!(pairs, [(VertexId(1), VertexId(2), 0.8)]);
//! # Ok::<(), superstep::Error>(())
//! ```

mod classes;
mod footprint;
mod item_ranks;
mod items;
pub(crate) mod links;
pub(crate) mod lists;
mod options;
mod pairs;
mod plan;
mod probe;
mod push;
mod rows;
mod sample;
pub(crate) mod schedule;
mod scores;
mod selection;

use std::{cell::Cell, sync::Arc};

pub use item_ranks::rank_items;
pub use items::{Tagging, recommend_items};
pub use options::{Method, SimRankOptions, Variant};
pub use scores::{Approximation, Scores, Similarities};
use superstep::{Data, Graph, Phase, Result, Worker};

use self::{
    classes::Classes, links::Links, plan::MethodPlan, schedule::Schedule, selection::Selection,
};
use crate::{mapreduce, require_vertex, scratch::threads_at_once};

/// Scores the pairs of vertices that `options` asks for. Collective.
///
/// Edge values are ignored, and a repeated edge counts each time. A job that cannot fit in memory
/// is refused with an estimate.
pub fn simrank<E: Data>(graph: &Graph<E>, options: &SimRankOptions) -> Result<Similarities> {
    options.check()?;
    options.sources.iter().flatten().try_for_each(|&id| require_vertex(graph, id))?;
    graph.worker().enter(Phase::Load);
    if options.method == Method::Pairs {
        return pairs::on_graph(graph, options);
    }
    let links = Links::of_graph(graph)?;
    let selection = Selection::new(&links.ids, options);
    answer(graph.worker(), links, selection, options)
}

/// All that a method needs to know.
pub(crate) struct Query<'a> {
    pub worker: &'a Worker,
    pub links: Arc<Links>,
    pub decay: f64,
    pub variant: Variant,
    pub schedule: Schedule,
    /// Scores or changes below this are not passed on.
    prune: f64,
    epsilon: f64,
    classes: Arc<Classes>,
    selection: Selection,
    /// How many threads of all processes hold working space at once.
    busy_threads: u64,
    /// The iterations of rows that are done.
    iterated: Cell<u64>,
}

impl<'a> Query<'a> {
    /// Collective.
    fn new(
        worker: &'a Worker,
        links: Arc<Links>,
        selection: Selection,
        options: &SimRankOptions,
    ) -> Result<Self> {
        let classes = worker.share(|| Ok(Classes::new(&links)))?;
        worker.enter(Phase::Compute);
        let processes = (worker.peers() / worker.local_peers().len()) as u64;
        Ok(Self {
            worker,
            links,
            decay: options.decay,
            variant: options.variant,
            schedule: Schedule::new(options),
            prune: options.prune.unwrap_or(0.0),
            epsilon: options.asked_epsilon().unwrap_or(options.epsilon),
            classes,
            selection,
            busy_threads: worker.max(threads_at_once(worker) as u64)? * processes,
            iterated: Cell::new(0),
        })
    }

    /// Reports that `done` of `all` rows of the current iteration are.
    fn progress(&self, done: usize, all: usize) {
        let iterations = self.iterated.get() as f64 + done as f64 / all.max(1) as f64;
        self.worker.progress(iterations / self.schedule.limit() as f64);
    }

    /// What the checkpoints of `method` depend on.
    pub fn describe(&self, method: &str) -> String {
        let settings = (self.variant, self.decay, self.schedule, self.prune);
        describe(method, settings, &self.selection, self.links.fingerprint())
    }
}

// Checkpoints are matched by this text, so it stays as it is.
fn describe(
    method: &str,
    (variant, decay, schedule, prune): (Variant, f64, Schedule, f64),
    selection: &Selection,
    graph: u64,
) -> String {
    format!(
        "SimRank by {method} ({variant}, decay {decay}, {schedule}, prune {prune}, {selection}) \
         on graph {graph:016x}"
    )
}

fn answer(
    worker: &Worker,
    links: Arc<Links>,
    selection: Selection,
    options: &SimRankOptions,
) -> Result<Similarities> {
    let mut query = Query::new(worker, links, selection, options)?;
    let MethodPlan { method, approximation } = plan::decide(&mut query, options)?;
    let (scores, iterations) = match method {
        _ if query.schedule.limit() == 0 => (Scores::new(worker, Vec::new())?, 0),
        Method::Auto | Method::Rows => rows::run(&query)?,
        Method::Pairs => pairs::run(&query)?,
        Method::Sample => sample::run(&query)?,
        Method::Push => push::run(&query)?,
        Method::MrPairs => mapreduce::simrank::by_pairs(&query)?,
        Method::MrTuple => mapreduce::simrank::by_tuple_products(&query)?,
        Method::MrRow => mapreduce::simrank::by_row_products(&query)?,
    };
    worker.record("iterations", iterations);
    Ok(Similarities { scores, method, iterations, approximation })
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/simrank.md")]
struct Manual;
