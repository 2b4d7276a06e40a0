//! Running one vertex for one superstep, for unit tests.

use std::sync::Arc;

use timely::communication::allocator::{AllocatorBuilder, thread::ThreadBuilder};

use super::{
    RunOptions,
    superstep::{Engine, Partition},
};
use crate::{
    delivery::outbox::Outbox,
    encoding::Data,
    error::Result,
    graph::{EdgeList, Graph, Partitioner},
    id::VertexId,
    message::{Combiner, Message},
    program::{Aggregate, Change, Effects, Request, Sent, VertexProgram},
    runtime::{Process, Settings, Worker},
};

/// One vertex in one superstep, on the calling thread: a unit test needs no cluster or graph.
///
/// The real engine runs it, in a graph of the vertex and its neighbours. The guide has an example.
pub struct Rehearsal<P: VertexProgram<E>, E: Data = ()> {
    program: P,
    id: VertexId,
    edges: EdgeList<E>,
    state: Option<P::State>,
    inbox: Vec<Sent<P, E>>,
    published: Vec<(VertexId, Sent<P, E>)>,
    replies: Vec<([VertexId; 2], Sent<P, E>)>,
    superstep: u64,
    aggregated: Aggregate<P, E>,
    global: P::Global,
}

/// What the vertex of a [`Rehearsal`] did.
#[non_exhaustive]
pub struct Rehearsed<P: VertexProgram<E>, E: Data = ()> {
    /// Its state afterwards.
    pub state: P::State,
    /// What each target receives, after `along` and combining, in id order.
    pub sent: Vec<(VertexId, <P::Message as Message>::Value)>,
    /// What it published.
    pub published: Option<<P::Message as Message>::Value>,
    /// The vertices that it asked.
    pub asked: Vec<VertexId>,
    /// What it aggregated.
    pub aggregate: <P::Aggregate as Combiner>::Value,
    /// Whether it has halted: it voted to, and asked no vertex.
    pub halted: bool,
    /// The later bucket that it waits for.
    pub deferred: Option<u64>,
    /// The vertices that it asked to add.
    pub added_vertices: Vec<(VertexId, P::State)>,
    /// The vertices that it asked to remove.
    pub removed_vertices: Vec<VertexId>,
    /// The edges that it asked to add.
    pub added_edges: Vec<(VertexId, VertexId, E)>,
    /// The edges that it asked to remove.
    pub removed_edges: Vec<(VertexId, VertexId)>,
    /// The targets of the edges whose values it changed, with the new values.
    pub edge_values: Vec<(VertexId, E)>,
}

impl<P: VertexProgram<E>, E: Data> Rehearsal<P, E> {
    /// The vertex `id` in superstep 0, without edges or messages, in the state that `init` gives.
    pub fn new(program: P, id: impl Into<VertexId>) -> Self {
        Self {
            program,
            id: id.into(),
            edges: EdgeList::new(),
            state: None,
            inbox: Vec::new(),
            published: Vec::new(),
            replies: Vec::new(),
            superstep: 0,
            aggregated: P::Aggregate::identity(),
            global: P::Global::default(),
        }
    }

    /// Adds an out-edge.
    #[must_use]
    pub fn edge(mut self, target: impl Into<VertexId>, value: E) -> Self {
        self.edges.push(self.id, target, value);
        self
    }

    /// Adds an in-edge.
    #[must_use]
    pub fn in_edge(mut self, source: impl Into<VertexId>, value: E) -> Self {
        self.edges.push(source, self.id, value);
        self
    }

    /// Adds a message to the inbox.
    #[must_use]
    pub fn message(mut self, message: <P::Message as Message>::Value) -> Self {
        self.inbox.push(message);
        self
    }

    /// Sets what a neighbour has published.
    #[must_use]
    pub fn published(mut self, neighbour: impl Into<VertexId>, value: Sent<P, E>) -> Self {
        self.published.push((neighbour.into(), value));
        self
    }

    /// Adds the reply of a vertex that was asked.
    #[must_use]
    pub fn reply(mut self, target: impl Into<VertexId>, value: Sent<P, E>) -> Self {
        self.replies.push(([self.id, target.into()], value));
        self.replies.sort_by_key(|reply| reply.0);
        self
    }

    /// Sets the state that the vertex starts in.
    #[must_use]
    pub fn state(self, state: P::State) -> Self {
        Self { state: Some(state), ..self }
    }

