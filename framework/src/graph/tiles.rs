//! The edge layout for supersteps in which most vertices broadcast.
//!
//! Edges are grouped by target, so that a target's messages combine in a register. Sources are cut
//! into segments whose values fit the cache and whose offsets fit 16 bits; targets likewise into
//! windows. Within a tile (a segment by a window) the rows are grouped by length and interleaved
//! eight at a time. The inner loop then has no branch to mispredict and eight independent chains.

use super::{Adjacency, LocalIndex, bitset::BitSet};
use crate::runtime::pages;

/// Sources in a segment.
pub(crate) const SEGMENT: usize = 1 << 16;
/// Targets in a window.
const WINDOW: usize = 1 << 14;
/// Longer rows are cut into pieces of this length, so that there are few lengths.
const LONGEST_ROW: usize = 32;
/// Rows interleaved.
pub(crate) const LANES: usize = 8;

/// Rows of one length in one tile. Whole groups of [`LANES`] come first, interleaved.
pub(crate) struct Run {
    pub first_source: u32,
    pub first_target: u32,
    pub length: u32,
    pub rows: u32,
}

pub(crate) struct Tiles<E> {
    pub runs: Vec<Run>,
    /// Each row's target, within its window.
    pub targets: Vec<u16>,
    /// Each edge's source, within its segment.
    pub sources: Vec<u16>,
    /// Each edge's value.
    pub values: Vec<E>,
    /// The own vertices that an edge of this worker leads to. Every ghost has such an edge.
    pub reached: BitSet,
}

/// The edges of one segment, grouped by target.
struct Transposed<E> {
    sources: Vec<u16>,
    values: Vec<E>,
}

/// A row or a piece of one: its target within the window, and where its edges start.
type Row = (u16, usize);

impl<E: Clone> Tiles<E> {
    /// Whether the layout can be built: that counts a worker's edges in 32 bits, to save cache.
    pub fn can_hold(adjacency: &Adjacency<E>) -> bool {
        u32::try_from(adjacency.edge_count()).is_ok()
    }

    pub fn new(adjacency: &Adjacency<E>) -> Self {
        let (own, edges) = (adjacency.ghosts.own, adjacency.edge_count());
        let mut tiles = Self {
            runs: Vec::new(),
            targets: pages::with_capacity(edges),
            sources: pages::with_capacity(edges),
            values: pages::with_capacity(edges),
            reached: BitSet::new(own),
        };
        let mut cursors: Vec<u32> = pages::zeroed(adjacency.span());
        let mut present = BitSet::new(adjacency.span());
        let mut by_length: Vec<Vec<Row>> = vec![Vec::new(); LONGEST_ROW + 1];
        for first in (0..own).step_by(SEGMENT) {
            let segment = transpose(adjacency, first, &mut cursors, &mut present);
            let (mut window, mut start) = (0, 0);
            present.drain_from(0, |target| {
                if target - window >= WINDOW {
                    tiles.add_tile(&segment, first, window, &mut by_length);
                    window = target - target % WINDOW;
                }
                if target < own {
                    tiles.reached.insert(target);
                }
                let end = std::mem::take(&mut cursors[target]) as usize;
                for piece in (start..end).step_by(LONGEST_ROW) {
                    by_length[LONGEST_ROW.min(end - piece)].push(((target - window) as u16, piece));
                }
                start = end;
            });
            tiles.add_tile(&segment, first, window, &mut by_length);
        }
        tiles.targets.shrink_to_fit();
        tiles
    }

    fn add_tile(
        &mut self,
        edges: &Transposed<E>,
        source: usize,
        target: usize,
        by_length: &mut [Vec<Row>],
    ) {
        for (length, rows) in by_length.iter_mut().enumerate().filter(|(_, rows)| !rows.is_empty())
        {
            self.runs.push(Run {
                first_source: source as u32,
                first_target: target as u32,
                length: length as u32,
                rows: rows.len() as u32,
            });
            self.targets.extend(rows.iter().map(|row| row.0));
            interleave(&edges.sources, rows, length, &mut self.sources);
            interleave(&edges.values, rows, length, &mut self.values);
            rows.clear();
        }
    }
}

/// Groups a segment's edges by target, and leaves in `cursors` where each `present` target's end.
fn transpose<E: Clone>(
    adjacency: &Adjacency<E>,
    first: usize,
    cursors: &mut [u32],
    present: &mut BitSet,
) -> Transposed<E> {
    let last = adjacency.ghosts.own.min(first + SEGMENT);
    let positions = adjacency.offsets[first]..adjacency.offsets[last];
    let targets = &adjacency.ends[positions.clone()];
    targets.iter().for_each(|&target| cursors[target] += 1);
    if targets.len() < cursors.len() / 4 {
        targets.iter().for_each(|target| present.insert(target.get()));
    } else {
        for (word, counts) in cursors.chunks(64).enumerate() {
            let bits = counts.iter().rev().fold(0, |bits, &count| bits << 1 | u64::from(count > 0));
            present.insert_word(word, bits);
        }
    }
    present.iter().fold(0, |start, target| start + std::mem::replace(&mut cursors[target], start));
    let mut sources = pages::zeroed(positions.len());
    let mut values = pages::with_capacity(positions.len());
    values.extend_from_slice(&adjacency.values[positions]);
    for source in first..last {
        let vertex = LocalIndex(source as u32);
        for (&target, value) in adjacency.neighbours(vertex).iter().zip(adjacency.values(vertex)) {
            let place = cursors[target] as usize;
            cursors[target] += 1;
            sources[place] = (source - first) as u16;
            values[place].clone_from(value);
        }
    }
    Transposed { sources, values }
}

fn interleave<T: Clone>(edges: &[T], rows: &[Row], length: usize, layout: &mut Vec<T>) {
    let (groups, rest) = rows.as_chunks::<LANES>();
    for group in groups {
        let lanes = group.map(|(_, start)| &edges[start..start + length]);
        (0..length).for_each(|step| layout.extend(lanes.map(|lane| lane[step].clone())));
    }
    rest.iter().for_each(|&(_, start)| layout.extend_from_slice(&edges[start..start + length]));
}
