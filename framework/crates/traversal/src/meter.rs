//! What queries have cost each worker.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use superstep_core::{Percentiles, platform};

/// The figures of a [`Traversal`](super::Traversal)'s queries.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct QueryStatistics {
    /// The name of the mapping.
    pub mapping: String,
    /// The questions answered.
    pub queries: u64,
    /// From the start of a question's first step to its answer. Those that advance together wait
    /// for each other.
    pub query_latency_seconds: Percentiles,
    /// Each worker's part.
    pub workers: Vec<WorkerLoad>,
}

/// One worker's part in some queries.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkerLoad {
    /// Time spent on its own work.
    pub busy_seconds: f64,
    /// Time spent waiting for the others.
    pub waiting_seconds: f64,
    /// Bytes of edges and counts sent to other workers, of any process.
    pub bytes_sent: u64,
    /// The peak resident memory of its process, mapped pages of the store included.
    pub peak_rss_bytes: u64,
    /// The vertices that it expanded or called a function for.
    pub vertices_handled: u64,
    /// Their edges.
    pub edges_handled: u64,
    /// Of those, the ones that it fetched from other workers.
    pub edges_fetched: u64,
    /// The reached vertices whose counts it added up.
    pub vertices_merged: u64,
}

#[derive(Default)]
pub(super) struct Meter {
    pub counts: WorkerLoad,
    pub elapsed: Duration,
    waited: Duration,
}

impl Meter {
    /// Makes a collective call, whose time counts as waiting.
    pub fn waiting<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = call();
        self.waited += started.elapsed();
        result
    }

    pub fn load(&self) -> WorkerLoad {
        WorkerLoad {
            busy_seconds: self.elapsed.saturating_sub(self.waited).as_secs_f64(),
            waiting_seconds: self.waited.as_secs_f64(),
            peak_rss_bytes: platform::peak_memory(),
            ..self.counts
        }
    }
}
