//! The first thread of a process, which takes the others through the supersteps.
//!
//! A superstep is: compute, deliver within the process, one round of the dataflow with one header
//! for each pair of processes, and the master step. Only direct messages, published values,
//! questions, changes to the graph and pulling take further rounds.

use std::{
    mem,
    ops::Range,
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    master_step::Verdict,
    tasks::{Board, Conclusion, Facts, Member, Restructuring, Status, Task, Totals},
};
use crate::{
    delivery::{Delivery, outbox::is_dense, push::PIECE},
    encoding::{decode, encode_into},
    error::Result,
    pages::exclusive_prefix_sum,
    runtime::{Worker, signature},
};

/// The pieces for each thread that are pushed before the bins are emptied. It bounds their memory,
/// and keeps the sums that filter them fresh.
const WAVE: usize = 32;
/// The least number of pieces that is worth waking a thread for.
const PIECES_FOR_A_THREAD: usize = 2;
/// Every thread catches up after this many supersteps at most, which bounds the log of them.
const LONGEST_SLEEP: u64 = 256;
/// Pulling pays once the frontier has this part of the edges that no broadcast has taken yet.
const PULL_SHARE: u64 = 15;

pub(super) struct Coordinator<'a> {
    worker: &'a Worker,
    board: &'a Arc<Board>,
    member: &'a mut dyn Member,
    delivery: Delivery,
    all: Rc<[usize]>,
    statuses: Vec<Status>,
    /// For each thread, whether it has a reason to run that its status does not show.
    is_called: Vec<bool>,
    busy: Vec<Duration>,
    /// Of this process and this superstep, so far.
    totals: Totals,
    /// The messages that wait in bins.
    binned: u64,
    /// For pulling: the messages of the last superstep, and the edges of all frontiers so far.
    last_messages: u64,
    explored: u64,
}

impl<'a> Coordinator<'a> {
    /// Does `supersteps`, or fewer if the program ends.
    pub fn run(
        worker: &'a Worker,
        board: &'a Arc<Board>,
        member: &'a mut dyn Member,
        delivery: Delivery,
        supersteps: Range<u64>,
    ) -> Result<()> {
        let threads = worker.local_peers().len();
        let mut this = Self {
            worker,
            board,
            member,
            delivery,
            all: (0..threads).collect(),
            statuses: vec![Status::default(); threads],
            is_called: vec![true; threads],
            busy: vec![Duration::ZERO; threads],
            totals: Totals::default(),
            binned: 0,
            last_messages: 0,
            explored: 0,
        };
        // Every worker runs the master step, and one that makes a collective call needs all at once.
        let (summoner, summoned) = (worker.clone(), Arc::clone(board));
        let summons: Rc<dyn Fn()> =
            Rc::new(move || summoned.give(&summoner, Task::CatchUp, 0..threads));
        for superstep in supersteps {
            if !this.superstep(superstep, &summons)?.step.more {
                break;
            }
        }
        this.perform_on_all(Task::Leave)
    }