    /// Sets the number of the superstep.
    #[must_use]
    pub fn superstep(self, superstep: u64) -> Self {
        Self { superstep, ..self }
    }

    /// Sets the aggregate of the superstep before.
    #[must_use]
    pub fn aggregated(self, aggregated: <P::Aggregate as Combiner>::Value) -> Self {
        Self { aggregated, ..self }
    }

    /// Sets what the master step has published.
    #[must_use]
    pub fn global(self, global: P::Global) -> Self {
        Self { global, ..self }
    }

    /// Runs the vertex. The error is the one that it fails with, if it does.
    pub fn run(mut self) -> Result<Rehearsed<P, E>> {
        let process = Arc::new(Process::new(1, 1, 1, Settings::default()));
        let worker = Worker::new(process, 0, Some(AllocatorBuilder::Thread(ThreadBuilder)));
        self.edges.push_vertex(self.id);
        let graph = Graph::build(&worker, self.edges, &Partitioner::hash())?;
        let index = graph.vertices.index_of(self.id).expect("the vertex was added");
        let mut states = graph.states(|vertex| self.program.init(vertex)).into_values();
        self.state.into_iter().for_each(|state| states[index] = state);

        let mut engine = Engine::new(self.program, graph.clone(), states, RunOptions::new())?;
        let shared = &mut engine.shared;
        (shared.superstep, shared.aggregated, shared.global) =
            (self.superstep, self.aggregated, self.global);
        if P::PUBLISHES {
            engine.partition.republish(self.published)?;
        }
        let Partition { awake, effects, .. } = &mut engine.partition;
        effects.replies = self.replies;
        awake.clear();
        awake.insert(index.get());
        let Outbox { channel, mailbox, .. } = &mut effects.outboxes[0];
        self.inbox.into_iter().for_each(|it| mailbox.put(&mut channel.sums.write(0), index, it));
        let mut aggregate = P::Aggregate::identity();
        engine.run_vertices(&mut aggregate)?;
        engine.partition.effects.failure.take().map_or(Ok(()), |(_, error)| Err(error))?;
        let Outbox { channel, mailbox, .. } = &engine.partition.effects.outboxes[0];
        if P::Message::COMBINES && !mailbox.filled.contains(index.get()) {
            // What the vertex has received must not filter what it sends itself.
            channel.sums.write(0)[index] = P::Message::nothing();
        }
        for direction in 0..engine.partition.edges.len() {
            let Partition { effects, edges, .. } = &mut engine.partition;
            effects.outboxes[direction].list_senders(&edges[direction].rows[0].offsets);
            engine.push_alone(direction);
            engine.partition.effects.outboxes[direction].dispatch(0, &mut Vec::new());
        }

        let mut partition = engine.partition;
        partition.collect(0);
        let (state, deferred) = (partition.states[index].clone(), partition.deferred());
        let (snapshot, (ends, direct)) =
            (partition.take_snapshot(&|_| true), partition.effects.direct.take());
        let targets =
            snapshot.targets.into_iter().chain(ends.into_iter().map(|[_, target]| target));
        let mut sent = Vec::from_iter(targets.zip(snapshot.messages.into_iter().chain(direct)));
        sent.sort_by_key(|&(target, _)| target);
        let Effects { edge_values, requests, added_states, added_values, .. } = partition.effects;
        let with_target = |(at, place, value)| (graph.out.row(at).edge(place).neighbour(), value);
        let mut done = Rehearsed {
            state,
            sent,
            published: partition.effects.publications.pop().map(|(_, value)| value),
            asked: partition.effects.questions.iter().map(|&[_, target]| target).collect(),
            aggregate,
            halted: !partition.awake.contains(index.get()),
            deferred: deferred.first().map(|&(_, bucket)| bucket),
            added_vertices: Vec::new(),
            removed_vertices: Vec::new(),
            added_edges: Vec::new(),
            removed_edges: Vec::new(),
            edge_values: edge_values.into_iter().map(with_target).collect(),
        };
        let (mut states, mut values) = (added_states.into_iter(), added_values.into_iter());
        for Request { subject, change, .. } in requests {
            match change {
                Change::RemoveEdge(target) => done.removed_edges.push((subject, target)),
                Change::RemoveVertex => done.removed_vertices.push(subject),
                Change::AddVertex => {
                    done.added_vertices.extend(states.next().map(|it| (subject, it)))
                }
                Change::AddEdge(to) => {
                    done.added_edges.extend(values.next().map(|it| (subject, to, it)))
                }
            }
        }
        Ok(done)
    }
}
