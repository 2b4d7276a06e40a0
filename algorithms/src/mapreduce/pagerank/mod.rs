//! PageRank in the three forms of Zhang, Yin and Wu (2014), with a job for each iteration.
//!
//! They give the same ranks, and differ in what they shuffle.

mod blocks;
mod pages;

use serde::{Deserialize, Serialize};
use superstep::{
    Data, Graph, Phase, Result, States, VertexId, Worker,
    mapreduce::{Dataset, MapReduce},
};

pub use self::blocks::Blocks;
use crate::{PageRankOptions, Ranks, pagerank::weight_totals, require_vertex};

/// What the records of a PageRank job are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum PageRankForm {
    /// A page under its text id, with its rank and links. Map emits a share for each link, and
    /// passes the page on.
    Plain,
    /// The same under an integer id (NumPR).
    Numeric,
    /// All links from one block of pages to one block (SGPR). Map emits a list of summed shares.
    Block(Blocks),
}

/// [`pagerank`](crate::pagerank) as MapReduce. Collective.
pub fn pagerank<E: Data>(
    graph: &Graph<E>,
    options: &PageRankOptions,
    form: &PageRankForm,
) -> Result<Ranks> {
    let totals = graph.states(|vertex| vertex.degree() as f64);
    RankSetup::new(&graph.map_edges(|_, _| ()), totals, options)?.run(form)
}

/// [`weighted_pagerank`](crate::weighted_pagerank) as MapReduce. Collective.
pub fn weighted_pagerank(
    graph: &Graph<f64>,
    options: &PageRankOptions,
    form: &PageRankForm,
) -> Result<Ranks> {
    RankSetup::new(graph, weight_totals(graph)?, options)?.run(form)
}

/// The weight of a link. Without weights it takes no bytes.
trait Weight: Data + Copy {
    fn get(self) -> f64;
}

impl Weight for () {
    fn get(self) -> f64 {
        1.0
    }
}

impl Weight for f64 {
    fn get(self) -> f64 {
        self
    }
}

/// What an iteration adds up over all pages.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Sums {
    /// The rank of pages without links.
    sink_rank: f64,
    change: f64,
}

impl Sums {
    /// Notes that a page, whose links weigh `total`, goes from `rank` to `next`.
    fn update(&mut self, rank: &mut f64, next: f64, total: f64) {
        self.sink_rank += if total == 0.0 { next } else { 0.0 };
        self.change += (next - std::mem::replace(rank, next)).abs();
    }

    fn over_all(self, worker: &Worker) -> Result<Self> {
        let add = |all: &mut [f64; 2], part: [f64; 2]| *all = [all[0] + part[0], all[1] + part[1]];
        let [sink_rank, change] = worker.all_reduce([self.sink_rank, self.change], add)?;
        Ok(Self { sink_rank, change })
    }
}

/// The names of this worker's vertices. Collective.
fn own_names<E>(graph: &Graph<E>) -> Result<Vec<String>> {
    graph.names().names(graph.worker(), &Vec::from_iter(graph.vertices().map(|vertex| vertex.id())))
}

/// The part of its rank that a page gives for each unit of a link's weight.
fn share(rank: f64, total: f64) -> f64 {
    if total == 0.0 { 0.0 } else { rank / total }
}

/// What the forms have in common.
struct RankSetup<'a, W> {
    session: MapReduce,
    graph: &'a Graph<W>,
    /// The weight of each page's links.
    totals: States<f64>,
    options: &'a PageRankOptions,
}

/// The ranks of a form's last iteration, as any workers hold them, and how it got there.
struct Iterated<T> {
    ranks: T,
    iterations: u64,
    change: f64,
}

impl<'a, W: Weight> RankSetup<'a, W> {
    fn new(graph: &'a Graph<W>, totals: States<f64>, options: &'a PageRankOptions) -> Result<Self> {
        options.check()?;
        options.restarts.iter().try_for_each(|&id| require_vertex(graph, id))?;
        Ok(Self { session: MapReduce::new(graph.worker())?, graph, totals, options })
    }

    fn run(&self, form: &PageRankForm) -> Result<Ranks> {
        let worker = self.graph.worker();
        worker.enter(Phase::Load);
        let Iterated { ranks, iterations, change } = match form {
            PageRankForm::Plain => pages::by_name(self)?,
            PageRankForm::Numeric => pages::by_number(self)?,
            PageRankForm::Block(blocks) => blocks::by_block(self, blocks)?,
        };
        let converged = self.graph.vertex_count() == 0
            || self.options.stopping.report(worker, "PageRank", iterations, change);
        Ok(Ranks { ranks: self.graph.states_from(ranks, 0.0)?, iterations, converged })
    }

    fn first_rank(&self) -> f64 {
        1.0 / self.graph.vertex_count() as f64
    }

    fn restarts_at(&self, id: VertexId) -> bool {
        self.options.restarts.is_empty() || self.options.restarts.binary_search(&id).is_ok()
    }

    /// Repeats `job`, of the named `form`, until the ranks settle. It is given the rank that each
    /// page at which the surfer restarts gets for that, and returns this worker's sums.
    fn iterate<T: Data>(
        &self,
        form: &str,
        start: Dataset<T>,
        mut job: impl FnMut(Dataset<T>, f64) -> Result<(Dataset<T>, Sums)>,
    ) -> Result<Iterated<Dataset<T>>> {
        let (worker, PageRankOptions { damping, stopping, restarts }) =
            (self.graph.worker(), self.options);
        let count = self.graph.vertex_count();
        let sharers = if restarts.is_empty() { count } else { restarts.len() as u64 };
        let sinks = self.totals.values().iter().filter(|&&total| total == 0.0).count();
        let sink_rank = worker.sum(sinks as u64)? as f64 * self.first_rank();
        let describe = || {
            let restarts =
                String::from_iter(restarts.iter().map(|id| format!(", restart at {id}")));
            let graph = self.graph.fingerprint()?;
            Ok(format!(
                "PageRank by {form} (damping {damping}, {stopping}{restarts}) on graph {graph:016x}"
            ))
        };
        let last = self.session.repeat_resumable(
            describe,
            (start, Sums { sink_rank, change: 0.0 }),
            if count == 0 { 0 } else { stopping.limit() },
            |_, ranks, sums| {
                let restart = (1.0 - damping + damping * sums.sink_rank) / sharers as f64;
                let (ranks, sums) = job(ranks, restart)?;
                Ok((ranks, sums.over_all(worker)?))
            },
            |iterations, _, sums| stopping.is_done(iterations, sums.change),
        )?;
        let (ranks, sums) = last.output;
        Ok(Iterated { ranks, iterations: last.rounds, change: sums.change })
    }
}
