//! Laying out the edges of a process, by all its threads together.
//!
//! For each segment, every thread sorts its own edges by window, and then builds the tiles of its
//! chunks from what all have sorted. Each of the two sorts jumps about within the cache; one would
//! not.

use std::{
    ops::Range,
    sync::{Arc, RwLock},
};

use super::{
    Chunk, LANES, LONGEST_ROW, Layout, Run, SEGMENT, SourceOrder, Tiles, WINDOW, plan::Plan,
};
use crate::{
    bitset::BitSet,
    encoding::Data,
    error::Result,
    graph::{Adjacency, rows::Rows},
    paged::{Backing, PagedVec},
    pages,
    sync::{read, write},
};

/// The edges that each thread samples.
const SAMPLE: usize = 1 << 13;

/// With fewer edges from a segment, a chunk reads each of its cache lines only a few times.
const COLD_EDGES: usize = SEGMENT;

/// A tile is sorted in memory. For edges on a disk, a larger one is therefore made in several parts.
const LARGEST_PAGED_TILE: usize = 1 << 20;

/// Edges in some order: what tells each from the others of its group, and its value.
struct Edges<K, E> {
    keys: PagedVec<K>,
    values: PagedVec<E>,
}

/// One thread's edges from one segment, by window. A key is a source and a target within the two.
struct Sorted<E> {
    edges: Edges<[u16; 2], E>,
    /// Where each window starts, and at the end where the last stops.
    starts: Vec<usize>,
}

/// A row or a piece of one: its target within the window, and where its edges start.
type RowStart = (u16, usize);

impl<E: Data> Layout<E> {
    /// Collective in the process.
    pub fn new(adjacency: &Adjacency<E>, order: &SourceOrder) -> Result<Arc<Self>> {
        let (worker, rows) = (&adjacency.share.worker, &*adjacency.rows);
        let (thread, threads) = (worker.thread(), order.words.len());
        let stride = (rows.ends.len() / SAMPLE) | 1;
        let sample = Vec::from_iter(rows.ends.iter().step_by(stride).map(|end| end.0 / 64));
        let shared = worker.share_from((sample, stride as u64), |samples| {
            let mut edges = vec![0; adjacency.share.numbering.span() / 64];
            for (words, stride) in samples {
                words.into_iter().for_each(|word| edges[word as usize] += stride);
            }
            let sorted = || RwLock::new(Sorted::<E> { edges: Edges::new(), starts: Vec::new() });
            let plan = Plan::new(&edges, threads);
            (plan, edges, Vec::from_iter(std::iter::repeat_with(sorted).take(threads)))
        })?;
        let (plan, estimates, sorted) = &*shared;

        let chunks = &plan.chunks[plan.homes[thread].clone()];
        let mut tiles =
            Vec::from_iter(chunks.iter().map(|chunk| Tiles::new(chunk, estimates, rows.backing())));
        let (mut builder, words) = (TileBuilder::new(), &order.words[thread]);
        for segment in 0..order.segments() {
            let bound =
                |segment| words.partition_point(|&it| (it as usize) < segment * SEGMENT / 64);
            write(&sorted[thread]).fill(rows, words, bound(segment)..bound(segment + 1), plan);
            worker.local_barrier()?;
            let sorted = Vec::from_iter(sorted.iter().map(read));
            for (chunk, tiles) in chunks.iter().zip(&mut tiles) {
                let (runs, edges) = (tiles.runs.len(), tiles.sources.len());
                for window in chunk.windows.clone() {
                    let parts = Vec::from_iter(sorted.iter().map(|it| it.window(window, chunk)));
                    let first_target = plan.windows[window] - chunk.targets.start;
                    let count: usize = parts.iter().map(|part| part.0.len()).sum();
                    if rows.backing() == Backing::Memory || count <= LARGEST_PAGED_TILE {
                        builder.add(&parts, segment, first_target, tiles);
                        continue;
                    }
                    for (keys, values) in parts {
                        for part in
                            keys.chunks(LARGEST_PAGED_TILE).zip(values.chunks(LARGEST_PAGED_TILE))
                        {
                            builder.add(&[part], segment, first_target, tiles);
                        }
                    }
                }
                let is_cold = tiles.sources.len() - edges < COLD_EDGES;
                tiles.runs[runs..].iter_mut().for_each(|run| run.is_cold = is_cold);
            }
            drop(sorted);
            worker.local_barrier()?;
        }
        worker.share_from(tiles, |tiles| Self {
            chunks: plan.chunks.clone(),
            tiles: tiles.into_iter().flatten().collect(),
            homes: plan.homes.clone(),
        })
    }
}

