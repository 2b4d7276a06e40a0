//! Finding a vertex's dense number from its id.

use foldhash::HashMap;

use crate::id::{LocalIndex, VertexId};

/// Whether a table with an entry for every id up to `largest` is small beside `entries` of use.
pub(super) fn is_compact(largest: u64, entries: usize) -> bool {
    largest < (8 * entries as u64 + 1024).min(u32::MAX.into())
}

/// The position of each id in a list of ids.
#[derive(Clone)]
pub(crate) enum Directory {
    /// By id, each position plus one.
    Table(Vec<u32>),
    Hashed(HashMap<VertexId, LocalIndex>),
}

impl Directory {
    pub fn new(ids: &[VertexId]) -> Self {
        let largest = ids.iter().max().map_or(0, |id| id.0);
        if is_compact(largest, ids.len()) {
            let mut table = vec![0; largest as usize + 1];
            ids.iter().zip(1..).for_each(|(id, position)| table[id.0 as usize] = position);
            Self::Table(table)
        } else {
            Self::Hashed(ids.iter().copied().zip((0..).map(LocalIndex)).collect())
        }
    }

    #[inline]
    pub fn get(&self, id: VertexId) -> Option<LocalIndex> {
        match self {
            Self::Table(table) => {
                table.get(usize::try_from(id.0).ok()?)?.checked_sub(1).map(LocalIndex)
            }
            Self::Hashed(map) => map.get(&id).copied(),
        }
    }
}
