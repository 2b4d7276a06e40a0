//! The trait that users implement.

use super::{Master, Vertex};
use crate::{
    checkpoint::{CheckpointReader, CheckpointWriter},
    encoding::{Data, Encoding},
    error::{Error, Result},
    graph::VertexInfo,
    id::VertexId,
    message::{Combiner, Inbox, Message},
};

/// What happens to a message, or a new edge, for a vertex that does not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MissingVertex {
    /// The run ends with an error that names sender, target and superstep.
    Error,
    /// It is dropped.
    Drop,
    /// The vertex is created, without edges, by [`VertexProgram::init`].
    Create,
}

/// A computation from the point of view of one vertex, on a graph with edge values `E`.
///
/// In each superstep every vertex that is awake or has mail runs [`compute`](Self::compute). What
/// it sends arrives in the next. The program ends when all have halted and nothing is in flight.
///
/// Each worker has its own copy of the program. Its fields suit options, references to shared
/// data, and scratch space; checkpoints hold only those that
/// [`save_fields`](Self::save_fields) writes, so results belong in the state.
///
/// ```
/// # use superstep_core as superstep;
/// use superstep::{Cluster, Graph, Inbox, Max, Vertex, VertexId, VertexInfo, VertexProgram};
///
/// /// Gives each vertex the largest id that can reach it.
/// struct Largest;
///
/// impl VertexProgram for Largest {
///     type State = VertexId;
///     type Message = Max<VertexId>;
///     type Aggregate = ();
///     type Global = ();
///
///     fn init(&self, vertex: &VertexInfo) -> VertexId {
///         vertex.id()
///     }
///
///     fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<VertexId>) {
///         let largest = inbox.or(VertexId(0)).max(*vertex.state());
///         if vertex.superstep() == 0 || largest > *vertex.state() {
///             vertex.set_state(largest);
///             vertex.broadcast(largest);
///         }
///         vertex.halt();
///     }
/// }
///
/// let largest = Cluster::local(2).run(|worker| {
///     let graph = Graph::from_edges(worker, [(3, 1, ()), (1, 2, ())])?;
///     graph.run(Largest)?.states.collect()
/// })?;
/// assert!(largest.iter().all(|&(_, id)| id == VertexId(3)));
/// # Ok::<(), superstep::Error>(())
/// ```
pub trait VertexProgram<E: Data = ()>: Sized {
    /// What each vertex holds.
    type State: Data;
    /// What vertices send, and how it combines: `Sum<f64>`, `Min<u32>`, `Each<String>`.
    type Message: Message;
    /// What all vertices add up in a superstep; `()` for nothing, a tuple for several things.
    type Aggregate: Combiner;
    /// What the master step keeps and publishes to the vertices; `()` for nothing.
    type Global: Data + Default;

    /// Whether vertices use their in-edges, which then are laid out before the first superstep.
    const IN_EDGES: bool = false;

    /// Whether a vertex ignores any message that is no better than one it has had before.
    ///
    /// The engine may then drop such messages on their way, where [`Combiner::absorbs`] tells it,
    /// and combine a vertex's mail with what it has had before. Shortest paths and label
    /// spreading qualify, and gain much.
    const IMPROVEMENTS_ONLY: bool = false;

    /// Whether a vertex ignores all mail after the first superstep in which it has any, and any one
    /// message of that superstep serves it as well as all. Breadth-first search qualifies.
    ///
    /// This implies [`IMPROVEMENTS_ONLY`](Self::IMPROVEMENTS_ONLY). When many vertices broadcast, the
    /// engine then lets those that have had no mail look for a sender among their in-edges, and
    /// stop at the first. It does so where in-edges are at hand: in an undirected graph, or after
    /// [`Graph::incoming`](crate::Graph::incoming).
    const FIRST_MESSAGE_ONLY: bool = false;

    /// Whether a vertex may run again within a superstep, as soon as it has mail from a vertex of the
    /// same worker. Messages must combine.
    ///
    /// That saves most barriers on long paths. The result must not depend on when a message arrives:
    /// shortest paths qualify, but a program that reads [`Vertex::superstep`] as a depth does not.
    const ASYNCHRONOUS: bool = false;

