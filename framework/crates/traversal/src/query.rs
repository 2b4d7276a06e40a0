//! A set of vertices, described by the steps that lead to it.

use std::rc::Rc;

use superstep_core::VertexId;
use superstep_io::store::{Direction, Side};

use crate::Visit;

/// A set of vertices that has yet to be computed. Clones are cheap, and are computed once.
///
/// Each member has a *count*: after a hop, the number of vertices from which the hop reached it.
/// Repeated edges count once.
#[derive(Clone)]
#[must_use = "a query does nothing until a `Traversal` runs a question about it"]
pub struct Query(pub(super) Rc<Node>);

pub(super) struct Node {
    pub operation: Operation,
    pub inputs: Vec<Query>,
    /// The length of the longest chain of steps before it.
    pub depth: usize,
}

pub(super) enum Operation {
    Start(Vec<VertexId>),
    Hop(Side),
    Union,
    Intersect,
    Remove,
    Filter(Box<dyn Fn(&Visit) -> bool>),
    Top(usize),
}

impl Query {
    fn new<const N: usize>(operation: Operation, inputs: [&Self; N]) -> Self {
        let depth = inputs.iter().map(|input| input.0.depth + 1).max().unwrap_or(0);
        Self(Rc::new(Node { operation, inputs: inputs.map(Self::clone).into(), depth }))
    }

    /// One vertex, with count 1. Running the query fails if the graph lacks it.
    pub fn vertex(id: impl Into<VertexId>) -> Self {
        Self::vertices([id])
    }

    /// These vertices, each with count 1. Running the query fails if the graph lacks one.
    pub fn vertices(ids: impl IntoIterator<Item = impl Into<VertexId>>) -> Self {
        Self::new(Operation::Start(ids.into_iter().map(Into::into).collect()), [])
    }

    /// The vertices that a member has an edge to.
    pub fn outgoing(&self) -> Self {
        Self::new(Operation::Hop(&[Direction::Out]), [self])
    }

    /// The vertices that have an edge to a member.
    pub fn incoming(&self) -> Self {
        Self::new(Operation::Hop(&[Direction::In]), [self])
    }

    /// The vertices that share an edge with a member, in either direction.
    pub fn neighbours(&self) -> Self {
        Self::new(Operation::Hop(&[Direction::Out, Direction::In]), [self])
    }

    /// The members of either set. Their counts add up.
    pub fn union(&self, other: &Self) -> Self {
        Self::new(Operation::Union, [self, other])
    }

    /// The members that are also in `other`. They keep their counts.
    pub fn intersect(&self, other: &Self) -> Self {
        Self::new(Operation::Intersect, [self, other])
    }

    /// The members that are not in `other`. They keep their counts.
    pub fn remove(&self, other: &Self) -> Self {
        Self::new(Operation::Remove, [self, other])
    }

    /// The members that `keep` holds for. It runs where the mapping says.
    pub fn filter(&self, keep: impl Fn(&Visit) -> bool + 'static) -> Self {
        Self::new(Operation::Filter(Box::new(keep)), [self])
    }

    /// The `k` members with the highest counts, ties in id order. Answers list them in that order.
    pub fn top(&self, k: usize) -> Self {
        Self::new(Operation::Top(k), [self])
    }
}

impl Drop for Node {
    // A long chain would overflow the stack if each step dropped the one before.
    fn drop(&mut self) {
        let mut inputs = std::mem::take(&mut self.inputs);
        while let Some(Query(input)) = inputs.pop() {
            if let Some(mut node) = Rc::into_inner(input) {
                inputs.append(&mut node.inputs);
            }
        }
    }
}
