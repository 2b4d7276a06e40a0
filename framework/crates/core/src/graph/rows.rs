//! A worker's edges, grouped by their near end, in a form that any thread of its process can read.

use std::{cmp::Ordering, ops::Range, sync::Arc};

use crate::{
    id::{LocalIndex, ProcessIndex, VertexId},
    paged::{Backing, PagedVec},
    pages,
};

/// From this many edges on, a list gives up its memory in stages while it is grouped.
const MANY_EDGES: usize = 1 << 20;

/// A row of edges for each own vertex.
#[derive(Clone)]
pub(crate) struct Rows<E> {
    pub offsets: Arc<Vec<usize>>,
    pub ends: Arc<PagedVec<ProcessIndex>>,
    pub values: PagedVec<E>,
}

impl<E> Rows<E> {
    #[inline]
    pub fn positions(&self, vertex: LocalIndex) -> Range<usize> {
        self.offsets[vertex]..self.offsets[vertex.get() + 1]
    }

    /// Where these edges are, and where whatever is as large should go.
    pub fn backing(&self) -> Backing {
        self.ends.backing()
    }

    /// The same edges with other values.
    pub fn with_values<F>(&self, values: PagedVec<F>) -> Rows<F> {
        Rows { offsets: Arc::clone(&self.offsets), ends: Arc::clone(&self.ends), values }
    }
}

impl<E: Clone> Rows<E> {
    /// Groups `edges` by their near end, whose indices count from `start` and whose degrees
    /// `offsets` has summed. The edges of a vertex keep their order.
    pub fn group(offsets: Vec<usize>, start: usize, edges: Vec<[u32; 2]>, values: Vec<E>) -> Self {
        let mut positions = pages::with_capacity(offsets.len());
        let values = match values.first() {
            Some(filler) if size_of::<E>() > 0 => {
                let mut grouped = pages::filled(filler.clone(), values.len());
                positions.clone_from(&offsets);
                for (at, value) in values.into_iter().enumerate() {
                    let place = next_place(&edges[at..], start, &mut positions, &grouped);
                    grouped[place] = value;
                }
                grouped
            }
            _ => values,
        };
        positions.clone_from(&offsets);
        let ends = group_ends(edges, start, &mut positions);
        Self { offsets: Arc::new(offsets), ends: Arc::new(ends.into()), values: values.into() }
    }

    /// [`group`](Self::group) for edges on a disk.
    pub fn group_paged(
        offsets: Vec<usize>,
        start: usize,
        edges: &PagedVec<[u32; 2]>,
        values: PagedVec<E>,
    ) -> Self {
        let places = || {
            let mut positions = offsets.clone();
            edges.iter().map(move |&[near, _]| {
                positions[near as usize - start] += 1;
                positions[near as usize - start] - 1
            })
        };
        let values = if size_of::<E>() > 0 { values.permuted(&mut places()) } else { values };
        let mut ends = PagedVec::with_capacity(edges.len(), edges.backing());
        ends.extend(edges.iter().map(|&[_, far]| ProcessIndex(far)));
        let ends = Arc::new(ends.permuted(&mut places()));
        Self { offsets: Arc::new(offsets), ends, values }
    }

