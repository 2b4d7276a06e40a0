//! All that vertices do in a superstep, apart from changing their own states.

use serde::{Deserialize, Serialize};

use super::VertexProgram;
use crate::{
    delivery::{
        buckets::Buckets,
        keyed_outbox::Strays,
        outbox::{Filter, Outbox},
    },
    encoding::Data,
    error::{Error, Result},
    graph::Graph,
    id::VertexId,
    message::Message,
};

/// A change to one vertex or to its out-edges.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Change<S, E> {
    RemoveEdge(VertexId),
    RemoveVertex,
    AddVertex(S),
    AddEdge(VertexId, E),
}

/// A topology change: the vertex that it concerns, the vertex that asked, and what to do.
pub(crate) type Request<S, E> = (VertexId, VertexId, Change<S, E>);

pub(crate) struct Effects<P: VertexProgram<E>, E: Data> {
    pub forward: Outbox<P::Message>,
    /// For the in-edges of a directed graph, if the program uses them.
    pub backward: Option<Outbox<P::Message>>,
    pub strays: Strays<P::Message>,
    pub buckets: Buckets,
    /// New values for out-edges, by position.
    pub edge_values: Vec<(usize, E)>,
    pub changes: Vec<Request<P::State, E>>,
    /// The failure of the vertex with the lowest id, so that any run reports the same one.
    pub(crate) failure: Option<(VertexId, Error)>,
}

impl<P: VertexProgram<E>, E: Data> Effects<P, E> {
    /// Whether broadcasts may go by gathering. Dropping what is no improvement makes scattering a
    /// mere read for most edges, which gathering does not beat.
    pub const GATHERS: bool = P::Message::COMBINES && !P::IMPROVEMENTS_ONLY;

    /// Collective, as it may lay out the in-edges.
    pub(crate) fn new(graph: &Graph<E>) -> Result<Self> {
        let backward =
            (P::IN_EDGES && !graph.is_undirected()).then(|| graph.incoming()).transpose()?;
        let filters = P::Message::COMBINES && P::IMPROVEMENTS_ONLY;
        let outbox = |edges, filter| Outbox::new(edges, if filters { filter } else { Filter::All });
        Ok(Self {
            forward: outbox(graph.outgoing(), Filter::BetterThanMailbox),
            backward: backward.map(|edges| outbox(edges, Filter::BetterThanSums)),
            strays: Strays::new(graph.worker().peers()),
            buckets: Buckets::new(graph.local_count()),
            edge_values: Vec::new(),
            changes: Vec::new(),
            failure: None,
        })
    }

    /// The outbox for in-edges, which in an undirected graph are the out-edges.
    #[inline]
    pub fn backward(&mut self) -> &mut Outbox<P::Message> {
        self.backward.as_mut().unwrap_or(&mut self.forward)
    }

    pub(crate) fn outboxes(&mut self) -> impl Iterator<Item = &mut Outbox<P::Message>> {
        std::iter::once(&mut self.forward).chain(&mut self.backward)
    }

    pub fn fail(&mut self, vertex: VertexId, error: Error) {
        if self.failure.as_ref().is_none_or(|(first, _)| vertex < *first) {
            self.failure = Some((vertex, error));
        }
    }
}
