//! A worker's handle on its run.

use std::{
    any::Any,
    cell::{Cell, OnceCell, Ref, RefCell, RefMut},
    fmt::Display,
    ops::Range,
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{Event, Process, dataflow::Dataflow, memory, recorder::Recorder};
use crate::{
    encoding::{Data, Encoding},
    error::{Error, Result},
    files::Files,
    random::mix_bytes,
};

/// How often a worker reads the size of its process, with a memory limit and without.
const MEMORY_CHECK_INTERVALS: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(50)];

/// One of the threads that run a job. Clones are handles on the same worker.
///
/// Every worker runs the same closure (see [`Cluster::run`](crate::Cluster::run)). A call marked
/// *collective* is one that all workers must make, in the same order.
#[derive(Clone)]
pub struct Worker(Rc<Inner>);

struct Inner {
    index: usize,
    process: Arc<Process>,
    dataflow: RefCell<Dataflow>,
    recorder: RefCell<Recorder>,
    memory_checked: Cell<Instant>,
    memory_advice: RefCell<String>,
    extensions: RefCell<Vec<Rc<dyn Any>>>,
    late_failure: OnceCell<Error>,
    /// How many programs have started, and a digest of their descriptions.
    programs: Cell<(u64, u64)>,
}

impl Worker {
    pub(crate) fn new(timely: timely::worker::Worker, process: Arc<Process>) -> Self {
        let first = process.index * process.threads;
        Self(Rc::new(Inner {
            index: timely.index(),
            dataflow: RefCell::new(Dataflow::new(timely, first..first + process.threads)),
            recorder: RefCell::new(Recorder::new(process.started, process.settings.record_steps)),
            memory_checked: Cell::new(process.started),
            memory_advice: RefCell::new(memory::GENERAL_ADVICE.to_owned()),
            extensions: RefCell::default(),
            late_failure: OnceCell::new(),
            programs: Cell::new((0, 0)),
            process,
        }))
    }

    /// This worker's number, from 0, among all workers of all processes.
    pub fn index(&self) -> usize {
        self.0.index
    }

    /// The number of workers in all processes.
    pub fn peers(&self) -> usize {
        self.0.process.count * self.0.process.threads
    }

    /// Whether this is worker 0, which gathers results and reports events.
    pub fn is_leader(&self) -> bool {
        self.index() == 0
    }

    /// The workers of this worker's process. Every process has equally many.
    pub fn local_peers(&self) -> Range<usize> {
        let Process { index, threads, .. } = *self.0.process;
        index * threads..(index + 1) * threads
    }

    /// The number of workers under this worker's host name.
    #[doc(hidden)]
    pub fn workers_on_host(&self) -> usize {
        self.0.process.namesakes * self.0.process.threads
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        self.0.process.settings.seed
    }

    /// The files of the machine on which the run was started.
    pub fn files(&self) -> &Files {
        &self.0.process.files
    }

    /// Gives the observer a warning. Only the leader's count, so all may say the same.
    pub fn warn(&self, warning: impl Display) {
        self.emit(Event::Warning(&warning.to_string()));
    }

    /// Gives the observer a note. Only the leader's count, so all may say the same.
    pub fn note(&self, note: impl Display) {
        self.emit(Event::Note(&note.to_string()));
    }

    /// Tells the observer what part of the current phase is done, from 0 to 1.
    pub fn progress(&self, done: f64) {
        self.emit(Event::Progress(done));
    }

    /// Fails if the run has failed elsewhere, has been cancelled or has outgrown its memory limit.
    ///
    /// Every barrier does this. Call it now and then in long work between barriers.
    pub fn check(&self) -> Result<()> {
        self.0.process.healthy()?;
        let interval = MEMORY_CHECK_INTERVALS[usize::from(self.memory_limit().is_none())];
        if self.0.memory_checked.get().elapsed() >= interval {
            self.0.memory_checked.set(Instant::now());
            self.check_memory()?;
        }
        Ok(())
    }

    /// Waits until every worker has come this far. Collective.
    pub fn barrier(&self) -> Result<()> {
        self.check()?;
        let arrived = Instant::now();
        self.0.dataflow.borrow_mut().barrier(|| self.check())?;
        self.recorder().waited(arrived.elapsed());
        Ok(())
    }

    /// Queues `batch` for worker `to`, to be taken after the next barrier, and leaves it empty.
    #[doc(hidden)]
    pub fn post<T: Data>(&self, to: usize, batch: &mut Vec<T>, how: Encoding<T>) -> Result<()> {
        self.0.dataflow.borrow_mut().post(to, batch, how)
    }

    /// Replaces `batch` with the next one that worker `from` has posted here.
    #[doc(hidden)]
    pub fn take<T: Data>(&self, from: usize, batch: &mut Vec<T>, how: Encoding<T>) -> Result<()> {
        self.0.dataflow.borrow_mut().take(from, batch, how)
    }

    /// Has the run fail with `error` once every worker has finished, so that its results and
    /// statistics are written all the same. The first such error stands.
    #[doc(hidden)]
    pub fn fail_at_end(&self, error: Error) {
        self.0.late_failure.get_or_init(|| error);
    }

    /// Leaves the run, once all other workers do.
    pub(crate) fn close(&self) -> Result<()> {
        self.0.dataflow.borrow_mut().close(|| self.0.process.healthy())?;
        self.0.late_failure.get().cloned().map_or(Ok(()), Err)
    }

    /// The timely worker, for building further dataflows.
    #[doc(hidden)]
    pub fn timely(&self) -> timely::worker::Worker {
        self.0.dataflow.borrow().timely().clone()
    }

    pub(crate) fn emit(&self, event: Event<'_>) {
        if let (true, Some(observer)) = (self.is_leader(), &self.0.process.settings.observer) {
            observer.observe(event);
        }
    }

    pub(crate) fn process(&self) -> &Process {
        &self.0.process
    }

    /// The number of the run's next program, and all that its checkpoints depend on. That includes
    /// the programs before it, whose results it may start from.
    pub(crate) fn begin_program(&self, description: &str) -> (u64, String) {
        let (number, earlier) = self.0.programs.get();
        let after = if number > 0 { format!(", after {earlier:016x}") } else { String::new() };
        let job = format!("{description}, seed {}{after}", self.seed());
        self.0.programs.set((number + 1, mix_bytes(job.as_bytes())));
        (number, job)
    }

    /// Whether any program has started under checkpoints.
    #[doc(hidden)]
    pub fn has_begun_programs(&self) -> bool {
        self.0.programs.get().0 > 0
    }

    /// This worker's one value of type `T`, in which a higher layer keeps what lasts for the run.
    #[doc(hidden)]
    pub fn extension<T: Default + 'static>(&self) -> Rc<RefCell<T>> {
        let mut extensions = self.0.extensions.borrow_mut();
        extensions.iter().find_map(|it| Rc::clone(it).downcast().ok()).unwrap_or_else(|| {
            let new = Rc::new(RefCell::default());
            extensions.push(new.clone());
            new
        })
    }

    pub(super) fn recorder(&self) -> RefMut<'_, Recorder> {
        self.0.recorder.borrow_mut()
    }

    /// The bytes of batches for each worker of another process.
    pub(super) fn bytes_posted(&self) -> Ref<'_, [u64]> {
        Ref::map(self.0.dataflow.borrow(), |dataflow| &dataflow.bytes_posted[..])
    }

    pub(super) fn memory_advice(&self) -> &RefCell<String> {
        &self.0.memory_advice
    }
}
