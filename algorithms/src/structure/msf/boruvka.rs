//! Borůvka's rounds as a vertex program that contracts the graph.
//!
//! In a round every vertex chooses its lightest edge, which makes trees. Pointer jumping finds
//! their roots, and each root takes over the edges that leave its tree. That at least halves the
//! vertices with edges, and changes the topology once. An edge's value is the original edge.

use serde::{Deserialize, Serialize};
use superstep::{Each, Inbox, Master, Max, Result, Vertex, VertexId, VertexInfo, VertexProgram};

use super::ForestEdge;

pub(super) struct Boruvka {
    /// This worker's edges, until the first superstep has added them.
    pub candidates: Vec<ForestEdge>,
    /// The fingerprint of the graph that they come from.
    pub input: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Member {
    /// The edge by which the vertex has joined another.
    pub chosen: Option<ForestEdge>,
    parent: Parent,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Parent {
    id: VertexId,
    is_root: bool,
}

/// Every message is the sender and its parent. The phase says what it is for.
type ParentMessage = (VertexId, Parent);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) enum Phase {
    /// Add the candidates, both ways. The first vertex of each worker does it for all.
    #[default]
    Connect,
    /// Choose the lightest edge, and ask the vertex at its end for its parent.
    Choose,
    /// Answer those who ask.
    Answer,
    /// Move to the parent's parent, and ask again unless that is the root.
    Jump,
    /// Tell the neighbours the root.
    Announce,
    /// Hand the edges to the roots.
    Contract,
}

type Node<'a> = Vertex<'a, Boruvka, ForestEdge>;

impl VertexProgram<ForestEdge> for Boruvka {
    type State = Member;
    type Message = Each<ParentMessage>;
    /// Whether any vertex has asked for its parent's parent.
    type Aggregate = Max<bool>;
    type Global = Phase;

    fn init(&self, vertex: &VertexInfo<ForestEdge>) -> Member {
        Member { chosen: None, parent: Parent { id: vertex.id(), is_root: true } }
    }

    fn compute(&mut self, vertex: &mut Node, mut inbox: Inbox<ParentMessage>) {
        match vertex.global() {
            Phase::Connect => {
                for edge in std::mem::take(&mut self.candidates) {
                    vertex.add_edge(edge.source, edge.target, edge);
                    vertex.add_edge(edge.target, edge.source, edge);
                }
            }
            Phase::Choose => choose(vertex),
            Phase::Answer => answer(vertex, &inbox),
            // A root that has just given up its edge still gets the answer from its far end.
            Phase::Jump if vertex.state().parent.is_root => {}
            Phase::Jump => inbox.iter().for_each(|&(_, grandparent)| follow(vertex, grandparent)),
            Phase::Announce => vertex.broadcast(note(vertex)),
            Phase::Contract => contract(vertex, &mut inbox),
        }
    }

    fn master(&self, master: &mut Master<bool, Phase>) -> Result<()> {
        let asked = *master.aggregate();
        *master.global() = match *master.global() {
            Phase::Choose | Phase::Jump if asked => Phase::Answer,
            Phase::Choose | Phase::Jump => Phase::Announce,
            Phase::Answer => Phase::Jump,
            Phase::Announce => Phase::Contract,
            Phase::Connect | Phase::Contract => Phase::Choose,
        };
        Ok(())
    }

    fn edge_conflict(&self, existing: &mut ForestEdge, added: ForestEdge) -> Option<ForestEdge> {
        *existing = std::cmp::min_by(*existing, added, ForestEdge::preference);
        None
    }

    fn describe(&self) -> String {
        format!("minimum spanning forest of {:016x}", self.input)
    }
}

fn note(vertex: &Node) -> ParentMessage {
    (vertex.id(), vertex.state().parent)
}

fn choose(vertex: &mut Node) {
    match vertex.edges().min_by(|a, b| a.value().preference(b.value())) {
        Some(lightest) => {
            vertex.state_mut().chosen = Some(*lightest.value());
            follow(vertex, Parent { id: lightest.neighbour(), is_root: false });
        }
        None => vertex.halt(),
    }
}

fn follow(vertex: &mut Node, parent: Parent) {
    vertex.state_mut().parent = parent;
    if !parent.is_root {
        vertex.send(parent.id, note(vertex));
        vertex.aggregate(true);
    }
}

fn answer(vertex: &mut Node, questions: &[ParentMessage]) {
    let (id, parent) = note(vertex);
    // In each tree two vertices have chosen the same edge. The smaller gives it up and is the root.
    if id < parent.id && questions.iter().any(|&(child, _)| child == parent.id) {
        vertex.set_state(Member { chosen: None, parent: Parent { id, is_root: true } });
    }
    questions.iter().for_each(|&(child, _)| vertex.send(child, note(vertex)));
}

fn contract(vertex: &mut Node, neighbours: &mut [ParentMessage]) {
    neighbours.sort_unstable();
    let (id, Parent { id: root, .. }) = note(vertex);
    for edge in vertex.edges() {
        let place = neighbours.partition_point(|&(neighbour, _)| neighbour < edge.neighbour());
        let far_root = neighbours[place].1.id;
        vertex.remove_edge(id, edge.neighbour());
        if far_root != root {
            vertex.add_edge(root, far_root, *edge.value());
        }
    }
    // The vertex stays, without edges, to hold the edge that it chose.
    if id != root {
        vertex.halt();
    }
}
