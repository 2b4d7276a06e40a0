//! What the workers of one process share.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, AtomicUsize},
    },
    time::Instant,
};

use timely::communication::{
    Hooks,
    allocator::{AllocatorBuilder, ProcessBuilder},
};

use super::{
    Cancellation, Checkpoints, Machine, Observer, attempt::Attempts, batches::Queues, team::Team,
};
use crate::{
    error::{Error, ErrorKind, Result},
    files::Files,
    platform,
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
    /// The name of each process's host.
    pub hosts: Vec<String>,
    /// Where each process runs.
    pub machines: Vec<Machine>,
    /// The runs on this host, as far as it knows.
    pub jobs: Arc<AtomicUsize>,
    /// The memory that the hostfile declares for this host.
    pub declared_memory: Option<u64>,
    pub settings: Settings,
    pub files: Files,
    /// The files on each process's own host.
    pub host_files: Vec<Files>,
    pub started: Instant,
    /// Bytes written to sockets.
    pub bytes_sent: Arc<AtomicU64>,
    /// The cores that this process has to itself.
    pub cores: usize,
    /// When a thread last looked at the size of the process, in milliseconds from `started`.
    pub memory_checked: AtomicU64,
    /// The memory that the process leaves free, once a check has needed it.
    pub memory_reserve: OnceLock<u64>,
    /// Makes a timely network with this many workers in each process.
    pub connect_threads: Box<dyn Fn(usize) -> Result<Vec<AllocatorBuilder>> + Send + Sync>,
    pub(super) team: Team,
    pub(super) queues: Queues,
    pub(super) attempts: Attempts,
    /// The first failure, which is the cause of any that follow.
    pub failure: Arc<OnceLock<Error>>,
}

impl Process {
    /// The first of `count` processes, with a host to itself.
    pub fn new(count: usize, threads: usize, cores: usize, settings: Settings) -> Self {
        platform::economise_addresses();
        Self {
            index: 0,
            count,
            threads,
            hosts: vec![platform::host_name()],
            machines: vec![Machine::here()],
            jobs: Arc::new(AtomicUsize::new(1)),
            declared_memory: None,
            settings,
            files: Files::local(),
            host_files: vec![Files::local()],
            started: Instant::now(),
            bytes_sent: Arc::default(),
            cores,
            memory_checked: AtomicU64::new(0),
            memory_reserve: OnceLock::new(),
            connect_threads: Box::new(|threads| {
                Ok(thread_channels(threads).into_iter().map(AllocatorBuilder::Process).collect())
            }),
            team: Team::new(threads),
            queues: Queues::new(threads, count),
            attempts: Attempts::default(),
            failure: Arc::default(),
        }
    }

    /// The same process, for another set of workers.
    pub fn twin(&self) -> Self {
        Self {
            index: self.index,
            hosts: self.hosts.clone(),
            machines: self.machines.clone(),
            jobs: Arc::clone(&self.jobs),
            declared_memory: self.declared_memory,
            files: self.files.clone(),
            host_files: self.host_files.clone(),
            bytes_sent: Arc::clone(&self.bytes_sent),
            failure: Arc::clone(&self.failure),
            ..Self::new(self.count, self.threads, self.cores, self.settings.clone())
        }
    }

    pub fn machine(&self) -> &Machine {
        &self.machines[self.index]
    }

    /// Processes under this one's host name, this one included: they share its declared memory.
    pub fn namesakes(&self) -> usize {
        self.hosts.iter().filter(|&host| *host == self.hosts[self.index]).count()
    }

    /// Whether all threads can run at once. If not, the kernel's scheduler balances them, and one
    /// that polls or steals only keeps another from its core.
    pub fn has_core_for_each(&self) -> bool {
        self.threads <= self.cores
    }

    /// Whether timely's network threads, if there are any, can run beside all workers.
    pub fn has_spare_core(&self) -> bool {
        self.threads + usize::from(self.count > 1) <= self.cores
    }

    /// Ends the run: every worker returns the first failure from its next barrier.
    pub fn fail(&self, error: Error) {
        self.failure.get_or_init(|| error);
        (0..self.threads).for_each(|thread| self.team.wake(thread));
    }

    pub fn healthy(&self) -> Result<()> {
        if self.settings.cancellation.is_cancelled() {
            self.failure.get_or_init(|| Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        }
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}

/// Timely's channels between `count` threads.
pub(crate) fn thread_channels(count: usize) -> Vec<ProcessBuilder> {
    ProcessBuilder::new_typed_vector(count, Hooks::default().refill, None)
}
