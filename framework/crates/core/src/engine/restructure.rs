//! What follows a superstep only now and then, and takes all workers: direct messages, published
//! values, questions, new edge values and changes to the topology.

use std::{mem, rc::Rc};

use super::{
    overlaying,
    snapshot::Snapshot,
    superstep::{Engine, Partition, Traits},
    tasks::Restructuring,
    topology::{self, Changes, Rules, SENT_TO, refuse},
};
use crate::{
    encoding::{Data, Encoding},
    error::Result,
    graph::Graph,
    id::{LocalIndex, VertexId},
    message::{Message, Value},
    program::{Change, MissingVertex, VertexProgram},
    runtime::Phase,
};

/// Sending along this many times a worker's edges, one by one, takes as long as a rebuild.
const SENDS_FOR_A_REBUILD: usize = 4;

/// Messages, and the sender and the target of each.
type Addressed<T> = (Vec<[VertexId; 2]>, Vec<T>);

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// Collective.
    pub fn restructure(&mut self, what: Restructuring) -> Result<()> {
        if P::PUBLISHES && what.publications {
            self.partition.publish()?;
        }
        if P::ASKS && what.questions {
            self.answer_questions()?;
        }
        let partition = &mut self.partition;
        let mut undeliverable = Addressed::default();
        if what.direct_messages {
            undeliverable = partition.deliver_direct(P::encoding())?;
        }
        let may_matter = what.direct_messages && P::MISSING_VERTEX != MissingVertex::Drop;
        if P::FIXED_GRAPH {
            let (policy, lost) = ((P::MISSING_VERTEX, self.shared.superstep), &undeliverable.0);
            return match may_matter {
                true => refuse(&partition.graph, policy, SENT_TO, lost.iter().copied().min()),
                false => Ok(()),
            };
        }
        if what.edge_values {
            self.graph_changed |= what.many_edge_values;
            partition.set_edge_values(what.many_edge_values, Self::TRAITS)?;
        }
        if what.requests
            || may_matter && partition.graph.worker().any(!undeliverable.0.is_empty())?
        {
            self.change_topology(undeliverable)?;
        }
        if what.rebuild || what.many_edge_values { self.absorb_overlay() } else { Ok(()) }
    }

    /// Applies the requested changes, and settles the `undeliverable` messages. Collective.
    fn change_topology(&mut self, (ends, messages): Addressed<Value<P::Message>>) -> Result<()> {
        let edge_conflict = |existing: &mut E, added| self.program.edge_conflict(existing, added);
        let (superstep, partition) = (self.shared.superstep, &mut self.partition);
        let rules =
            Rules { missing_vertex: P::MISSING_VERTEX, superstep, edge_conflict: &edge_conflict };
        let (changes, states, values) = partition.settle_requests(&ends, &rules)?;
        let added = Vec::from_iter(changes.added.iter().map(|&(id, it)| (id, states[it].clone())));
        // The far end of a new edge may have no place among the published values.
        if P::PUBLISHES || !overlaying::fit(&partition.graph, &changes)? {
            let graph = topology::rebuild(&partition.graph, &changes, &values, &rules)?;
            self.move_to(graph, &changes, added)?;
        } else {
            let mirrored = partition.edges.len() == 2;
            overlaying::apply(&mut partition.graph, &changes, &values, &rules, mirrored)?;
            partition.stop_pulling();
            partition.forget_removed(&changes);
            let (program, first) = (&self.program, partition.states.len());
            let places = first..first + changes.new_vertices.len();
            partition.add_states(
                places,
                added,
                &|it| program.init(it),
                &Self::conflict(program),
            )?;
        }
        let Partition { graph, effects, .. } = &mut self.partition;
        let outbox = &mut effects.outboxes[0];
        let mut sums = outbox.channel.sums.write(graph.worker().thread());
        for ([_, target], message) in ends.into_iter().zip(messages) {
            if let Some(target) = graph.current_index(target) {
                outbox.mailbox.put(&mut sums, target, message);
            }
        }
        drop(sums);
        // Whether the graph is undirected decides what its in-edges are.
        let is_balanced = graph.overlay.as_ref().map(|overlay| overlay.imbalance == 0);
        if P::IN_EDGES && graph.loaded_undirected && is_balanced == Some(!graph.is_undirected()) {
            self.absorb_overlay()?;
        }
        Ok(())
    }

    fn conflict(program: &P) -> impl Fn(VertexId, &mut P::State, P::State) {
        |id, existing, added| program.vertex_conflict(id, existing, added)
    }

    /// Leaves the graph without an overlay. Collective.
    pub fn absorb_overlay(&mut self) -> Result<()> {
        let graph = &self.partition.graph;
        self.graph_changed |= graph.overlay.is_some();
        match graph.overlay.as_ref().map(|overlay| overlay.changes_topology) {
            None => Ok(()),
            Some(false) => self.partition.write_edge_values(Self::TRAITS),
            Some(true) => {
                self.move_to(topology::rebuild_unchanged(graph)?, &Changes::default(), Vec::new())
            }
        }
    }

    /// Goes on with the vertices that `changes` leave, and those `added`, on `graph`. Collective.
    fn move_to(
        &mut self,
        graph: Graph<E>,
        changes: &Changes,
        added: Vec<(VertexId, P::State)>,
    ) -> Result<()> {
        let (partition, is_kept) = (&mut self.partition, |id| !changes.removed.contains(&id));
        let mut published = if P::PUBLISHES { partition.published_values() } else { Vec::new() };
        let (mut deferred, replies) =
            (partition.deferred(), mem::take(&mut partition.effects.replies));
        deferred.retain(|&(id, _)| is_kept(id));
        let mut snapshot = partition.take_snapshot(&is_kept);
        for (id, state) in added {
            snapshot.keys.push(id);
            snapshot.states.push(state);
            snapshot.awake.push(id);
        }
        if P::IN_EDGES {
            graph.incoming_as(Phase::Compute)?;
        }
        self.continue_from(graph, snapshot, deferred)?;
        (self.partition.effects.replies, self.graph_changed) = (replies, true);
        if P::PUBLISHES {
            published.retain(|&(id, _)| is_kept(id));
            self.partition.republish(published)?;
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
        let (partition, program) = (&mut self.partition, &self.program);
        partition.start_over(graph, Self::TRAITS)?;
        partition.apply(snapshot, deferred, &|it| program.init(it), &Self::conflict(program))
    }
}

