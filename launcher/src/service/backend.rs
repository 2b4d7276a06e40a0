//! The leader's end of the connection to the server.

use std::{
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use superstep::{Attempt, Cancellation, Event, Observer, Result, Worker, cluster::protocol};

use super::{
    lock,
    messages::{Order, Progress, Report, Work, decode, encode},
};
use crate::launch::FrontEnd;

/// The longest that the leader waits for an order before it looks for a reason to stop.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);
/// The most warnings that an answer has.
const WARNINGS: usize = 16;

/// Sends a message to the server.
type Messenger = Box<dyn Fn(&[u8]) + Send + Sync>;
pub type Request = (u64, Work);

/// The requests for one set of workers.
pub struct Inbox(Mutex<Receiver<Request>>);

pub struct Backend {
    send: Messenger,
    pub short_work: Inbox,
    pub jobs: Inbox,
    senders: [Sender<Request>; 2],
    /// The latest job, and the switch that stops it.
    job: Mutex<(u64, Cancellation)>,
}

impl Backend {
    fn new(send: Messenger) -> Arc<Self> {
        let [(short, short_work), (long, jobs)] = [mpsc::channel(), mpsc::channel()];
        let [short_work, jobs] = [short_work, jobs].map(|receiver| Inbox(Mutex::new(receiver)));
        Arc::new(Self { send, short_work, jobs, senders: [short, long], job: Mutex::default() })
    }

    /// For a server in this process.
    pub fn behind(front_end: Arc<dyn FrontEnd>) -> Arc<Self> {
        let receiver = Arc::clone(&front_end);
        let backend = Self::new(Box::new(move |message| receiver.receive(message)));
        let listener = Arc::clone(&backend);
        front_end.connect(Box::new(move |message| listener.hear(&message)));
        backend
    }

    /// For a server in the launcher.
    pub fn behind_launcher() -> Arc<Self> {
        let backend = Self::new(Box::new(protocol::tell_front_end));
        let listener = Arc::clone(&backend);
        thread::spawn(move || {
            std::iter::from_fn(protocol::hear_front_end).for_each(|it| listener.hear(&it))
        });
        backend
    }

    fn hear(&self, message: &[u8]) {
        // The receivers live as long as this does.
        match decode(message) {
            Order::Short(number, work) => drop(self.senders[0].send((number, work))),
            Order::Job(number, work) => {
                *lock(&self.job) = (number, Cancellation::new());
                let _ = self.senders[1].send((number, work));
            }
            Order::Cancel(number) => {
                let (latest, switch) = &*lock(&self.job);
                if *latest == number {
                    switch.cancel();
                }
            }
        }
    }

    pub fn report(&self, report: &Report) {
        (self.send)(&encode(report));
    }

    /// What stops the latest job.
    pub fn job_switch(&self) -> Cancellation {
        lock(&self.job).1.clone()
    }
}

impl Inbox {
    /// Waits for a request, and takes all that have come with it. None once the service is to `stop`.
    pub fn take(&self, worker: &Worker, stop: &Cancellation) -> Result<Vec<Request>> {
        let receiver = lock(&self.0);
        while !stop.is_cancelled() {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(first) => return Ok([first].into_iter().chain(receiver.try_iter()).collect()),
                Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {
                    worker.check()?
                }
            }
        }
        Ok(Vec::new())
    }
}

/// Keeps the warnings of an attempt, and tells the server how far a job has come.
#[derive(Default)]
pub struct Watcher {
    job: Option<(u64, Arc<Backend>)>,
    warnings: Mutex<Vec<String>>,
    /// With the time at which it was last reported.
    progress: Mutex<(Progress, Option<Instant>)>,
}

impl Watcher {
    pub fn of_job(number: u64, backend: Option<&Arc<Backend>>) -> Self {
        Self { job: backend.map(|backend| (number, Arc::clone(backend))), ..Self::default() }
    }

    /// The options of an attempt that it watches.
    pub fn attempt(self: &Arc<Self>, work: &Work) -> Attempt {
        Attempt {
            cancellation: self.job.as_ref().map(|job| job.1.job_switch()).unwrap_or_default(),
            observer: Some(self.clone()),
            seed: if let Work::Run { seed, .. } = work { *seed } else { None },
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }
}

impl Observer for Watcher {
    fn observe(&self, event: Event<'_>) {
        let (progress, reported) = &mut *lock(&self.progress);
        match event {
            Event::Warning(text) => {
                let mut warnings = lock(&self.warnings);
                warnings.push(text.to_owned());
                return warnings.truncate(WARNINGS);
            }
            Event::Phase(phase) => {
                *progress =
                    Progress { phase: format!("{phase:?}").to_lowercase(), ..Progress::default() };
            }
            Event::Progress(done) => progress.done = Some(done.clamp(0.0, 1.0)),
            Event::Superstep { superstep, .. } => progress.superstep = Some(superstep),
            _ => return,
        }
        if let Some((number, backend)) = &self.job
            && reported.is_none_or(|at| at.elapsed() >= PROGRESS_INTERVAL)
        {
            *reported = Some(Instant::now());
            backend.report(&Report::Progress(*number, progress.clone()));
        }
    }
}
