//! Programs on vertices that have keys in place of ids, and no stored edges.

use std::hash::Hash;

use super::{Master, vertex::Shared};
use crate::{
    encoding::{Data, Encoding},
    error::{Error, Result},
    message::{Combiner, Inbox, Message},
    random::{Random, mix_bytes},
};

type Aggregate<P> = <<P as KeyedProgram>::Aggregate as Combiner>::Value;

/// A vertex program on a graph that is never built. [`Worker::run_keyed`](crate::Worker::run_keyed)
/// runs it.
///
/// A vertex is any key, such as a pair of ids, and comes to exist with its first message. The
/// program works out where it sends, from shared data or from a stored graph. All else is as in
/// [`VertexProgram`](super::VertexProgram).
pub trait KeyedProgram: Sized {
    /// What tells vertices apart.
    type Key: Data + Hash + Eq;
    /// What each vertex holds.
    type State: Data;
    /// What vertices send, and how it combines.
    type Message: Message;
    /// What all vertices add up in a superstep.
    type Aggregate: Combiner;
    /// What the master step keeps and publishes to the vertices.
    type Global: Data + Default;

    /// The state of a vertex that has just come to exist.
    fn init(&self, key: &Self::Key) -> Self::State;

    /// One vertex's work in one superstep.
    fn compute(
        &mut self,
        vertex: &mut KeyedVertex<Self>,
        inbox: Inbox<<Self::Message as Message>::Value>,
    );

    /// The worker that holds the vertex with this key. By default a hash of the key decides.
    ///
    /// With [`Graph::owner`](crate::Graph::owner) of an id here, `compute` can read that stored
    /// vertex's edges through [`Graph::vertex`](crate::Graph::vertex).
    #[inline]
    fn owner(&self, _key: &Self::Key) -> Option<usize> {
        None
    }

    /// Runs on every worker before each superstep, with the keys that are about to run there. It may
    /// make collective calls, to fetch what they need.
    fn prepare(&mut self, _keys: &mut dyn Iterator<Item = &Self::Key>) -> Result<()> {
        Ok(())
    }

    /// Runs after each superstep.
    fn master(
        &self,
        _master: &mut Master<<Self::Aggregate as Combiner>::Value, Self::Global>,
    ) -> Result<()> {
        Ok(())
    }

    /// How messages cross between processes.
    fn encoding() -> Encoding<<Self::Message as Message>::Value> {
        Encoding::auto()
    }

    /// The program, its options and a fingerprint of the data that it reads. A checkpoint resumes
    /// only under the same description. The default is the name of the type.
    fn describe(&self) -> String {
        super::short_name::<Self>()
    }
}

/// A keyed vertex while it runs. Its methods are those of [`Vertex`](super::Vertex).
pub struct KeyedVertex<'a, P: KeyedProgram> {
    pub(crate) key: &'a P::Key,
    pub(crate) state: &'a mut P::State,
    pub(crate) sent: &'a mut Vec<(P::Key, <P::Message as Message>::Value)>,
    pub(crate) failure: &'a mut Option<Error>,
    pub(crate) shared: &'a Shared<Aggregate<P>, P::Global>,
    pub(crate) aggregate: &'a mut Aggregate<P>,
    pub(crate) random: Option<Random>,
    pub(crate) halted: bool,
}

impl<'a, P: KeyedProgram> KeyedVertex<'a, P> {
    /// The vertex's key.
    pub fn key(&self) -> &'a P::Key {
        self.key
    }

    /// The number of this superstep, from 0.
    pub fn superstep(&self) -> u64 {
        self.shared.superstep
    }

    /// The vertex's state.
    pub fn state(&self) -> &P::State {
        self.state
    }

    /// The vertex's state, to change in place.
    pub fn state_mut(&mut self) -> &mut P::State {
        self.state
    }

    /// Replaces the vertex's state.
    pub fn set_state(&mut self, state: P::State) {
        *self.state = state;
    }

    /// Sends `message` to the vertex `target`, which comes to exist if it does not.
    #[inline]
    pub fn send(&mut self, target: P::Key, message: <P::Message as Message>::Value) {
        self.sent.push((target, message));
    }

    /// Votes to halt.
    pub fn halt(&mut self) {
        self.halted = true;
    }

    /// Ends the run with `error`. This worker runs no further vertex.
    pub fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    /// Adds `value` to this superstep's aggregate.
    pub fn aggregate(&mut self, value: Aggregate<P>) {
        P::Aggregate::combine(self.aggregate, value);
    }

    /// The aggregate of the last superstep.
    pub fn aggregated(&self) -> &'a Aggregate<P> {
        &self.shared.aggregated
    }

    /// What the master step has published.
    pub fn global(&self) -> &'a P::Global {
        &self.shared.global
    }

    /// This vertex's random numbers, which follow from the seed, its key and the superstep alone.
    pub fn random(&mut self) -> &mut Random {
        self.random.get_or_insert_with(|| {
            let key = postcard::to_stdvec(self.key).unwrap_or_default();
            Random::new([self.shared.seed, mix_bytes(&key), self.shared.superstep])
        })
    }
}
