//! The columns of each kind of result.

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
    type FinalRow: Record;
    /// A row of standard output.
    type ChangeRow: Record;

    fn row(key: Self::Key, value: Self::Value) -> Self::FinalRow;
    fn change(batch: u64, key: Option<Self::Key>, value: Option<Self::Value>) -> Self::ChangeRow;
}

impl<V: Value> Columns for (Id, V) {
    type Key = Id;
    type Value = V;
    type FinalRow = (Id, V);
    type ChangeRow = (u64, Option<Id>, Option<V>);

    fn row(key: Id, value: V) -> Self::FinalRow {
        (key, value)
    }

    fn change(batch: u64, key: Option<Id>, value: Option<V>) -> Self::ChangeRow {
        (batch, key, value)
    }
}

impl<V: Value> Columns for ((Id, Id), V) {
    type Key = (Id, Id);
    type Value = V;
    type FinalRow = (Id, Id, V);
    type ChangeRow = (u64, Option<Id>, Option<Id>, Option<V>);

    fn row((first, second): (Id, Id), value: V) -> Self::FinalRow {
        (first, second, value)
    }

    fn change(batch: u64, key: Option<(Id, Id)>, value: Option<V>) -> Self::ChangeRow {
        let (first, second) = key.unzip();
        (batch, first, second, value)
    }
}

/// A vertex's distance and its parent.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct TreeEntry(pub f64, pub Option<Id>);

impl Columns for (Id, TreeEntry) {
    type Key = Id;
    type Value = TreeEntry;
    type FinalRow = (Id, f64, Option<Id>);
    type ChangeRow = (u64, Option<Id>, Option<f64>, Option<Id>);

    fn row(key: Id, TreeEntry(distance, parent): TreeEntry) -> Self::FinalRow {
        (key, distance, parent)
    }

    fn change(batch: u64, key: Option<Id>, value: Option<TreeEntry>) -> Self::ChangeRow {
        let (distance, parent) =
            value.map(|TreeEntry(distance, parent)| (distance, parent)).unzip();
        (batch, key, distance, parent.flatten())
    }
}
