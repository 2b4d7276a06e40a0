//! One superstep of a vertex program: compute, spread, exchange, receive, conclude.
//!
//! A superstep is one round of the dataflow. Counts and aggregates travel with the messages, and
//! every worker draws the same conclusion from them. Only stray messages and topology changes
//! take further rounds.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Ending, RunOptions, tally::Tally};
use crate::{
    bitset::BitSet,
    checkpoint::{CheckpointReader, CheckpointWriter},
    delivery::{
        keyed_outbox::{Stray, Strays},
        mailbox::Mailbox,
        outbox::{Broadcasts, Shape},
        shift::{Ran, Shift},
    },
    encoding::{Data, Encoding},
    error::{Error, Result},
    graph::{Graph, VertexInfo, tiles::Tiles},
    id::{LocalIndex, VertexId},
    message::{Combiner, Value},
    pages::prefetch,
    program::{Effects, MissingVertex, PartitionProgram, Shared, Step, Vertex, VertexProgram},
};

pub(super) type Aggregate<P, E> = <<P as VertexProgram<E>>::Aggregate as Combiner>::Value;

pub(super) struct Engine<P: VertexProgram<E>, E: Data> {
    pub program: P,
    pub graph: Graph<E>,
    /// Whether the program has changed the graph, which checkpoints then hold.
    pub graph_changed: bool,
    pub states: Vec<P::State>,
    pub awake: BitSet,
    pub mailbox: Mailbox<P::Message>,
    pub effects: Effects<P, E>,
    pub shared: Shared<Aggregate<P, E>, P::Global>,
    pub options: RunOptions,
    pub ending: Ending,
}

/// What a worker sends a peer ahead of its batches.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Header<A> {
    tally: Tally<A>,
    /// Of the batches along out-edges and in-edges.
    shapes: [Shape; 2],
    strays: bool,
    changes: bool,
    edge_values: bool,
    lowest_bucket: Option<u64>,
    laying_out: Duration,
    failure: Option<(VertexId, Error)>,
}

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// Collective.
    pub fn new(
        program: P,
        graph: Graph<E>,
        states: Vec<P::State>,
        options: RunOptions,
    ) -> Result<Self> {
        let mut awake = BitSet::new(graph.outgoing().span());
        awake.insert_below(states.len());
        Ok(Self {
            program,
            graph_changed: false,
            states,
            awake,
            // As large as the outbox's sums, so that the two can trade places.
            mailbox: Mailbox::new(graph.outgoing().span()),
            effects: Effects::new(&graph)?,
            shared: Shared::new::<P::Aggregate>(graph.worker().seed()),
            graph,
            options,
            ending: Ending::Halted,
        })
    }

    /// Runs the vertices, and returns their aggregate and their number.
    pub fn compute(&mut self) -> Result<(Aggregate<P, E>, u64)> {
        let Self { program, graph, effects, shared, states, mailbox, awake, .. } = self;
        let mut broadcasts = effects.forward.lend_broadcasts();
        let Broadcasts { values, senders, edges } = &mut broadcasts;
        let (mut aggregate, offsets) = (P::Aggregate::identity(), &graph.out.offsets[..]);
        let active = mailbox.serve(graph.worker(), awake, senders, |shift| {
            shift.look_ahead(|vertex| {
                prefetch(states, vertex);
                prefetch(offsets, vertex);
                effects.buckets.prefetch(vertex);
            });
            *edges += Self::run_shift(
                program,
                graph,
                shared,
                effects,
                states,
                values,
                &mut aggregate,
                shift,
            );
        });
        effects.forward.return_broadcasts(broadcasts);
        Ok((aggregate, active?))
    }

    /// Runs some vertices, and returns the number of edges that their `broadcasts` will take.
    ///
    /// With each part an argument of its own, the compiler knows that no vertex changes what all
    /// read, and takes whatever a program computes from that out of the loop.
    #[inline(never)]
    #[allow(clippy::too_many_arguments)]
    fn run_shift(
        program: &mut P,
        graph: &Graph<E>,
        shared: &Shared<Aggregate<P, E>, P::Global>,
        effects: &mut Effects<P, E>,
        states: &mut [P::State],
        broadcasts: &mut [Value<P::Message>],
        total: &mut Aggregate<P, E>,
        shift: Shift<P::Message>,
    ) -> usize {
        let mut aggregate = std::mem::replace(total, P::Aggregate::identity());
        let (any, mut edges) = (VertexInfo::new(graph, LocalIndex(0)), 0);
        // With all of one length, a vertex takes one bounds check.
        let count = states.len();
        let broadcasts =
            if Effects::<P, E>::GATHERS { &mut broadcasts[..count] } else { broadcasts };
        assert!(count < graph.out.offsets.len());
        shift.each(count, P::IMPROVEMENTS_ONLY, |index, inbox| {
            let mut vertex = Vertex {
                info: any.at(index),
                state: &mut states[index],
                effects,
                shared,
                aggregate: &mut aggregate,
                random: None,
                halted: false,
                broadcast: None,
            };
            program.compute(&mut vertex, inbox);
            let ran = Ran { awake: !vertex.halted, has_broadcast: vertex.broadcast.is_some() };
            if let Some(message) = vertex.broadcast {
                edges += vertex.info.degree();
                broadcasts[index] = message;
            }
            ran
        });
        *total = aggregate;
        edges
    }

    /// Turns broadcasts into batches and own mail. Returns the number of messages, and the time for
    /// layouts.
    fn spread(&mut self) -> (u64, Duration) {
        let (mut messages, mut laying_out) = (self.effects.strays.len(), Duration::ZERO);
        let directions = std::iter::once(self.graph.outgoing()).chain(self.graph.reverse.get());
        for (outbox, edges) in self.effects.outboxes().zip(directions) {
            let tiles = outbox.gathers(edges, self.options.delivery).then(|| {
                edges.tiles.get_or_init(|| {
                    let started = Instant::now();
                    let tiles = Tiles::new(edges);
                    laying_out += started.elapsed();
                    tiles
                })
            });
            outbox.choose_sums(&mut self.mailbox);
            outbox.spread(edges, tiles, |message, value| self.program.along(message, value));
            messages += outbox.pack() + outbox.deliver_own(&mut self.mailbox);
        }
        (messages, laying_out)
    }

    /// Sends all that the vertices have sent, and waits at the barrier.
    pub fn send(&mut self, aggregate: Aggregate<P, E>, active: u64) -> Result<()> {
        let (messages, laying_out) = self.spread();
        let (worker, effects) = (self.graph.worker(), &mut self.effects);
        let changes = !effects.changes.is_empty();
        let restless = changes || !self.awake.is_empty();
        let mut header = Header {
            tally: Tally { aggregate, active, messages, restless },
            shapes: Default::default(),
            strays: effects.strays.len() > 0,
            changes,
            edge_values: !effects.edge_values.is_empty(),
            lowest_bucket: effects.buckets.end_superstep(),
            laying_out,
            failure: effects.failure.take(),
        };
        for to in 0..worker.peers() {
            header
                .shapes
                .iter_mut()
                .zip(effects.outboxes())
                .for_each(|(shape, outbox)| *shape = outbox.shape(to));
            worker.post(to, &mut vec![header.clone()], Encoding::serde())?;
            effects.outboxes().try_for_each(|outbox| outbox.post(to, P::encoding()))?;
            if header.strays {
                effects.strays.post(worker, to, P::encoding())?;
            }
        }
        worker.barrier()
    }

    /// Fills the mailbox in worker order. Messages for no vertex go to `homeless`.
    pub fn receive(
        &mut self,
        homeless: &mut Vec<Stray<Value<P::Message>>>,
    ) -> Result<Vec<Header<Aggregate<P, E>>>> {
        let worker = self.graph.worker();
        let (mut headers, mut one) = (Vec::with_capacity(worker.peers()), Vec::<Header<_>>::new());
        for from in 0..worker.peers() {
            worker.take(from, &mut one, Encoding::serde())?;
            for (outbox, shape) in self.effects.outboxes().zip(one[0].shapes) {
                outbox.receive(from, shape, P::encoding(), &mut self.mailbox)?;
            }
            if one[0].strays {
                for stray in Strays::<P::Message>::receive(worker, from, P::encoding())? {
                    match self.graph.vertex(stray.target) {
                        Some(vertex) => self.mailbox.put(vertex.index, stray.message),
                        None => homeless.push(stray),
                    }
                }
            }
            headers.append(&mut one);
        }
        self.mailbox.seal();
        Ok(headers)
    }

    fn set_edge_values(&mut self) -> Result<()> {
        self.graph_changed = true;
        let values = &mut self.graph.out_mut().values;
        self.effects.edge_values.drain(..).for_each(|(position, value)| values[position] = value);
        // The same edges give the same ghosts, so the outbox for in-edges stays valid.
        if P::IN_EDGES { self.graph.incoming().map(drop) } else { Ok(()) }
    }
}

