//! Remote calls: asking another process for something, at any time and without a barrier.
//!
//! Requests and replies travel in the open round of the dataflow, which the first thread of each
//! process carries. Workers serve requests whenever they wait for a reply, and once they are done.

use std::{
    any::TypeId,
    cell::{Cell, RefCell},
    collections::VecDeque,
    hash::BuildHasher,
    marker::PhantomData,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{
    Function, Functions, PARK_TIMEOUT, Worker,
    batches::{call_chunk, call_in},
    functions::{Answers, Offered},
};
use crate::{
    encoding::{Data, decode, encode_into},
    error::{Error, Result},
    sync::{Padded, lock},
};

/// A stream's answers travel in batches of at most this many, or of about this many bytes.
const BATCH_ANSWERS: usize = 256;
const BATCH_BYTES: usize = 64 << 10;

/// A call: the worker that has made it, and its number there.
type CallId = (usize, u64);

#[derive(Serialize, Deserialize)]
enum Letter {
    /// For any worker of a process.
    Request {
        call: CallId,
        function: usize,
        argument: Vec<u8>,
    },
    /// For the worker that holds the rest of a stream.
    More {
        call: CallId,
        to: usize,
    },
    Reply {
        call: CallId,
        batch: Batch,
    },
    /// All workers of the sending process are done.
    Done,
}

#[derive(Serialize, Deserialize)]
struct Batch {
    answers: VecDeque<Vec<u8>>,
    /// After those: the worker that has more, or none at the end.
    rest: Result<Option<usize>>,
}

/// The letters of one process.
struct Queues {
    /// Each with the process that it is for.
    outgoing: Mutex<Vec<(usize, Vec<u8>)>>,
    requests: Mutex<VecDeque<Letter>>,
    by_thread: Vec<Padded<Mutex<Vec<Letter>>>>,
    /// The threads that are asleep, and would serve a request.
    idle: Mutex<Vec<usize>>,
    threads_done: AtomicUsize,
    processes_done: AtomicUsize,
}

/// A worker's means to make remote calls, and to serve them. See [`Worker::serving`].
pub struct Calls<'a> {
    worker: &'a Worker,
    functions: &'a dyn Offered,
    queues: Arc<Queues>,
    next_call: Cell<u64>,
    replies: RefCell<HashMap<u64, Batch>>,
    streams: RefCell<HashMap<CallId, Answers<'a>>>,
}

/// The answers to a call, which may still be on their way. As an iterator it waits for each.
#[must_use]
pub struct Reply<'c, 'a, R> {
    calls: &'c Calls<'a>,
    number: u64,
    /// None while one is awaited.
    batch: Option<Batch>,
    answers: PhantomData<fn() -> R>,
}

impl Worker {
    /// Does `work`, in which this worker may call `functions` on any process, and then serves until
    /// all workers are done. Collective; `work` must make no collective call.
    ///
    /// ```
    /// # use superstep_core::{Cluster, Functions};
    /// let total = Cluster::local(2).run(|worker| {
    ///     let mut functions = Functions::new();
    ///     let square = functions.register(|number: u64| Ok(number * number));
    ///     let count = functions.register_stream(|end: u64| Ok(0..end));
    ///     worker.serving(&functions, |calls| {
    ///         let later = calls.call(0, &square, 7)?;
    ///         let sum: u64 = calls.call(0, &count, 1000)?.sum::<Result<_, _>>()?;
    ///         Ok(sum + later.wait()?)
    ///     })
    /// })?;
    /// assert_eq!(total, 499_500 + 49);
    /// # Ok::<(), superstep_core::Error>(())
    /// ```
    pub fn serving<'a, T>(
        &'a self,
        functions: &'a Functions<'_>,
        work: impl FnOnce(&Calls<'a>) -> Result<T>,
    ) -> Result<T> {
        let calls = Calls::begin(self, functions)?;
        let result = work(&calls);
        calls.end(result.as_ref().err())?;
        result
    }
}

