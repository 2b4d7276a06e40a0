//! The sparse accumulator: a dense array of sums, and a record of the places in use.
//!
//! That record is a list where any order will do. For sorted sums it is a bitmap, marked while
//! adding, since ordering the list afterwards takes up to twice as long.

/// A sparse vector, and the factor that scales it.
pub(crate) struct Term<'a> {
    pub scale: f64,
    pub columns: &'a [u32],
    pub values: &'a [f64],
}

pub(crate) struct Accumulator {
    sums: Vec<f64>,
    /// The first `filled` slots list the places whose sums are not zero. One slot is always spare.
    places: Vec<u32>,
    filled: usize,
    /// A bit for each place, and in `summary` a bit for each word of these.
    used: Vec<u64>,
    summary: Vec<u64>,
}

impl Accumulator {
    pub fn new(length: usize) -> Self {
        let (used, summary) = (vec![0; length.div_ceil(64)], vec![0; length.div_ceil(64 * 64)]);
        Self { sums: vec![0.0; length], places: vec![0; length + 1], filled: 0, used, summary }
    }

    /// Adds values, none of them negative, at their places.
    #[inline(always)]
    pub fn add(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        let (sums, places, mut filled) = (&mut self.sums[..], &mut self.places[..], self.filled);
        for (place, value) in entries {
            let sum = &mut sums[place as usize];
            // Written without a branch, which the processor could not predict.
            places[filled] = place;
            filled += usize::from((sum.to_bits() == 0) & (value.to_bits() != 0));
            *sum += value;
        }
        self.filled = filled;
    }

    /// Adds `factor` times those of the ascending `entries` whose places are below `end`.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: f64, entries: &[(u32, f64)], end: u32) {
        let wanted = entries.iter().take_while(|entry| entry.0 < end);
        self.add(wanted.map(|&(place, value)| (place, factor * value)));
    }

    /// The sums that are not zero, in the order in which they began. The accumulator is empty once
    /// all have been taken.
    #[inline]
    pub fn drain(&mut self) -> impl ExactSizeIterator<Item = (u32, f64)> {
        let places = &self.places[..std::mem::take(&mut self.filled)];
        places.iter().map(|&place| (place, std::mem::take(&mut self.sums[place as usize])))
    }

    /// Replaces `columns` and `values` with the sum of `terms`, ascending. Values have any sign, and
    /// sums may be zero. The accumulator is empty before and after.
    pub fn sum_sorted(&mut self, terms: &[Term], columns: &mut Vec<u32>, values: &mut Vec<f64>) {
        let Self { sums, used, summary, .. } = self;
        let (sums, used, summary) = (&mut sums[..], &mut used[..], &mut summary[..]);
        let products: usize = terms.iter().map(|term| term.columns.len()).sum();
        columns.clear();
        // Scan the bitmap, scan its summary, or sort: whichever costs no more than the products.
        if products >= used.len() {
            add_terms(terms, sums, |column| used[column / 64] |= 1 << (column % 64));
            drain_dense(used, products.min(sums.len()), columns);
        } else if products * 16 >= summary.len() {
            add_terms(terms, sums, |column| {
                used[column / 64] |= 1 << (column % 64);
                summary[column / 4096] |= 1 << (column / 64 % 64);
            });
            for (group, words) in summary.iter_mut().enumerate() {
                drain_word(words, group, |word| {
                    drain_word(&mut used[word], word, |column| columns.push(column as u32));
                });
            }
        } else {
            add_terms(terms, sums, |column| columns.push(column as u32));
            columns.sort_unstable();
            columns.dedup();
        }
        values.clear();
        values.extend(columns.iter().map(|&at| std::mem::take(&mut sums[at as usize])));
    }
}

#[inline]
fn add_terms(terms: &[Term], sums: &mut [f64], mut mark: impl FnMut(usize)) {
    for term in terms {
        for (&column, value) in term.columns.iter().zip(term.values) {
            sums[column as usize] += term.scale * value;
            mark(column as usize);
        }
    }
}

/// Visits and clears the bits of the word at `index` of a bitmap.
#[inline]
pub(crate) fn drain_word(word: &mut u64, index: usize, mut visit: impl FnMut(usize)) {
    let mut bits = std::mem::take(word);
    while bits != 0 {
        visit(index * 64 + bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// Lists and clears the bits of a bitmap in which at most `most` are set.
///
/// It writes a fixed number of columns for each word and overwrites the surplus, which avoids a
/// branch that the processor cannot predict.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1"))]
fn drain_dense(used: &mut [u64], most: usize, columns: &mut Vec<u32>) {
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
