//! All that vertices do in a superstep, apart from changing their own states.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::{
    delivery::{
        buckets::Buckets, keyed_outbox::DirectOutbox, outbox::Outbox, published::Published,
    },
    error::{Error, Result},
    graph::{Share, VertexInfo},
    id::{LocalIndex, VertexId},
    message::Message,
};

/// A change to one vertex or to its out-edges. A state or a value that it adds is kept apart.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Change {
    RemoveEdge(VertexId),
    RemoveVertex,
    AddVertex,
    AddEdge(VertexId),
}

/// A change, the vertex that it concerns, and the vertex that has asked for it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Request {
    pub subject: VertexId,
    pub requester: VertexId,
    pub change: Change,
}

/// The effects of a program with states `S`, messages `M` and edge values `E`.
pub(crate) struct Effects<S, M: Message, E> {
    /// For the out-edges, and then for the in-edges of a directed graph if the program uses them.
    /// The first has the mailbox that vertices read.
    pub outboxes: Vec<Outbox<M>>,
    pub direct: DirectOutbox<M>,
    pub buckets: Buckets,
    /// The broadcasts along changed rows, each with its vertex and direction.
    pub along_changed: Vec<(LocalIndex, usize, M::Value)>,
    /// For each direction, if the program publishes; and the values that are new.
    pub published: Vec<Published<M::Value>>,
    pub publications: Vec<(LocalIndex, M::Value)>,
    /// Who has asked whom; and the replies to the last superstep's questions, in order.
    pub questions: Vec<[VertexId; 2]>,
    pub replies: Vec<([VertexId; 2], M::Value)>,
    /// New values for out-edges, by vertex and place.
    pub edge_values: Vec<(LocalIndex, usize, E)>,
    pub requests: Vec<Request>,
    /// For those of the requests that add a vertex, and an edge.
    pub added_states: Vec<S>,
    pub added_values: Vec<E>,
    /// The failure of the vertex with the lowest id, so that any run reports the same one.
    pub failure: Option<(VertexId, Error)>,
}

impl<S, M: Message, E> Effects<S, M, E> {
    /// For edges with these numberings. Collective in the process.
    pub fn new(directions: &[&Rc<Share>], improvements: bool) -> Result<Self> {
        let mut outboxes = Vec::with_capacity(directions.len());
        for share in directions {
            outboxes.push(Outbox::new(share, improvements)?);
        }
        Ok(Self {
            outboxes,
            direct: DirectOutbox::default(),
            buckets: Buckets::new(directions[0].room()),
            along_changed: Vec::new(),
            published: Vec::new(),
            publications: Vec::new(),
            questions: Vec::new(),
            replies: Vec::new(),
            edge_values: Vec::new(),
            requests: Vec::new(),
            added_states: Vec::new(),
            added_values: Vec::new(),
            failure: None,
        })
    }

    /// Sends `message`, as it is, to any vertex.
    #[inline]
    pub fn send(&mut self, sender: &VertexInfo<E>, target: VertexId, message: M::Value) {
        match sender.graph.address_of(target) {
            Some(end) => self.outboxes[0].send(end, message),
            None => self.direct.send(target, sender.id(), message),
        }
    }

    pub fn fail(&mut self, vertex: VertexId, error: Error) {
        if self.failure.as_ref().is_none_or(|(first, _)| vertex < *first) {
            self.failure = Some((vertex, error));
        }
    }
}
