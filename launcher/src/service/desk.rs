//! The server's end of the connection to the workers: who waits for what.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
};

use superstep::{Error, ErrorKind, Result};
use tokio::sync::oneshot;

use super::{
    jobs::{Jobs, State, Waiter, cancelled},
    limits::{QUEUED_JOBS, WAITING_CHANGES, WAITING_QUERIES},
    lock,
    messages::{Order, Outcome, Report, Version, Work, decode, encode},
    metrics::Metrics,
    responses::Refusal,
};
use crate::launch::{FrontEnd, Messenger};

pub type Pending = oneshot::Receiver<Result<Arc<Outcome>>>;

/// All that the server knows.
#[derive(Default)]
pub struct Books {
    messenger: Option<Messenger>,
    pub is_ready: bool,
    last_number: u64,
    /// Those of short work, each with whether it is a change.
    waiters: HashMap<u64, (Waiter, bool)>,
    waiting_changes: usize,
    pub jobs: Jobs,
    pub version: Version,
    /// What `info` has last given.
    pub info: Option<Arc<Outcome>>,
    pub metrics: Metrics,
    /// What is done when the workers are ready for the first time.
    pub announce: Option<Box<dyn FnOnce() + Send>>,
}

#[derive(Default)]
pub struct Desk(Mutex<Books>);

/// The error for what cannot be done while the workers are away.
pub fn unavailable(what: &str) -> Error {
    Error::new(ErrorKind::Cluster, what).with_help("try again shortly")
}

impl Desk {
    pub fn books(&self) -> MutexGuard<'_, Books> {
        lock(&self.0)
    }
}

impl Books {
    fn send(&self, order: &Order) {
        self.messenger.iter().for_each(|send| send(encode(order)));
    }

    fn next_number(&mut self) -> Result<u64, Refusal> {
        if !self.is_ready {
            return Err(unavailable("the workers are loading the graph").into());
        }
        self.last_number += 1;
        Ok(self.last_number)
    }

    /// Has the workers do `work` beside any job.
    pub fn ask(&mut self, work: Work) -> Result<Pending, Refusal> {
        let is_change = matches!(work, Work::Change(_));
        if self.waiters.len() >= WAITING_QUERIES {
            return Err(Refusal::busy(format!("{WAITING_QUERIES} queries are waiting")));
        }
        if is_change && self.waiting_changes >= WAITING_CHANGES {
            return Err(Refusal::busy(format!("{WAITING_CHANGES} batches of changes are waiting")));
        }
        let (number, (waiter, pending)) = (self.next_number()?, oneshot::channel());
        self.waiters.insert(number, (waiter, is_change));
        self.waiting_changes += usize::from(is_change);
        self.send(&Order::Short(number, work));
        Ok(pending)
    }

    /// Queues a job. Its result goes to `waiter`, or else is kept.
    pub fn submit(
        &mut self,
        command: &str,
        work: Work,
        waiter: Option<Waiter>,
    ) -> Result<u64, Refusal> {
        if self.jobs.is_full() {
            return Err(Refusal::busy(format!("{QUEUED_JOBS} jobs are queued")));
        }
        let number = self.next_number()?;
        self.jobs.add(number, command, work, waiter);
        self.start_next_job();
        Ok(number)
    }

    fn start_next_job(&mut self) {
        if self.is_ready
            && let Some((number, work)) = self.jobs.start_next()
        {
            self.send(&Order::Job(number, work));
        }
    }

    /// A job that runs ends once the workers have stopped.
    pub fn cancel(&mut self, number: u64) {
        match self.jobs.get(number).map(|job| &job.state) {
            Some(State::Running(..)) => self.send(&Order::Cancel(number)),
            _ => self.jobs.end(number, Err(cancelled())),
        }
    }

    /// Fails all that waits, since the service ends.
    pub fn close(&mut self) {
        self.lose_workers("the service has stopped");
        for number in Vec::from_iter(self.jobs.iter().map(|it| it.0)) {
            self.jobs.end(number, Err(unavailable("the service has stopped")));
        }
    }

    /// Fails what the workers had been given. Queued jobs wait for the next.
    fn lose_workers(&mut self, cause: &str) {
        (self.messenger, self.is_ready, self.waiting_changes) = (None, false, 0);
        for (_, (waiter, is_change)) in self.waiters.drain() {
            let doubt =
                "the batch has taken effect whole or not at all; query the graph to see which";
            let error =
                if is_change { unavailable(cause).with_help(doubt) } else { unavailable(cause) };
            let _ = waiter.send(Err(error));
        }
        if let Some(number) = self.jobs.running() {
            self.jobs.end(number, Err(unavailable(cause)));
        }
    }

    fn settle(&mut self, number: u64, outcome: Result<Arc<Outcome>>) {
        let Some((waiter, is_change)) = self.waiters.remove(&number) else {
            self.jobs.end(number, outcome);
            return self.start_next_job();
        };
        self.waiting_changes -= usize::from(is_change);
        let _ = waiter.send(outcome);
    }
}

impl FrontEnd for Desk {
    fn connect(&self, messenger: Messenger) {
        self.books().messenger = Some(messenger);
    }

    fn receive(&self, message: &[u8]) {
        let (report, mut books) = (decode(message), self.books());
        match report {
            Report::Ready(version, info) => {
                (books.is_ready, books.version, books.info) = (true, version, info.map(Arc::new));
                books.metrics.starts += 1;
                books.announce.take().into_iter().for_each(|announce| announce());
                books.start_next_job();
            }
            Report::Changed(version) => books.version = version,
            Report::Progress(number, progress) => books.jobs.advance(number, progress),
            Report::Done(outcomes) => {
                books.metrics.count_batch(outcomes.len());
                outcomes
                    .into_iter()
                    .for_each(|(number, it)| books.settle(number, it.map(Arc::new)));
            }
        }
    }

    fn disconnect(&self) {
        self.books().lose_workers("the workers have stopped, or one of their processes was lost");
    }
}
