//! SimRank as MapReduce, in the three forms of Li, Li, Chen and Du (2013).
//!
//! With W the adjacency matrix, normalised by columns, an iteration forms P = c W'SW. The scores S
//! are then P with a diagonal of 1, or in the linear variant P + (1 - c) I. As in the vertex
//! programs, only the last iteration computes pairs that point to no others.

use std::sync::Arc;

use superstep::{
    Result,
    mapreduce::{Dataset, MapReduce},
};

use super::product::{CachedRows, Entries, by_tuples};
use crate::{
    matmul::Entry,
    simrank::{Query, Scores, Variant},
};

/// The jobs that make one matrix from another. They are told whether the iteration is the last.
type Jobs<'a> = &'a dyn Fn(Entries, bool) -> Result<Dataset<Entry>>;

/// One job for the lists of neighbours, then one an iteration: map sends a pair's score to the
/// pairs of its out-neighbours, and reduce adds. Only pairs with i <= j exist. Collective.
pub(crate) fn by_pairs(query: &Query) -> Result<(Scores, u64)> {
    let session = MapReduce::new(query.worker)?;
    let lists = neighbour_lists(&session, query)?;
    let is_exact = query.variant == Variant::Exact;
    iterate(query, &session, "jobs on pairs", &|scores, is_last| {
        let targets = |vertex: u64| {
            let Neighbours { outgoing, sending, .. } = &lists[vertex as usize];
            if is_last { outgoing } else { &outgoing[..*sending] }
        };
        (session.job("spread scores"))
            .combiner(|sum: &mut f64, score| *sum += score)
            .map(scores, |(i, j, score), out| {
                for &a in targets(i) {
                    for &b in targets(j) {
                        // Unless i = j this pair stands for (j, i) too, which points to (b, a).
                        match a == b {
                            true if is_exact => {}
                            false if i == j && a > b => {}
                            true if i != j => out.emit(&(a, a), 2.0 * score)?,
                            _ => out.emit(&(a.min(b), a.max(b)), score)?,
                        }
                    }
                }
                Ok(())
            })?
            .reduce(|(a, b), scores, out| {
                let [of_a, of_b] = [a, b].map(|vertex| lists[vertex as usize].in_degree as f64);
                out.write(&(a.into(), b.into(), query.decay * scores.sum::<f64>() / (of_a * of_b)))
            })
    })
}

#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
struct Neighbours {
    /// All that is needed of the in-neighbours.
    in_degree: usize,
    outgoing: Vec<u32>,
    /// How many of the out-neighbours have out-edges. These come first.
    sending: usize,
}

fn neighbour_lists(session: &MapReduce, query: &Query) -> Result<Arc<Vec<Neighbours>>> {
    let sends = |vertex: &u32| query.links.sends[*vertex as usize];
    let lists = (session.job("list neighbours"))
        .map(own_edges(query).map(Ok), |(from, to), out| {
            out.emit(&from, Some(to))?;
            out.emit(&to, None)
        })?
        .reduce(|vertex, ends, out| {
            let mut list = Neighbours::default();
            ends.for_each(|end| match end {
                Some(target) => list.outgoing.push(target),
                None => list.in_degree += 1,
            });
            list.outgoing.sort_unstable_by_key(|target| (!sends(target), *target));
            list.sending = list.outgoing.partition_point(sends);
            out.write(&(vertex, list))
        })?;
    session.cache(&lists, |lists| {
        let mut all = vec![Neighbours::default(); query.links.ids.len()];
        lists.into_iter().for_each(|(vertex, list)| all[vertex as usize] = list);
        all
    })
}

/// Two products by tuples an iteration, so four jobs. Collective.
pub(crate) fn by_tuple_products(query: &Query) -> Result<(Scores, u64)> {
    let session = MapReduce::new(query.worker)?;
    let weights = weights(&session, query)?;
    by_products(query, &session, "jobs on tuples", &|left, is_last| {
        by_tuples(&session, left, &weights[usize::from(is_last)])
    })
}

/// Two products by rows an iteration, with W cached throughout. Collective.
pub(crate) fn by_row_products(query: &Query) -> Result<(Scores, u64)> {
    let session = MapReduce::new(query.worker)?;
    let [inner, whole] = weights(&session, query)?;
    let weights = [CachedRows::new(&session, &inner)?, CachedRows::new(&session, &whole)?];
    by_products(query, &session, "jobs on rows", &|left, is_last| {
        weights[usize::from(is_last)].multiply(&session, left)
    })
}

/// S is symmetric, so W'SW is (SW)'W, and both products have W on the right.
fn by_products(
    query: &Query,
    session: &MapReduce,
    method: &str,
    times_weights: Jobs,
) -> Result<(Scores, u64)> {
    iterate(query, session, method, &|scores, is_last| {
        let half = times_weights(scores, is_last)?;
        let turn = |(row, column, value): Entry| (column, row, query.decay * value);
        times_weights(&mut half.iter().map(|entry| entry.map(turn)), is_last)
    })
}

