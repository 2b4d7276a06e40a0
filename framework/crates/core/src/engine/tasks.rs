//! The tasks that a superstep consists of, and how they get to the threads and back.
//!
//! A task ends on all threads that have it before the next begins. That order is what lets threads
//! share arrays, and a thread without a task stays asleep.

use std::{
    ops::Range,
    sync::{
        Arc, Mutex, RwLock,
        atomic::{
            AtomicU64, AtomicUsize,
            Ordering::{AcqRel, Acquire, Relaxed, Release},
        },
    },
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use super::master_step::{Counts, Verdict};
use crate::{
    error::{Error, Result},
    id::VertexId,
    runtime::Worker,
    sync::{Padded, lock, read, write},
};

/// The threads whose chunks a thread tries to steal. Trying all would cost threads squared.
const VICTIMS: usize = 8;

/// A direction is 0 for out-edges and 1 for in-edges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Task {
    /// Runs the thread's vertices. If they broadcast along few edges, it pushes those at once.
    #[default]
    Compute,
    /// Readies for pushing the broadcasts that might have been gathered.
    List { direction: usize },
    /// Pushes pieces of any thread's broadcasts into bins.
    Push { direction: usize },
    /// Builds the dense layout.
    LayOut { direction: usize },
    /// Says which vertices have broadcast, where not all have.
    MarkSenders { direction: usize },
    /// Gathers for chunks of any thread's targets.
    Gather { direction: usize, from_all: bool },
    /// Has the thread's unsettled vertices pull.
    Pull,
    /// Fills the thread's mailbox from bins and chunks, and posts its ghosts' mail if told to.
    Collect { post: bool },
    /// Does what takes collectives of all workers.
    Restructure(Restructuring),
    /// Runs the master step, which has turned out to make a collective call.
    CatchUp,
    /// Returns to the caller of the engine.
    Leave,
}

/// What vertices have done that the engine needs all workers for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Restructuring {
    pub direct_messages: bool,
    pub publications: bool,
    pub questions: bool,
    pub edge_values: bool,
    /// Whether those are too many for an overlay.
    pub many_edge_values: bool,
    pub requests: bool,
    /// Whether the overlay has come to cost more than building the graph anew.
    pub rebuild: bool,
}

impl Restructuring {
    fn add(&mut self, other: Self) {
        self.direct_messages |= other.direct_messages;
        self.publications |= other.publications;
        self.questions |= other.questions;
        self.edge_values |= other.edge_values;
        self.many_edge_values |= other.many_edge_values;
        self.requests |= other.requests;
        self.rebuild |= other.rebuild;
    }
}

/// What has happened on some threads in a superstep.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    pub counts: Counts,
    pub lowest_bucket: Option<u64>,
    pub restructuring: Restructuring,
    /// The edges of the broadcasts that were too many for their threads to push at once.
    pub frontier_edges: u64,
    pub laying_out: Duration,
    pub failure: Option<(VertexId, Error)>,
}

impl Totals {
    pub fn add(&mut self, other: Self) {
        self.counts.add(other.counts);
        self.lowest_bucket = self.lowest_bucket.into_iter().chain(other.lowest_bucket).min();
        self.restructuring.add(other.restructuring);
        self.frontier_edges += other.frontier_edges;
        self.laying_out = self.laying_out.max(other.laying_out);
        self.failure = self.failure.take().into_iter().chain(other.failure).min_by_key(|it| it.0);
    }
}

/// How a thread stands after its last task.
#[derive(Clone, Copy, Default)]
pub(super) struct Status {
    /// The messages for its vertices.
    pub mail: u64,
    pub has_ghost_mail: bool,
    pub has_awake: bool,
    pub lowest_bucket: Option<u64>,
    /// The vertices that have had no mail yet, if the program may pull.
    pub unsettled: u64,
    /// For each direction, the edges of the broadcasts that it has left for all to push.
    pub to_push: [usize; 2],
    /// For each direction, the edges of the broadcasts that may be gathered.
    pub to_gather: [usize; 2],
}

/// What a thread tells the coordinator after a task.
#[derive(Default)]
pub(super) struct Report {
    pub status: Status,
    pub totals: Totals,
    /// The messages that it has put in bins, and the threads that those went to.
    pub binned: u64,
    pub receivers: Vec<usize>,
    pub busy: Duration,
}

/// What all processes know of a superstep once it is over, apart from its aggregate.
#[derive(Clone)]
pub(super) struct Conclusion {
    pub counts: Counts,
    pub released_bucket: Option<u64>,
    pub failure: Option<Error>,
}

/// What the coordinator has to know of the graph and the program.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    pub directions: usize,
    /// For each direction, the edges of this process and whether they have a dense layout.
    pub edges: [usize; 2],
    pub has_layout: [bool; 2],
    /// Whether the program has changed the graph, after which a layout is part of its cost.
    pub is_changed: bool,
    /// If the program may pull: the vertices and the edges of the whole graph, and its highest degree.
    pub pulling: Option<[u64; 3]>,
}

/// One thread's engine, free of the program's types.
pub(super) trait Member {
    fn perform(&mut self, task: Task, board: &Board, report: &mut Report) -> Result<()>;

    fn facts(&self) -> Facts;

