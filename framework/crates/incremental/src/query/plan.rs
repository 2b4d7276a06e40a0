//! A query as a differential dataflow: a join for each step along edges.

use std::{cell::RefCell, rc::Rc};

use differential_dataflow::{
    operators::{
        ThresholdTotal,
        arrange::{Arranged, TraceAgent},
    },
    trace::implementations::ValSpine,
};
use foldhash::HashMap;
use superstep_core::Worker;
use timely::{
    dataflow::{
        StreamVec,
        operators::{Exchange, Inspect},
    },
    progress::ChangeBatch,
};

use super::{Direction, Query, QueryStep};
use crate::{VertexKey, dataflow::Records, graph::KeyLayout};

/// An edge's source and target, or a vertex and the number of the start that reaches it.
///
/// They are one type so that each operator is compiled once.
pub(super) type Pair = (u32, u32);

/// A pair, and whether it is ruled out rather than reached.
type Reached = (Pair, bool);

/// A batch's changes to the counts of this worker's vertices.
pub(super) type CountChanges = Rc<RefCell<ChangeBatch<Reached>>>;

type Indexed<'scope> = Arranged<'scope, TraceAgent<ValSpine<u32, u32, u64, i64>>>;

/// More than any count: taking this many away leaves none.
const ALL: i64 = 1 << 61;

struct QueryDataflow<'scope> {
    edges: Records<'scope, Pair>,
    starts: Records<'scope, Pair>,
    indexes: HashMap<Direction, Indexed<'scope>>,
    built: HashMap<*const QueryStep, Records<'scope, Pair>>,
}

/// Puts in `count_changes` what `query` reaches from each of `starts` along distinct `edges`.
///
/// The removals that end a query are left to `TopCounts`, which holds all of its counts anyway.
pub(super) fn count_reached<'scope>(
    worker: &Worker,
    mut query: &Query,
    edges: Records<'scope, Pair>,
    starts: Records<'scope, Pair>,
    count_changes: CountChanges,
) -> StreamVec<'scope, u64, (Reached, u64, i64)> {
    let keys = KeyLayout::new(worker);
    let mut plan =
        QueryDataflow { edges, starts, indexes: HashMap::default(), built: HashMap::default() };
    let mut bars = Vec::new();
    while let QueryStep::Remove(all, barred) = &*query.0 {
        bars.push(plan.build(barred).map(|pair| (pair, true)));
        query = all;
    }
    let all = plan.build(query).map(|pair| (pair, false)).concatenate(bars).inner;
    all.exchange(move |((pair, _), _, _)| keys.home(VertexKey(pair.0)) as u64).inspect(
        move |&(count_reached, _, change)| count_changes.borrow_mut().update(count_reached, change),
    )
}

impl<'scope> QueryDataflow<'scope> {
    fn build(&mut self, query: &Query) -> Records<'scope, Pair> {
        if let Some(built) = self.built.get(&Rc::as_ptr(&query.0)) {
            return built.clone();
        }
        let built = match &*query.0 {
            QueryStep::Start => self.starts.clone(),
            QueryStep::Along(from, direction) => self
                .build(from)
                .arrange_by_key()
                .join_core(self.index(*direction), |_, start, next| Some((*next, *start))),
            QueryStep::Distinct(all) => clamp(self.unclamped(all), 1),
            QueryStep::Remove(..) => clamp(self.unclamped(query), ALL),
        };
        self.built.insert(Rc::as_ptr(&query.0), built.clone());
        built
    }

    /// What `query` reaches, with a negative count for each pair that it ends by removing.
    fn unclamped(&mut self, query: &Query) -> Records<'scope, Pair> {
        let QueryStep::Remove(all, barred) = &*query.0 else { return self.build(query) };
        let barred = clamp(self.build(barred), 1).explode(|pair| Some((pair, -ALL)));
        self.build(all).concat(barred)
    }

    fn index(&mut self, direction: Direction) -> Indexed<'scope> {
        let forward = || self.edges.clone();
        let backward = || forward().map_in_place(|edge| *edge = (edge.1, edge.0));
        let index = self.indexes.entry(direction).or_insert_with(|| {
            match direction {
                Direction::Outgoing => forward(),
                Direction::Incoming => backward(),
                Direction::Either => clamp(forward().concat(backward()), 1),
            }
            .arrange_by_key()
        });
        index.clone()
    }
}

/// Each pair as often as it occurs, but from 0 to `most` times.
fn clamp(pairs: Records<'_, Pair>, most: i64) -> Records<'_, Pair> {
    pairs.threshold_total(move |_, count| (*count).clamp(0, most))
}
