//! Colouring: each vertex learns the first of its ancestors and the first of its descendants.
//!
//! "First" is by a random priority. By id, a path in ascending order would change each vertex's
//! colour once for every vertex before it; at random it changes a logarithmic number of times.

use serde::{Deserialize, Serialize};
use superstep::{Inbox, Min, Random, Vertex, VertexId, VertexInfo, VertexProgram};

/// The least priorities among the vertices that reach a vertex, and among those that it reaches.
/// Both include the vertex itself, so all members of a component have one colour.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Colour {
    ancestor: u64,
    descendant: u64,
}

impl Colour {
    /// The priority of a vertex that is both ancestor and descendant, and so in the same component.
    pub fn component(self) -> Option<u64> {
        (self.ancestor == self.descendant).then_some(self.ancestor)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Colouring {
    keys: [u64; 3],
}

impl Colouring {
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new([seed]);
        Self { keys: [(); 3].map(|()| random.bits()) }
    }

    /// No two vertices share a priority: each of these steps has an inverse.
    pub fn priority(&self, id: VertexId) -> u64 {
        self.keys.iter().fold(id.0, |bits, &key| {
            let product = bits.wrapping_add(key).wrapping_mul(key | 1);
            product ^ product >> 32
        })
    }

    pub fn start(&self, id: VertexId) -> Colour {
        Colour { ancestor: self.priority(id), descendant: self.priority(id) }
    }
}

const NOTHING: u64 = u64::MAX;

impl VertexProgram for Colouring {
    /// `None` for a vertex that takes no part.
    type State = Option<Colour>;
    /// An ancestor and a descendant.
    type Message = (Min<u64>, Min<u64>);
    type Aggregate = ();
    type Global = ();

    const FIXED_GRAPH: bool = true;
    const IN_EDGES: bool = true;
    const IMPROVEMENTS_ONLY: bool = true;

    fn init(&self, vertex: &VertexInfo) -> Option<Colour> {
        Some(self.start(vertex.id()))
    }

    fn compute(&mut self, vertex: &mut Vertex<Self>, inbox: Inbox<(u64, u64)>) {
        if let Some(before) = *vertex.state() {
            let offered = inbox.or((NOTHING, NOTHING));
            let ancestor = before.ancestor.min(offered.0);
            let descendant = before.descendant.min(offered.1);
            vertex.set_state(Some(Colour { ancestor, descendant }));
            if vertex.superstep() == 0 || ancestor < before.ancestor {
                vertex.broadcast((ancestor, NOTHING));
            }
            if vertex.superstep() == 0 || descendant < before.descendant {
                vertex.broadcast_back((NOTHING, descendant));
            }
        }
        vertex.halt();
    }

    fn describe(&self) -> String {
        "colouring for strongly connected components".to_owned()
    }
}
