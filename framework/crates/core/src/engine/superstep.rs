//! One thread's engine for a vertex program: its state, and the tasks that it does.

use std::{
    ops::Range,
    rc::Rc,
    sync::{Arc, Mutex, RwLock},
};

use super::{
    Ending, RunOptions,
    coordinator::Coordinator,
    driver::Resumable,
    edges::{
        ProcessEdges, directions, gather_tiles, in_edges_at_hand, mail_backing, measure,
        share_edges,
    },
    master_step::Verdict,
    saved_overlay::Restored,
    snapshot::{Snapshot, changed_in_checkpoint, read_changes, read_ids, read_rows},
    tasks::{Board, Conclusion, Facts, Member, Report, Status, Task},
};
use crate::{
    bitset::BitSet,
    checkpoint::{CheckpointReader, CheckpointWriter},
    delivery::{
        outbox::Outbox,
        pull::Puller,
        push::{Best, Queue, Span, push, push_improvements},
    },
    encoding::{Data, decode, encode_into},
    error::Result,
    graph::{Graph, rows::Rows, tiles::Layout},
    id::VertexId,
    message::{Combiner, Message},
    program::{
        Aggregate, Effects, MissingVertex, Shared, VertexProgram, gathers, improves,
        require_changeable,
    },
    sync::{Padded, lock, read, write},
};

/// All that a thread holds for one graph, with states `S`, messages `M` and edge values `E`.
pub(super) struct Partition<S, M: Message, E> {
    pub graph: Graph<E>,
    pub states: Vec<S>,
    pub awake: BitSet,
    pub effects: Effects<S, M, E>,
    /// For each direction.
    pub edges: Vec<ProcessEdges<E>>,
    pub puller: Option<Puller<M>>,
    pub facts: Facts,
    /// The messages that have gone one by one along changed rows.
    pub sent_along_changed: usize,
}

/// The aggregates of a process, and the supersteps that some of its threads may have slept through.
struct Log<A> {
    aggregates: Vec<Padded<Mutex<Option<A>>>>,
    /// The number of the first, and how each ended.
    supersteps: RwLock<(u64, Vec<(Conclusion, A)>)>,
}

pub(super) struct Engine<P: VertexProgram<E>, E: Data> {
    pub program: P,
    pub partition: Partition<P::State, P::Message, E>,
    /// Whether the program has changed the graph beneath any overlay, which checkpoints then hold.
    pub graph_changed: bool,
    pub shared: Shared<Aggregate<P, E>, P::Global>,
    pub options: RunOptions,
    pub ending: Option<Ending>,
    /// How this thread stands, as far as that is not counted anew after each task.
    pub status: Status,
    board: Arc<Board>,
    log: Arc<Log<Aggregate<P, E>>>,
    /// On the first thread, the aggregate of the process.
    aggregate: Option<Aggregate<P, E>>,
}

/// What kind of program a [`Partition`] is for.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub in_edges: bool,
    improves: bool,
    pulls: bool,
}

impl<S, M: Message, E: Data> Partition<S, M, E> {
    /// With no vertex awake, and no mail. Collective.
    pub fn new(graph: Graph<E>, states: Vec<S>, traits: Traits) -> Result<Self> {
        let shares =
            Vec::from_iter(directions(&graph, traits.in_edges)?.iter().map(|it| &it.share));
        let mut effects = Effects::<S, M, E>::new(&shares, traits.improves)?;
        if !M::COMBINES {
            let backing = mail_backing(&graph, shares.len() * (2 * size_of::<M::Value>() + 8));
            effects.outboxes.iter_mut().for_each(|outbox| outbox.mailbox.keep_in(backing));
        }
        let awake = BitSet::new(graph.out.share.len());
        let (edges, puller, facts, sent_along_changed) = Default::default();
        let mut partition =
            Self { graph, states, awake, effects, edges, puller, facts, sent_along_changed };
        partition.share_edges(traits).map(|()| partition)
    }

    /// Lets this thread see the edges of the others. Collective.
    #[inline(never)]
    pub fn share_edges(&mut self, traits: Traits) -> Result<()> {
        (self.edges, self.facts) = share_edges(&directions(&self.graph, traits.in_edges)?)?;
        self.puller = None;
        if let Some(incoming) = in_edges_at_hand(&self.graph)
            .filter(|_| M::COMBINES && traits.pulls && self.graph.overlay.is_none())
        {
            self.puller = Some(Puller::new(Rc::clone(&incoming.share))?);
            self.facts.pulling = Some(measure(&self.graph)?);
        }
        Ok(())
    }

