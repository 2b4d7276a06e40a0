//! The values that can be spread, as codes of which the least is the best.

use superstep_core::{Bounded, Combiner, Data, Max, Min};

/// A value that a [`Spread`](super::Spread) can carry: one that fits 64 bits in its own order.
///
/// Numbers up to that size, `bool` and `(u32, u32)` are.
pub trait Level: Data + Copy + Bounded {
    /// A number that orders as this value does.
    fn to_ordinal(self) -> u64;

    /// The value that gave `ordinal`.
    fn from_ordinal(ordinal: u64) -> Self;
}

const SIGN: u64 = 1 << 63;

macro_rules! integers {
    ($($offset:expr => $($integer:ty),*;)*) => {$($(
        impl Level for $integer {
            fn to_ordinal(self) -> u64 {
                self as u64 ^ $offset
            }

            fn from_ordinal(ordinal: u64) -> Self {
                (ordinal ^ $offset) as Self
            }
        }
    )*)*};
}

integers! {
    0 => u8, u16, u32, u64, usize;
    SIGN => i8, i16, i32, i64, isize;
}

impl Level for f64 {
    fn to_ordinal(self) -> u64 {
        // Adding zero turns -0 into 0.
        let bits = (self + 0.0).to_bits();
        if bits & SIGN == 0 { bits | SIGN } else { !bits }
    }

    fn from_ordinal(ordinal: u64) -> Self {
        Self::from_bits(if ordinal & SIGN == 0 { !ordinal } else { ordinal ^ SIGN })
    }
}

impl Level for f32 {
    fn to_ordinal(self) -> u64 {
        f64::from(self).to_ordinal()
    }

    fn from_ordinal(ordinal: u64) -> Self {
        f64::from_ordinal(ordinal) as Self
    }
}

impl Level for bool {
    fn to_ordinal(self) -> u64 {
        self.into()
    }

    fn from_ordinal(ordinal: u64) -> Self {
        ordinal != 0
    }
}

impl Level for (u32, u32) {
    fn to_ordinal(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.1)
    }

    fn from_ordinal(ordinal: u64) -> Self {
        ((ordinal >> 32) as u32, ordinal as u32)
    }
}

/// The message type of a program that can be kept current: [`Min`] or [`Max`] of a [`Level`].
pub trait Extreme: Combiner<Value: Level> + sealed::Sealed {}

impl<T: Level> Extreme for Min<T> {}
impl<T: Level> Extreme for Max<T> {}

mod sealed {
    pub trait Sealed {
        /// The bits to flip in an ordinal, so that the better of two values has the lesser code.
        const FLIP: u64;
    }

    impl<T> Sealed for superstep_core::Min<T> {
        const FLIP: u64 = 0;
    }

    impl<T> Sealed for superstep_core::Max<T> {
        const FLIP: u64 = u64::MAX;
    }
}

pub(super) fn encode<M: Extreme>(value: M::Value) -> u64 {
    value.to_ordinal() ^ M::FLIP
}

pub(super) fn decode<M: Extreme>(code: u64) -> M::Value {
    Level::from_ordinal(code ^ M::FLIP)
}
