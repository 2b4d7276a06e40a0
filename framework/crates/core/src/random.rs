//! Seeded randomness that does not depend on which worker draws it.

use rand_xoshiro::{
    SplitMix64,
    rand_core::{RngCore, SeedableRng},
};

/// A stream of random numbers, fixed by the numbers that it was made from. Not for secrets.
#[derive(Clone, Debug)]
pub struct Random(SplitMix64);

impl Random {
    /// The stream that belongs to `parts`: a seed and, say, a vertex and a step.
    #[inline]
    pub fn new<const N: usize>(parts: [u64; N]) -> Self {
        Self(SplitMix64::seed_from_u64(parts.into_iter().fold(0, |state, part| mix(state ^ part))))
    }

    /// Any `u64`, all equally likely.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number in `0..bound`, uniform to within `bound / 2^64`; 0 if `bound` is.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    /// A number from 0 up to, but not including, 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// Scrambles a number, one to one. Checkpoint fingerprints depend on it, so it may never change.
#[inline]
pub fn mix(number: u64) -> u64 {
    SplitMix64::seed_from_u64(number).next_u64()
}

/// [`mix`] for any bytes.
pub fn mix_bytes(bytes: &[u8]) -> u64 {
    bytes.chunks(8).fold(bytes.len() as u64, |state, chunk| {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        mix(state ^ u64::from_le_bytes(word))
    })
}