impl<'a> Calls<'a> {
    fn begin(worker: &'a Worker, functions: &'a dyn Offered) -> Result<Self> {
        let types = foldhash::quality::FixedState::default().hash_one(functions.types());
        worker.require_same(types, "the functions that they serve")?;
        let queues = worker.share_from((), |threads| {
            let (outgoing, requests, idle, threads_done, processes_done) = Default::default();
            let by_thread = Padded::many(threads.len());
            Queues { outgoing, requests, by_thread, idle, threads_done, processes_done }
        })?;
        worker.is_serving().set(true);
        let (next_call, replies, streams) = Default::default();
        Ok(Self { worker, functions, queues, next_call, replies, streams })
    }

    fn end(&self, failure: Option<&Error>) -> Result<()> {
        let (process, queues) = (self.worker.process(), &*self.queues);
        if queues.threads_done.fetch_add(1, SeqCst) + 1 == process.threads {
            // This process comes last, since its first thread may then stop carrying letters.
            let mut all = (1..=process.count).map(|step| (process.index + step) % process.count);
            all.try_for_each(|to| self.send(to, Letter::Done))?;
        }
        let served = self.serve_until(&|| queues.processes_done.load(SeqCst) == process.count);
        self.worker.is_serving().set(false);
        // A collective that was called by mistake says more than the failure that follows from it.
        served.map_err(|error| failure.cloned().unwrap_or(error))?;
        self.worker.agree(failure.cloned().map_or(Ok(()), Err))
    }

    /// The number of processes, which calls count from 0.
    pub fn processes(&self) -> usize {
        self.worker.process().count
    }

    /// The number of this worker's process.
    pub fn process(&self) -> usize {
        self.worker.process().index
    }

    /// Calls `function` on a `process`, which may be this one. It returns at once.
    pub fn call<A: Data, R: Data>(
        &self,
        process: usize,
        function: &Function<A, R>,
        argument: A,
    ) -> Result<Reply<'_, 'a, R>> {
        let mut bytes = Vec::new();
        encode_into(&argument, &mut bytes)?;
        let number = self.request(process, (function.number, TypeId::of::<(A, R)>()), bytes)?;
        Ok(Reply { calls: self, number, batch: None, answers: PhantomData })
    }

    fn request(
        &self,
        to: usize,
        (function, types): (usize, TypeId),
        argument: Vec<u8>,
    ) -> Result<u64> {
        if to >= self.processes() {
            let count = self.processes();
            return Err(Error::program(format!("process {to} was called, but there are {count}"))
                .with_help("processes count from 0: take the number modulo `calls.processes()`"));
        }
        if self.functions.types().get(function) != Some(&types) {
            return Err(Error::program("a function was called that is not being served")
                .with_help("register it with the `Functions` that `serving` is given"));
        }
        let number = self.next_call.replace(self.next_call.get() + 1);
        self.send(to, Letter::Request { call: (self.worker.index(), number), function, argument })?;
        self.carry().map(|()| number)
    }

    /// Serves the requests that are waiting. Call it now and then in long work: the first worker of
    /// a process also carries the calls of the others.
    pub fn serve(&self) -> Result<()> {
        self.worker.check()?;
        self.carry()?;
        loop {
            let mut letters =
                std::mem::take(&mut *lock(&self.queues.by_thread[self.worker.thread()]));
            letters.extend(lock(&self.queues.requests).pop_front());
            if letters.is_empty() {
                return Ok(());
            }
            letters.into_iter().try_for_each(|letter| self.open(letter))?;
            self.carry()?;
        }
    }

    pub(super) fn serve_until(&self, is_done: &dyn Fn() -> bool) -> Result<()> {
        let thread = self.worker.thread();
        loop {
            self.serve()?;
            if is_done() {
                // What other threads have just sent leaves with the next step.
                return self.carry();
            }
            lock(&self.queues.idle).push(thread);
            if lock(&self.queues.requests).is_empty() {
                match self.worker.dataflow() {
                    Some(mut dataflow) => dataflow.await_calls(),
                    None => thread::park_timeout(PARK_TIMEOUT),
                }
            }
            lock(&self.queues.idle).retain(|&other| other != thread);
        }
    }