impl<E> Tiles<E> {
    /// With room for about the edges of `chunk`. Room that stays unused costs no memory.
    fn new(chunk: &Chunk, estimates: &[u64], backing: Backing) -> Self {
        let words = chunk.targets.start / 64..chunk.targets.end / 64;
        let (part, whole) =
            chunk.piece.as_ref().map_or((1, 1), |(it, all)| (it.end - it.start, *all));
        let edges = (estimates[words.clone()].iter().sum::<u64>() as f64 * 1.2 * part as f64
            / whole as f64) as usize;
        Self {
            runs: Vec::new(),
            targets: PagedVec::with_capacity(edges / 8, backing),
            sources: PagedVec::with_capacity(edges, backing),
            values: PagedVec::with_capacity(edges, backing),
            reached: vec![0; words.len()],
        }
    }
}

impl<K: bytemuck::Zeroable, E: Clone> Edges<K, E> {
    fn new() -> Self {
        Self { keys: PagedVec::default(), values: PagedVec::default() }
    }

    /// Room for `count` edges, to be overwritten. Any edge's value serves as the `filler`.
    fn room(&mut self, count: usize, filler: &E, backing: Backing) -> (&mut [K], &mut [E]) {
        if count > self.keys.len() {
            *self = Self::new();
            self.keys = PagedVec::zeroed(count, backing);
            self.values = PagedVec::filled(filler, count, backing);
        }
        (&mut self.keys[..count], &mut self.values[..count])
    }
}

impl<E: Clone> Sorted<E> {
    /// Sorts the edges of the own `words`, which lie at `positions` among the sources.
    fn fill(&mut self, rows: &Rows<E>, positions: &[u32], words: Range<usize>, plan: &Plan) {
        let own = rows.offsets.len() - 1;
        let first = own.min(words.start * 64);
        let offsets = &rows.offsets[first..=own.min(words.end * 64)];
        let (ends, window_of) = (&rows.ends[..], &plan.window_of[..]);
        let (fours, rest) = ends[offsets[0]..offsets[offsets.len() - 1]].as_chunks::<4>();
        // Most edges lead to a few windows, and four counters for each need not wait for one another.
        let mut counts = vec![[0; 4]; plan.windows.len()];
        for four in fours {
            (0..4).for_each(|lane| counts[window_of[four[lane].get() / 64] as usize][lane] += 1);
        }
        rest.iter().for_each(|end| counts[window_of[end.get() / 64] as usize][0] += 1);
        self.starts = vec![0];
        for counts in counts {
            self.starts.push(self.starts[self.starts.len() - 1] + counts.iter().sum::<usize>());
        }
        let Some(filler) = rows.values.first() else { return };
        let count = self.starts[plan.windows.len()];
        // The first segments have by far the most edges, and the layout has use for their room.
        if count < self.edges.keys.len() / 4 {
            self.edges = Edges::new();
        }
        let (keys, placed) = self.edges.room(count, filler, rows.backing());
        let mut cursors =
            Vec::from_iter(self.starts.iter().copied().zip(plan.windows.iter().copied()));
        for (vertex, &[start, stop]) in (first..).zip(offsets.array_windows()) {
            let source = (positions[vertex / 64] as usize * 64 + vertex % 64) as u16;
            for (end, value) in ends[start..stop].iter().zip(&rows.values[start..stop]) {
                let (cursor, first_target) = &mut cursors[window_of[end.get() / 64] as usize];
                let place = std::mem::replace(cursor, *cursor + 1);
                pages::prefetch(keys, place + 32);
                keys[place] = [source, (end.get() - *first_target) as u16];
                placed[place].clone_from(value);
            }
        }
    }

