//! How the rows of each kind of result fall into columns.

use serde::{Deserialize, Serialize};
use superstep::{
    incremental::Id,
    io::{Record, Value},
};

/// A row's key and value.
pub trait Columns: Sized {
    type Key;
    type Value;
    /// A row of the final result.
    type Row: Record;
    /// A row of standard output.
    type Change: Record;

    fn row(key: Self::Key, value: Self::Value) -> Self::Row;
    fn change(batch: u64, key: Option<Self::Key>, value: Option<Self::Value>) -> Self::Change;
}

impl<V: Value> Columns for (Id, V) {
    type Key = Id;
    type Value = V;
    type Row = (Id, V);
    type Change = (u64, Option<Id>, Option<V>);

    fn row(key: Id, value: V) -> Self::Row {
        (key, value)
    }

    fn change(batch: u64, key: Option<Id>, value: Option<V>) -> Self::Change {
        (batch, key, value)
    }
}

impl<V: Value> Columns for ((Id, Id), V) {
    type Key = (Id, Id);
    type Value = V;
    type Row = (Id, Id, V);
    type Change = (u64, Option<Id>, Option<Id>, Option<V>);

    fn row((first, second): (Id, Id), value: V) -> Self::Row {
        (first, second, value)
    }

    fn change(batch: u64, key: Option<(Id, Id)>, value: Option<V>) -> Self::Change {
        let (first, second) = key.unzip();
        (batch, first, second, value)
    }
}

/// A vertex's distance and its parent.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Branch(pub f64, pub Option<Id>);

impl Columns for (Id, Branch) {
    type Key = Id;
    type Value = Branch;
    type Row = (Id, f64, Option<Id>);
    type Change = (u64, Option<Id>, Option<f64>, Option<Id>);

    fn row(key: Id, Branch(distance, parent): Branch) -> Self::Row {
        (key, distance, parent)
    }

    fn change(batch: u64, key: Option<Id>, value: Option<Branch>) -> Self::Change {
        let (distance, parent) = value.map(|Branch(distance, parent)| (distance, parent)).unzip();
        (batch, key, distance, parent.flatten())
    }
}
