//! Sparse matrix products as MapReduce, by tuples, by blocks and by rows.
//!
//! A matrix is a dataset of its non-zero entries, in any order and on any workers.

mod block;
mod row;

use superstep::{
    Result,
    mapreduce::{Dataset, MapReduce},
};

pub(super) use self::{block::by_blocks, row::CachedRows};

/// A row, a column and a value.
pub(super) type Entry = (u64, u64, f64);

/// Two jobs: one joins A(i,t) with B(t,j) on t and writes every product, the other adds.
pub(super) fn by_tuples(
    session: &MapReduce,
    a: &Dataset<Entry>,
    b: &Dataset<Entry>,
) -> Result<Dataset<Entry>> {
    let mut row_of_b = Vec::new();
    // The key's flag sorts B's entries first, so that A's, which may be many, stream past them.
    let products = (session.job("multiply tuples"))
        .partitioner(|&(t, _): &(u64, bool)| superstep::Random::new([t]).bits())
        .grouping(|first, next| first.0 == next.0)
        .map(a, |(i, t, value), out| out.emit(&(t, true), (true, i, value)))?
        .map(b, |(t, j, value), out| out.emit(&(t, false), (false, j, value)))?
        .reduce(|_, entries, out| {
            row_of_b.clear();
            for (is_of_a, index, value) in entries {
                if is_of_a {
                    row_of_b
                        .iter()
                        .try_for_each(|&(j, other)| out.write(&(index, j, value * other)))?;
                } else {
                    row_of_b.push((index, value));
                }
            }
            Ok(())
        })?;
    add(session, &products)
}

/// The job that adds up the terms of each entry.
fn add(session: &MapReduce, terms: &Dataset<Entry>) -> Result<Dataset<Entry>> {
    (session.job("add products"))
        .combiner(|sum: &mut f64, term| *sum += term)
        .map(terms, |(i, j, term), out| out.emit(&(i, j), term))?
        .reduce(|(i, j), terms, out| out.write(&(i, j, terms.sum())))
}
