//! Starting workers, and joining them to those of other processes.
//!
//! A process learns its place in a run from the launcher that started it, or from the environment
//! that a scheduler gave it. Either way it then meets every other process, proves that it belongs,
//! and hands the sockets to timely.

mod admission;
mod beside;
mod handshake;
mod inherited;
mod interrupt;
mod launched;
mod link;
mod member;
mod mesh;
mod options;
#[doc(hidden)]
pub mod protocol;
mod scheduled;
mod secret;
mod threads;
mod tunnel;
mod watch;
mod wire;

use std::{io::IsTerminal, sync::Arc};

use timely::communication::allocator::{AllocatorBuilder, thread::ThreadBuilder};

use self::{launched::Launcher, member::Member};
use crate::{
    error::{Error, ErrorKind, Result},
    platform,
    runtime::{Process, Settings, Worker},
    sync::lock,
};

/// The workers that a job runs on: threads of this process, and those of any other in the run.
pub struct Cluster {
    workers: Option<usize>,
    member: Option<Member>,
    pub(crate) settings: Settings,
}

impl Cluster {
    /// A run of `workers` threads in this process alone.
    pub fn local(workers: usize) -> Self {
        Self { workers: Some(workers), member: None, settings: Settings::default() }
    }

    /// The run that this process was launched into, or a run on this machine's cores if none.
    ///
    /// Call it early: `superstep launch` gives up on a process that does not join in time.
    pub fn join() -> Result<Self> {
        Ok(Self { workers: None, member: Member::find()?, settings: Settings::default() })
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
        let first = std::sync::Mutex::new(None);
        self.run_erased(&|worker| {
            let value = job(worker)?;
            if worker.index() == worker.local_peers().start {
                *lock(&first) = Some(value);
            }
            Ok(())
        })?;
        Ok(lock(&first).take().expect("a run succeeds only if every worker does"))
    }

    // Not generic, so that a binary with many jobs holds one copy.
    fn run_erased(self, job: threads::Job<'_>) -> Result<()> {
        if self.workers == Some(0) {
            return Err(Error::usage("a run needs at least one worker"));
        }
        if let Some(member) = self.member {
            return member.run(self.workers, self.settings, job);
        }
        let count = self.workers.unwrap_or_else(platform::cores);
        let process = Arc::new(Process::new(1, count, platform::cores(), self.settings));
        let network = AllocatorBuilder::Thread(ThreadBuilder);
        std::thread::scope(|scope| threads::start(scope, &process, network, job, || ()));
        process.healthy()
    }
}

fn failure(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Cluster, message)
}

/// Whether another process has been told of `error` and prints it, so that this one need not.
pub fn is_reported(error: &Error) -> bool {
    match Launcher::get() {
        Ok(Some(launcher)) => {
            launcher.leave(error);
            true
        }
        _ => watch::is_known_to_first_process(error),
    }
}

/// Whether the launcher has started this run again after a failure.
pub fn is_retry() -> bool {
    matches!(Launcher::get(), Ok(Some(launcher)) if launcher.plan.retry)
}

/// Whether what this process writes to standard error ends on a terminal, unchanged.
pub fn stderr_is_terminal() -> bool {
    match Launcher::get() {
        Ok(Some(launcher)) => launcher.plan.terminal,
        _ => std::io::stderr().is_terminal(),
    }
}
