//! The worker threads of one process.

use std::{
    sync::Arc,
    thread::{self, Scope},
};

use timely::communication::allocator::AllocatorBuilder;

use crate::{
    error::{Error, ErrorKind, Result},
    runtime::{Process, Worker, panics},
};

pub(super) type Job<'a> = &'a (dyn Fn(&Worker) -> Result<()> + Sync);

/// What a main thread gets, so that code which works there works on a worker.
const STACK_BYTES: usize = 8 << 20;

/// Runs `job` on each thread of `process`, and calls `ended` once for each when it is over. The first
/// thread gets the `network` between processes.
///
/// A failure goes to `process`, from which the other workers learn of it. Threads are not pinned to
/// cores, which gains nothing.
pub(super) fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    process: &'scope Arc<Process>,
    network: AllocatorBuilder,
    job: Job<'scope>,
    ended: impl Fn() + Clone + Send + 'scope,
) {
    let mut network = Some(network);
    for thread in 0..process.threads {
        start_one(scope, process, thread, network.take(), job, ended.clone());
    }
}

/// As [`start`], for one `thread`.
pub(super) fn start_one<'scope>(
    scope: &'scope Scope<'scope, '_>,
    process: &'scope Arc<Process>,
    thread: usize,
    network: Option<AllocatorBuilder>,
    job: Job<'scope>,
    ended: impl Fn() + Clone + Send + 'scope,
) {
    let (index, on_end) = (process.index * process.threads + thread, ended.clone());
    let work = move || {
        if let Err(error) = panics::catch(index, || work(process, thread, network, job)) {
            process.fail(error);
        }
        on_end();
    };
    let thread = thread::Builder::new().name(format!("worker {index}")).stack_size(STACK_BYTES);
    if let Err(cause) = thread.spawn_scoped(scope, work) {
        let error = Error::new(ErrorKind::Memory, format!("cannot start a thread: {cause}"));
        process.fail(error.with_help("ask for fewer workers"));
        ended();
    }
}

fn work(process: &Arc<Process>, thread: usize, network: Option<AllocatorBuilder>, job: Job<'_>) {
    // The worker outlives a panic of the job: dropped while unwinding, it would poison the queues
    // of timely's network threads, which would then panic too.
    let worker = Worker::new(Arc::clone(process), thread, network);
    let outcome = panics::catch(worker.index(), || job(&worker).and_then(|()| worker.close()));
    // Recorded before the worker goes, since that tells the other processes that this one is done.
    if let Err(error) = outcome.flatten() {
        process.fail(error);
    }
}
