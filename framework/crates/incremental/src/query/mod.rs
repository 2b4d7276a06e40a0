//! Chains of steps from chosen vertices, and the vertices that they reach most often.

mod counting;
mod plan;
mod top_counts;

use std::rc::Rc;

use superstep_core::Result;

use crate::{Id, LiveGraph, Watch};

/// The vertices that some steps lead to from a start, each as often as it is reached.
///
/// A step takes repeated edges once. A query that several others build on is computed once.
///
/// ```
/// # mod superstep { pub use {superstep_core::*, superstep_incremental as incremental}; }
/// use superstep::Cluster;
/// use superstep::incremental::{Batch, Id, LiveGraph, Query, Watch};
///
/// let changes = Cluster::local(2).run(|worker| {
///     let friends = Query::start().outgoing();
///     let theirs = friends.outgoing().remove(&friends);
///     let graph = LiveGraph::from_edges(worker, [("ann", "bo", 1.0), ("bo", "cy", 1.0)])?;
///     let mut watch = Watch::most_reached(graph, &theirs, &["ann".into()], 10)?;
///     watch.apply(Batch::new().add("ann", "di").add("di", "cy"))
/// })?;
/// assert_eq!(changes, [((Id::from("ann"), Id::from("cy")), Some(2))]);
/// # Ok::<(), superstep::Error>(())
/// ```
#[derive(Clone)]
pub struct Query(Rc<QueryStep>);

enum QueryStep {
    Start,
    Along(Query, Direction),
    Distinct(Query),
    Remove(Query, Query),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Direction {
    Outgoing,
    Incoming,
    Either,
}

impl Query {
    /// The start itself.
    pub fn start() -> Self {
        Self(Rc::new(QueryStep::Start))
    }

    /// The targets of these vertices' out-edges.
    #[must_use]
    pub fn outgoing(&self) -> Self {
        Self(Rc::new(QueryStep::Along(self.clone(), Direction::Outgoing)))
    }

    /// The sources of these vertices' in-edges.
    #[must_use]
    pub fn incoming(&self) -> Self {
        Self(Rc::new(QueryStep::Along(self.clone(), Direction::Incoming)))
    }

    /// These vertices' neighbours in either direction. A mutual one counts once.
    #[must_use]
    pub fn neighbours(&self) -> Self {
        Self(Rc::new(QueryStep::Along(self.clone(), Direction::Either)))
    }

    /// These vertices, once each.
    #[must_use]
    pub fn distinct(&self) -> Self {
        Self(Rc::new(QueryStep::Distinct(self.clone())))
    }

    /// These vertices, apart from any that `other` reaches from the same start.
    #[must_use]
    pub fn remove(&self, other: &Self) -> Self {
        Self(Rc::new(QueryStep::Remove(self.clone(), other.clone())))
    }
}

impl Watch<(Id, Id), u64> {
    /// Keeps current, for each of `starts`, the `k` vertices that `query` reaches most often.
    /// Collective.
    ///
    /// A row is a start and a vertex, with the count. Starts come in id order, each with its best
    /// first and ties in id order. A start that leaves the graph has no rows until it is back.
    pub fn most_reached(
        mut graph: LiveGraph,
        query: &Query,
        starts: &[Id],
        k: usize,
    ) -> Result<Self> {
        graph.require(starts)?;
        let counting = counting::Counting::new(&graph, query, starts, k)?;
        Ok(Self { graph, maintained: Box::new(counting) })
    }
}
