//! Work that may fail without ending the run, as the requests to a service may.
//!
//! A failure stops every worker at its next check, each somewhere else. So at the end of an attempt
//! the threads of a process gather by other means than a meeting, and the first puts what they share
//! back in order. It then skips to a round of the dataflow that no attempt reaches, and that tells
//! the other processes.

use std::sync::{
    Arc, Mutex,
    atomic::{
        AtomicBool, AtomicU64, AtomicUsize,
        Ordering::{AcqRel, Acquire, Relaxed, Release},
    },
};

use super::{
    Cancellation, Observer, Worker, panics, signature,
    team::{is_out_of_step, out_of_step},
};
use crate::{
    encoding::{decode, encode_into},
    error::{Error, ErrorKind, Result},
    paged, platform,
    sync::lock,
};

/// More rounds than any attempt takes.
const MOST_ROUNDS: u64 = 1 << 32;

/// What holds for one attempt, in place of the run's own options.
#[derive(Clone, Default)]
pub struct Attempt {
    /// Stops the attempt. It is enough that one worker has it.
    pub cancellation: Cancellation,
    /// Hears of the attempt's events, if the leader has it.
    pub observer: Option<Arc<dyn Observer>>,
    /// The seed, which must be the same on all workers.
    pub seed: Option<u64>,
}

/// Where a worker stands with regard to attempts.
#[derive(Default)]
pub(super) enum Stage {
    /// It has made none.
    #[default]
    Plain,
    /// In one, which skips to this round if it fails.
    Within(Attempt, u64),
    /// Between two, where only the end of the run stops it.
    Between,
}

/// What the threads of a process share of their attempts.
#[derive(Default)]
pub(super) struct Attempts {
    failure: Mutex<Option<Error>>,
    has_failed: AtomicBool,
    /// The threads, apart from the first, that have left the current attempt.
    gathered: AtomicUsize,
    /// How many have ended, and the failure of the last.
    ended: AtomicU64,
    last_failure: Mutex<Option<Error>>,
}

impl Worker {
    /// Does `work` on every worker. If it fails, panics or is cancelled on any, all get the same
    /// inner error and the run goes on. The outer error is the end of the run. Collective.
    ///
    /// After a failure, [`recover`](crate::Graph::recover) any graph that `work` has used.
    #[doc(hidden)]
    pub fn attempt(
        &self,
        attempt: Attempt,
        work: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Result<()>> {
        let last_round = self.dataflow().map_or(0, |dataflow| dataflow.round()) + MOST_ROUNDS;
        self.stage().replace(Stage::Within(attempt, last_round));
        let done = panics::catch(self.index(), || work().and_then(|()| self.local_barrier()));
        if let Err(error) = done.flatten() {
            self.fail(error);
        }
        self.stage().replace(Stage::Between);
        self.gather_threads(last_round)?;
        self.start_afresh();
        Ok(lock(&self.process().attempts.last_failure).clone().map_or(Ok(()), Err))
    }

    /// Stops the current attempt, or else the run. The first failure stands.
    pub(super) fn fail(&self, error: Error) {
        let process = self.process();
        if !matches!(*self.stage().borrow(), Stage::Within(..)) {
            return process.fail(error);
        }
        lock(&process.attempts.failure).get_or_insert(error);
        process.attempts.has_failed.store(true, Release);
        (0..process.threads).for_each(|thread| self.wake(thread));
    }

    /// Fails if `attempt` has been cancelled, or has failed on another thread.
    pub(super) fn check_attempt(&self, attempt: &Attempt) -> Result<()> {
        let attempts = &self.process().attempts;
        if attempts.has_failed.load(Acquire) {
            return lock(&attempts.failure).clone().map_or(Ok(()), Err);
        }
        match attempt.cancellation.is_cancelled() {
            true => Err(Error::new(ErrorKind::Cancelled, "the job was cancelled")),
            false => Ok(()),
        }
    }

    /// On the first thread: fails if another process has skipped to `last_round`.
    pub(super) fn check_other_processes(&self, last_round: u64) -> Result<()> {
        let mut dataflow = self.idle_dataflow().filter(|_| self.process().count > 1);
        match dataflow.as_mut().is_some_and(|dataflow| dataflow.has_heard_of(last_round)) {
            true => Err(out_of_step(self.index())),
            false => Ok(()),
        }
    }

    /// Waits until all threads have left the attempt, and the first has settled how it has ended.
    fn gather_threads(&self, last_round: u64) -> Result<()> {
        let (process, attempts) = (self.process(), &self.process().attempts);
        if self.thread() > 0 {
            let before = attempts.ended.load(Acquire);
            if attempts.gathered.fetch_add(1, AcqRel) + 2 == process.threads {
                self.wake(0);
            }
            return self.wait_until(&|| attempts.ended.load(Acquire) != before);
        }
        self.wait_until(&|| attempts.gathered.load(Acquire) + 1 == process.threads)?;
        attempts.gathered.store(0, Relaxed);
        attempts.has_failed.store(false, Relaxed);
        let own = lock(&attempts.failure).take();
        // This round succeeds in every process or in none, since one that has failed skips it.
        let succeed = || self.round(signature::<()>("attempt"), Vec::new(), &mut |_| {}).err();
        let failure = own.or_else(succeed).map(|error| self.agree_on_failure(error, last_round));
        *lock(&attempts.last_failure) = failure.transpose()?;
        attempts.ended.fetch_add(1, Release);
        (1..process.threads).for_each(|thread| self.wake(thread));
        Ok(())
    }

    /// Drops all that is under way, and returns the cause among the processes' errors.
    fn agree_on_failure(&self, error: Error, last_round: u64) -> Result<Error> {
        let (process, mut message) = (self.process(), Vec::new());
        process.healthy()?;
        process.team.clear();
        process.queues.clear();
        platform::release_freed_memory();
        self.dataflow().expect("the first thread drives the dataflow").skip_to(last_round);
        encode_into(&error, &mut message)?;
        let all = self.round(signature::<()>("failed attempt"), message, &mut |_| {})?;
        let all = all.iter().map(|bytes| decode(bytes)).collect::<Result<Vec<Error>>>()?;
        Ok(all.into_iter().min_by_key(is_out_of_step).unwrap_or(error))
    }

    /// Forgets what this thread has kept of the attempt.
    fn start_afresh(&self) {
        *self.arrived() = Default::default();
        self.set_summons(None);
        self.is_serving().set(false);
        self.set_memory_advice(super::memory::GENERAL_ADVICE);
        self.recorder().extra.clear();
        paged::take_failure();
    }
}
