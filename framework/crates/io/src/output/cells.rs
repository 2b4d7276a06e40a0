//! The values that a row of results may hold.

use serde::{Deserialize, Serialize};
use superstep_core::{Data, VertexId};

/// One value of a row, as the writers see it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value.
    Empty,
    /// A vertex, written by the names of its [`Heading`](super::Heading).
    Id(VertexId),
    /// A whole number that is not negative.
    Unsigned(u64),
    /// A whole number.
    Signed(i64),
    /// A number, written so that it reads back exactly.
    Float(f64),
    /// Text.
    Text(&'a str),
}

/// A type that can fill a column of results.
pub trait Value: Data {
    /// Any cell of the kind that this type gives. It sets the column's type in Parquet.
    const KIND: Cell<'static>;

    /// This value as a cell.
    fn cell(&self) -> Cell<'_>;
}

macro_rules! values {
    ($($variant:ident($wide:ty): $($narrow:ty),*;)*) => {$($(
        impl Value for $narrow {
            const KIND: Cell<'static> = Cell::$variant(0 as $wide);

            #[inline]
            fn cell(&self) -> Cell<'_> {
                Cell::$variant(*self as $wide)
            }
        }
    )*)*};
}

values! {
    Unsigned(u64): u8, u16, u32, u64, usize;
    Signed(i64): i32, i64;
    Float(f64): f32, f64;
}

impl Value for VertexId {
    const KIND: Cell<'static> = Cell::Id(VertexId(0));

    #[inline]
    fn cell(&self) -> Cell<'_> {
        Cell::Id(*self)
    }
}

impl Value for String {
    const KIND: Cell<'static> = Cell::Text("");

    fn cell(&self) -> Cell<'_> {
        Cell::Text(self)
    }
}

impl Value for bool {
    const KIND: Cell<'static> = Cell::Text("");

    fn cell(&self) -> Cell<'_> {
        Cell::Text(if *self { "true" } else { "false" })
    }
}

impl<T: Value> Value for Option<T> {
    const KIND: Cell<'static> = T::KIND;

    #[inline]
    fn cell(&self) -> Cell<'_> {
        self.as_ref().map_or(Cell::Empty, T::cell)
    }
}

/// A count of steps, which is `inf` for a vertex that was not reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hops(pub Option<u64>);

impl Value for Hops {
    const KIND: Cell<'static> = Cell::Float(0.0);

    #[inline]
    fn cell(&self) -> Cell<'_> {
        self.0.map_or(Cell::Float(f64::INFINITY), Cell::Unsigned)
    }
}

/// A row of results: a tuple of up to six [`Value`]s.
pub trait Record: Data {
    /// The kind of each column.
    const KINDS: &'static [Cell<'static>];

    /// Appends this row's cells.
    fn cells<'a>(&'a self, cells: &mut Vec<Cell<'a>>);
}

macro_rules! records {
    ($(($($value:ident $position:tt),*))*) => {$(
        impl<$($value: Value),*> Record for ($($value,)*) {
            const KINDS: &'static [Cell<'static>] = &[$($value::KIND),*];

            #[inline]
            fn cells<'a>(&'a self, cells: &mut Vec<Cell<'a>>) {
                cells.extend([$(self.$position.cell()),*]);
            }
        }
    )*};
}

records! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}
