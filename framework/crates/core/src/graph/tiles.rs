//! The edge layout for supersteps in which most vertices broadcast.
//!
//! Edges are grouped by target, so that a target's messages combine in a register. Sources are cut
//! into segments whose values fit the cache and whose offsets fit 16 bits; targets likewise into
//! windows. Within a tile (a segment by a window) the rows are grouped by length and interleaved
//! eight at a time. The inner loop then has no branch to mispredict and eight independent chains.

use super::Adjacency;
use crate::{bitset::BitSet, pages};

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

/// Edges in some order: what tells each from the others of its group, and its value.
struct Edges<K, E> {
    keys: Vec<K>,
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
        // Two sorts, by window and then by target, each jump about within the cache. One would not.
        let (mut segment, mut tile) = (Edges::new(), Edges::new());
        let (mut cursors, mut present) = (Box::new([0; WINDOW]), BitSet::new(WINDOW));
        let mut by_length: Vec<Vec<Row>> = vec![Vec::new(); LONGEST_ROW + 1];
        for first in (0..own).step_by(SEGMENT) {
            let mut start = 0;
            for (window, end) in by_window(adjacency, first, &mut segment).into_iter().enumerate() {
                let (keys, values) = (&segment.keys[start..end], &segment.values[start..end]);
                start = end;
                if keys.is_empty() {
                    continue;
                }
                by_target(keys, values, &mut cursors, &mut present, &mut tile);
                let mut row_start = 0;
                present.drain_from(0, |target| {
                    if window * WINDOW + target < own {
                        tiles.reached.insert(window * WINDOW + target);
                    }
                    let end = std::mem::take(&mut cursors[target]) as usize;
                    while row_start < end {
                        let length = LONGEST_ROW.min(end - row_start);
                        by_length[length].push((target as u16, row_start));
                        row_start += length;
                    }
                });
                tiles.add_tile(&tile, first, window * WINDOW, &mut by_length);
            }
        }
        tiles.targets.shrink_to_fit();
        tiles
    }

    fn add_tile(
        &mut self,
        edges: &Edges<u16, E>,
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
            interleave(&edges.keys, rows, length, &mut self.sources);
            interleave(&edges.values, rows, length, &mut self.values);
            rows.clear();
        }
    }
}

impl<K: bytemuck::Zeroable, E: Clone> Edges<K, E> {
    fn new() -> Self {
        Self { keys: Vec::new(), values: Vec::new() }
    }

    /// Room for as many edges as there are `values`, to be overwritten.
    fn room(&mut self, values: &[E]) -> (&mut [K], &mut [E]) {
        let more = values.get(self.keys.len()..).unwrap_or_default();
        if !more.is_empty() {
            self.keys = pages::zeroed(values.len());
        }
        pages::reserve(&mut self.values, more.len());
        self.values.extend_from_slice(more);
        (&mut self.keys[..values.len()], &mut self.values[..values.len()])
    }
}

/// Groups the edges of the segment that starts at `first` by window, each keyed by its source and
/// target within the two. Returns where each window's edges end.
fn by_window<E: Clone>(
    adjacency: &Adjacency<E>,
    first: usize,
    grouped: &mut Edges<[u16; 2], E>,
) -> Vec<usize> {
    let offsets = &adjacency.offsets[first..=adjacency.ghosts.own.min(first + SEGMENT)];
    let (ends, values) = (&adjacency.ends[..], &adjacency.values[..]);
    let positions = offsets[0]..offsets[offsets.len() - 1];
    let mut cursors = vec![0; adjacency.span().div_ceil(WINDOW)];
    // Most edges lead to a few windows, and four counters for each need not wait for one another.
    let (mut counts, (fours, rest)) =
        (vec![[0; 4]; cursors.len()], ends[positions.clone()].as_chunks::<4>());
    for four in fours {
        (0..4).for_each(|lane| counts[four[lane].get() / WINDOW][lane] += 1);
    }
    cursors.iter_mut().zip(counts).for_each(|(cursor, counts)| *cursor = counts.iter().sum());
    rest.iter().for_each(|end| cursors[end.get() / WINDOW] += 1);
    cursors.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start));
    let (keys, placed) = grouped.room(&values[positions]);
    for (source, &[start, stop]) in offsets.array_windows().enumerate() {
        for (end, value) in ends[start..stop].iter().zip(&values[start..stop]) {
            let cursor = &mut cursors[end.get() / WINDOW];
            let place = std::mem::replace(cursor, *cursor + 1);
            pages::prefetch(keys, place + 32);
            keys[place] = [source as u16, (end.get() % WINDOW) as u16];
            placed[place].clone_from(value);
        }
    }
    cursors
}

/// Groups a tile's edges by target, and leaves in `cursors` where each `present` target's end.
fn by_target<E: Clone>(
    keys: &[[u16; 2]],
    values: &[E],
    cursors: &mut [u32; WINDOW],
    present: &mut BitSet,
    grouped: &mut Edges<u16, E>,
) {
    let target = |key: &[u16; 2]| usize::from(key[1]) % WINDOW;
    keys.iter().for_each(|key| cursors[target(key)] += 1);
    if keys.len() < WINDOW / 4 {
        keys.iter().for_each(|key| present.insert(target(key)));
    } else {
        for (word, counts) in cursors.chunks(64).enumerate() {
            let bits = counts.iter().rev().fold(0, |bits, &count| bits << 1 | u64::from(count > 0));
            present.insert_word(word, bits);
        }
    }
    present.iter().fold(0, |start, target| start + std::mem::replace(&mut cursors[target], start));
    let (sources, placed) = grouped.room(values);
    for (at, (key, value)) in keys.iter().zip(values).enumerate() {
        keys.get(at + 16)
            .inspect(|later| pages::prefetch(sources, cursors[target(later)] as usize));
        let cursor = &mut cursors[target(key)];
        let place = std::mem::replace(cursor, *cursor + 1) as usize;
        sources[place] = key[0];
        placed[place].clone_from(value);
    }
}

fn interleave<T: Clone>(edges: &[T], rows: &[Row], length: usize, layout: &mut Vec<T>) {
    let (groups, rest) = rows.as_chunks::<LANES>();
    for group in groups {
        let lanes = group.map(|(_, start)| &edges[start..start + length]);
        (0..length).for_each(|step| layout.extend(lanes.map(|lane| lane[step].clone())));
    }
    rest.iter().for_each(|&(_, start)| layout.extend_from_slice(&edges[start..start + length]));
}
