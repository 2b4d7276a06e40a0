//! The product by square blocks.
//!
//! The first job sends block (I,T) of A and block (T,J) of B to the triple (I,T,J), and reduces the
//! triple to their product. The second adds over T. Larger blocks are sent to fewer triples.

use std::collections::{BTreeSet, HashMap};

use foldhash::fast::FixedState;
use superstep::{
    Result,
    mapreduce::{Dataset, Emitter, MapReduce},
};

use super::{Entry, add};

/// The entries that a mapper groups by block at a time, to emit a list where they would each be a
/// record.
const BATCH: usize = 1 << 14;

/// Whether the entries are A's, and some of a block's entries, numbered within the block.
type Piece = (bool, Vec<Entry>);

type Triple = (u64, u64, u64);

/// Two jobs: A times B, in blocks of `size` rows and columns.
pub(crate) fn by_blocks(
    session: &MapReduce,
    a: &Dataset<Entry>,
    b: &Dataset<Entry>,
    size: u64,
) -> Result<Dataset<Entry>> {
    // A triple with an empty block has no product, so nothing is sent to it.
    let blocks_of_a = occupied(session, a, |i, t| (t / size, i / size))?;
    let blocks_of_b = occupied(session, b, |t, j| (t / size, j / size))?;
    let (mut left, mut right) = (Vec::new(), Vec::new());
    let mut sums = HashMap::with_hasher(FixedState::default());
    let products = (session.job("multiply blocks"))
        .map(a, mapper(a, size, true, |i, t| partners(&blocks_of_b, t).map(move |j| (i, t, j))))?
        .map(b, mapper(b, size, false, |t, j| partners(&blocks_of_a, t).map(move |i| (i, t, j))))?
        .reduce(|(block_row, _, block_column), pieces, out| {
            right.clear();
            for (is_of_a, entries) in pieces {
                if is_of_a { &mut left } else { &mut right }.extend(entries);
            }
            right.sort_by_key(|entry: &Entry| entry.0);
            for (i, t, value) in left.drain(..) {
                let row = &right[right.partition_point(|entry| entry.0 < t)..];
                for &(_, j, other) in row.iter().take_while(|entry| entry.0 == t) {
                    *sums.entry((i, j)).or_insert(0.0) += value * other;
                }
            }
            sums.drain().try_for_each(|((i, j), sum)| {
                out.write(&(block_row * size + i, block_column * size + j, sum))
            })
        })?;
    add(session, &products)
}

/// The blocks of a matrix that have entries, sorted, as `block` names them: with T first.
fn occupied(
    session: &MapReduce,
    matrix: &Dataset<Entry>,
    block: impl Fn(u64, u64) -> (u64, u64),
) -> Result<std::sync::Arc<BTreeSet<(u64, u64)>>> {
    let mut own = BTreeSet::new();
    for entry in matrix {
        own.insert(entry.map(|(row, column, _)| block(row, column))?);
    }
    session.cache(&session.dataset(own)?, BTreeSet::from_iter)
}

fn partners(blocks: &BTreeSet<(u64, u64)>, t: u64) -> impl Iterator<Item = u64> {
    blocks.range((t, 0)..=(t, u64::MAX)).map(|block| block.1)
}

/// The mapper that sends each block of `matrix` to the `triples` of its row and column.
fn mapper<'a, T: Iterator<Item = Triple>>(
    matrix: &Dataset<Entry>,
    size: u64,
    is_a: bool,
    triples: impl Fn(u64, u64) -> T,
) -> impl FnMut(Entry, &mut Emitter<'a, Triple, Piece>) -> Result<()> {
    let (mut batch, mut left) = (Vec::new(), matrix.len());
    move |(row, column, value), out| {
        batch.push(((row / size, column / size), (row % size, column % size, value)));
        left -= 1;
        if batch.len() < BATCH && left > 0 {
            return Ok(());
        }
        batch.sort_by_key(|&(block, (row, ..))| (block, row));
        for block in batch.chunk_by(|a, b| a.0 == b.0) {
            let ((block_row, block_column), _) = block[0];
            for triple in triples(block_row, block_column) {
                out.emit(&triple, (is_a, Vec::from_iter(block.iter().map(|entry| entry.1))))?;
            }
        }
        batch.clear();
        Ok(())
    }
}
