//! Running the vertices of one thread.

use std::{
    mem,
    sync::{Arc, atomic::AtomicBool},
};

use super::{
    superstep::{Engine, Partition},
    tasks::Totals,
};
use crate::{
    delivery::{
        Delivery,
        block::{Ran, VertexBlock},
        outbox::is_dense,
    },
    encoding::Data,
    error::Result,
    graph::{Graph, VertexInfo},
    id::LocalIndex,
    message::{Combiner, Inbox, Message, Value, misread_inbox},
    pages::prefetch,
    program::{Aggregate, Effects, Shared, Vertex, VertexProgram, gathers, improves},
    shared_slice::Part,
};

/// A thread's part of the shared broadcasts, and the place of each of its vertices there.
type Broadcasts<'a, T> = (Part<'a, T>, &'a [u32]);

/// A thread pushes along this many edges by itself, which saves the superstep two tasks.
const FEW_EDGES: usize = 1 << 13;
/// The most times that vertices run in one superstep, so that the master step still gets its turn.
const MOST_PASSES: usize = 1 << 10;

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// Runs the vertices, and sends what is not worth the help of other threads. Returns their
    /// aggregate.
    pub fn compute(&mut self, totals: &mut Totals) -> Result<Aggregate<P, E>> {
        let mut aggregate = P::Aggregate::identity();
        for _ in 0..MOST_PASSES {
            totals.counts.active += self.run_vertices(&mut aggregate)?;
            let mut has_sent_all = true;
            for direction in 0..self.partition.edges.len() {
                if self.partition.sends_alone(direction, self.options.delivery) {
                    self.push_alone(direction);
                } else {
                    has_sent_all = false;
                }
                self.status.to_push[direction] =
                    self.partition.effects.outboxes[direction].publish();
            }
            self.partition.merge_mail();
            if !(P::ASYNCHRONOUS
                && P::Message::COMBINES
                && has_sent_all
                && self.partition.can_go_on())
            {
                break;
            }
        }
        totals.restructuring = self.partition.restructuring();
        let effects = &mut self.partition.effects;
        effects.replies.clear();
        self.status.lowest_bucket = effects.buckets.lowest();
        totals.counts.messages += effects.direct.len() as u64;
        totals.counts.has_active |= !effects.requests.is_empty();
        totals.failure = effects.failure.take();
        Ok(aggregate)
    }

    /// Runs each vertex that is awake or has mail, and returns their number.
    pub fn run_vertices(&mut self, aggregate: &mut Aggregate<P, E>) -> Result<u64> {
        let Partition { graph, states, awake, effects, puller, sent_along_changed, .. } =
            &mut self.partition;
        effects.outboxes.iter_mut().for_each(|outbox| outbox.begin());
        let (worker, outbox) = (graph.worker(), &mut effects.outboxes[0]);
        puller.iter_mut().for_each(|puller| puller.settle(&outbox.mailbox.filled));
        // Vertices use the outbox while they read from these parts of it.
        let (mut mailbox, mut senders) =
            (mem::take(&mut outbox.mailbox), mem::take(&mut outbox.senders));
        let (channel, thread, mut edges) = (Arc::clone(&outbox.channel), worker.thread(), 0);
        let dense = channel.dense.as_ref();
        let mut values =
            dense.map(|dense| (dense.values.write(thread), &dense.order.words[thread][..]));
        let (mut sums, offsets) = (channel.sums.write(thread), &graph.out.rows.offsets[..]);
        let active = mailbox.for_each_active(
            worker,
            (states.len(), &mut sums),
            [awake, &mut senders],
            &mut |block| {
                block.look_ahead(|vertex| {
                    prefetch(states, vertex);
                    prefetch(offsets, vertex);
                    effects.buckets.prefetch(vertex);
                });
                let (program, shared) = (&mut self.program, &self.shared);
                edges += Self::run_block(
                    program,
                    graph,
                    shared,
                    effects,
                    states,
                    values.as_mut(),
                    aggregate,
                    block,
                );
            },
        );
        drop((sums, values));
        let outbox = &mut effects.outboxes[0];
        (outbox.mailbox, outbox.senders, outbox.sender_edges) = (mailbox, senders, edges);
        if !P::FIXED_GRAPH {
            for (index, direction, message) in mem::take(&mut effects.along_changed) {
                let vertex = graph.current_vertex(index);
                let row = if direction == 0 { vertex.out_row() } else { vertex.in_row() };
                *sent_along_changed += row.values.len();
                for edge in row.edges() {
                    effects.send(
                        &vertex,
                        edge.neighbour(),
                        self.program.along(&message, edge.value()),
                    );
                }
            }
        }
        effects.outboxes.iter_mut().for_each(|outbox| outbox.end_compute());
        effects.buckets.clear_due();
        active
    }

    /// Runs some vertices, and returns the number of edges that their first `broadcasts` will take.
    /// Those come with the place of each word of vertices among them.
    ///
    /// With each part an argument of its own, the compiler knows that no vertex changes what all
    /// read, and takes whatever a program computes from that out of the loop.
    #[inline(never)]
    #[allow(clippy::too_many_arguments)]
    fn run_block(
        program: &mut P,
        graph: &Graph<E>,
        shared: &Shared<Aggregate<P, E>, P::Global>,
        effects: &mut Effects<P::State, P::Message, E>,
        states: &mut [P::State],
        mut broadcasts: Option<&mut Broadcasts<'_, Value<P::Message>>>,
        total: &mut Aggregate<P, E>,
        VertexBlock { words, mut mail }: VertexBlock<P::Message>,
    ) -> usize {
        let mut aggregate = mem::replace(total, P::Aggregate::identity());
        let (any, mut edges) = (VertexInfo::new(graph, LocalIndex(0)), 0);
        // With all of one length, a vertex takes one bounds check.
        let count = states.len();
        if P::Message::COMBINES {
            mail.values = &mut mail.values[..count];
        }
        for word in words {
            // Added vertices may have no place here, and need none: their rows are changed ones.
            let mut block = broadcasts.as_mut().filter(|_| const { gathers::<P, E>() }).and_then(
                |(values, places)| Some(values.block(*places.get(word.number)? as usize)),
            );
            let changed = match &graph.overlay {
                Some(overlay) if !P::FIXED_GRAPH => overlay.is_changed.word(word.number),
                _ => 0,
            };
            mail.run_word(word, const { improves::<P, E>() }, |index, messages| {
                let is_misread = AtomicBool::new(false);
                let is_changed = changed != 0 && changed >> (index.0 % 64) & 1 == 1;
                let mut vertex = Vertex {
                    info: any
                        .at(index, if is_changed { graph.changed_row(0, index) } else { None }),
                    state: &mut states[index],
                    effects,
                    shared,
                    aggregate: &mut aggregate,
                    random: None,
                    halted: false,
                    has_asked: false,
                    broadcast: None,
                };
                program.compute(&mut vertex, Inbox { messages, is_misread: &is_misread });
                if !P::Message::COMBINES && is_misread.into_inner() {
                    vertex.fail(misread_inbox());
                }
                let awake = !vertex.halted || vertex.has_asked;
                let ran = Ran { awake, has_broadcast: vertex.broadcast.is_some() };
                if let (Some(message), Some(block)) = (vertex.broadcast, &mut block) {
                    edges += vertex.info.degree();
                    block[index.get() % 64] = message;
                }
                ran
            });
        }
        *total = aggregate;
        edges
    }
}

