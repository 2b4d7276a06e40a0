//! What the workers of one process share.

use std::{
    any::Any,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicU64, AtomicUsize},
    },
    time::Instant,
};

use super::{Cancellation, Checkpoints, Observer};
use crate::{
    error::{Error, ErrorKind, Result},
    files::Files,
};

/// The options of a run that its workers consult.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub seed: u64,
    pub memory_limit: Option<u64>,
    pub record_steps: bool,
    pub observer: Option<Arc<dyn Observer>>,
    pub cancellation: Cancellation,
    pub checkpoints: Option<Checkpoints>,
}

pub(crate) struct Process {
    pub index: usize,
    pub count: usize,
    /// Workers in each process.
    pub threads: usize,
    /// Processes on this host, this one included: they share its memory and cores.
    pub on_host: AtomicUsize,
    /// Processes under this one's host name, this one included: they share its declared memory.
    pub namesakes: usize,
    /// The memory that the hostfile declares for this host.
    pub declared_memory: Option<u64>,
    pub settings: Settings,
    pub files: Files,
    pub started: Instant,
    /// Bytes written to sockets.
    pub bytes_sent: Arc<AtomicU64>,
    /// Where the first worker leaves a value for the others in `Worker::share`.
    pub shared: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
    /// The first failure, which is the cause of any that follow.
    pub failure: Arc<OnceLock<Error>>,
}

impl Process {
    /// The only process of a run.
    pub fn alone(threads: usize, settings: Settings) -> Self {
        Self {
            index: 0,
            count: 1,
            threads,
            on_host: AtomicUsize::new(1),
            namesakes: 1,
            declared_memory: None,
            settings,
            files: Files::local(),
            started: Instant::now(),
            bytes_sent: Arc::default(),
            shared: Mutex::default(),
            failure: Arc::default(),
        }
    }

    /// Ends the run: every worker returns the first failure from its next barrier.
    pub fn fail(&self, error: Error) {
        self.failure.get_or_init(|| error);
    }

    pub fn healthy(&self) -> Result<()> {
        if self.settings.cancellation.is_cancelled() {
            self.fail(Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        }
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}