    /// Takes in all that this process has sent to this thread in `superstep`.
    pub fn collect(&mut self, superstep: u64) {
        for outbox in &mut self.effects.outboxes {
            outbox.collect(superstep);
        }
        self.merge_mail();
    }

    /// Moves the mail that has come along in-edges to the mailbox that vertices read.
    #[inline(never)]
    pub fn merge_mail(&mut self) {
        if let [forward, backward] = &mut self.effects.outboxes[..] {
            backward.forward_mail(forward);
        }
    }

    #[inline(never)]
    fn lay_out(&mut self, direction: usize) -> Result<()> {
        let adjacency = directions(&self.graph, direction == 1)?[direction];
        let order = &self.effects.outboxes[direction].channel.dense().order;
        let layout = Layout::new(adjacency, order)?;
        adjacency.layout.get_or_init(|| Arc::clone(&layout));
        (self.edges[direction].layout, self.facts.has_layout[direction]) = (Some(layout), true);
        Ok(())
    }

    /// Sends off the bins, and counts what `status` does not keep.
    #[inline(never)]
    fn report(&mut self, superstep: u64, mut status: Status, report: &mut Report) {
        for (direction, outbox) in self.effects.outboxes.iter_mut().enumerate() {
            report.binned += outbox.dispatch(superstep, &mut report.receivers);
            status.mail += outbox.mailbox.count(outbox.share.own_words()) as u64;
            status.has_ghost_mail |= outbox.has_ghost_mail();
            status.to_gather[direction] = outbox.sender_edges;
        }
        status.unsettled = self.puller.as_ref().map_or(0, |puller| puller.unsettled_count);
        report.status = Status { has_awake: !self.awake.is_empty(), ..status };
    }
}

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    pub const TRAITS: Traits = Traits {
        in_edges: P::IN_EDGES,
        improves: improves::<P, E>(),
        pulls: P::FIRST_MESSAGE_ONLY,
    };

    /// Collective.
    pub fn new(
        program: P,
        graph: Graph<E>,
        states: Vec<P::State>,
        options: RunOptions,
    ) -> Result<Self> {
        const {
            if matches!(P::MISSING_VERTEX, MissingVertex::Create) {
                require_changeable::<P, E>();
            }
        }
        let worker = graph.worker().clone();
        let mut partition = Partition::new(graph, states, Self::TRAITS)?;
        partition.awake.insert_below(partition.states.len());
        let threads = worker.local_peers().len();
        let new_log = |_| Log { aggregates: Padded::many(threads), supersteps: RwLock::default() };
        let mut engine = Self {
            program,
            partition,
            graph_changed: false,
            shared: Shared::new::<P::Aggregate>(worker.seed()),
            options,
            ending: None,
            status: Status::default(),
            board: Board::shared(&worker)?,
            log: worker.share_from((), new_log)?,
            aggregate: None,
        };
        if P::PUBLISHES {
            engine.partition.republish(Vec::new())?;
        }
        Ok(engine)
    }

    /// Takes the mail from other processes, and runs the master steps that this thread has not run.
    /// Returns the verdict of the last.
    fn catch_up(&mut self) -> Result<Option<Verdict>> {
        let (Partition { graph, effects, awake, states, .. }, mut last) =
            (&mut self.partition, None);
        let worker = graph.worker();
        if worker.process().count > 1 {
            Outbox::receive(&mut effects.outboxes, P::encoding())?;
        }
        let (first, supersteps) = &*read(&self.log.supersteps);
        for (conclusion, aggregate) in
            supersteps.iter().skip((self.shared.superstep.saturating_sub(*first)) as usize)
        {
            conclusion.failure.clone().map_or(Ok(()), Err)?;
            conclusion.released_bucket.inspect(|&bucket| effects.buckets.release(bucket, awake));
            let (totals, superstep) =
                ((conclusion.counts, aggregate.clone()), self.shared.superstep);
            let verdict =
                self.shared.conclude(totals, self.options.cap, |it| self.program.master(it))?;
            if verdict.wake_all {
                awake.insert_below(states.len());
                if let Some(overlay) = &graph.overlay {
                    awake.remove_all(&overlay.removed);
                }
            }
            if worker.thread() > 0 {
                let counts = [verdict.step.active, verdict.step.messages];
                worker.end_superstep(superstep, counts, verdict.step.change, Some(&[]));
            }
            (self.ending, last) = (verdict.ending, Some(verdict));
        }
        Ok(last)
    }

    /// Pushes this thread's broadcasts in one direction, without the help of others.
    pub fn push_alone(&mut self, direction: usize) {
        let (rows, program) = (&self.partition.edges[direction].rows, &self.program);
        self.partition.effects.outboxes[direction].push_alone(&pusher(program, rows));
    }

    fn gather(&mut self, direction: usize, from_all: bool, board: &Board) {
        let outbox = &mut self.partition.effects.outboxes[direction];
        outbox.expect_gathered();
        let Outbox { share, channel, .. } = &*outbox;
        let layout =
            self.partition.edges[direction].layout.as_deref().expect("laying out comes first");
        let values = channel.dense().values.read();
        let sources = (&*values, (!from_all).then_some(&channel.dense().senders[..]));
        let along = |message: &_, value: &E| self.program.along(message, value);
        board.claim_chunks(&share.worker, &layout.homes, &mut |chunk| {
            channel.gather_chunk(share, &layout.chunks, chunk, &mut |sums, reached| {
                gather_tiles::<P::Message, E>(&layout.tiles[chunk], sources, along, sums, reached);
            });
        });
    }

    fn pull(&mut self) -> Result<()> {
        let Partition { graph, effects, puller, .. } = &mut self.partition;
        let (Some(puller), Some(incoming)) = (puller, in_edges_at_hand(graph)) else {
            unreachable!("the facts say whether a program may pull")
        };
        let outbox = &mut effects.outboxes[0];
        outbox.take_broadcasts_back();
        puller.publish(outbox.broadcasts.list(), P::encoding())?;
        let mut sums = outbox.channel.sums.write(graph.worker().thread());
        let along = |message: &_, value: &E| self.program.along(message, value);
        puller.pull(&incoming.rows, along, &mut sums, &mut outbox.mailbox.filled);
        Ok(())
    }
}

