//! How messages and aggregates combine.

use std::{marker::PhantomData, ops::AddAssign};

use crate::{encoding::Data, id::VertexId};

/// A way to merge values whose result does not depend on their order or grouping.
///
/// As a program's message type it lets the engine merge messages at the sender. As its aggregate
/// type it says how the vertices' contributions add up. Tuples of combiners are combiners.
pub trait Combiner: 'static {
    /// What is merged.
    type Value: Data;

    /// The value that changes nothing when merged.
    fn identity() -> Self::Value;

    /// Merges `value` into `held`.
    fn combine(held: &mut Self::Value, value: Self::Value);

    /// Whether merging `value` is sure to leave `held` as it is. Only
    /// [`IMPROVEMENTS_ONLY`](crate::VertexProgram::IMPROVEMENTS_ONLY) asks.
    #[inline]
    fn absorbs(_held: &Self::Value, _value: &Self::Value) -> bool {
        false
    }
}

/// The message type of a program: any [`Combiner`], or [`Each`].
pub trait Message: sealed::Sealed + 'static {
    /// One message.
    type Value: Data;

    #[doc(hidden)]
    const COMBINES: bool;
    #[doc(hidden)]
    fn nothing() -> Self::Value;
    #[doc(hidden)]
    fn merge(held: &mut Self::Value, value: Self::Value);
    #[doc(hidden)]
    fn is_redundant(held: &Self::Value, value: &Self::Value) -> bool;
}

mod sealed {
    pub trait Sealed {}
    impl<C: super::Combiner> Sealed for C {}
    impl<T> Sealed for super::Each<T> {}
}

impl<C: Combiner> Message for C {
    type Value = C::Value;
    const COMBINES: bool = true;

    #[inline]
    fn nothing() -> C::Value {
        C::identity()
    }

    #[inline]
    fn merge(held: &mut C::Value, value: C::Value) {
        C::combine(held, value);
    }

    #[inline]
    fn is_redundant(held: &C::Value, value: &C::Value) -> bool {
        C::absorbs(held, value)
    }
}

/// Messages that do not combine: each one arrives, in an order that depends on the workers.
pub struct Each<T>(PhantomData<T>);

impl<T: Data> Message for Each<T> {
    type Value = T;
    const COMBINES: bool = false;

    fn nothing() -> T {
        unreachable!("the engine asks `COMBINES` first")
    }

    fn merge(_: &mut T, _: T) {
        unreachable!("the engine asks `COMBINES` first")
    }

    fn is_redundant(_: &T, _: &T) -> bool {
        false
    }
}

/// Adds values up.
pub struct Sum<T>(PhantomData<T>);

impl<T: Data + Default + AddAssign> Combiner for Sum<T> {
    type Value = T;

    #[inline]
    fn identity() -> T {
        T::default()
    }

    #[inline]
    fn combine(held: &mut T, value: T) {
        *held += value;
    }
}

/// Keeps the least value.
pub struct Min<T>(PhantomData<T>);

/// Keeps the greatest value.
pub struct Max<T>(PhantomData<T>);

macro_rules! extreme {
    ($combiner:ident, $identity:ident, $beats:ident) => {
        impl<T: Data + Bounded> Combiner for $combiner<T> {
            type Value = T;

            #[inline]
            fn identity() -> T {
                T::$identity
            }

            #[inline]
            fn combine(held: &mut T, value: T) {
                // A plain assignment, so that numbers need no branch.
                *held = if value.$beats(held) { value } else { held.clone() };
            }

            #[inline]
            fn absorbs(held: &T, value: &T) -> bool {
                !value.$beats(held)
            }
        }
    };
}

extreme!(Min, HIGHEST, lt);
extreme!(Max, LOWEST, gt);

/// An ordered type with two ends, as [`Min`] and [`Max`] need.
pub trait Bounded: PartialOrd {
    /// No value is less.
    const LOWEST: Self;
    /// No value is greater.
    const HIGHEST: Self;
}

macro_rules! bounded {
    ($lowest:ident..$highest:ident for $($number:ty),*) => {$(
        impl Bounded for $number {
            const LOWEST: Self = Self::$lowest;
            const HIGHEST: Self = Self::$highest;
        }
    )*};
}

bounded!(MIN..MAX for u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
bounded!(NEG_INFINITY..INFINITY for f32, f64);

impl Bounded for bool {
    const LOWEST: Self = false;
    const HIGHEST: Self = true;
}

impl Bounded for VertexId {
    const LOWEST: Self = Self(0);
    const HIGHEST: Self = Self(u64::MAX);
}

/// Nothing to merge: no aggregate, or a message that only wakes its target.
impl Combiner for () {
    type Value = ();

    fn identity() {}

    fn combine((): &mut (), (): ()) {}
}

macro_rules! tuples {
    ($(($($part:ident $place:tt),*)),*) => {$(
        impl<$($part: Bounded),*> Bounded for ($($part,)*) {
            const LOWEST: Self = ($($part::LOWEST,)*);
            const HIGHEST: Self = ($($part::HIGHEST,)*);
        }

        impl<$($part: Combiner),*> Combiner for ($($part,)*) {
            type Value = ($($part::Value,)*);

            #[inline]
            fn identity() -> Self::Value {
                ($($part::identity(),)*)
            }

            #[inline]
            fn combine(held: &mut Self::Value, value: Self::Value) {
                $($part::combine(&mut held.$place, value.$place);)*
            }

            #[inline]
            fn absorbs(held: &Self::Value, value: &Self::Value) -> bool {
                $($part::absorbs(&held.$place, &value.$place))&&*
            }
        }
    )*};
}

tuples!((A 0, B 1), (A 0, B 1, C 2), (A 0, B 1, C 2, D 3));
