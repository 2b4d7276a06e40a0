//! Ranking the names of all workers in byte order, by a sample sort.

use super::{Names, Strings};
use crate::{error::Result, id::VertexId, runtime::Worker};

/// Samples per worker. More of them even out the ranges.
const SAMPLES: usize = 64;

/// A sort key of eight bytes, which decides most comparisons without a cache miss; the name; its
/// position.
type Keyed<'a> = (u64, &'a str, usize);

/// The dictionary of every worker's `names`, and the id of each of this worker's. Collective.
pub(super) fn rank(worker: &Worker, names: Strings) -> Result<(Names, Vec<VertexId>)> {
    let mut sorted = keyed(names.iter());
    sorted.sort_unstable();

    let peers = worker.peers();
    let samples = sorted.iter().step_by(sorted.len().div_ceil(SAMPLES).max(1));
    let mut samples = worker.all_gather(Vec::from_iter(samples.map(|s| s.1.to_owned())))?.concat();
    samples.sort_unstable();
    let mut rest = sorted.as_slice();
    let outgoing = Vec::from_iter((1..=peers).map(|next| {
        let end = match samples.get(next * samples.len() / peers) {
            Some(splitter) => rest.partition_point(|name| name.1 < splitter.as_str()),
            None => rest.len(),
        };
        let (range, after) = rest.split_at(end);
        rest = after;
        Strings::from_iter(range.iter().map(|name| name.1))
    }));
    let order = Vec::from_iter(sorted.iter().map(|name| name.2));
    drop(sorted);
    drop(names);

    let (distinct, places) = merge(&worker.all_to_all(outgoing)?);
    let dictionary = Names::from_sorted(worker, distinct)?;
    let start = dictionary.held(worker).next().map_or(0, |(id, _)| id.0);
    let ranks = places.iter().map(|run| run.iter().map(|place| VertexId(start + place)).collect());
    let ranks: Vec<Vec<VertexId>> = worker.exchange(ranks.collect())?;
    let mut ids = vec![VertexId(0); order.len()];
    order.into_iter().zip(ranks.into_iter().flatten()).for_each(|(at, id)| ids[at] = id);
    Ok((dictionary, ids))
}

/// The distinct names of sorted runs, and the place among them of each run's names.
fn merge(runs: &[Strings]) -> (Strings, Vec<Vec<u64>>) {
    let mut all = keyed(runs.iter().flat_map(Strings::iter));
    // The stable sort finds the runs and merges them.
    all.sort();
    let (mut distinct, mut places) = (Strings::default(), vec![0; all.len()]);
    for equal in all.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        equal.iter().for_each(|name| places[name.2] = distinct.len() as u64);
        distinct.push(equal[0].1);
    }
    let mut places = places.into_iter();
    (distinct, runs.iter().map(|run| places.by_ref().take(run.len()).collect()).collect())
}

/// Each name with its key and position. Keys start after what all share, such as `https://`.
fn keyed<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<Keyed<'a>> {
    let shared = names.clone().map(str::as_bytes).reduce(|shared, name| {
        &shared[..shared.iter().zip(name).take_while(|(a, b)| a == b).count()]
    });
    let shared = shared.map_or(0, <[u8]>::len);
    Vec::from_iter(names.enumerate().map(|(position, name)| {
        let mut key = [0; 8];
        key.iter_mut().zip(&name.as_bytes()[shared..]).for_each(|(to, from)| *to = *from);
        (u64::from_be_bytes(key), name, position)
    }))
}
