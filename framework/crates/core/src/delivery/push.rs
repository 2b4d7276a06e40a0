//! Delivery for supersteps in which few vertices broadcast: walk their edges.
//!
//! Nearly every step of that walk misses the cache: a vertex's offsets, its edges, and each edge's
//! far end. So all three are fetched ahead.

use std::ops::Range;

use crate::{
    bitset::ones,
    graph::rows::Rows,
    id::{LocalIndex, ProcessIndex},
    message::Message,
    pages::prefetch,
};

/// The edges in a piece of work that any thread may take. A hub's row spans several.
pub(crate) const PIECE: usize = 1 << 12;
/// How many vertices ahead edges are fetched, and how many stretches ahead their far ends. Offsets are
/// fetched twice as far ahead.
const AHEAD: usize = 6;
/// The most edges of a row that are handled together.
const STRETCH: usize = 16;

/// Messages with their targets.
pub(crate) type Queue<T> = Vec<(ProcessIndex, T)>;

/// The broadcasts of one thread that are to be pushed.
pub(crate) struct Broadcasts<T> {
    list: Vec<(LocalIndex, T)>,
    /// Where each piece starts: a place in the list, and the edges of that vertex before it.
    pieces: Vec<[usize; 2]>,
    pub edges: usize,
}

impl<T> Default for Broadcasts<T> {
    fn default() -> Self {
        Self { list: Vec::new(), pieces: Vec::new(), edges: 0 }
    }
}

impl<T> Broadcasts<T> {
    /// Adds the broadcast of a vertex that has edges.
    #[inline]
    pub fn push(&mut self, vertex: LocalIndex, degree: usize, message: T) {
        debug_assert!(degree > 0);
        while self.pieces.len() * PIECE < self.edges + degree {
            self.pieces.push([self.list.len(), self.pieces.len() * PIECE - self.edges]);
        }
        self.edges += degree;
        self.list.push((vertex, message));
    }

    pub fn clear(&mut self) {
        self.list.clear();
        self.pieces.clear();
        self.edges = 0;
    }

    pub fn list(&self) -> &[(LocalIndex, T)] {
        &self.list
    }

    pub fn piece(&self, piece: usize) -> Span<'_, T> {
        let [first, skipped] = self.pieces[piece];
        Span { list: &self.list[first..], skipped, edges: PIECE.min(self.edges - piece * PIECE) }
    }
}

/// Some consecutive `edges` of the broadcasts in `list`, after the first have been `skipped`.
pub(crate) struct Span<'a, T> {
    list: &'a [(LocalIndex, T)],
    skipped: usize,
    edges: usize,
}

/// The best message so far for some consecutive indices, and the first of those.
pub(crate) type Best<'a, T> = (&'a [T], usize);

/// The positions of a span's edges in short stretches, each with its vertex's message. If it
/// `FETCHES`, it brings later rows into the cache.
struct Stretches<'a, T, E, const FETCHES: bool> {
    offsets: &'a [usize],
    ends: &'a [ProcessIndex],
    values: &'a [E],
    rest: Span<'a, T>,
    /// The current vertex's message, and what is left of its row.
    message: Option<&'a T>,
    row: Range<usize>,
}

impl<'a, T, E, const FETCHES: bool> Stretches<'a, T, E, FETCHES> {
    #[inline(always)]
    fn new(rows: &'a Rows<E>, span: &Span<'a, T>) -> Self {
        let (offsets, ends, values) = (&rows.offsets[..], &rows.ends[..], &rows.values[..]);
        Self { offsets, ends, values, rest: Span { ..*span }, message: None, row: 0..0 }
    }
}

impl<'a, T, E, const FETCHES: bool> Iterator for Stretches<'a, T, E, FETCHES> {
    type Item = (&'a T, Range<usize>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let Self { offsets, ends, values, rest: Span { list, skipped, edges }, row, .. } = self;
        if row.start == row.end {
            let (vertex, message) = list.split_off_first().filter(|_| *edges > 0)?;
            if FETCHES && let Some(&(later, _)) = list.get(AHEAD) {
                list.get(2 * AHEAD).inspect(|(later, _)| prefetch(offsets, later.get()));
                prefetch(ends, offsets[later]);
                prefetch(values, offsets[later]);
            }
            let start = offsets[*vertex] + std::mem::take(skipped);
            (*row, self.message) =
                (start..offsets[vertex.get() + 1].min(start + *edges), Some(message));
            *edges -= row.end - start;
        }
        let stretch = row.start..row.end.min(row.start + STRETCH);
        row.start = stretch.end;
        if FETCHES && stretch.len() > STRETCH / 2 {
            prefetch(ends, stretch.end + STRETCH);
            prefetch(values, stretch.start + STRETCH / 2);
            prefetch(values, stretch.end);
        }
        Some((self.message?, stretch))
    }
}

/// Applies `along` to each edge of `span`, and appends the messages to `queue`.
#[inline]
pub(crate) fn push<T, E>(
    rows: &Rows<E>,
    span: Span<'_, T>,
    along: impl Fn(&T, &E) -> T,
    queue: &mut Queue<T>,
) {
    for (message, stretch) in Stretches::<_, _, true>::new(rows, &span) {
        let edges = rows.ends[stretch.clone()].iter().zip(&rows.values[stretch]);
        queue.extend(edges.map(|(&end, value)| (end, along(message, value))));
    }
}

/// [`push`], without the messages that would not change `best`.
#[inline]
pub(crate) fn push_improvements<M: Message, E>(
    rows: &Rows<E>,
    span: Span<'_, M::Value>,
    along: impl Fn(&M::Value, &E) -> M::Value,
    (best, start): Best<'_, M::Value>,
    queue: &mut Queue<M::Value>,
) {
    let (ends, values) = (&rows.ends[..], &rows.values[..]);
    let fetch = |(_, stretch): (_, Range<usize>)| {
        ends[stretch].iter().for_each(|end| prefetch(best, end.get().wrapping_sub(start)));
    };
    let mut ahead = Stretches::<_, _, true>::new(rows, &span);
    ahead.by_ref().take(AHEAD).for_each(fetch);
    for (message, stretch) in Stretches::<_, _, false>::new(rows, &span) {
        ahead.next().into_iter().for_each(fetch);
        let (ends, values) = (&ends[stretch.clone()], &values[stretch]);
        // A bit for each edge, since a branch on each would be mispredicted.
        let improving = ends.iter().zip(values).rev().fold(0, |bits, (end, value)| {
            let best = best.get(end.get().wrapping_sub(start));
            bits << 1
                | u64::from(best.is_none_or(|best| !M::is_redundant(best, &along(message, value))))
        });
        ones(improving, 0).for_each(|edge| queue.push((ends[edge], along(message, &values[edge]))));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hubs_row_is_cut_into_pieces() {
        let mut broadcasts = Broadcasts::default();
        for (vertex, degree) in (0..).zip([10, 2 * PIECE, PIECE - 10, 1]) {
            broadcasts.push(LocalIndex(vertex), degree, ());
        }
        let pieces = [0, 1, 2, 3]
            .map(|it| broadcasts.piece(it))
            .map(|it| (it.list[0].0.0, it.skipped, it.edges));
        assert_eq!(
            pieces,
            [(0, 0, PIECE), (1, PIECE - 10, PIECE), (1, 2 * PIECE - 10, PIECE), (3, 0, 1)]
        );
    }
}
