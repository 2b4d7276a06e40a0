//! How much memory a method needs on all workers together, besides the graph.
//!
//! Where the worst case, in which every pair scores, fits in `free`, that is the answer.
//! Otherwise the non-zero scores are counted in some evenly spaced rows, which
//! [probes](super::probe) find without the others. Those counts may be too low, which is safe: the
//! memory limit still stops a job that outgrows them.

use superstep::Result;

use super::{
    Query,
    classes::NO_CLASS,
    probe::{Diagonal, Probe},
    rows,
};
use crate::scratch::Scratch;

/// A target and its score in a listing.
const LISTED_BYTES: u64 = 16;
/// A vertex of the pair graph, with its place in the tables and its message.
const PAIR_BYTES: u64 = 80;

/// The steps that a probe looks back. Few pairs get their first score later.
const PROBE_DEPTH: u64 = 12;
/// The rows to probe, times the graph's edges.
const PROBE_BUDGET: usize = 1 << 25;

/// The bytes of the result. Collective.
pub(super) fn result(query: &Query, free: u64) -> Result<u64> {
    let Query { classes, selection, .. } = query;
    let scoring = classes.members.items().len() as u64;
    let sources = selection.sources.as_ref().map_or(scoring, |sources| sources.len() as u64);
    let top = selection.top.map_or(scoring, |top| scoring.min(top as u64));
    let pair_bytes = if selection.lists_pairs_once() { LISTED_BYTES / 2 } else { LISTED_BYTES };
    let worst = (sources * top).saturating_mul(pair_bytes);
    // The scores that it is selected from need room too.
    if worst <= free / 4 {
        return Ok(worst);
    }
    let everyone = classes.members.items();
    let sources = selection.sources.as_deref().unwrap_or(everyone);
    let rows = sources.iter().map(|&source| classes.of[source as usize]);
    let floor = selection.min_score.max(query.prune);
    let listed = count(query, rows, query.schedule.limit(), floor, top, |class| {
        classes.members[class].len() as u64
    })?;
    Ok(listed.saturating_mul(pair_bytes))
}

/// The bytes that [`rows`] holds between iterations, and its working space. Collective.
pub(super) fn by_rows(query: &Query, free: u64) -> Result<u64> {
    let core = query.classes.core;
    let dense = rows::dense_bytes(core).saturating_add(rows::dense_scratch_bytes(query));
    if dense <= free {
        return Ok(dense);
    }
    let iterations = query.schedule.limit().saturating_sub(1);
    let entries = |iterations| {
        count(query, 0..core, iterations, query.prune, u64::MAX, |c| u64::from(c < core))
    };
    // An iteration reads the rows of the one before.
    let last = entries(iterations)?;
    let before =
        if iterations > PROBE_DEPTH { last } else { entries(iterations.saturating_sub(1))? };
    let sparse = last.saturating_add(before).saturating_mul(rows::ENTRY_BYTES);
    Ok(dense.min(sparse.saturating_add(rows::sparse_scratch_bytes(query))))
}

/// The bytes of the pair graph's vertices. Collective.
pub(super) fn by_pairs(query: &Query, free: u64) -> Result<u64> {
    let Query { links, classes, selection, .. } = query;
    let worst = (links.ids.len() as u64).pow(2).saturating_mul(PAIR_BYTES / 2);
    if worst <= free {
        return Ok(worst);
    }
    // With sources, a pair without out-edges is rarely created.
    let exists = |vertex: &&u32| selection.sources.is_none() || links.sends[**vertex as usize];
    let sizes = (0..classes.count()).map(|c| classes.members[c].iter().filter(exists).count());
    let sizes = query.worker.share_from((), |_| Vec::from_iter(sizes.map(|size| size as u64)))?;
    let vertices = classes.members.items().iter().filter(exists);
    let rows = vertices.map(|&vertex| classes.of[vertex as usize]);
    let iterations = query.schedule.limit().saturating_sub(selection.sources.is_some().into());
    let pairs = count(query, rows, iterations, query.prune, u64::MAX, |c| sizes[c as usize])?;
    Ok(pairs.saturating_mul(PAIR_BYTES / 2))
}

/// About how many scores in the rows of the classes in `rows` reach `floor` after `iterations`, if
/// a column counts as `size` of them and a row as no more than `most`. Collective.
fn count(
    query: &Query,
    rows: impl Iterator<Item = u32>,
    iterations: u64,
    floor: f64,
    most: u64,
    size: impl Fn(u32) -> u64,
) -> Result<u64> {
    let Query { worker, classes, .. } = query;
    let rows = worker.share_from((), |_| Vec::from_iter(rows))?;
    if iterations == 0 || rows.is_empty() {
        return Ok(0);
    }
    let samples =
        (PROBE_BUDGET / classes.parents.items().len().max(1)).clamp(8, 256).min(rows.len());
    let (probes, diagonals) = (Scratch::new(worker)?, Diagonal::of_core(query)?);
    let new_probe = || Probe::new(query, iterations.min(PROBE_DEPTH), floor);
    let unclassed = Diagonal::of(query, NO_CLASS);
    let least = |_, class: u32| diagonals.get(class as usize).unwrap_or(&unclassed).least();
    let mut found = 0;
    for sample in (worker.index()..samples).step_by(worker.peers()) {
        let class = rows[(2 * sample + 1) * rows.len() / (2 * samples)];
        if class != NO_CLASS {
            found += probes.with(new_probe, |probe| {
                let walk = probe.back(class);
                let row = probe.forward(&walk, least).filter(|entry| entry.1 >= floor);
                Ok(most.min(row.map(|(class, _)| size(class)).sum()))
            })?;
        }
        worker.check()?;
    }
    Ok((worker.sum(found)? as f64 * rows.len() as f64 / samples as f64) as u64)
}
