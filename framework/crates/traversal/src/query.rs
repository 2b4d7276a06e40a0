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
    All,
    Hop(Side),
    HopWhere(Side, String),
    Where(String),
    Walk { walks: u32, length: u32 },
    Circle,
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

    /// Every vertex, with count 1.
    pub fn all() -> Self {
        Self::new(Operation::All, [])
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

    /// [`outgoing`](Self::outgoing), along the edges that pass `condition`.
    ///
    /// A condition is `COL OP VALUE` on the `weight` or a property, as for
    /// [`Input::edges_where`](superstep_io::Input::edges_where). Running the query fails if the
    /// store lacks the property.
    pub fn outgoing_where(&self, condition: impl Into<String>) -> Self {
        Self::new(Operation::HopWhere(&[Direction::Out], condition.into()), [self])
    }

    /// [`incoming`](Self::incoming), along the edges that pass `condition`.
    pub fn incoming_where(&self, condition: impl Into<String>) -> Self {
        Self::new(Operation::HopWhere(&[Direction::In], condition.into()), [self])
    }

    /// [`neighbours`](Self::neighbours), along the edges that pass `condition`.
    pub fn neighbours_where(&self, condition: impl Into<String>) -> Self {
        Self::new(Operation::HopWhere(&[Direction::Out, Direction::In], condition.into()), [self])
    }

    /// The members whose own properties pass `condition`. They keep their counts.
    pub fn vertices_where(&self, condition: impl Into<String>) -> Self {
        Self::new(Operation::Where(condition.into()), [self])
    }

    /// The vertices that this many random `walks` from each member visit, counted by their visits.
    ///
    /// A walk has at most `length` vertices, its start included, and ends at a dead end. A step
    /// takes each distinct out-neighbour equally often. The run's seed decides which.
    pub fn walk(&self, walks: u32, length: u32) -> Self {
        Self::new(Operation::Walk { walks, length }, [self])
    }

    /// The vertices in a member's circle of trust, counted by the circles that they are in.
    ///
    /// A circle is the 100 vertices of the highest PageRank personalised on the member. This step
    /// loads the whole graph, and ranks it for eight members at a time.
    pub fn circle_of_trust(&self) -> Self {
        Self::new(Operation::Circle, [self])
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
