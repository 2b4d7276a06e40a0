//! Lazy, chained queries on a [`Store`], and strategies for where they run.
//!
//! A [`Query`] describes a set of vertices, and a [`Question`] what is wanted of it. A
//! [`Traversal`] answers questions on the workers, which all must ask the same ones.
//!
//! ```
//! # mod superstep { pub use {superstep_core::*, superstep_io as io, superstep_traversal as traversal}; }
//! use superstep::{Cluster, VertexId, io::Input, traversal::{Query, Strategy, Traversal}};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("follows.txt");
//! std::fs::write(&path, "1 2\n3 2\n3 4\n5 2\n5 4\n5 6\n").unwrap();
//! let best = Cluster::local(2).run(|worker| {
//!     let store = Input::new(&path).open(worker)?;
//!     let user = Query::vertex(store.find("1")?);
//!     let followees = user.outgoing();
//!     let peers = followees.incoming().remove(&followees);
//!     let best = peers.outgoing().remove(&followees).remove(&user).top(10);
//!     Traversal::new(&store).mapping(Strategy::Degree).run(&best.count())
//! })?;
//! assert_eq!(best, [(VertexId(4), 2), (VertexId(6), 1)]);
//! # Ok::<(), superstep::Error>(())
//! ```

mod counts;
mod evaluation;
mod mapping;
mod meter;
mod query;
mod question;
mod sets;
mod shares;
mod steps;
mod text;
mod visit;

use std::time::Instant;

pub use mapping::{HostMetric, Mapping, Strategy, Task};
pub use meter::{QueryStatistics, WorkerLoad};
pub use query::Query;
pub use question::Question;
pub use shares::Shares;
use steps::StepRunner;
pub use visit::{Visit, VisitedEdge};
#[doc(hidden)]
pub use {
    steps::{best_first, circles_of_trust},
    text::{Answer, TextQuery},
};

use superstep_core::{Graph, Phase, Result};
use superstep_io::store::Store;

/// The most questions that share their barriers, and the most memory that their sets may take.
const BATCH_QUESTIONS: u64 = 1024;
const BATCH_BYTES: u64 = 256 << 20;
/// What a question takes for each vertex of the graph, if it reaches them all.
const VERTEX_BYTES: u64 = 24;

/// Answers any number of questions on one store.
pub struct Traversal {
    steps: StepRunner,
    /// In nanoseconds.
    latencies: Vec<u64>,
}

impl Traversal {
    /// Prepares to query `store`, with every vertex handled where it is stored.
    pub fn new(store: &Store) -> Self {
        Self { steps: StepRunner::new(store), latencies: Vec::new() }
    }

    /// Chooses where the work runs. That changes time, traffic and memory, never an answer.
    #[must_use]
    pub fn mapping(mut self, mapping: impl Mapping + 'static) -> Self {
        self.steps.mapping = Box::new(mapping);
        self
    }

    /// Takes the store's `graph`, which [`Query::circle_of_trust`] would otherwise load.
    #[must_use]
    #[doc(hidden)]
    pub fn with_graph(mut self, graph: Graph) -> Self {
        self.steps.graph = Some(graph);
        self
    }

    /// Forgets the latencies so far, which would otherwise grow without end in a service.
    #[doc(hidden)]
    pub fn forget_latencies(&mut self) {
        self.latencies.clear();
    }

    /// The store that is queried.
    pub fn store(&self) -> &Store {
        &self.steps.store
    }

    /// The answer to `question`, on every worker. Collective.
    pub fn run<T>(&mut self, question: &Question<T>) -> Result<T> {
        Ok(self.run_all(std::slice::from_ref(question))?.remove(0))
    }

    /// The answers to `questions`, on every worker. Collective.
    ///
    /// As many as fit in memory advance together, so that they share their barriers and any query
    /// that they have in common.
    pub fn run_all<T>(&mut self, questions: &[Question<T>]) -> Result<Vec<T>> {
        let worker = self.store().worker().clone();
        worker.enter(Phase::Compute);
        let limit = worker.memory_limit().unwrap_or(u64::MAX) / worker.local_peers().len() as u64;
        let each = VERTEX_BYTES * self.store().vertex_count().max(1);
        let batch_size = (BATCH_BYTES.min(limit / 4) / each).clamp(1, BATCH_QUESTIONS) as usize;
        let mut answers = Vec::with_capacity(questions.len());
        for questions in questions.chunks(batch_size) {
            let started = Instant::now();
            self.steps.check_store()?;
            let sets = self.steps.evaluate(questions.iter().map(Question::query))?;
            answers.extend(self.steps.answer(questions, &sets)?);
            self.steps.check_store()?;
            let latency = started.elapsed();
            self.steps.meter.elapsed += latency;
            self.latencies.extend(questions.iter().map(|_| latency.as_nanos() as u64));
        }
        Ok(answers)
    }

    /// Does `work`, and counts all of it as one query in the statistics.
    pub fn as_one_query<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.as_queries(1, work)
    }

    /// Does `work`, and counts it as `count` queries that were answered together.
    #[doc(hidden)]
    pub fn as_queries<T>(
        &mut self,
        count: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (started, before) = (Instant::now(), self.latencies.len());
        let answer = work(self)?;
        self.latencies.truncate(before);
        self.latencies.resize(before + count, started.elapsed().as_nanos() as u64);
        Ok(answer)
    }

    /// The figures of all queries so far. Collective.
    ///
    /// They also go into the run's [`Statistics`](superstep_core::Statistics), under `traversal`.
    pub fn statistics(&self) -> Result<QueryStatistics> {
        let worker = self.store().worker();
        let latencies = self.latencies.iter().copied().filter(|_| worker.is_leader());
        let statistics = QueryStatistics {
            mapping: self.steps.mapping.name().to_owned(),
            queries: self.latencies.len() as u64,
            query_latency_seconds: worker.percentiles(latencies, 1e9)?,
            workers: worker.all_gather(self.steps.meter.load())?,
        };
        worker.record("traversal", &statistics);
        Ok(statistics)
    }
}
