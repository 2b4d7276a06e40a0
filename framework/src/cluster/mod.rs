//! Starting workers, and joining them to those of other processes.

mod files;

use std::{sync::Arc, thread, time::Duration};

pub use files::{FileInfo, FileKind, FileReader, FileWriter, Files};
use timely::communication::{Allocator, Hooks, allocator::ProcessBuilder};

use crate::{
    Error, Result, Worker,
    runtime::{Process, Settings},
};

/// The workers that a job runs on: threads of this process, and those of any other in the run.
pub struct Cluster {
    workers: Option<usize>,
    pub(crate) settings: Settings,
}

impl Cluster {
    /// A run of `workers` threads in this process alone.
    pub fn local(workers: usize) -> Self {
        Self { workers: Some(workers), settings: Settings::default() }
    }

    /// The run that this process was launched into, or a run on this machine's cores if none.
    pub fn join() -> Result<Self> {
        Ok(Self { workers: None, settings: Settings::default() })
    }

    /// Sets the number of worker threads in each process.
    #[must_use]
    pub fn workers(mut self, workers: usize) -> Self {
        self.workers = Some(workers);
        self
    }

    /// Runs `job` on every worker, and returns what the first worker of this process returns.
    ///
    /// An error or a panic on any worker ends the run, and is returned.
    pub fn run<T: Send>(self, job: impl Fn(&Worker) -> Result<T> + Sync) -> Result<T> {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let threads = self.workers.unwrap_or(cores);
        let process = Arc::new(Process::alone(threads, self.settings));
        // Spinning shortens a barrier only while every worker has a core to itself.
        let spin = Duration::from_micros(if threads <= cores { 200 } else { 0 });
        let work = |builder: ProcessBuilder| {
            let config = timely::WorkerConfig::default().idle_spin(spin);
            let timely =
                timely::worker::Worker::new(config, Allocator::Process(builder.build()), None);
            let worker = Worker::new(timely, Arc::clone(&process));
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job(&worker)))
                .unwrap_or_else(|_| Err(Error::program("a worker panicked")))
                .and_then(|value| worker.close().map(|()| value))
                .map_err(|error| process.fail(error))
        };
        let builders = ProcessBuilder::new_typed_vector(threads, Hooks::default().refill, None);
        let results = thread::scope(|scope| {
            let handles = Vec::from_iter(builders.into_iter().map(|b| scope.spawn(|| work(b))));
            Vec::from_iter(handles.into_iter().map(|handle| handle.join()))
        });
        process.healthy()?;
        let first = results.into_iter().flatten().flatten().next();
        first.ok_or_else(|| Error::usage("a run needs at least one worker"))
    }
}

/// Whether the launcher has been told of `error` and prints it, so that this process need not.
pub(crate) fn is_reported(_: &Error) -> bool {
    false
}

/// Whether the launcher has started this run again after a failure.
pub(crate) fn is_retry() -> bool {
    false
}

/// Whether what this process writes to standard error ends on a terminal, unchanged.
pub(crate) fn stderr_is_terminal() -> bool {
    std::io::IsTerminal::is_terminal(&std::io::stderr())
}