/// W without and with the columns of vertices that have no out-edges.
fn weights(session: &MapReduce, query: &Query) -> Result<[Dataset<Entry>; 2]> {
    let links = &query.links;
    let entry = |(from, to): (u32, u32)| {
        (u64::from(from), u64::from(to), 1.0 / links.incoming[to].len() as f64)
    };
    let inner = own_edges(query).filter(|&(_, to)| links.sends[to as usize]);
    Ok([session.dataset(inner.map(entry))?, session.dataset(own_edges(query).map(entry))?])
}

fn own_vertices(query: &Query) -> impl Iterator<Item = u32> + use<> {
    (query.worker.index() as u32..query.links.incoming.count()).step_by(query.worker.peers())
}

fn own_edges<'a>(query: &'a Query) -> impl Iterator<Item = (u32, u32)> + use<'a> {
    let incoming = &query.links.incoming;
    own_vertices(query).flat_map(move |to| incoming[to].iter().map(move |&from| (from, to)))
}

/// Repeats `step`, which is given S and whether it is the last, and forms P.
///
/// Each P must have its entries in order, and on the same workers as the one before.
fn iterate(query: &Query, session: &MapReduce, method: &str, step: Jobs) -> Result<(Scores, u64)> {
    let is_exact = query.variant == Variant::Exact;
    let counts = |entry: &Result<Entry>| !(is_exact && matches!(entry, Ok((i, j, _)) if i == j));
    let round = |iteration, before: Dataset<Entry>, (mut change, _): (f64, bool)| {
        let is_last = query.schedule.is_last(iteration, change);
        let own_score = if is_exact || iteration == 1 { 1.0 } else { 1.0 - query.decay };
        let diagonal =
            own_vertices(query).map(|vertex| Ok((vertex.into(), vertex.into(), own_score)));
        let after = step(&mut before.iter().filter(counts).chain(diagonal), is_last)?;
        if !is_last && query.schedule.fixed().is_none() {
            let [old, new] = [&before, &after].map(|scores| scores.iter().filter(counts));
            let own = match before.is_restored() {
                true => largest_change_by_job(session, old, new)?,
                false => largest_change(old, new)?,
            };
            change = query.worker.all_reduce(own, |most, own| *most = own.max(*most))?;
        }
        Ok((after, (change, is_last)))
    };
    let (describe, start) =
        (|| Ok(query.describe(method)), (session.dataset([])?, (f64::INFINITY, false)));
    let last = session.repeat_resumable(describe, start, u64::MAX, round, |_, _, state| state.1)?;
    let mut failure = Ok(());
    let entries = last.output.0.iter().map_while(|entry| entry.map_err(|e| failure = Err(e)).ok());
    let pairs =
        entries.filter(|(i, j, _)| i < j).map(|(i, j, score)| ([i as u32, j as u32], score));
    let scores = query.finish(pairs)?;
    failure.map(|()| (scores, last.rounds))
}

/// The largest difference between two matrices whose entries come in order.
fn largest_change(
    mut before: impl Iterator<Item = Result<Entry>>,
    mut after: impl Iterator<Item = Result<Entry>>,
) -> Result<f64> {
    let place = |entry: Option<Entry>| entry.map_or((u64::MAX, 0), |(i, j, _)| (i, j));
    let (mut old, mut new) = (before.next().transpose()?, after.next().transpose()?);
    let mut largest = 0.0f64;
    while old.is_some() || new.is_some() {
        let (order, mut difference) = (place(old).cmp(&place(new)), 0.0);
        if let Some((_, _, value)) = old.filter(|_| order.is_le()) {
            (difference, old) = (-value, before.next().transpose()?);
        }
        if let Some((_, _, value)) = new.filter(|_| order.is_ge()) {
            (difference, new) = (difference + value, after.next().transpose()?);
        }
        largest = largest.max(difference.abs());
    }
    Ok(largest)
}

/// This worker's part of [`largest_change`], for entries in any order on any workers. Collective.
fn largest_change_by_job(
    session: &MapReduce,
    before: impl Iterator<Item = Result<Entry>>,
    after: impl Iterator<Item = Result<Entry>>,
) -> Result<f64> {
    let mut largest = 0.0f64;
    (session.job("compare scores"))
        .map(before, |(i, j, score), out| out.emit(&(i, j), -score))?
        .map(after, |(i, j, score), out| out.emit(&(i, j), score))?
        .reduce::<Entry>(|_, scores, _| {
            largest = largest.max(scores.sum::<f64>().abs());
            Ok(())
        })?;
    Ok(largest)
}