impl<S: Data, M: Message, E: Data> Partition<S, M, E> {
    /// Becomes a partition of `graph` that has no states yet, in the same bucket. Collective.
    #[inline(never)]
    fn start_over(&mut self, graph: Graph<E>, traits: Traits) -> Result<()> {
        let bucket = self.effects.buckets.current;
        *self = Self::new(graph, Vec::new(), traits)?;
        self.effects.buckets.current = bucket;
        Ok(())
    }

    /// What this thread's vertices have done that takes all workers.
    #[inline(never)]
    pub fn restructuring(&self) -> Restructuring {
        let (graph, effects) = (&self.graph, &self.effects);
        let is_large = |size| size > overlaying::most_edges(graph);
        let sources = effects.edge_values.iter().map(|change| change.0);
        let edge_values = !effects.edge_values.is_empty();
        let most_sends = SENDS_FOR_A_REBUILD * (graph.out.edge_count() + (1 << 14));
        Restructuring {
            direct_messages: effects.direct.len() > 0,
            publications: !effects.publications.is_empty(),
            questions: !effects.questions.is_empty(),
            edge_values,
            many_edge_values: edge_values && is_large(overlaying::size_with(graph, sources)),
            requests: !effects.requests.is_empty(),
            rebuild: self.sent_along_changed > most_sends
                || graph.overlay.as_ref().is_some_and(|overlay| is_large(overlay.size)),
        }
    }

