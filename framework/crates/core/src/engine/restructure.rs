//! What follows a superstep only now and then, and takes all workers: direct messages, new edge
//! values and changes to the topology.

use super::{
    snapshot::Snapshot,
    superstep::{Engine, Partition, Traits},
    tasks::Restructuring,
    topology::{self, Changed, Rules},
};
use crate::{
    encoding::{Data, Encoding},
    error::Result,
    graph::Graph,
    id::VertexId,
    message::{Message, Value},
    program::{Change, MissingVertex, VertexProgram},
};

/// Messages, and the sender and the target of each.
type Addressed<T> = (Vec<[VertexId; 2]>, Vec<T>);

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// Collective.
    pub fn restructure(&mut self, what: Restructuring) -> Result<()> {
        let partition = &mut self.partition;
        let mut undeliverable = Addressed::default();
        if what.direct_messages {
            undeliverable = partition.deliver_direct(P::encoding())?;
        }
        if what.edge_values {
            self.graph_changed = true;
            partition.set_edge_values(Self::TRAITS)?;
        }
        let may_matter = what.direct_messages && P::MISSING_VERTEX != MissingVertex::Drop;
        if what.requests
            || may_matter && partition.graph.worker().any(!undeliverable.0.is_empty())?
        {
            let rules = Rules {
                missing_vertex: P::MISSING_VERTEX,
                superstep: self.shared.superstep,
                edge_conflict: &|existing, added| self.program.edge_conflict(existing, added),
            };
            let (graph, snapshot, deferred) = partition.change_topology(undeliverable, &rules)?;
            self.graph_changed = true;
            self.continue_from(graph, snapshot, deferred)?;
        }
        Ok(())
    }

    /// Continues on `graph` from `snapshot`. Collective.
    pub fn continue_from(
        &mut self,
        graph: Graph<E>,
        snapshot: Snapshot<VertexId, P::State, Value<P::Message>>,
        deferred: Vec<(VertexId, u64)>,
    ) -> Result<()> {
        let (program, bucket) = (&self.program, self.partition.effects.buckets.current);
        self.partition = Partition::new(graph, Vec::new(), Self::TRAITS)?;
        self.partition.effects.buckets.current = bucket;
        let conflict = |id, existing: &mut _, added| program.vertex_conflict(id, existing, added);
        self.partition.apply(snapshot, deferred, &|vertex| program.init(vertex), &conflict)
    }
}

/// A graph, and the vertices to go on with there. The deferred ones have their buckets.
pub(super) type Continuation<S, T, E> = (Graph<E>, Snapshot<VertexId, S, T>, Vec<(VertexId, u64)>);

impl<S: Data, M: Message, E: Data> Partition<S, M, E> {
    /// Delivers the direct messages, and returns those that have found no vertex. Collective.
    fn deliver_direct(&mut self, encoding: Encoding<M::Value>) -> Result<Addressed<M::Value>> {
        let (worker, (ends, messages)) = (self.graph.worker(), self.effects.direct.take());
        let owners = Vec::from_iter(ends.iter().map(|&[_, target]| self.graph.owner(target)));
        let ends = worker.distribute(ends, &owners, Encoding::plain())?;
        let messages = worker.distribute(messages, &owners, encoding)?;
        let (outbox, mut undeliverable) = (&mut self.effects.outboxes[0], Addressed::default());
        let mut sums = outbox.channel.sums.write(worker.thread());
        for (ends, message) in ends.into_iter().zip(messages) {
            match self.graph.vertices.index_of(ends[1]) {
                Some(target) => outbox.mailbox.put(&mut sums, target, message),
                None => undeliverable.extend([(ends, message)]),
            }
        }
        Ok(undeliverable)
    }

    /// Collective.
    fn set_edge_values(&mut self, traits: Traits) -> Result<()> {
        // Once no other thread holds these rows, they change in place.
        self.edges.clear();
        self.graph.worker().local_barrier()?;
        let values = &mut self.graph.rows_mut().values;
        self.effects.edge_values.drain(..).for_each(|(position, value)| values[position] = value);
        self.graph.symmetric = false;
        // The same edges give the same numbering and the same chunks, so the outboxes stay valid.
        self.share_edges(traits)
    }

    /// Applies the requested changes, and settles the `undeliverable` messages. Collective.
    fn change_topology(
        &mut self,
        (ends, messages): Addressed<M::Value>,
        rules: &Rules<'_, E>,
    ) -> Result<Continuation<S, M::Value, E>> {
        let (requests, graph) = (std::mem::take(&mut self.effects.requests), self.graph.clone());
        let adding = requests.iter().filter(|it| matches!(it.change, Change::AddVertex));
        let owners = Vec::from_iter(adding.map(|request| graph.owner(request.subject)));
        let states = std::mem::take(&mut self.effects.added_states);
        let states = graph.worker().distribute(states, &owners, Encoding::auto())?;
        let values = std::mem::take(&mut self.effects.added_values);
        let Changed { graph, removed, added } =
            topology::change(&graph, requests, values, &ends, rules)?;

        let mut deferred = self.deferred();
        deferred.retain(|(id, _)| !removed.contains(id));
        let mut snapshot = self.take_snapshot(&|id| !removed.contains(&id));
        for (id, place) in added {
            snapshot.keys.push(id);
            snapshot.states.push(states[place].clone());
            snapshot.awake.push(id);
        }
        for ([_, target], message) in ends.into_iter().zip(messages) {
            if graph.vertices.index_of(target).is_some() {
                snapshot.targets.push(target);
                snapshot.messages.push(message);
            }
        }
        Ok((graph, snapshot, deferred))
    }
}