    fn superstep(&mut self, superstep: u64, summons: &Rc<dyn Fn()>) -> Result<Verdict> {
        self.worker.check()?;
        self.worker.begin_superstep();
        self.busy.fill(Duration::ZERO);
        let has_work = |thread: usize| {
            let Status { mail, has_awake, .. } = self.statuses[thread];
            mail > 0
                || has_awake
                || self.is_called[thread]
                || superstep.is_multiple_of(LONGEST_SLEEP)
        };
        let running = Vec::from_iter(self.all.iter().copied().filter(|&thread| has_work(thread)));
        self.is_called.fill(false);
        self.binned = 0;
        self.perform(Task::Compute, &running)?;
        self.deliver(&running)?;

        let (messages, lowest) = (self.binned, self.lowest_bucket());
        let mut totals = mem::take(&mut self.totals);
        totals.counts.messages += messages + self.statuses.iter().map(|it| it.mail).sum::<u64>();
        totals.counts.has_active |= self.statuses.iter().any(|status| status.has_awake);
        totals.lowest_bucket = lowest;
        let (mut totals, aggregates) = self.exchange_headers(totals, &running)?;
        (self.last_messages, self.explored) =
            (totals.counts.messages, self.explored + totals.frontier_edges);
        if !totals.laying_out.is_zero() {
            self.worker.count_as_load(totals.laying_out);
        }
        if totals.failure.is_none() && totals.restructuring != Restructuring::default() {
            self.perform_on_all(Task::Restructure(totals.restructuring))?;
        }

        let released_bucket = totals.lowest_bucket.filter(|_| totals.counts.is_idle());
        totals.counts.has_active |= released_bucket.is_some();
        let failure = totals.failure.map(|(_, error)| error);
        let conclusion = Conclusion { counts: totals.counts, released_bucket, failure };
        self.worker.set_summons(Some(Rc::clone(summons)));
        let verdict =
            self.member.conclude(conclusion, &aggregates, running.len() == self.all.len());
        let were_summoned = self.worker.set_summons(None).is_none();
        if verdict.is_err() && !were_summoned {
            // The others find the same error as they catch up.
            self.board.give(self.worker, Task::Leave, self.all.iter().copied());
        }
        let verdict = verdict?;
        if were_summoned {
            self.board.join(self.worker)?;
            self.is_called.fill(true);
        }
        for (is_called, status) in self.is_called.iter_mut().zip(&self.statuses) {
            let is_due = released_bucket.is_some() && status.lowest_bucket == released_bucket;
            *is_called |= verdict.wake_all || is_due;
        }
        let counts = [verdict.step.active, verdict.step.messages];
        self.worker.end_superstep(superstep, counts, verdict.step.change, Some(&self.busy));
        Ok(verdict)
    }

    fn lowest_bucket(&self) -> Option<u64> {
        self.statuses.iter().filter_map(|status| status.lowest_bucket).min()
    }

    /// Has `threads`, which ascend, do `task`, and takes in their reports.
    fn perform(&mut self, task: Task, threads: &[usize]) -> Result<()> {
        if threads.last().is_some_and(|&last| last > 0) {
            self.board.give(self.worker, task, threads.iter().copied());
        }
        if threads.first() == Some(&0) {
            self.board.perform(self.worker, self.member, task)?;
        }
        self.board.join(self.worker)?;
        for &thread in threads {
            self.board.read_report(thread, |report| {
                self.statuses[thread] = report.status;
                self.totals.add(mem::take(&mut report.totals));
                self.binned += mem::take(&mut report.binned);
                self.busy[thread] += report.busy;
                report.receivers.drain(..).for_each(|receiver| self.is_called[receiver] = true);
            });
        }
        Ok(())
    }

    fn perform_on_all(&mut self, task: Task) -> Result<()> {
        self.perform(task, &Rc::clone(&self.all))
    }

    /// Has the threads that anything waits for take it.
    fn collect(&mut self, post: bool) -> Result<()> {
        let called = Vec::from_iter(self.all.iter().copied().filter(|&it| self.is_called[it]));
        self.is_called.fill(false);
        self.binned = 0;
        self.perform(Task::Collect { post }, &called)
    }

    /// Delivers what the `running` threads have left, and posts what is for other processes.
    fn deliver(&mut self, running: &[usize]) -> Result<()> {
        let facts = self.member.facts();
        let sum = |this: &Self, of: &dyn Fn(&Status) -> usize| {
            running.iter().map(|&it| of(&this.statuses[it])).sum()
        };
        let frontier: usize = sum(self, &|status| status.to_push[0]);
        self.totals.frontier_edges = frontier as u64;
        let pulls = self.should_pull(facts, frontier as u64)?;
        if pulls {
            self.perform_on_all(Task::Pull)?;
        }
        for direction in usize::from(pulls)..facts.directions {
            let (to_gather, edges) =
                (sum(self, &|it| it.to_gather[direction]), facts.edges[direction]);
            // A layout that new values are about to outdate would not pay for itself.
            let is_lasting = !self.totals.restructuring.many_edge_values;
            if is_lasting && is_dense(self.delivery, to_gather, edges) {
                self.gather(direction, facts, to_gather == edges)?;
            } else if to_gather > 0 {
                self.perform(Task::List { direction }, running)?;
            }
            if sum(self, &|status| status.to_push[direction]) > 0 {
                self.push(direction, running)?;
            }
        }
        if self.worker.process().count > 1 {
            for (is_called, status) in self.is_called.iter_mut().zip(&self.statuses) {
                *is_called |= status.has_ghost_mail;
            }
            self.collect(true)?;
        }
        Ok(())
    }

