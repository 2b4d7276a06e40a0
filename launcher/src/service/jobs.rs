//! The jobs of a service: those that wait, the one that runs, and the latest that have ended.

use std::{
    collections::BTreeMap,
    sync::Arc,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use superstep::{Error, ErrorKind, Result};
use tokio::sync::oneshot;

use super::{
    limits::{KEPT_BYTES, KEPT_JOBS, QUEUED_JOBS},
    messages::{Outcome, Product, Progress, Work},
};

/// Where the outcome of a request goes.
pub type Waiter = oneshot::Sender<Result<Arc<Outcome>>>;

pub enum State {
    Queued(Work),
    Running(Instant, Progress),
    /// With the result, unless it has been handed to a waiter or has made room for others.
    Done(Option<Arc<Outcome>>),
    Failed(Error),
}

pub struct Job {
    command: String,
    pub state: State,
    waiter: Option<Waiter>,
    /// Once it has ended: its time, and the rows and warnings of its result.
    duration: Duration,
    rows: Option<usize>,
    warnings: Vec<String>,
}

/// By number, and so in the order of their arrival.
#[derive(Default)]
pub struct Jobs(BTreeMap<u64, Job>);

pub fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the job was cancelled")
}

impl Job {
    pub fn has_ended(&self) -> bool {
        matches!(self.state, State::Done(_) | State::Failed(_))
    }

    pub fn state_name(&self) -> &'static str {
        match &self.state {
            State::Queued(_) => "queued",
            State::Running(..) => "running",
            State::Done(_) => "done",
            State::Failed(error) if error.kind() == ErrorKind::Cancelled => "cancelled",
            State::Failed(_) => "failed",
        }
    }

    fn kept_bytes(&self) -> u64 {
        match &self.state {
            State::Done(Some(outcome)) if let Product::Table(frame) = &outcome.product => {
                frame.bytes()
            }
            _ => 0,
        }
    }

    pub fn describe(&self, number: u64) -> Value {
        let mut job = json!({
            "id": number.to_string(),
            "command": self.command,
            "state": self.state_name(),
            "progress": null,
            "seconds": self.duration.as_secs_f64(),
        });
        match &self.state {
            State::Queued(_) => {}
            State::Running(since, Progress { phase, done, superstep }) => {
                (job["progress"], job["seconds"]) =
                    (json!(done), json!(since.elapsed().as_secs_f64()));
                (job["phase"], job["superstep"]) = (json!(phase), json!(superstep));
            }
            State::Done(result) => {
                (job["progress"], job["has_result"]) = (json!(1.0), json!(result.is_some()));
                (job["rows"], job["warnings"]) = (json!(self.rows), json!(self.warnings));
            }
            State::Failed(error) => {
                (job["error"], job["help"]) = (json!(error.message()), json!(error.help()))
            }
        }
        job
    }
}

impl Jobs {
    pub fn get(&self, number: u64) -> Option<&Job> {
        self.0.get(&number)
    }

    pub fn iter(&self) -> impl Iterator<Item = (u64, &Job)> {
        self.0.iter().map(|(&number, job)| (number, job))
    }

    pub fn is_idle(&self) -> bool {
        self.0.values().all(Job::has_ended)
    }

    pub fn running(&self) -> Option<u64> {
        self.iter().find(|(_, job)| matches!(job.state, State::Running(..))).map(|it| it.0)
    }

    pub fn is_full(&self) -> bool {
        self.0.values().filter(|job| matches!(job.state, State::Queued(_))).count() >= QUEUED_JOBS
    }

    pub fn add(&mut self, number: u64, command: &str, work: Work, waiter: Option<Waiter>) {
        let (command, state) = (command.to_owned(), State::Queued(work));
        let (duration, rows, warnings) = Default::default();
        self.0.insert(number, Job { command, state, waiter, duration, rows, warnings });
    }

    /// Starts the first job that waits, unless one runs.
    pub fn start_next(&mut self) -> Option<(u64, Work)> {
        let (&number, job) = self.0.iter_mut().find(|(_, job)| !job.has_ended())?;
        let State::Queued(work) = &job.state else { return None };
        let (work, progress) =
            (work.clone(), Progress { phase: "load".to_owned(), ..Progress::default() });
        job.state = State::Running(Instant::now(), progress);
        Some((number, work))
    }

    pub fn advance(&mut self, number: u64, progress: Progress) {
        if let Some(Job { state: State::Running(_, known), .. }) = self.0.get_mut(&number) {
            *known = progress;
        }
    }

    /// Ends a job, unless it has ended. The oldest jobs and results then make room.
    pub fn end(&mut self, number: u64, outcome: Result<Arc<Outcome>>) {
        let Some(job) = self.0.get_mut(&number).filter(|job| !job.has_ended()) else { return };
        if let State::Running(since, _) = job.state {
            job.duration = since.elapsed();
        }
        if let Ok(Outcome { product: Product::Table(frame), warnings, .. }) = outcome.as_deref() {
            (job.rows, job.warnings) = (Some(frame.row_count()), warnings.clone());
        }
        job.state = match &outcome {
            Ok(outcome) => State::Done(job.waiter.is_none().then(|| Arc::clone(outcome))),
            Err(error) => State::Failed(error.clone()),
        };
        // The client may have left.
        let _ = job.waiter.take().map(|waiter| waiter.send(outcome));

        let ended = Vec::from_iter(self.iter().filter(|(_, job)| job.has_ended()).map(|it| it.0));
        ended[..ended.len().saturating_sub(KEPT_JOBS)].iter().for_each(|&old| self.forget(old));
        let mut bytes = 0;
        for job in self.0.values_mut().rev().filter(|job| job.kept_bytes() > 0) {
            bytes += job.kept_bytes();
            if bytes > KEPT_BYTES {
                job.state = State::Done(None);
            }
        }
    }

    pub fn forget(&mut self, number: u64) {
        self.0.remove(&number);
    }
}