    /// Delivers the direct messages, and returns those that have found no vertex. Collective.
    #[inline(never)]
    fn deliver_direct(&mut self, encoding: Encoding<M::Value>) -> Result<Addressed<M::Value>> {
        let (worker, (ends, messages)) = (self.graph.worker(), self.effects.direct.take());
        let owners = Vec::from_iter(ends.iter().map(|&[_, target]| self.graph.owner(target)));
        let ends = worker.distribute(ends, &owners, Encoding::plain())?;
        let messages = worker.distribute(messages, &owners, encoding)?;
        let (outbox, mut undeliverable) = (&mut self.effects.outboxes[0], Addressed::default());
        let mut sums = outbox.channel.sums.write(worker.thread());
        for (ends, message) in ends.into_iter().zip(messages) {
            match self.graph.current_index(ends[1]) {
                Some(target) => outbox.mailbox.put(&mut sums, target, message),
                None => undeliverable.extend([(ends, message)]),
            }
        }
        Ok(undeliverable)
    }

    /// Applies the new edge values, which may be too `many` for an overlay. Collective.
    fn set_edge_values(&mut self, many: bool, traits: Traits) -> Result<()> {
        if many && self.graph.overlay.as_ref().is_none_or(|overlay| !overlay.changes_topology) {
            return self.write_edge_values(traits);
        }
        self.stop_pulling();
        let (values, mirrored) = (mem::take(&mut self.effects.edge_values), self.edges.len() == 2);
        overlaying::set_values(&mut self.graph, values, mirrored)
    }

    /// Writes the values of an overlay that holds nothing else, and then the new ones, into the
    /// graph itself. Collective.
    fn write_edge_values(&mut self, traits: Traits) -> Result<()> {
        // Once no other thread holds these rows, they change in place.
        self.edges.clear();
        self.graph.worker().local_barrier()?;
        let overlay = self.graph.overlay.take().map(Rc::unwrap_or_clone);
        let rows = self.graph.rows_mut();
        for (vertex, mut row) in
            overlay.into_iter().flat_map(|it| it.rows.into_iter().take(1)).flatten()
        {
            let positions = rows.positions(vertex);
            rows.values[positions].swap_with_slice(&mut row.values);
        }
        for (vertex, place, value) in self.effects.edge_values.drain(..) {
            rows.values[rows.offsets[vertex] + place] = value;
        }
        (self.graph.symmetric, self.sent_along_changed) = (false, 0);
        if traits.in_edges {
            self.graph.incoming_as(Phase::Compute)?;
        }
        // The same edges give the same numbering and the same chunks, so the outboxes stay valid.
        self.share_edges(traits)
    }

    /// Pulling reads the in-edges as they were built, which an overlay outdates.
    fn stop_pulling(&mut self) {
        (self.puller, self.facts.pulling) = (None, None);
    }

    /// The changes to this worker's vertices, with the states and the edge values that they add.
    /// Collective.
    fn settle_requests(
        &mut self,
        undeliverable: &[[VertexId; 2]],
        rules: &Rules<'_, E>,
    ) -> Result<(Changes, Vec<S>, Vec<E>)> {
        let (requests, graph) = (mem::take(&mut self.effects.requests), &self.graph);
        let adding = requests.iter().filter(|it| matches!(it.change, Change::AddVertex));
        let owners = Vec::from_iter(adding.map(|request| graph.owner(request.subject)));
        let states = mem::take(&mut self.effects.added_states);
        let states = graph.worker().distribute(states, &owners, Encoding::auto())?;
        let values = mem::take(&mut self.effects.added_values);
        let (changes, values) = topology::settle(graph, requests, values, undeliverable, rules)?;
        Ok((changes, states, values))
    }

    /// Drops all that would make the overlay's removed vertices run, if `changes` has removed any.
    fn forget_removed(&mut self, changes: &Changes) {
        let overlay = self.graph.overlay.as_ref().filter(|_| !changes.removed.is_empty());
        let Some(removed) = overlay.map(|overlay| &overlay.removed) else { return };
        for vertex in removed.iter() {
            self.awake.remove(vertex);
            self.effects.buckets.cancel(LocalIndex(vertex as u32));
        }
        let outbox = &mut self.effects.outboxes[0];
        let mut sums = outbox.channel.sums.write(self.graph.worker().thread());
        outbox.mailbox.discard(&mut sums, removed);
    }
}