    fn gather(&mut self, direction: usize, facts: Facts, from_all: bool) -> Result<()> {
        if !facts.has_layout[direction] {
            let (started, busy) = (Instant::now(), self.busy.clone());
            self.perform_on_all(Task::LayOut { direction })?;
            if !facts.is_changed {
                self.totals.laying_out += started.elapsed();
                self.busy = busy;
            }
        }
        if !from_all {
            self.perform_on_all(Task::MarkSenders { direction })?;
        }
        self.board.offer_chunks();
        self.perform_on_all(Task::Gather { direction, from_all })?;
        self.is_called.fill(true);
        self.collect(false)
    }

    fn push(&mut self, direction: usize, running: &[usize]) -> Result<()> {
        let mut firsts = vec![0; self.all.len()];
        running
            .iter()
            .for_each(|&it| firsts[it] = self.statuses[it].to_push[direction].div_ceil(PIECE));
        let (count, all) = (exclusive_prefix_sum(&mut firsts), Rc::clone(&self.all));
        for start in (0..count).step_by(WAVE * all.len()) {
            let wave = start..count.min(start + WAVE * all.len());
            let helpers = wave.len().div_ceil(PIECES_FOR_A_THREAD).min(all.len());
            self.board.offer_pieces(&firsts, wave);
            self.perform(Task::Push { direction }, &all[..helpers])?;
            self.collect(false)?;
        }
        Ok(())
    }

    /// Whether the broadcasts along out-edges are pulled, given those of this process that wait for
    /// it. All processes decide alike.
    fn should_pull(&mut self, facts: Facts, frontier: u64) -> Result<bool> {
        let Some([vertices, edges, degree]) = facts.pulling else { return Ok(false) };
        let unexplored = edges.saturating_sub(self.explored);
        let pays = |frontier: u64, unsettled: u64| match self.delivery {
            Delivery::Auto => {
                frontier > unexplored / (PULL_SHARE + 1) && frontier > 2 * unsettled + vertices / 64
            }
            _ => self.delivery == Delivery::Dense,
        };
        let here = [frontier, self.statuses.iter().map(|status| status.unsettled).sum()];
        if self.worker.process().count == 1 {
            return Ok(pays(here[0], here[1]));
        }
        // The totals take a round, which only a frontier that might be large enough is worth.
        if !pays(self.last_messages.saturating_mul(degree), 0) {
            return Ok(false);
        }
        let all = self.worker.round(
            signature::<()>("frontier"),
            bytemuck::bytes_of(&here).to_vec(),
            &mut |_| {},
        )?;
        let total = |column: usize| {
            all.iter().map(|it| bytemuck::pod_read_unaligned::<[u64; 2]>(it)[column]).sum()
        };
        Ok(pays(total(0), total(1)))
    }

    /// The superstep's round. Returns the totals of all processes, and the encoded aggregate of each
    /// if there are several.
    fn exchange_headers(
        &mut self,
        totals: Totals,
        running: &[usize],
    ) -> Result<(Totals, Vec<Vec<u8>>)> {
        let (mut header, mut aggregate) = (Vec::new(), Vec::new());
        let is_alone = self.worker.process().count == 1;
        self.member.aggregate(running, (!is_alone).then_some(&mut aggregate))?;
        if !is_alone {
            encode_into(&(&totals, aggregate), &mut header)?;
        }
        let received = &mut |thread: usize| self.is_called[thread] = true;
        let headers = self.worker.round(signature::<()>("superstep"), header, received)?;
        if is_alone {
            return Ok((totals, Vec::new()));
        }
        let (mut totals, mut aggregates) = (Totals::default(), Vec::new());
        for header in headers {
            let (part, aggregate) = decode(&header)?;
            totals.add(part);
            aggregates.push(aggregate);
        }
        Ok((totals, aggregates))
    }
}
