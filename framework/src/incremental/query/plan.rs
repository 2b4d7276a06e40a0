//! A query as a differential dataflow: a join for each step along edges.

use std::rc::Rc;

use differential_dataflow::{
    AsCollection,
    operators::{
        ThresholdTotal,
        arrange::{Arranged, TraceAgent},
    },
    trace::implementations::ValSpine,
};
use foldhash::HashMap;
use timely::dataflow::operators::Exchange;

use super::{Direction, Query, Step};
use crate::{
    Worker,
    incremental::{VertexKey, dataflow::Records, graph::Keys},
};

/// An edge's source and target, or a vertex and the number of the start that reaches it.
///
/// They are one type so that each operator is compiled once.
pub(super) type Pair = (u32, u32);

type Indexed<'scope> = Arranged<'scope, TraceAgent<ValSpine<u32, u32, u64, i64>>>;

/// More than any count: taking this many away leaves none.
const ALL: i64 = 1 << 61;

struct Plan<'scope> {
    edges: Records<'scope, Pair>,
    starts: Records<'scope, Pair>,
    indexes: HashMap<Direction, Indexed<'scope>>,
    built: HashMap<*const Step, Records<'scope, Pair>>,
}

/// What `query` reaches from each of `starts` along distinct `edges`, on each vertex's home worker.
pub(super) fn reached<'scope>(
    worker: &Worker,
    query: &Query,
    edges: Records<'scope, Pair>,
    starts: Records<'scope, Pair>,
) -> Records<'scope, Pair> {
    let keys = Keys::new(worker);
    let mut plan = Plan { edges, starts, indexes: HashMap::default(), built: HashMap::default() };
    let reached = plan.build(query).inner;
    reached.exchange(move |(pair, _, _)| keys.home(VertexKey(pair.0)) as u64).as_collection()
}

impl<'scope> Plan<'scope> {
    fn build(&mut self, query: &Query) -> Records<'scope, Pair> {
        if let Some(built) = self.built.get(&Rc::as_ptr(&query.0)) {
            return built.clone();
        }
        let built = match &*query.0 {
            Step::Start => self.starts.clone(),
            Step::Along(from, direction) => self
                .build(from)
                .arrange_by_key()
                .join_core(self.index(*direction), |_, start, next| Some((*next, *start))),
            Step::Distinct(all) => clamp(self.build(all), 1),
            Step::Remove(all, barred) => {
                let barred = clamp(self.build(barred), 1).explode(|pair| Some((pair, -ALL)));
                clamp(self.build(all).concat(barred), ALL)
            }
        };
        self.built.insert(Rc::as_ptr(&query.0), built.clone());
        built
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