/// Pushes along the `rows` of any thread.
fn pusher<'a, P: VertexProgram<E, Message: Message<Value = T>>, E: Data, T>(
    program: &'a P,
    rows: &'a [Arc<Rows<E>>],
) -> impl Fn(usize, Span<'_, T>, Best<'_, T>, &mut Queue<T>) + 'a {
    |thread, span, best, queue| {
        let along = |message: &T, value: &E| program.along(message, value);
        if const { improves::<P, E>() } {
            push_improvements::<P::Message, E>(&rows[thread], span, along, best, queue);
        } else {
            push(&rows[thread], span, along, queue);
        }
    }
}

impl<P: VertexProgram<E>, E: Data> Member for Engine<P, E> {
    fn perform(&mut self, task: Task, board: &Board, report: &mut Report) -> Result<()> {
        self.catch_up()?;
        let (superstep, partition) = (self.shared.superstep, &mut self.partition);
        match task {
            Task::Compute => {
                partition.collect(superstep.wrapping_sub(1));
                let aggregate = self.compute(&mut report.totals)?;
                *lock(&self.log.aggregates[self.partition.graph.worker().thread()]) =
                    Some(aggregate);
            }
            Task::List { direction } => {
                let outbox = &mut partition.effects.outboxes[direction];
                outbox.take_broadcasts_back();
                outbox.list_senders(
                    &partition.edges[direction].rows[outbox.share.worker.thread()].offsets,
                );
                self.status.to_push[direction] = outbox.publish();
            }
            Task::Push { direction } => {
                let push = pusher(&self.program, &partition.edges[direction].rows);
                partition.effects.outboxes[direction].push_pieces(&board.piece_claimer(), &push);
            }
            Task::LayOut { direction } if const { gathers::<P, E>() } => {
                partition.lay_out(direction)?
            }
            Task::MarkSenders { direction } => partition.effects.outboxes[direction].mark_senders(),
            Task::Gather { direction, from_all } if const { gathers::<P, E>() } => {
                self.gather(direction, from_all, board)
            }
            Task::Pull if P::FIRST_MESSAGE_ONLY => self.pull()?,
            Task::LayOut { .. } | Task::Gather { .. } | Task::Pull => {
                unreachable!("{task:?} is not for this program")
            }
            Task::Collect { post } => {
                partition.collect(superstep);
                for direction in 0..if post { partition.edges.len() } else { 0 } {
                    let outbox = &mut partition.effects.outboxes[direction];
                    report.totals.counts.messages += outbox.post(direction, P::encoding())?;
                }
                partition.merge_mail();
            }
            Task::Restructure(what) => {
                partition.collect(superstep);
                self.restructure(what)?;
                self.status.lowest_bucket = self.partition.effects.buckets.lowest();
            }
            Task::CatchUp => {}
            Task::Leave => partition.collect(superstep.wrapping_sub(1)),
        }
        self.partition.report(superstep, self.status, report);
        Ok(())
    }