impl<S, M: Message, E: Data> Partition<S, M, E> {
    /// Whether this thread pushes its broadcasts in one direction by itself. If so, this lists them.
    fn sends_alone(&mut self, direction: usize, delivery: Delivery) -> bool {
        let (outbox, threads) =
            (&mut self.effects.outboxes[direction], &self.edges[direction].rows);
        let rows = &threads[outbox.share.worker.thread()];
        let may_pull = direction == 0 && self.puller.is_some();
        let most = match delivery {
            Delivery::Dense if may_pull => 0,
            _ if threads.len() == 1 && !may_pull => usize::MAX,
            _ => FEW_EDGES,
        };
        let is_alone = outbox.broadcasts.edges + outbox.sender_edges <= most
            && !is_dense(delivery, outbox.sender_edges, rows.ends.len());
        if is_alone {
            outbox.list_senders(&rows.offsets);
        }
        is_alone
    }

    /// Whether some vertices have mail, and nothing has to wait for the end of the superstep.
    fn can_go_on(&self) -> bool {
        let (effects, outbox) = (&self.effects, &self.effects.outboxes[0]);
        outbox.mailbox.filled.iter().next().is_some_and(|first| first < self.states.len())
            && self.awake.is_empty()
            && effects.failure.is_none()
            && effects.requests.is_empty()
            && effects.edge_values.is_empty()
    }
}
