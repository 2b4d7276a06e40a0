//! Many independent tasks, spread over all processes by work stealing.
//!
//! Each process starts with an equal range of the tasks, which its threads take from the front. One
//! that runs out calls the others in turn, and gets the back half of what the first has left.

use std::{
    ops::Range,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use super::{Functions, Worker};
use crate::{encoding::Data, error::Result, sync::lock};

/// Independent tasks, numbered from 0, that any worker can do.
///
/// ```
/// # use superstep_core::{Cluster, ForkJoin};
/// let squares = Cluster::local(3).run(|worker| {
///     let own = ForkJoin::new(5).run(worker, |task| Ok(task * task))?;
///     worker.gather(own)
/// })?;
/// assert_eq!(squares, [0, 1, 4, 9, 16]);
/// # Ok::<(), superstep_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ForkJoin {
    tasks: usize,
    steals: bool,
}

/// The tasks that a process has yet to begin.
struct Backlog {
    tasks: Mutex<Range<usize>>,
    /// Whether one of its threads is asking the other processes.
    is_stealing: AtomicBool,
    /// Whether none of those had a task to spare.
    is_finished: AtomicBool,
}

impl ForkJoin {
    /// This many tasks. A task of a millisecond or more keeps the cost of stealing small.
    pub fn new(tasks: usize) -> Self {
        Self { tasks, steals: true }
    }

    /// Sets whether idle processes take tasks from busy ones, as they do by default.
    pub fn stealing(self, steals: bool) -> Self {
        Self { steals, ..self }
    }

    /// Does each task once, on any worker. Collective; `task` must make no collective call.
    ///
    /// Each worker gets an equal range of the results, in the order of the tasks and worker 0's
    /// first. So [`Worker::gather`] or a table writer has them all in order, whoever did the work.
    pub fn run<R: Data>(
        self,
        worker: &Worker,
        mut task: impl FnMut(usize) -> Result<R>,
    ) -> Result<Vec<R>> {
        let mut done = Vec::new();
        self.for_each(worker, &mut |number| task(number).map(|it| done.push((number, it))))?;
        let each = self.tasks.div_ceil(worker.peers());
        let mut results = worker.shuffle(done, |(number, _)| number / each)?;
        results.sort_unstable_by_key(|&(number, _)| number);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    fn for_each(self, worker: &Worker, task: &mut dyn FnMut(usize) -> Result<()>) -> Result<()> {
        worker.require_same(self.tasks as u64, "the number of tasks")?;
        let (here, count) = (worker.process().index, worker.process().count);
        let bound =
            |process: usize| (self.tasks as u128 * process as u128 / count as u128) as usize;
        let backlog = worker.share_from((), |_| Backlog {
            tasks: Mutex::new(bound(here)..bound(here + 1)),
            is_stealing: false.into(),
            is_finished: (!self.steals || count == 1).into(),
        })?;
        let mut functions = Functions::new();
        let steal = functions.register(|()| {
            let mut tasks = lock(&backlog.tasks);
            let middle = tasks.end - tasks.len() / 2;
            Ok(middle..std::mem::replace(&mut tasks.end, middle))
        });
        worker.serving(&functions, |calls| {
            loop {
                calls.serve()?;
                let next = lock(&backlog.tasks).next();
                if let Some(number) = next {
                    // A failure leaves nothing to do here, so that the run ends soon.
                    task(number).inspect_err(|_| backlog.abandon())?;
                } else if backlog.is_finished.load(SeqCst) {
                    return Ok(());
                } else if backlog.is_stealing.swap(true, SeqCst) {
                    calls.serve_until(&|| !backlog.is_stealing.load(SeqCst))?;
                } else {
                    let mut victims = (1..count).map(|offset| (here + offset) % count);
                    while lock(&backlog.tasks).is_empty() && !backlog.is_finished.load(SeqCst) {
                        match victims.next() {
                            Some(victim) => {
                                let stolen = calls.call(victim, &steal, ())?.wait()?;
                                *lock(&backlog.tasks) = stolen;
                            }
                            None => backlog.is_finished.store(true, SeqCst),
                        }
                    }
                    backlog.is_stealing.store(false, SeqCst);
                    (0..worker.process().threads).for_each(|thread| worker.wake(thread));
                }
            }
        })
    }
}

impl Backlog {
    fn abandon(&self) {
        self.is_finished.store(true, SeqCst);
        *lock(&self.tasks) = 0..0;
    }
}
