//! Sparse sums whose places are marked in a bitmap of two levels.
//!
//! Unlike a list of the places in use, a mark does not depend on the old sum, so the cache misses of
//! many additions overlap. The sums also come out in order.

use crate::accumulator::drain_word;

/// Each place has `N` sums, which share a line of the cache.
pub(super) struct Sums<const N: usize = 1> {
    /// From `first` on, where a line starts.
    sums: Vec<f64>,
    first: usize,
    /// A bit for each place, and in `summary` a bit for each word of these.
    used: Vec<u64>,
    summary: Vec<u64>,
}

impl<const N: usize> Sums<N> {
    pub fn new(length: usize) -> Self {
        let mut sums = superstep::large_vec(N * (length + 1));
        sums.resize(N * (length + 1), 0.0);
        let first = sums.as_ptr().addr().wrapping_neg() / size_of::<f64>() % N;
        Self {
            sums,
            first,
            used: vec![0; length.div_ceil(64)],
            summary: vec![0; length.div_ceil(64 * 64)],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, entries: impl Iterator<Item = (u32, [f64; N])>) {
        let (used, summary) = (&mut self.used[..], &mut self.summary[..]);
        let sums = self.sums[self.first..].as_chunks_mut::<N>().0;
        for (place, values) in entries.map(|(place, values)| (place as usize, values)) {
            sums[place].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            used[place / 64] |= 1 << (place % 64);
            summary[place / 4096] |= 1 << (place / 64 % 64);
        }
    }

    /// Adds `factors` times those of the ascending `entries` whose places are below `end`.
    #[inline(always)]
    pub fn add_scaled(&mut self, factors: [f64; N], entries: &[(u32, f64)], end: u32) {
        let wanted = entries.iter().take_while(|entry| entry.0 < end);
        self.add(wanted.map(|&(place, value)| (place, factors.map(|factor| factor * value))));
    }

    /// One of the sums at `place`; 0 past the end.
    #[inline]
    pub fn get(&self, place: u32, lane: usize) -> f64 {
        *self.sums.get(self.first + N * place as usize + lane).unwrap_or(&0.0)
    }

    pub fn is_empty(&self) -> bool {
        self.summary.iter().all(|&word| word == 0)
    }

    /// Gives `take` each place that has been added to, with its sum, and leaves none.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(u32, [f64; N])) {
        let Self { sums, first, used, summary } = self;
        let sums = sums[*first..].as_chunks_mut::<N>().0;
        for (group, words) in summary.iter_mut().enumerate() {
            drain_word(words, group, |word| {
                drain_word(&mut used[word], word, |at| {
                    take(at as u32, std::mem::replace(&mut sums[at], [0.0; N]))
                });
            });
        }
    }
}
