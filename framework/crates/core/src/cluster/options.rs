//! The options of a run that do not concern where it runs.

use std::sync::Arc;

use super::Cluster;
use crate::runtime::{Cancellation, Checkpoints, Observer};

impl Cluster {
    /// Sets the seed from which all randomness follows. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Limits each process to `bytes` of memory. A job that needs more ends with an error.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Keeps a record of each superstep for [`Statistics::steps`](crate::runtime::Statistics::steps), and
    /// measures the partition of each graph.
    #[must_use]
    pub fn record_steps(mut self, record: bool) -> Self {
        self.settings.record_steps = record;
        self
    }

    /// Reports progress, notes and warnings to `observer`.
    #[must_use]
    pub fn observer(mut self, observer: impl Observer + 'static) -> Self {
        self.settings.observer = Some(Arc::new(observer));
        self
    }

    /// Lets `cancellation` stop the run.
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.settings.cancellation = cancellation;
        self
    }

    /// Has every program of the run save its progress.
    #[must_use]
    pub fn checkpoints(mut self, checkpoints: Checkpoints) -> Self {
        self.settings.checkpoints = Some(checkpoints);
        self
    }
}
