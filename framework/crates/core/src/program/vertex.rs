//! What a vertex can see and do while it runs.

use std::ops::Deref;

use super::{Change, Effects, Request, VertexProgram, gathers, require_changeable};
use crate::{
    encoding::Data,
    error::Error,
    graph::{Edge, VertexInfo},
    id::VertexId,
    message::{Combiner, Message, Signed},
    random::Random,
};

pub(crate) type Sent<P, E> = <<P as VertexProgram<E>>::Message as Message>::Value;
pub(crate) type Aggregate<P, E> = <<P as VertexProgram<E>>::Aggregate as Combiner>::Value;

/// A vertex while it runs. It has all the methods of [`VertexInfo`] too.
pub struct Vertex<'a, P: VertexProgram<E>, E: Data = ()> {
    pub(crate) info: VertexInfo<'a, E>,
    pub(crate) state: &'a mut P::State,
    pub(crate) effects: &'a mut Effects<P::State, P::Message, E>,
    pub(crate) shared: &'a Shared<Aggregate<P, E>, P::Global>,
    pub(crate) aggregate: &'a mut Aggregate<P, E>,
    pub(crate) random: Option<Random>,
    pub(crate) halted: bool,
    pub(crate) has_asked: bool,
    /// The first broadcast along the out-edges, if it may be gathered.
    pub(crate) broadcast: Option<Sent<P, E>>,
}

/// What every vertex reads alike in a superstep.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Shared<A, G> {
    pub superstep: u64,
    pub seed: u64,
    pub aggregated: A,
    pub global: G,
}

impl<'a, P: VertexProgram<E>, E: Data> Deref for Vertex<'a, P, E> {
    type Target = VertexInfo<'a, E>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.info
    }
}

impl<'a, P: VertexProgram<E>, E: Data> Vertex<'a, P, E> {
    /// The number of this superstep, from 0.
    #[inline]
    pub fn superstep(&self) -> u64 {
        self.shared.superstep
    }

    /// The vertex's state.
    #[inline]
    pub fn state(&self) -> &P::State {
        self.state
    }

    /// The vertex's state, to change in place.
    #[inline]
    pub fn state_mut(&mut self) -> &mut P::State {
        self.state
    }

    /// Replaces the vertex's state.
    #[inline]
    pub fn set_state(&mut self, state: P::State) {
        *self.state = state;
    }

    /// Votes to halt: the vertex does not run again until a message, its bucket or the master
    /// wakes it.
    #[inline]
    pub fn halt(&mut self) {
        self.halted = true;
    }

    /// Ends the run with `error`, once this superstep is over.
    pub fn fail(&mut self, error: Error) {
        self.effects.fail(self.info.id(), error);
    }

    /// Sends `message` along every out-edge, through [`VertexProgram::along`].
    ///
    /// This is the fast way to send: the engine keeps one value, not one per edge.
    #[inline]
    pub fn broadcast(&mut self, message: Sent<P, E>) {
        let degree = self.info.degree();
        if degree == 0 {
        } else if self.info.changed.is_some() {
            self.effects.along_changed.push((self.info.index, 0, message));
        } else if const { gathers::<P, E>() } && self.broadcast.is_none() {
            self.broadcast = Some(message);
        } else {
            self.effects.outboxes[0].broadcasts.push(self.info.index, degree, message);
        }
    }

    /// Sends `message` back along every in-edge, through [`VertexProgram::along`].
    #[inline]
    pub fn broadcast_back(&mut self, message: Sent<P, E>) {
        let (degree, row) = (self.in_degree(), self.info.in_row());
        match self.effects.outboxes.get_mut(1) {
            None => self.broadcast(message),
            Some(backward) if row.ends.is_some() => {
                backward.broadcast(self.info.index, degree, message)
            }
            Some(_) => self.effects.along_changed.push((self.info.index, 1, message)),
        }
    }

    /// Sends `message` along every edge that touches the vertex, either way. In an undirected
    /// graph that is [`broadcast`](Self::broadcast).
    #[inline]
    pub fn broadcast_both(&mut self, message: Sent<P, E>) {
        if !self.info.graph.is_undirected() {
            self.broadcast_back(message.clone());
        }
        self.broadcast(message);
    }

    /// Sends `message`, as it is, to any vertex.
    #[inline]
    pub fn send(&mut self, target: VertexId, message: Sent<P, E>) {
        self.effects.send(&self.info, target, message);
    }

    /// Sends `message`, as it is, to the far end of one of this vertex's edges.
    #[inline]
    pub fn send_along(&mut self, edge: Edge<'a, E>, message: Sent<P, E>) {
        match edge.end {
            Some(end) => self.effects.outboxes[usize::from(edge.incoming)].send(end, message),
            None => self.send(edge.neighbour(), message),
        }
    }

    /// `value` with this vertex as its sender.
    #[inline]
    pub fn signed<T>(&self, value: T) -> Signed<T> {
        Signed { value, sender: self.info.id() }
    }

    /// Lets the neighbours [read](Self::published) `value` from the next superstep on, until the
    /// vertex publishes another. It wakes none. The program must set [`VertexProgram::PUBLISHES`].
    #[inline]
    pub fn publish(&mut self, value: Sent<P, E>) {
        const { assert!(P::PUBLISHES, "a program that publishes sets `const PUBLISHES: bool = true`") };
        self.effects.publications.push((self.info.index, value));
    }

