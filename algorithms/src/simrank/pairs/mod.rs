//! SimRank as a vertex program on the pair graph.
//!
//! The pair (i, j) points to (a, b) wherever i points to a and j to b. That graph is never built: a
//! pair comes to exist with its first message, and only with i <= j. The graph itself stays divided
//! among the workers, each of which fetches the out-neighbours that its pairs need.

mod out_lists;
mod program;

use foldhash::{HashMap, HashSet};
use superstep::{Data, Graph, Phase, Result, VertexId};

use self::{out_lists::OutLists, program::PairGraph};
use super::{
    Method, Query, Scores, SimRankOptions, Similarities, describe, links::Links, plan,
    schedule::Schedule, selection::Selection,
};

/// The most that a process spends on a copy of the graph in order to estimate the pairs' memory.
const ESTIMATE_BYTES: u64 = 64 << 20;

/// SimRank on a partitioned graph. Collective.
pub(super) fn on_graph<E: Data>(
    graph: &Graph<E>,
    options: &SimRankOptions,
) -> Result<Similarities> {
    let (worker, method) = (graph.worker(), Method::Pairs);
    let edges = worker.sum(graph.outgoing().edge_count() as u64)?;
    let approximation = if Links::bytes(graph.vertex_count(), edges) <= ESTIMATE_BYTES {
        let links = Links::of_graph(graph)?;
        let selection = Selection::new(&links.ids, options);
        plan::decide(&mut Query::new(worker, links, selection, options)?, options)?.approximation
    } else {
        plan::without_estimate(worker, options)
    };

    worker.enter(Phase::Load);
    let numbers = out_lists::numbers(graph)?;
    let sources = options.sources.iter().flatten().map(|&id| numbers.get(id));
    let sources = sources.collect::<Result<Option<Vec<_>>>>()?.filter(|all| !all.is_empty());
    let selection = &Selection::of_sources(sources, options);
    let mut lists = OutLists::of_graph(graph, &numbers)?;
    worker.enter(Phase::Compute);

    let SimRankOptions { decay, variant, .. } = *options;
    let (schedule, prune) = (Schedule::new(options), options.prune.unwrap_or(0.0));
    let fingerprint = if worker.takes_checkpoints() { lists.fingerprint()? } else { 0 };
    let description = describe("pairs", (variant, decay, schedule, prune), selection, fingerprint);
    let settings =
        program::Settings { worker, decay, variant, schedule, prune, selection, description };
    let (pairs, iterations) = PairGraph::run(settings, &mut lists)?;
    let mut listings = selection.listings(worker, pairs, |_, _| true, |it| VertexId(it.into()))?;
    let numbers = listings.iter_mut().flat_map(|listing| listing.ids_mut()).map(|id| id.0 as u32);
    let numbers = Vec::from_iter(HashSet::from_iter(numbers));
    let ids = HashMap::from_iter(numbers.iter().copied().zip(lists.ids(numbers.clone())?));
    listings
        .iter_mut()
        .flat_map(|listing| listing.ids_mut())
        .for_each(|id| *id = ids[&(id.0 as u32)]);
    worker.record("iterations", iterations);
    Ok(Similarities { scores: Scores::new(worker, listings)?, method, iterations, approximation })
}

/// The scores and the number of iterations, for a graph that every process holds. Collective.
pub(super) fn run(query: &Query) -> Result<(Scores, u64)> {
    let &Query { worker, decay, variant, schedule, prune, ref selection, .. } = query;
    let description = query.describe("pairs");
    let settings =
        program::Settings { worker, decay, variant, schedule, prune, selection, description };
    let (pairs, iterations) =
        PairGraph::run(settings, &mut OutLists::of_links(worker, &query.links)?)?;
    Ok((query.finish(pairs)?, iterations))
}