impl<P: VertexProgram<E>, E: Data> PartitionProgram for Engine<P, E> {
    fn step(&mut self, _: u64) -> Result<Step> {
        let (aggregate, active) = self.compute()?;
        self.send(aggregate, active)?;
        let mut homeless = Vec::new();
        let headers = self.receive(&mut homeless)?;

        let failures = headers.iter().filter_map(|header| header.failure.as_ref());
        if let Some((_, error)) = failures.min_by_key(|(vertex, _)| vertex) {
            return Err(error.clone());
        }
        if let Some(time) =
            headers.iter().map(|h| h.laying_out).max().filter(|time| !time.is_zero())
        {
            self.graph.worker().count_as_load(time);
        }
        if headers.iter().any(|header| header.edge_values) {
            self.set_edge_values()?;
        }
        let unsettled =
            P::MISSING_VERTEX != MissingVertex::Drop && headers.iter().any(|h| h.strays);
        let lowest_bucket = headers.iter().filter_map(|header| header.lowest_bucket).min();
        if headers.iter().any(|header| header.changes)
            || unsettled && self.graph.worker().any(!homeless.is_empty())?
        {
            self.change_topology(homeless)?;
        }

        let mut tally =
            Tally::total::<P::Aggregate>(headers.into_iter().map(|header| header.tally));
        if let Some(bucket) = lowest_bucket.filter(|_| tally.is_quiet()) {
            self.effects.buckets.release(bucket, &mut self.awake);
            tally.restless = true;
        }
        let verdict = tally
            .conclude(&mut self.shared, self.options.cap, |master| self.program.master(master))?;
        if verdict.wake_all {
            self.awake.insert_below(self.states.len());
        }
        self.ending = verdict.ending.unwrap_or(self.ending);
        Ok(verdict.step)
    }

    fn describe(&self) -> Result<String> {
        let program = self.options.describe(self.program.describe());
        Ok(format!("{program} on graph {:016x}", self.graph.fingerprint()?))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        self.write_snapshot(part)
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        self.read_snapshot(parts)
    }
}