    /// On the first thread: adds up the aggregates of `threads`, and encodes the sum if told to.
    fn aggregate(&mut self, threads: &[usize], encoded: Option<&mut Vec<u8>>) -> Result<()>;

    /// On the first thread: logs the end of a superstep, and runs its master step. Where there are
    /// several processes, `aggregates` has those of all. `all_ran` says that no thread is behind.
    fn conclude(
        &mut self,
        conclusion: Conclusion,
        aggregates: &[Vec<u8>],
        all_ran: bool,
    ) -> Result<Verdict>;
}

#[derive(Default)]
struct TaskSlot {
    /// The number of tasks that the thread has been given.
    given: AtomicU64,
    /// The latest of them, the number that it has begun, and its report.
    contents: Mutex<(Task, u64, Report)>,
}

/// Where the threads of a process find their tasks, and leave their reports.
pub(super) struct Board {
    slots: Vec<Padded<TaskSlot>>,
    /// The threads, apart from the first, that have not finished the current task.
    working: Padded<AtomicUsize>,
    /// For pushing: the next piece, and the number of each thread's first with the end of the wave.
    next_piece: Padded<AtomicUsize>,
    pieces: RwLock<(Vec<usize>, usize)>,
    /// For gathering: how many of each thread's chunks have been taken.
    chunks_taken: Vec<Padded<AtomicUsize>>,
}

impl Board {
    /// Collective in the process.
    pub fn shared(worker: &Worker) -> Result<Arc<Self>> {
        worker.share_from((), |threads| {
            let (slots, chunks_taken) = (Padded::many(threads.len()), Padded::many(threads.len()));
            let (working, next_piece, pieces) = Default::default();
            Self { slots, working, next_piece, pieces, chunks_taken }
        })
    }

    /// On the first thread: gives `task` to those of `threads` that are others.
    pub fn give(&self, worker: &Worker, task: Task, threads: impl Iterator<Item = usize> + Clone) {
        let others = threads.filter(|&thread| thread > 0);
        self.working.store(others.clone().count(), Relaxed);
        for thread in others {
            lock(&self.slots[thread].contents).0 = task;
            self.slots[thread].given.fetch_add(1, Release);
            worker.wake(thread);
        }
    }

    /// On the first thread: waits until the others have finished their task.
    pub fn join(&self, worker: &Worker) -> Result<()> {
        worker.wait_until(&|| self.working.load(Acquire) == 0)
    }

    /// Does `task`, and leaves the report.
    pub fn perform(&self, worker: &Worker, member: &mut dyn Member, task: Task) -> Result<()> {
        let (started, waited) = (Instant::now(), worker.waiting_time());
        let (_, _, report) = &mut *lock(&self.slots[worker.thread()].contents);
        member.perform(task, self, report)?;
        report.busy =
            started.elapsed().saturating_sub(worker.waiting_time().saturating_sub(waited));
        Ok(())
    }

    pub fn read_report(&self, thread: usize, read: impl FnOnce(&mut Report)) {
        read(&mut lock(&self.slots[thread].contents).2);
    }

    /// On any thread but the first: does the tasks that it is given, up to [`Task::Leave`].
    pub fn serve(&self, worker: &Worker, member: &mut dyn Member) -> Result<()> {
        let slot = &self.slots[worker.thread()];
        let mut done = lock(&slot.contents).1;
        loop {
            worker.wait_until(&|| slot.given.load(Acquire) != done)?;
            done += 1;
            let task = {
                let mut contents = lock(&slot.contents);
                contents.1 = done;
                contents.0
            };
            self.perform(worker, member, task)?;
            if self.working.fetch_sub(1, AcqRel) == 1 {
                worker.wake(0);
            }
            if task == Task::Leave {
                return Ok(());
            }
        }
    }

    /// Offers a `wave` of pieces to push. `firsts` has the number of each thread's first.
    pub fn offer_pieces(&self, firsts: &[usize], wave: Range<usize>) {
        self.next_piece.store(wave.start, Relaxed);
        *write(&self.pieces) = (firsts.to_vec(), wave.end);
    }

    /// A function that claims the next piece: its number, its thread, and its number there.
    pub fn piece_claimer(&self) -> impl Fn() -> Option<[usize; 3]> {
        let pieces = read(&self.pieces);
        move || {
            let (number, (firsts, end)) = (self.next_piece.fetch_add(1, Relaxed), &*pieces);
            let thread = firsts.partition_point(|&first| first <= number) - 1;
            (number < *end).then(|| [number, thread, number - firsts[thread]])
        }
    }

    pub fn offer_chunks(&self) {
        self.chunks_taken.iter().for_each(|taken| taken.store(0, Relaxed));
    }

    /// Claims this thread's chunks, and then steals those that the next threads have not begun.
    pub fn claim_chunks(
        &self,
        worker: &Worker,
        homes: &[Range<usize>],
        gather: &mut dyn FnMut(usize),
    ) {
        let victims =
            if worker.process().has_core_for_each() { VICTIMS.min(homes.len() - 1) } else { 0 };
        for thread in (0..=victims).map(|offset| (worker.thread() + offset) % homes.len()) {
            let claim =
                || homes[thread].clone().nth(self.chunks_taken[thread].fetch_add(1, Relaxed));
            std::iter::from_fn(claim).for_each(&mut *gather);
        }
    }
}
