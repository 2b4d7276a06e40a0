//! Worker threads that wait for calls from any Python thread, and do one at a time.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread,
    time::Duration,
};

use pyo3::prelude::*;
use superstep::{Attempt, Cancellation, Cluster, Error, Event, Observer, Result, Worker};
use superstep_algorithms::{catalogue::KeptGraph, metapath::Network};

use crate::{arrays::ArrayGraph, failure};

/// How often a waiting caller looks for Ctrl-C, and shows the progress.
const TICK: Duration = Duration::from_millis(50);

/// What one worker keeps between calls.
pub struct Kept {
    pub worker: Worker,
    pub graph: Option<KeptGraph>,
    pub arrays: ArrayGraph,
    pub network: Option<Network>,
}

/// It does its own attempt, and fails only with the run.
type Call = Arc<dyn Fn(&mut Kept) -> Result<()> + Send + Sync>;

/// The threads end once this is dropped.
pub struct Workers {
    /// One for each worker. The lock gives all of them the calls in the same order.
    inboxes: Mutex<Vec<Sender<Call>>>,
    /// Why the run has ended, if it has.
    ending: Arc<Mutex<Option<Error>>>,
    process: u32,
}

/// What the workers have said during a call.
#[derive(Default)]
struct Heard {
    done: Option<f64>,
    superstep: Option<u64>,
    /// Each with whether it is a warning, and not a note.
    remarks: Vec<(String, bool)>,
}

#[derive(Default)]
struct Listener(Mutex<Heard>);

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Observer for Listener {
    fn observe(&self, event: Event<'_>) {
        let mut heard = lock(&self.0);
        match event {
            Event::Phase(_) => (heard.done, heard.superstep) = (None, None),
            Event::Progress(done) => heard.done = Some(done),
            Event::Superstep { superstep, .. } => heard.superstep = Some(superstep),
            Event::Warning(text) => heard.remarks.push((text.to_owned(), true)),
            Event::Note(text) => heard.remarks.push((text.to_owned(), false)),
            _ => {}
        }
    }
}

impl Kept {
    /// Collective.
    fn recover(&mut self) -> Result<()> {
        self.arrays = ArrayGraph::default();
        self.graph.iter_mut().try_for_each(KeptGraph::recover)
    }
}

impl Workers {
    pub fn start(count: usize, cluster: Cluster) -> Self {
        let (inboxes, calls): (Vec<_>, Vec<_>) =
            (0..count).map(|_| mpsc::channel::<Call>()).unzip();
        let (calls, ending) = (Vec::from_iter(calls.into_iter().map(Mutex::new)), Arc::default());
        let cause = Arc::clone(&ending);
        thread::spawn(move || {
            let ended = cluster.workers(count).run(|worker| {
                let (graph, arrays, network) = Default::default();
                let mut kept = Kept { worker: worker.clone(), graph, arrays, network };
                lock(&calls[worker.index()]).iter().try_for_each(|call| call(&mut kept))
            });
            *lock(&cause) = ended.err();
        });
        Self { inboxes: Mutex::new(inboxes), ending, process: std::process::id() }
    }

    /// Lets the threads end once they have done the calls so far.
    pub fn close(&self) {
        if self.process == std::process::id() {
            lock(&self.inboxes).clear();
        }
    }

    /// What `work` gives on the leader. Meanwhile other Python threads run, and `listener` is told of
    /// the progress. An exception on this thread, as Ctrl-C raises one, cancels the work.
    pub fn call<T: Send + 'static>(
        &self,
        listener: &Bound<'_, PyAny>,
        seed: Option<u64>,
        work: impl Fn(&mut Kept) -> Result<T> + Send + Sync + 'static,
    ) -> PyResult<T> {
        let (heard, cancellation) = (Arc::<Listener>::default(), Cancellation::new());
        let attempt =
            Attempt { cancellation: cancellation.clone(), observer: Some(heard.clone()), seed };
        let (answer, answered) = mpsc::channel();
        self.send(Arc::new(move |kept| {
            let (worker, mut value) = (kept.worker.clone(), None);
            let done =
                worker.attempt(attempt.clone(), &mut || work(kept).map(|it| value = Some(it)))?;
            if done.is_err() {
                kept.recover()?;
            }
            if worker.is_leader() {
                // The caller may have been interrupted.
                let _ = answer.send(done.map(|()| value.expect("the work has succeeded")));
            }
            Ok(())
        }))
        .map_err(failure)?;
        let outcome =
            self.wait(listener, &heard, answered).inspect_err(|_| cancellation.cancel())?;
        let remarks = std::mem::take(&mut lock(&heard.0).remarks);
        remarks
            .into_iter()
            .try_for_each(|remark| listener.call_method1("remark", remark).map(drop))?;
        outcome.map_err(failure)
    }

    fn send(&self, call: Call) -> Result<()> {
        if self.process != std::process::id() {
            return Err(Error::usage(
                "the graph belongs to the process that this one was forked from",
            )
            .with_help("make the graph after the fork, or start processes by spawn"));
        }
        let inboxes = lock(&self.inboxes);
        if inboxes.is_empty() {
            return Err(Error::usage("the graph is closed").with_help("make a new one"));
        }
        // If the run has ended, the call is dropped unanswered.
        inboxes.iter().for_each(|inbox| drop(inbox.send(Arc::clone(&call))));
        Ok(())
    }

    fn wait<T: Send>(
        &self,
        listener: &Bound<'_, PyAny>,
        heard: &Listener,
        answered: Receiver<Result<T>>,
    ) -> PyResult<Result<T>> {
        let (python, answered) = (listener.py(), Mutex::new(answered));
        loop {
            match python.detach(|| lock(&answered).recv_timeout(TICK)) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => python.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => {
                    let unknown = || Error::program("the workers have stopped");
                    return Ok(Err(lock(&self.ending).clone().unwrap_or_else(unknown)));
                }
            }
            let progress = {
                let heard = lock(&heard.0);
                (heard.done, heard.superstep)
            };
            listener.call_method1("progress", progress)?;
        }
    }
}

impl Drop for Workers {
    /// After a fork, the channels' locks may be held by threads that this process does not have.
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(std::mem::take(
                self.inboxes.get_mut().unwrap_or_else(PoisonError::into_inner),
            ));
        }
    }
}
