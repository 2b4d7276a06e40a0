//! A worker's handle on its run.

use std::{
    any::Any,
    cell::{Cell, OnceCell, RefCell, RefMut},
    fmt::Display,
    ops::Range,
    rc::Rc,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use timely::communication::{Allocator, allocator::AllocatorBuilder};

use super::{
    Attempt, Event, Group, Process,
    attempt::Stage,
    batches::Arrived,
    collectives::signature,
    dataflow::{Dataflow, finish_dataflows},
    memory,
    recorder::Recorder,
    team::{Contribution, Outcome, PARK_TIMEOUT, Polling, out_of_step},
};
use crate::{
    error::{Error, Result, printable},
    files::Files,
    paged,
    random::mix_bytes,
    sync::lock,
};

/// The milliseconds between two looks at the size of a process, with a memory limit and without.
const MEMORY_CHECK_INTERVALS: [u64; 2] = [5, 50];
/// How long a timely worker polls before it parks, where it has a core to itself.
const TIMELY_SPIN: Duration = Duration::from_micros(100);

/// One of the threads that run a job. Clones are handles on the same worker.
///
/// Every worker runs the same closure (see [`Cluster::run`](crate::Cluster::run)). A call marked
/// *collective* is one that all workers must make, in the same order.
#[derive(Clone)]
pub struct Worker(Rc<Inner>);

/// A collective call that a higher layer has put off to the end of the run.
type Closing = fn(&Worker) -> Result<()>;

struct Inner {
    index: usize,
    process: Arc<Process>,
    /// On the first thread of a process.
    dataflow: Option<RefCell<Dataflow>>,
    /// For dataflows on all threads, once any has been asked for.
    own_timely: RefCell<Option<timely::worker::Worker>>,
    arrived: RefCell<Arrived>,
    polling: Polling,
    /// Brings threads that wait for other things to this thread's next meeting.
    summons: Cell<Option<Rc<dyn Fn()>>>,
    recorder: RefCell<Recorder>,
    memory_advice: RefCell<String>,
    extensions: RefCell<Vec<Rc<dyn Any>>>,
    late_failure: OnceCell<Error>,
    closing: OnceCell<Closing>,
    /// How many programs have started, and a digest of their descriptions.
    programs: Cell<(u64, u64)>,
    /// Whether it is among remote calls, where it cannot meet the others.
    is_serving: Cell<bool>,
    stage: RefCell<Stage>,
}

/// A timely worker, which polls before it parks if `spin` says so.
fn timely_worker(
    config: timely::WorkerConfig,
    network: AllocatorBuilder,
    spin: bool,
) -> timely::worker::Worker {
    let config = config.idle_spin(if spin { TIMELY_SPIN } else { Duration::ZERO });
    let network = match network {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
        AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
    };
    // Without a timer, timely never parks.
    timely::worker::Worker::new(config, network, Some(Instant::now()))
}

impl Worker {
    /// The calling thread as number `thread` of `process`. The first has the `network`.
    pub(crate) fn new(
        process: Arc<Process>,
        thread: usize,
        network: Option<AllocatorBuilder>,
    ) -> Self {
        debug_assert_eq!(thread == 0, network.is_some());
        process.team.join(thread);
        let timely =
            network.map(|it| timely_worker(Default::default(), it, process.has_spare_core()));
        Self(Rc::new(Inner {
            index: process.index * process.threads + thread,
            dataflow: timely.map(|timely| RefCell::new(Dataflow::new(timely))),
            own_timely: RefCell::default(),
            arrived: RefCell::default(),
            polling: Polling::default(),
            summons: Cell::default(),
            recorder: RefCell::new(Recorder::new(process.started, process.settings.record_steps)),
            memory_advice: RefCell::new(memory::GENERAL_ADVICE.to_owned()),
            extensions: RefCell::default(),
            late_failure: OnceCell::new(),
            closing: OnceCell::new(),
            programs: Cell::new((0, 0)),
            is_serving: Cell::new(false),
            stage: RefCell::default(),
            process,
        }))
    }

    /// This worker's number within its process.
    pub(crate) fn thread(&self) -> usize {
        self.0.index - self.0.process.index * self.0.process.threads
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
        self.0.process.namesakes() * self.0.process.threads
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        match *self.0.stage.borrow() {
            Stage::Within(Attempt { seed: Some(seed), .. }, _) => seed,
            _ => self.0.process.settings.seed,
        }
    }

    /// The files of the machine on which the run was started.
    pub fn files(&self) -> &Files {
        &self.0.process.files
    }

    /// Gives the observer a warning. Only the leader's count, so all may say the same.
    pub fn warn(&self, warning: impl Display) {
        self.emit(Event::Warning(&printable(&warning.to_string())));
    }

    /// Gives the observer a note. Only the leader's count, so all may say the same.
    pub fn note(&self, note: impl Display) {
        self.emit(Event::Note(&printable(&note.to_string())));
    }

    /// Tells the observer what part of the current phase is done, from 0 to 1.
    pub fn progress(&self, done: f64) {
        self.emit(Event::Progress(done));
    }

    /// Fails if the run has failed elsewhere, has been cancelled or has outgrown its memory limit.
    ///
    /// Every barrier does this. Call it now and then in long work between barriers.
    pub fn check(&self) -> Result<()> {
        let process = self.process();
        process.healthy()?;
        match &*self.0.stage.borrow() {
            Stage::Plain => {}
            Stage::Between => return Ok(()),
            Stage::Within(attempt, last_round) => {
                self.check_attempt(attempt)?;
                self.check_other_processes(*last_round)?;
            }
        }
        paged::take_failure().map_or(Ok(()), Err)?;
        // Whichever thread comes first looks for all.
        let interval = MEMORY_CHECK_INTERVALS[usize::from(self.memory_limit().is_none())];
        let (now, last) =
            (process.started.elapsed().as_millis() as u64, process.memory_checked.load(Relaxed));
        if now >= last + interval && process.memory_checked.swap(now, Relaxed) == last {
            self.check_memory()?;
        }
        Ok(())
    }

    /// What a waiting thread does now and then: it checks the run, and serves its own dataflows.
    pub(super) fn keep_alive(&self) -> Result<()> {
        self.0.own_timely.borrow_mut().as_mut().map(|timely| timely.step());
        self.check()
    }

    /// Waits until `is_done`. The thread that makes it so has to [`wake`](Self::wake) this one.
    pub(crate) fn wait_until(&self, is_done: &dyn Fn() -> bool) -> Result<()> {
        if is_done() || self.process().has_core_for_each() && self.0.polling.poll(is_done) {
            return Ok(());
        }
        while !is_done() {
            self.keep_alive()?;
            thread::park_timeout(PARK_TIMEOUT);
        }
        Ok(())
    }

    /// Has a thread of this process look again at what it waits for.
    pub(crate) fn wake(&self, thread: usize) {
        self.process().team.wake(thread);
    }

    /// Sets what this thread calls, once, if it comes to a meeting. Returns what was set before,
    /// unless that has been called.
    pub(crate) fn set_summons(&self, summons: Option<Rc<dyn Fn()>>) -> Option<Rc<dyn Fn()>> {
        self.0.summons.replace(summons)
    }

    /// Meets the other threads of this process, which must give the same `signature`. The first
    /// calls `lead` with all their values, and all return what that gives.
    pub(super) fn meet(
        &self,
        signature: u64,
        value: Option<Contribution>,
        lead: &mut dyn FnMut(Vec<Contribution>) -> Result<Option<Outcome>>,
    ) -> Result<Option<Outcome>> {
        self.check()?;
        if self.0.is_serving.get() {
            return Err(Error::program(
                "a collective call was made in a task, or among remote calls",
            )
            .with_help("make it before or after `serving` or `ForkJoin::run`"));
        }
        self.0.summons.take().inspect(|summons| summons());
        let (process, arrived) = (self.process(), Instant::now());
        let outcome = if let thread @ 1.. = self.thread() {
            self.wait_until(&process.team.arrive(thread, signature, value))?;
            process.team.take_outcome(thread)
        } else {
            self.wait_until(&|| process.team.have_all_arrived())?;
            let mut values = Vec::from_iter(value);
            let collected = process.team.collect(signature, &mut values);
            let outcome = collected
                .map_err(|thread| out_of_step(self.index() + thread))
                .and_then(|()| lead(values))
                // The others wait for an outcome, so nothing can go on after this.
                .inspect_err(|error| self.fail(error.clone()))?;
            process.queues.end_epoch();
            process.team.release(outcome.as_ref());
            outcome
        };
        self.recorder().waited(arrived.elapsed());
        Ok(outcome)
    }

    /// Has the run fail with `error` once every worker has finished, so that its results and
    /// statistics are written all the same. The first such error stands.
    #[doc(hidden)]
    pub fn fail_at_end(&self, error: Error) {
        self.0.late_failure.get_or_init(|| error);
    }

    /// Has `call` made when the job has succeeded. The first such call stands.
    pub(crate) fn before_closing(&self, call: Closing) {
        self.0.closing.get_or_init(|| call);
    }

    /// Leaves the run, once all other workers do.
    pub(crate) fn close(&self) -> Result<()> {
        self.0.closing.get().map_or(Ok(()), |call| call(self))?;
        let check = || self.0.process.healthy();
        if let Some(mut timely) = self.0.own_timely.take() {
            finish_dataflows(&mut timely, &check)?;
        }
        self.barrier_among(Group::All, signature::<()>("close"))?;
        self.dataflow().map_or(Ok(()), |mut dataflow| dataflow.close(&check))?;
        self.0.late_failure.get().cloned().map_or(Ok(()), Err)
    }

    /// A timely worker for this thread, for dataflows in which every thread takes part. The first
    /// call makes it with `config`, and is collective.
    #[doc(hidden)]
    pub fn timely(&self, config: timely::WorkerConfig) -> Result<timely::worker::Worker> {
        if let Some(timely) = &*self.0.own_timely.borrow() {
            return Ok(timely.clone());
        }
        let builders = self.share(|| {
            let builders = (self.process().connect_threads)(self.process().threads)?.into_iter();
            Ok(Vec::from_iter(builders.map(|builder| Mutex::new(Some(builder)))))
        })?;
        let builder = lock(&builders[self.thread()]).take().expect("each thread takes its own");
        let timely = timely_worker(config, builder, self.process().has_spare_core());
        Ok(self.0.own_timely.borrow_mut().insert(timely).clone())
    }

    pub(crate) fn emit(&self, event: Event<'_>) {
        let stage = self.0.stage.borrow();
        let observer = match &*stage {
            Stage::Within(Attempt { observer: Some(observer), .. }, _) => Some(observer),
            _ => self.0.process.settings.observer.as_ref(),
        };
        observer.filter(|_| self.is_leader()).inspect(|observer| observer.observe(event));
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

    pub(super) fn is_serving(&self) -> &Cell<bool> {
        &self.0.is_serving
    }

    pub(super) fn recorder(&self) -> RefMut<'_, Recorder> {
        self.0.recorder.borrow_mut()
    }

    /// The dataflow between processes, on the first thread of each.
    pub(super) fn dataflow(&self) -> Option<RefMut<'_, Dataflow>> {
        self.0.dataflow.as_ref().map(RefCell::borrow_mut)
    }

    /// The same, unless it is in use.
    pub(super) fn idle_dataflow(&self) -> Option<RefMut<'_, Dataflow>> {
        self.0.dataflow.as_ref()?.try_borrow_mut().ok()
    }

    pub(super) fn stage(&self) -> &RefCell<Stage> {
        &self.0.stage
    }

    pub(super) fn arrived(&self) -> RefMut<'_, Arrived> {
        self.0.arrived.borrow_mut()
    }

    /// On the first thread, the bytes of batches that this process has sent to each other.
    pub(super) fn bytes_posted(&self) -> Vec<u64> {
        self.dataflow().map_or(Vec::new(), |dataflow| dataflow.bytes_sent.clone())
    }

    pub(super) fn memory_advice(&self) -> &RefCell<String> {
        &self.0.memory_advice
    }
}