    /// Drops loops, and of repeated edges all but the first that no other is `lighter` than. The own
    /// vertices count from `start`.
    pub fn simplify(&mut self, start: usize, lighter: impl Fn(&E, &E) -> bool) {
        let (offsets, ends) = (Arc::make_mut(&mut self.offsets), Arc::make_mut(&mut self.ends));
        let (mut kept, mut from, mut table) = (0, 0, Vec::new());
        for vertex in 0..offsets.len() - 1 {
            let (first, row) = (kept, from..offsets[vertex + 1]);
            // Open addressing: each entry is one more than the place of a kept edge in its row.
            let bits = (4 * row.len()).max(2).next_power_of_two().ilog2();
            table.clear();
            table.resize(1 << bits, 0u32);
            for position in row {
                let end: ProcessIndex = ends[position];
                let mut entry = (u64::from(end.0).wrapping_mul(GOLDEN) >> (64 - bits)) as usize;
                while table[entry] != 0 && ends[first + table[entry] as usize - 1] != end {
                    entry = (entry + 1) & (table.len() - 1);
                }
                if let Some(place) = table[entry].checked_sub(1) {
                    let earlier = first + place as usize;
                    if lighter(&self.values[position], &self.values[earlier]) {
                        self.values.swap(position, earlier);
                    }
                } else if end.get() != start + vertex {
                    ends[kept] = end;
                    self.values.swap(position, kept);
                    kept += 1;
                    table[entry] = (kept - first) as u32;
                }
            }
            from = std::mem::replace(&mut offsets[vertex + 1], kept);
        }
        ends.truncate(kept);
        self.values.truncate(kept);
    }

    /// Orders each row by the `ids` of its far ends, and then by value.
    pub fn sort(&mut self, ids: &[VertexId], order: impl Fn(&E, &E) -> Ordering) {
        let (all_ends, mut edges) = (Arc::make_mut(&mut self.ends), Vec::new());
        for &[start, stop] in self.offsets.array_windows() {
            let (ends, values) = (&mut all_ends[start..stop], &mut self.values[start..stop]);
            edges.extend(ends.iter().zip(&*values).map(|(&end, it)| (ids[end], end, it.clone())));
            edges.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| order(&a.2, &b.2)));
            for ((end, value), sorted) in ends.iter_mut().zip(values).zip(edges.drain(..)) {
                (_, *end, *value) = sorted;
            }
        }
    }
}

/// 2^64 over the golden ratio, whose multiples spread more evenly than those of any other number.
pub(super) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The list and the rows together would take 12 bytes an edge. So a large list is grouped in stages,
/// each of which fills about as much of the rows as the list has shrunk by.
fn group_ends(
    mut edges: Vec<[u32; 2]>,
    start: usize,
    positions: &mut [usize],
) -> Vec<ProcessIndex> {
    const BLOCK: usize = 1 << 12;
    let mut ends: Vec<ProcessIndex> = pages::zeroed(edges.len());
    let eighths: &[usize] = if edges.len() >= MANY_EDGES { &[1, 3, 7] } else { &[] };
    let bound =
        |eighths: &usize| start + positions.partition_point(|&at| at < edges.len() / 8 * eighths);
    let bounds = Vec::from_iter(eighths.iter().map(bound));
    let mut place = |edges: &[[u32; 2]]| {
        for (at, &[_, far]) in edges.iter().enumerate() {
            let place = next_place(&edges[at..], start, positions, &ends);
            ends[place] = ProcessIndex(far);
        }
    };
    for bound in bounds {
        let (mut block, mut kept) = ([[0; 2]; BLOCK], 0);
        for first in (0..edges.len()).step_by(BLOCK) {
            let mut count = 0;
            for at in first..edges.len().min(first + BLOCK) {
                // Written to both sides, since a branch would be mispredicted.
                let edge = edges[at];
                (block[count % BLOCK], edges[kept]) = (edge, edge);
                let is_due = (edge[0] as usize) < bound;
                (count, kept) = (count + usize::from(is_due), kept + usize::from(!is_due));
            }
            place(&block[..count]);
        }
        edges.truncate(kept);
        edges.shrink_to_fit();
    }
    place(&edges);
    ends
}

/// Takes the place in `column` for the first of `edges`, and fetches ahead for later ones.
#[inline(always)]
fn next_place<T>(edges: &[[u32; 2]], start: usize, positions: &mut [usize], column: &[T]) -> usize {
    if let Some(&[later, _]) = edges.get(48) {
        pages::prefetch(positions, later as usize - start);
        pages::prefetch(column, positions[edges[24][0] as usize - start]);
    }
    let position = &mut positions[edges[0][0] as usize - start];
    std::mem::replace(position, *position + 1)
}