    /// Those edges of a window that belong to `chunk`.
    fn window(&self, window: usize, chunk: &Chunk) -> (&[[u16; 2]], &[E]) {
        let (start, length) = (self.starts[window], self.starts[window + 1] - self.starts[window]);
        let (piece, whole) = chunk.piece.clone().unwrap_or((0..1, 1));
        let at =
            |part: u64| start + (length as u128 * u128::from(part) / u128::from(whole)) as usize;
        let range = at(piece.start)..at(piece.end);
        (&self.edges.keys[range.clone()], &self.edges.values[range])
    }
}

/// The scratch space for turning the edges of one tile into rows.
struct TileBuilder<E> {
    by_target: Edges<u16, E>,
    cursors: Box<[usize; WINDOW]>,
    present: BitSet,
    by_length: Vec<Vec<RowStart>>,
}

impl<E: Clone> TileBuilder<E> {
    fn new() -> Self {
        let (cursors, present) = (bytemuck::zeroed_box(), BitSet::new(WINDOW));
        let by_length = vec![Vec::new(); LONGEST_ROW + 1];
        Self { by_target: Edges::new(), cursors, present, by_length }
    }

    /// Adds to `tiles` the one whose edges are in `parts`.
    fn add(
        &mut self,
        parts: &[(&[[u16; 2]], &[E])],
        segment: usize,
        first_target: usize,
        tiles: &mut Tiles<E>,
    ) {
        let Some(filler) = parts.iter().find_map(|(_, values)| values.first()) else { return };
        self.group_by_target(parts, filler);
        let (Self { by_target, cursors, present, by_length }, mut start) = (self, 0);
        present.drain(0..WINDOW / 64, |target| {
            tiles.reached[(first_target + target) / 64] |= 1 << (target % 64);
            let end = std::mem::take(&mut cursors[target]);
            while start < end {
                let length = LONGEST_ROW.min(end - start);
                by_length[length].push((target as u16, start));
                start += length;
            }
        });
        for (length, rows) in by_length.iter_mut().enumerate().filter(|(_, it)| !it.is_empty()) {
            tiles.runs.push(Run {
                segment: segment as u32,
                first_target: first_target as u32,
                length: length as u32,
                rows: rows.len() as u32,
                is_cold: false,
            });
            tiles.targets.extend(rows.iter().map(|row| row.0));
            interleave(&by_target.keys, rows, length, &mut tiles.sources);
            interleave(&by_target.values, rows, length, &mut tiles.values);
            rows.clear();
        }
    }

    /// Leaves in `cursors` where the edges of each `present` target end.
    fn group_by_target(&mut self, parts: &[(&[[u16; 2]], &[E])], filler: &E) {
        let (cursors, present) = (&mut *self.cursors, &mut self.present);
        let target = |key: &[u16; 2]| usize::from(key[1]) % WINDOW;
        let all_keys = || parts.iter().flat_map(|part| part.0);
        all_keys().for_each(|key| cursors[target(key)] += 1);
        let count = parts.iter().map(|part| part.0.len()).sum();
        if count < WINDOW / 4 {
            all_keys().for_each(|key| present.insert(target(key)));
        } else {
            for (word, counts) in cursors.chunks(64).enumerate() {
                let bits = counts.iter().rev().fold(0, |bits, &it| bits << 1 | u64::from(it > 0));
                present.insert_word(word, bits);
            }
        }
        let mut start = 0;
        present.iter().for_each(|target| start += std::mem::replace(&mut cursors[target], start));
        let (sources, placed) = self.by_target.room(count, filler, Backing::Memory);
        for &(keys, values) in parts {
            for (at, (key, value)) in keys.iter().zip(values).enumerate() {
                keys.get(at + 16).inspect(|later| pages::prefetch(sources, cursors[target(later)]));
                let cursor = &mut cursors[target(key)];
                let place = std::mem::replace(cursor, *cursor + 1);
                sources[place] = key[0];
                placed[place].clone_from(value);
            }
        }
    }
}

fn interleave<T: Clone>(edges: &[T], rows: &[RowStart], length: usize, layout: &mut PagedVec<T>) {
    let (groups, rest) = rows.as_chunks::<LANES>();
    for group in groups {
        let lanes = group.map(|(_, start)| &edges[start..start + length]);
        (0..length).for_each(|step| layout.extend(lanes.map(|lane| lane[step].clone())));
    }
    rest.iter().for_each(|&(_, start)| layout.extend(edges[start..start + length].iter().cloned()));
}
