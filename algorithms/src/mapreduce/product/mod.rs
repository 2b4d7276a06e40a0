//! Sparse matrix products as MapReduce, by tuples, by blocks and by rows.
//!
//! A matrix is a dataset of its non-zero entries, in any order and on any workers. A product's
//! entries are in order on each worker.

mod block;
mod row;

use std::num::NonZeroU64;

use superstep::{
    Phase, Random, Result,
    mapreduce::{Dataset, MapReduce},
};

use self::block::by_blocks;
pub(super) use self::row::CachedRows;
use crate::matmul::{Chain, Entry, Matrix};

/// This worker's entries of a matrix. The type is erased, so that each job compiles once.
pub(super) type Entries<'a> = &'a mut dyn Iterator<Item = Result<Entry>>;

/// How MapReduce multiplies two matrices.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ProductForm {
    /// Two jobs: one writes the product of every two entries that meet, and one adds them up.
    Tuple,
    /// Two jobs: one multiplies blocks of this many rows and columns, and one adds them up.
    Block(NonZeroU64),
    /// One job, with the right factor cached in every process.
    Row,
}

/// [`Matrix::multiply`] as MapReduce. Collective.
///
/// For more than two factors, give it to [`Chain::multiply_by`].
pub fn multiply(left: &Matrix, right: &Matrix, form: ProductForm) -> Result<Matrix> {
    // This refuses factors that do not fit each other.
    Chain::new([("the left factor", left.clone()), ("the right factor", right.clone())])?;
    let worker = left.worker();
    worker.enter(Phase::Compute);
    let session = MapReduce::new(worker)?;
    let describe = || {
        Ok(format!(
            "the product by jobs of {:016x} and {:016x}",
            left.fingerprint()?,
            right.fingerprint()?
        ))
    };
    let product = session.resumable(describe, || {
        let (a, b) = (session.dataset(left.entries())?, session.dataset(right.entries())?);
        match form {
            ProductForm::Tuple => by_tuples(&session, &mut a.iter(), &b),
            ProductForm::Block(size) => by_blocks(&session, &a, &b, size.get()),
            ProductForm::Row => CachedRows::new(&session, &b)?.multiply(&session, &mut a.iter()),
        }
    })?;
    // The entries are held as a list, as they travel, and as the matrix.
    worker.require_memory((2 * size_of::<Entry>() * product.len()) as u64, "the product")?;
    let entries = product.to_vec()?;
    drop(product);
    Matrix::from_entries(worker, left.rows(), right.columns(), entries)
}

/// Two jobs: one joins A(i,t) with B(t,j) on t and writes every product, the other adds.
pub(super) fn by_tuples(
    session: &MapReduce,
    a: Entries,
    b: &Dataset<Entry>,
) -> Result<Dataset<Entry>> {
    let mut row_of_b = Vec::new();
    // The key's flag sorts B's entries first, so that A's, which may be many, stream past them.
    let products = (session.job("multiply tuples"))
        .partitioner(|&(t, _): &(u64, bool)| Random::new([t]).bits())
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