    /// What the far end of one of this vertex's edges has last published, before this superstep.
    #[inline]
    pub fn published(&self, edge: Edge<'a, E>) -> Option<&Sent<P, E>> {
        const { assert!(P::PUBLISHES, "a program that publishes sets `const PUBLISHES: bool = true`") };
        let published = &self.effects.published[usize::from(edge.incoming)];
        published.get(edge.end.or_else(|| published.share.process_index_of(edge.neighbour()))?)
    }

    /// Asks any vertex for its [`answer`](VertexProgram::answer). This one then runs in the next
    /// superstep, halted or not, and has the [`reply`](Self::reply). The program must set
    /// [`VertexProgram::ASKS`].
    ///
    /// Equal questions merge, so a vertex answers once however many ask.
    pub fn ask(&mut self, target: VertexId) {
        const { assert!(P::ASKS, "a program that asks sets `const ASKS: bool = true`") };
        self.effects.questions.push([self.info.id(), target]);
        self.has_asked = true;
    }

    /// The answer of `target`, if this vertex [asked](Self::ask) it in the last superstep and it
    /// exists.
    pub fn reply(&self, target: VertexId) -> Option<&Sent<P, E>> {
        let replies = &self.effects.replies;
        let place = replies.binary_search_by_key(&[self.info.id(), target], |reply| reply.0);
        place.ok().map(|place| &replies[place].1)
    }

    /// The in-edges. The program must set [`VertexProgram::IN_EDGES`], or it does not compile.
    #[inline]
    pub fn in_edges(&self) -> impl ExactSizeIterator<Item = Edge<'a, E>> + Clone + use<'a, P, E> {
        const { assert!(P::IN_EDGES, "a program that uses in-edges sets `const IN_EDGES: bool = true`") };
        self.info.in_row().edges()
    }

    /// The number of in-edges. The program must set [`VertexProgram::IN_EDGES`].
    #[inline]
    pub fn in_degree(&self) -> usize {
        self.in_edges().len()
    }

    /// Adds `value` to this superstep's aggregate.
    #[inline]
    pub fn aggregate(&mut self, value: Aggregate<P, E>) {
        P::Aggregate::combine(self.aggregate, value);
    }

    /// The aggregate of the last superstep; in the first, the combiner's identity.
    #[inline]
    pub fn aggregated(&self) -> &'a Aggregate<P, E> {
        &self.shared.aggregated
    }

    /// What the master step has published.
    #[inline]
    pub fn global(&self) -> &'a P::Global {
        &self.shared.global
    }

    /// Makes the vertex [due](Self::is_due) when `bucket` comes up, in place of any earlier deferral.
    ///
    /// Whenever all vertices have halted and no message is in flight, the lowest bucket comes up
    /// and wakes its vertices. For a bucket that has come up already, the vertex is due at once.
    #[inline]
    pub fn defer(&mut self, bucket: u64) {
        self.effects.buckets.defer(self.info.index, bucket);
    }

    /// Whether the bucket that the vertex was deferred to has come up. It says so in one superstep.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.effects.buckets.is_due(self.info.index)
    }

    /// This vertex's random numbers, which follow from the seed, its id and the superstep alone.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        let parts = [self.shared.seed, self.info.id().0, self.shared.superstep];
        self.random.get_or_insert_with(|| Random::new(parts))
    }

    /// Changes the value of one of this vertex's out-edges, from the next superstep on.
    pub fn set_edge_value(&mut self, edge: Edge<'a, E>, value: E) {
        const { require_changeable::<P, E>() };
        let own = self.info.edge(edge.place).filter(|own| own.neighbour() == edge.neighbour());
        if edge.incoming || own.is_none() {
            self.fail(
                Error::program(match edge.incoming {
                    true => "a vertex tried to change the value of an in-edge",
                    false => "a vertex tried to change the value of another's edge",
                })
                .with_help("an edge belongs to its source: send that a message"),
            );
        } else {
            self.effects.edge_values.push((self.info.index, edge.place, value));
        }
    }

    /// Asks for a new vertex, which runs in the next superstep.
    ///
    /// Changes apply after the superstep, in this order: edges go, vertices go, vertices come,
    /// edges come. Requests of one kind apply in the order of the ids that made them. They cost
    /// about as much as the edges of the vertices that they touch, until those are an eighth of all;
    /// then the graph is built anew, as it is once at the end.
    pub fn add_vertex(&mut self, id: VertexId, state: P::State) {
        self.request(id, Change::AddVertex);
        self.effects.added_states.push(state);
    }

    /// Asks to remove a vertex, with its edges in both directions and its pending messages.
    pub fn remove_vertex(&mut self, id: VertexId) {
        self.request(id, Change::RemoveVertex);
    }

    /// Asks for a new edge, in this one direction even in an undirected graph.
    pub fn add_edge(&mut self, source: VertexId, target: VertexId, value: E) {
        self.request(source, Change::AddEdge(target));
        self.effects.added_values.push(value);
    }

    /// Asks to remove every edge from `source` to `target`.
    pub fn remove_edge(&mut self, source: VertexId, target: VertexId) {
        self.request(source, Change::RemoveEdge(target));
    }

    fn request(&mut self, subject: VertexId, change: Change) {
        const { require_changeable::<P, E>() };
        self.effects.requests.push(Request { subject, requester: self.info.id(), change });
    }
}
