//! The threads of one process: how they wait for each other, and how they meet.
//!
//! A *meeting* is the lower level of every barrier and collective. Each thread leaves a value and
//! waits; the first thread combines the values, talks to the other processes if need be, and lets
//! all go on with the result.

use std::{
    any::Any,
    cell::Cell,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{
            AtomicU64, AtomicUsize,
            Ordering::{AcqRel, Acquire, Relaxed, Release},
        },
    },
    thread::{self, Thread},
    time::{Duration, Instant},
};

use crate::{
    error::{Error, Result},
    sync::{Padded, lock},
};

/// The longest that a waiting thread goes without looking for a failure elsewhere.
pub const PARK_TIMEOUT: Duration = Duration::from_millis(20);
/// How long a thread polls before it parks, which is several times what waking it would take.
const SPIN: Duration = Duration::from_micros(200);

/// What a thread brings to a meeting.
pub(super) type Contribution = Box<dyn Any + Send>;
/// What all threads take from a meeting.
pub(super) type Outcome = Arc<dyn Any + Send + Sync>;

#[derive(Default)]
struct Member {
    thread: OnceLock<Thread>,
    /// What kind of call the thread is in, and what it brings.
    arrival: Mutex<(u64, Option<Contribution>)>,
    outcome: Mutex<Option<Outcome>>,
    /// The meetings that have let this thread go.
    released: AtomicU64,
}

pub(super) struct Team {
    members: Vec<Padded<Member>>,
    /// The threads, apart from the first, that wait in the current meeting.
    arrived: Padded<AtomicUsize>,
}

impl Team {
    pub fn new(threads: usize) -> Self {
        Self { members: Padded::many(threads), arrived: Padded::default() }
    }

    /// Makes the calling thread known as number `thread`.
    pub fn join(&self, thread: usize) {
        self.members[thread].thread.get_or_init(thread::current);
    }

    /// Has `thread` look again at what it waits for.
    pub fn wake(&self, thread: usize) {
        self.members[thread].thread.get().inspect(|thread| thread.unpark());
    }

    /// Arrives at a meeting on any thread but the first. Returns a test for its end.
    pub fn arrive(
        &self,
        thread: usize,
        signature: u64,
        value: Option<Contribution>,
    ) -> impl Fn() -> bool {
        let member = &self.members[thread];
        let before = member.released.load(Relaxed);
        *lock(&member.arrival) = (signature, value);
        if self.arrived.fetch_add(1, AcqRel) + 2 == self.members.len() {
            self.wake(0);
        }
        move || member.released.load(Acquire) != before
    }

    pub fn have_all_arrived(&self) -> bool {
        self.arrived.load(Acquire) + 1 == self.members.len()
    }

    /// Adds what the other threads have brought to `values`, in their order. The error is a thread
    /// that is in another kind of call.
    pub fn collect(&self, signature: u64, values: &mut Vec<Contribution>) -> Result<(), usize> {
        self.arrived.store(0, Relaxed);
        for (thread, member) in self.members.iter().enumerate().skip(1) {
            match &mut *lock(&member.arrival) {
                (theirs, value) if *theirs == signature => values.extend(value.take()),
                _ => return Err(thread),
            }
        }
        Ok(())
    }

    /// Ends the meeting.
    pub fn release(&self, outcome: Option<&Outcome>) {
        for (thread, member) in self.members.iter().enumerate().skip(1) {
            *lock(&member.outcome) = outcome.cloned();
            member.released.fetch_add(1, Release);
            self.wake(thread);
        }
    }

    /// Forgets a meeting that all threads have left before its end.
    pub fn clear(&self) {
        self.arrived.store(0, Relaxed);
        for member in &self.members {
            (lock(&member.arrival).1, *lock(&member.outcome)) = (None, None);
        }
    }

    pub fn take_outcome(&self, thread: usize) -> Option<Outcome> {
        lock(&self.members[thread].outcome).take()
    }
}

/// Decides whether a thread polls before it parks.
///
/// Polling saves the time to wake up, but on a busy machine it takes the core from the very thread
/// that it waits for. So each poll in vain doubles the number of waits that park at once. Yielding
/// instead would hand a whole time slice to any other process, in every superstep.
#[derive(Default)]
pub(super) struct Polling {
    failures: Cell<u32>,
    skips: Cell<u32>,
}

impl Polling {
    /// Whether `is_done` has come true in a short time.
    pub fn poll(&self, is_done: &dyn Fn() -> bool) -> bool {
        if let Some(skips) = self.skips.get().checked_sub(1) {
            self.skips.set(skips);
            return false;
        }
        let started = Instant::now();
        while started.elapsed() < SPIN {
            for _ in 0..32 {
                if is_done() {
                    self.failures.set(self.failures.get() / 2);
                    return true;
                }
                std::hint::spin_loop();
            }
        }
        self.skips.set((1 << self.failures.get()) - 1);
        self.failures.set((self.failures.get() + 1).min(8));
        false
    }
}

const OUT_OF_STEP: &str = "is not in the same collective call as the others";

pub(super) fn is_out_of_step(error: &Error) -> bool {
    error.message().ends_with(OUT_OF_STEP)
}

pub(super) fn out_of_step(worker: usize) -> Error {
    Error::program(format!("worker {worker} {OUT_OF_STEP}"))
        .with_help("every worker must load, run and write the same things in the same order")
}
