//! The numbers of a vertex: the user's, its worker's and its process's.

use std::{
    fmt,
    ops::{Index, IndexMut},
};

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// A vertex's id. It orders as the ids in the input do, and is the same for any number of workers.
///
/// Where every id in the input is a plain decimal, it is that number. Otherwise it is the id's
/// place among all ids in byte order, and [`Names`](crate::Names) translates.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Pod,
    Zeroable,
    Serialize,
    Deserialize,
)]
#[repr(transparent)]
pub struct VertexId(pub u64);

impl From<u64> for VertexId {
    fn from(id: u64) -> Self {
        Self(id)
    }
}

impl fmt::Display for VertexId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A vertex's dense number on one worker, which indexes slices and vectors directly.
///
/// A worker's own vertices come first. After them an [`Adjacency`](crate::Adjacency) numbers its
/// *ghosts*: the vertices of other workers that its edges lead to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct LocalIndex(pub u32);

impl LocalIndex {
    /// The index as a `usize`.
    #[inline]
    pub fn get(self) -> usize {
        self.0 as usize
    }
}

macro_rules! index_by {
    ($index:ty: $($container:ty),*) => {$(
        impl<T> Index<$index> for $container {
            type Output = T;

            #[inline]
            fn index(&self, index: $index) -> &T {
                &self[index.get()]
            }
        }

        impl<T> IndexMut<$index> for $container {
            #[inline]
            fn index_mut(&mut self, index: $index) -> &mut T {
                &mut self[index.get()]
            }
        }
    )*};
}

/// A vertex's dense number in one process, which all workers of that process agree on.
///
/// A [`ProcessView`](crate::ProcessView) gives these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct ProcessIndex(pub u32);

impl ProcessIndex {
    /// The index as a `usize`.
    #[inline]
    pub fn get(self) -> usize {
        self.0 as usize
    }
}

index_by!(LocalIndex: [T], Vec<T>);
index_by!(ProcessIndex: [T], Vec<T>);