    fn facts(&self) -> Facts {
        Facts { is_changed: self.graph_changed, ..self.partition.facts }
    }

    fn aggregate(&mut self, threads: &[usize], encoded: Option<&mut Vec<u8>>) -> Result<()> {
        // In the order of the threads: float addition does not commute with the order of arrival.
        let total = self.aggregate.insert(P::Aggregate::identity());
        for part in threads.iter().filter_map(|&thread| lock(&self.log.aggregates[thread]).take()) {
            P::Aggregate::combine(total, part);
        }
        encoded.map_or(Ok(()), |bytes| encode_into(total, bytes))
    }

    fn conclude(
        &mut self,
        conclusion: Conclusion,
        aggregates: &[Vec<u8>],
        all_ran: bool,
    ) -> Result<Verdict> {
        let own = self.aggregate.take().filter(|_| aggregates.is_empty());
        let mut total = own.unwrap_or_else(P::Aggregate::identity);
        for bytes in aggregates {
            P::Aggregate::combine(&mut total, decode(bytes)?);
        }
        {
            let (first, supersteps) = &mut *write(&self.log.supersteps);
            if all_ran {
                *first = self.shared.superstep;
                supersteps.clear();
            }
            supersteps.push((conclusion, total));
        }
        Ok(self.catch_up()?.expect("the log has a new superstep"))
    }
}

impl<P: VertexProgram<E>, E: Data> Resumable for Engine<P, E> {
    fn run(&mut self, supersteps: Range<u64>) -> Result<(u64, bool)> {
        debug_assert_eq!(supersteps.start, self.shared.superstep);
        let (worker, board) = (self.partition.graph.worker().clone(), Arc::clone(&self.board));
        match (worker.thread(), self.options.delivery) {
            (0, delivery) => Coordinator::run(&worker, &board, self, delivery, supersteps)?,
            _ => board.serve(&worker, self)?,
        }
        if !P::FIXED_GRAPH && self.ending.is_some() {
            self.absorb_overlay()?;
        }
        self.partition.effects.outboxes[0].mailbox.seal();
        Ok((self.shared.superstep, self.ending.is_none()))
    }

    fn describe(&self) -> Result<String> {
        let program = self.options.describe(self.program.describe());
        Ok(format!("{program} on graph {:016x}", self.partition.graph.fingerprint()?))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        let bucket = self.partition.effects.buckets.current;
        // A byte that is a `bool` where there is no overlay.
        let changes =
            u8::from(self.graph_changed) | u8::from(self.partition.graph.overlay.is_some()) << 1;
        part.write_value(&(self.shared.clone(), bucket, changes))?;
        if !P::FIXED_GRAPH {
            self.partition.save_changes(part, self.graph_changed)?;
        }
        self.partition.save(part)?;
        if P::PUBLISHES {
            part.write(&self.partition.published_values())?;
        }
        if P::ASKS {
            part.write(&self.partition.effects.replies)?;
        }
        self.program.save_fields(part)
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        let Partition { graph, effects, .. } = &mut self.partition;
        let changes: u8;
        (self.shared, effects.buckets.current, changes) =
            CheckpointReader::read_agreed(graph.worker(), parts)?;
        let Restored { graph, removed_places, sent_along_changed, is_rebuilt } = if !P::FIXED_GRAPH
        {
            read_changes(graph, parts, [changes & 1 != 0, changes & 2 != 0])?
        } else if changes == 0 {
            Restored::unchanged(graph.clone())
        } else {
            return Err(changed_in_checkpoint());
        };
        let (deferred, owner) = (read_rows(&graph, parts, |&id| id)?, |id: &_| graph.owner(*id));
        let snapshot = Snapshot::read(graph.worker(), parts, read_ids, &owner, &removed_places)?;
        self.continue_from(graph, snapshot, deferred)?;
        self.graph_changed = changes & 1 != 0 || is_rebuilt;
        self.partition.sent_along_changed = sent_along_changed;
        if P::PUBLISHES {
            let values = read_rows(&self.partition.graph, parts, |&id| id)?;
            self.partition.republish(values)?;
        }
        if P::ASKS {
            let replies = read_rows(&self.partition.graph, parts, |ids: &[VertexId; 2]| ids[0])?;
            self.partition.effects.replies = replies;
            self.partition.effects.replies.sort_unstable_by_key(|reply| reply.0);
        }
        self.program.restore_fields(parts)
    }
}
