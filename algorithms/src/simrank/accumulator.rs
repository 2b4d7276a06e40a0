//! A sum of sparse vectors, at a cost that follows their entries and not their length.

use super::classes::Share;

pub(super) struct Accumulator {
    sums: Vec<f64>,
    /// The places whose sums are not zero, in the first `filled` slots. One slot is always spare.
    places: Vec<u32>,
    filled: usize,
}

impl Accumulator {
    pub fn new(length: usize) -> Self {
        Self { sums: vec![0.0; length], places: vec![0; length + 1], filled: 0 }
    }

    /// Adds values, none of them negative, at their places.
    #[inline(always)]
    pub fn add(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        let (sums, places, mut filled) = (&mut self.sums[..], &mut self.places[..], self.filled);
        for (place, value) in entries {
            let sum = &mut sums[place as usize];
            // No branch, as no processor could predict it.
            places[filled] = place;
            filled += usize::from((sum.to_bits() == 0) & (value.to_bits() != 0));
            *sum += value;
        }
        self.filled = filled;
    }

    /// Adds `factor` times those of the ascending `shares` whose places are below `end`.
    #[inline(always)]
    pub fn spread(&mut self, factor: f64, shares: &[Share], end: u32) {
        let wanted = shares.iter().take_while(|share| share.0 < end);
        self.add(wanted.map(|&(place, share)| (place, factor * share)));
    }

    /// The sums that are not zero, in the order in which they began. Once all have been taken, the
    /// accumulator is empty.
    #[inline]
    pub fn drain(&mut self) -> impl ExactSizeIterator<Item = (u32, f64)> {
        let places = &self.places[..std::mem::take(&mut self.filled)];
        places.iter().map(|&place| (place, std::mem::take(&mut self.sums[place as usize])))
    }
}