    /// Whether the program leaves the graph as it is: it adds and removes nothing, and sets no edge
    /// value. The code for such changes is then left out, which shortens the build, and a program
    /// that asks for one does not compile.
    const FIXED_GRAPH: bool = false;

    /// Whether vertices [publish](Vertex::publish) values, which have the type of a message, for
    /// their neighbours to read. Each process then holds one for each of its vertices and ghosts.
    const PUBLISHES: bool = false;

    /// Whether vertices [ask](Vertex::ask) others for their [`answer`](Self::answer).
    const ASKS: bool = false;

    /// What happens to a message, a question or a new edge for a vertex that does not exist.
    const MISSING_VERTEX: MissingVertex = MissingVertex::Error;

    /// A vertex's state before it first runs.
    fn init(&self, vertex: &VertexInfo<E>) -> Self::State;

    /// One vertex's work in one superstep.
    fn compute(
        &mut self,
        vertex: &mut Vertex<Self, E>,
        inbox: Inbox<<Self::Message as Message>::Value>,
    );

    /// What a broadcast value becomes on its way along an edge. By default it stays as it is.
    ///
    /// Threads share the work of delivery, so any worker's copy of the program may be asked.
    #[inline]
    fn along(
        &self,
        message: &<Self::Message as Message>::Value,
        _edge: &E,
    ) -> <Self::Message as Message>::Value {
        message.clone()
    }

    /// What a vertex replies to those that [ask](Vertex::ask) it, from its state at the end of that
    /// superstep. It is not woken for this.
    fn answer(
        &self,
        _vertex: &VertexInfo<E>,
        _state: &Self::State,
    ) -> Result<<Self::Message as Message>::Value> {
        Err(Error::program("a vertex was asked for a value, but the program has no answer")
            .with_help("implement `VertexProgram::answer`"))
    }

    /// Runs after each superstep: reads the aggregate, publishes values, changes phase, stops.
    fn master(
        &self,
        _master: &mut Master<<Self::Aggregate as Combiner>::Value, Self::Global>,
    ) -> Result<()> {
        Ok(())
    }

    /// Settles a request to add a vertex that exists, or was added before in the same superstep.
    /// By default the vertex stays as it is.
    fn vertex_conflict(&self, _id: VertexId, _existing: &mut Self::State, _added: Self::State) {}

    /// Settles a request to add an edge where there is one. Returning the value, as the default
    /// does, adds it beside the other.
    fn edge_conflict(&self, _existing: &mut E, added: E) -> Option<E> {
        Some(added)
    }

    /// How messages cross between processes.
    fn encoding() -> Encoding<<Self::Message as Message>::Value> {
        Encoding::auto()
    }

    /// The program and the options that its results depend on. A checkpoint resumes only under
    /// the same description. The default is the name of the type.
    fn describe(&self) -> String {
        super::short_name::<Self>()
    }

    /// Adds to a checkpoint what this worker's copy of the program has gathered in its fields.
    fn save_fields(&self, _part: &mut CheckpointWriter) -> Result<()> {
        Ok(())
    }

    /// Reads that back, as in [`PartitionProgram::restore`](crate::PartitionProgram::restore).
    fn restore_fields(&mut self, _parts: &mut [CheckpointReader]) -> Result<()> {
        Ok(())
    }
}

/// Whether only messages that beat their target's best so far count.
pub(crate) const fn improves<P: VertexProgram<E>, E: Data>() -> bool {
    P::Message::COMBINES && (P::IMPROVEMENTS_ONLY || P::FIRST_MESSAGE_ONLY)
}

/// Whether broadcasts may be gathered. Dropping what is no improvement makes pushing a mere read
/// for most edges, which gathering does not beat.
pub(crate) const fn gathers<P: VertexProgram<E>, E: Data>() -> bool {
    P::Message::COMBINES && !improves::<P, E>()
}

/// Stops the build of a program that changes the graph against its promise.
pub(crate) const fn require_changeable<P: VertexProgram<E>, E: Data>() {
    assert!(!P::FIXED_GRAPH, "a program with `FIXED_GRAPH` cannot change the graph");
}
