//! Adding up scaled rows into one row of a product.
//!
//! Sums collect in a dense array. A bitmap of the columns in use then gives them back in order, so
//! that no row needs sorting.

use super::Row;

/// A row of the right factor, and the entry of the left one that scales it.
pub(super) struct Term<'a> {
    pub scale: f64,
    pub columns: &'a [u32],
    pub values: &'a [f64],
}

/// All zeros between rows.
pub(super) struct Accumulator {
    sums: Vec<f64>,
    /// A bit for each column.
    used: Vec<u64>,
    /// A bit for each word of `used`.
    summary: Vec<u64>,
}

impl Accumulator {
    pub fn new(columns: u32) -> Self {
        let words = (columns as usize).div_ceil(64);
        let (used, summary) = (vec![0; words], vec![0; words.div_ceil(64)]);
        Self { sums: vec![0.0; columns as usize], used, summary }
    }

    /// Replaces `row` with the sum of `terms`, which may hold zeros.
    pub fn sum(&mut self, terms: &[Term], row: &mut Row) {
        let Self { sums, used, summary } = self;
        let (sums, used, summary) = (&mut sums[..], &mut used[..], &mut summary[..]);
        let products: usize = terms.iter().map(|term| term.columns.len()).sum();
        row.columns.clear();
        // Each way of finding the columns again costs about as much as the products themselves.
        if products >= used.len() {
            add(terms, sums, |column| used[column / 64] |= 1 << (column % 64));
            list_crowded(used, products.min(sums.len()), &mut row.columns);
        } else if products * 16 >= summary.len() {
            add(terms, sums, |column| {
                used[column / 64] |= 1 << (column % 64);
                summary[column / 4096] |= 1 << (column / 64 % 64);
            });
            for (group, words) in summary.iter_mut().enumerate() {
                drain(words, group, |word| {
                    drain(&mut used[word], word, |column| row.columns.push(column as u32));
                });
            }
        } else {
            add(terms, sums, |column| row.columns.push(column as u32));
            row.columns.sort_unstable();
            row.columns.dedup();
        }
        row.values.clear();
        row.values.extend(row.columns.iter().map(|&at| std::mem::take(&mut sums[at as usize])));
    }
}

#[inline]
fn add(terms: &[Term], sums: &mut [f64], mut mark: impl FnMut(usize)) {
    for term in terms {
        for (&column, value) in term.columns.iter().zip(term.values) {
            sums[column as usize] += term.scale * value;
            mark(column as usize);
        }
    }
}

/// Visits and clears the bits of the word at `index` of a bitmap.
#[inline]
fn drain(word: &mut u64, index: usize, mut visit: impl FnMut(usize)) {
    let mut bits = std::mem::take(word);
    while bits != 0 {
        visit(index * 64 + bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// Lists and clears the bits of a bitmap that has at `most` so many, a few to a word.
///
/// Writing a fixed number for each word, to be overwritten if there are fewer, spares the branch
/// that the processor cannot predict.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1"))]
fn list_crowded(used: &mut [u64], most: usize, columns: &mut Vec<u32>) {
    const AT_ONCE: usize = 6;
    columns.resize(most + AT_ONCE, 0);
    let mut count = 0;
    for (index, word) in used.iter_mut().enumerate() {
        let (mut bits, mut next) = (std::mem::take(word), count);
        count += bits.count_ones() as usize;
        loop {
            for column in &mut columns[next..next + AT_ONCE] {
                *column = (index * 64 + bits.trailing_zeros() as usize) as u32;
                bits &= bits.wrapping_sub(1);
            }
            next += AT_ONCE;
            if bits == 0 {
                break;
            }
        }
    }
    columns.truncate(count);
}