    fn open(&self, letter: Letter) -> Result<()> {
        let (call, answers) = match letter {
            Letter::Request { call, function, argument } => {
                (call, self.functions.call(function, &argument))
            }
            Letter::More { call, .. } => (
                call,
                Ok(self.streams.borrow_mut().remove(&call).expect("a stream is asked in turn")),
            ),
            Letter::Reply { call, batch } => {
                self.replies.borrow_mut().insert(call.1, batch);
                return Ok(());
            }
            Letter::Done => unreachable!("it is counted on arrival"),
        };
        let (mut taken, mut bytes) = (VecDeque::new(), 0);
        let rest = answers.and_then(|mut answers| {
            while taken.len() < BATCH_ANSWERS && bytes < BATCH_BYTES {
                let mut answer = Vec::new();
                if !answers(&mut answer)? {
                    return Ok(None);
                }
                bytes += answer.len();
                taken.push_back(answer);
            }
            self.streams.borrow_mut().insert(call, answers);
            Ok(Some(self.worker.index()))
        });
        let batch = Batch { answers: taken, rest };
        self.send(call.0 / self.worker.process().threads, Letter::Reply { call, batch })
    }

    fn send(&self, process: usize, letter: Letter) -> Result<()> {
        if process == self.process() {
            self.deliver(letter);
        } else {
            let chunk = call_chunk(self.worker.index(), &|bytes| encode_into(&letter, bytes))?;
            lock(&self.queues.outgoing).push((process, chunk));
            self.worker.wake(0);
        }
        Ok(())
    }

    fn deliver(&self, letter: Letter) {
        let (queues, process) = (&*self.queues, self.worker.process());
        match letter {
            Letter::Request { .. } => {
                lock(&queues.requests).push_back(letter);
                lock(&queues.idle).pop().inspect(|&thread| self.worker.wake(thread));
            }
            Letter::More { to, .. } | Letter::Reply { call: (to, _), .. } => {
                lock(&queues.by_thread[to % process.threads]).push(letter);
                self.worker.wake(to % process.threads);
            }
            Letter::Done if queues.processes_done.fetch_add(1, SeqCst) + 1 == process.count => {
                (0..process.threads).for_each(|thread| self.worker.wake(thread));
            }
            Letter::Done => {}
        }
    }

    /// On the first thread: sends the letters of the process, and delivers those that have come.
    fn carry(&self) -> Result<()> {
        let Some(mut dataflow) = self.worker.dataflow().filter(|_| self.processes() > 1) else {
            return Ok(());
        };
        for (process, chunk) in std::mem::take(&mut *lock(&self.queues.outgoing)) {
            dataflow.send(process, vec![chunk]);
        }
        let arrived = dataflow.take_calls(&|packet| call_in(packet).is_some());
        let mut letters = arrived.iter().filter_map(|packet| call_in(packet));
        letters.try_for_each(|bytes| decode(bytes).map(|letter| self.deliver(letter)))
    }

    /// The next answer to a call, whose current `batch` this replaces when it is used up.
    fn next_answer(&self, number: u64, batch: &mut Option<Batch>) -> Result<Option<Vec<u8>>> {
        loop {
            let Some(Batch { answers, rest }) = batch else {
                self.serve_until(&|| self.replies.borrow().contains_key(&number))?;
                *batch = self.replies.borrow_mut().remove(&number);
                // The next batch travels while this one is read.
                if let Some(Batch { rest: Ok(Some(to)), .. }) = *batch {
                    let call = (self.worker.index(), number);
                    self.send(to / self.worker.process().threads, Letter::More { call, to })?;
                    self.carry()?;
                }
                continue;
            };
            if let Some(answer) = answers.pop_front() {
                return Ok(Some(answer));
            }
            if std::mem::replace(rest, Ok(None))?.is_none() {
                return Ok(None);
            }
            *batch = None;
        }
    }
}

impl<R: Data> Reply<'_, '_, R> {
    /// Waits for the answer of a function that has one.
    pub fn wait(mut self) -> Result<R> {
        self.next().unwrap_or_else(|| {
            Err(Error::program("a stream without answers was waited for")
                .with_help("iterate over the reply to a stream"))
        })
    }
}

impl<R: Data> Iterator for Reply<'_, '_, R> {
    type Item = Result<R>;

    fn next(&mut self) -> Option<Result<R>> {
        let answer = self.calls.next_answer(self.number, &mut self.batch).transpose()?;
        Some(answer.and_then(|bytes| decode(&bytes)))
    }
}
