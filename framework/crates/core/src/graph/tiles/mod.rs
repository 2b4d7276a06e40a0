//! The edge layout for supersteps in which most vertices broadcast.
//!
//! Edges are grouped by target, so that a target's messages combine in a register. Sources are cut
//! into segments whose values fit the cache and whose offsets fit 16 bits; targets likewise into
//! windows. Within a tile (a segment by a window) the rows are grouped by length and interleaved
//! eight at a time. The inner loop then has no branch to mispredict and eight independent chains.
//!
//! One layout holds the edges of a whole process. Its threads divide it by target, in *chunks*, so
//! there are no more rows on many threads than on one.

mod build;
mod plan;
mod sources;

use std::ops::Range;

pub(crate) use plan::Chunk;
pub(crate) use sources::SourceOrder;

use crate::paged::PagedVec;

/// Sources in a segment.
pub(crate) const SEGMENT: usize = 1 << 16;
/// The most targets in a window.
const WINDOW: usize = 1 << 14;
/// Longer rows are cut into pieces of this length, so that there are few lengths.
const LONGEST_ROW: usize = 32;
/// Rows interleaved.
pub(crate) const LANES: usize = 8;

/// Rows of one length in one tile. Whole groups of [`LANES`] come first, interleaved.
pub(crate) struct Run {
    pub segment: u32,
    /// Within the chunk.
    pub first_target: u32,
    pub length: u32,
    pub rows: u32,
    /// Whether the chunk has so few edges from this segment that most loads miss the cache.
    pub is_cold: bool,
}

/// The edges of one chunk.
pub(crate) struct Tiles<E> {
    pub runs: Vec<Run>,
    /// Each row's target, within its window.
    pub targets: PagedVec<u16>,
    /// Each edge's source, within its segment.
    pub sources: PagedVec<u16>,
    /// Each edge's value.
    pub values: PagedVec<E>,
    /// A bit for each target of the chunk that has a row.
    pub reached: Vec<u64>,
}

pub(crate) struct Layout<E> {
    pub chunks: Vec<Chunk>,
    /// The edges of each chunk.
    pub tiles: Vec<Tiles<E>>,
    /// The chunks that each thread takes first, largest first.
    pub homes: Vec<Range<usize>>,
}
