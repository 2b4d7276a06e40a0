//! The worker threads of one process.

use std::{
    sync::Arc,
    thread::{self, Scope},
    time::{Duration, Instant},
};

use timely::communication::{Allocator, Hooks, allocator::ProcessBuilder};

use super::panics;
use crate::{
    error::{Error, ErrorKind, Result},
    runtime::{Process, Worker},
};

pub(super) type Job<'a> = &'a (dyn Fn(&Worker) -> Result<()> + Sync);

/// How long a waiting worker polls before it parks, where it has a core to itself.
const SPIN: Duration = Duration::from_micros(200);

/// What a main thread gets, so that code which works there works on a worker.
const STACK_BYTES: usize = 8 << 20;

/// The channels between `count` threads.
pub(super) fn allocators(count: usize) -> Vec<ProcessBuilder> {
    ProcessBuilder::new_typed_vector(count, Hooks::default().refill, None)
}

/// Runs `job` on a thread for each builder, and calls `ended` once for each when it is over.
///
/// A failure goes to `process`, from which the other workers learn of it.
pub(super) fn start<'scope>(
    scope: &'scope Scope<'scope, '_>,
    process: &'scope Arc<Process>,
    builders: impl Iterator<Item = impl FnOnce() -> Allocator + Send + 'scope>,
    spin: bool,
    job: Job<'scope>,
    ended: impl Fn() + Clone + Send + 'scope,
) {
    for (offset, builder) in builders.enumerate() {
        let index = process.index * process.threads + offset;
        let on_end = ended.clone();
        let work = move || {
            if let Err(error) =
                panics::catch(index, || work(process, builder(), spin, job)).flatten()
            {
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
}

fn work(process: &Arc<Process>, allocator: Allocator, spin: bool, job: Job<'_>) -> Result<()> {
    let config =
        timely::WorkerConfig::default().idle_spin(if spin { SPIN } else { Duration::ZERO });
    let config = crate::cluster::merging::configure(config);
    // Without a timer, timely never parks.
    let timely = timely::worker::Worker::new(config, allocator, Some(Instant::now()));
    // The worker outlives a panic of the job: dropped while unwinding, it would poison the queues
    // of timely's network threads, which would then panic too.
    let worker = Worker::new(timely, Arc::clone(process));
    let outcome = panics::catch(worker.index(), || job(&worker).and_then(|()| worker.close()));
    // Recorded before the worker goes, since that tells the other processes that this one is done.
    outcome.flatten().inspect_err(|error| process.fail(error.clone()))
}
