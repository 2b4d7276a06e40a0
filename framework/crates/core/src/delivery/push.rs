//! Delivery for supersteps in which few vertices broadcast: walk their edges.
//!
//! Nearly every step of that walk misses the cache: a vertex's offsets, its edges, and each edge's
//! far end. So all three are fetched ahead, and messages wait in a short queue meanwhile.

use crate::{
    graph::rows::Rows,
    id::{LocalIndex, ProcessIndex},
    message::Message,
    pages::{prefetch, prefetch_address},
};

/// The edges in a piece of work that any thread may take. A hub's row spans several.
pub(crate) const PIECE: usize = 1 << 12;
/// How many vertices ahead edges are fetched. Their offsets are fetched twice as far ahead.
const AHEAD: usize = 6;
/// Messages that wait for their far ends to arrive in the cache.
const QUEUE: usize = 48;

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

    pub fn all(&self) -> Span<'_, T> {
        Span { list: &self.list, skipped: 0, edges: self.edges }
    }

    pub fn piece(&self, piece: usize) -> Span<'_, T> {
        let [first, skipped] = self.pieces[piece];
        Span { list: &self.list[first..], skipped, edges: PIECE.min(self.edges - piece * PIECE) }
    }
}

/// Some consecutive `edges` of the broadcasts in `list`, after the first have been `skipped`.
pub(crate) struct Span<'a, T> {
    pub list: &'a [(LocalIndex, T)],
    skipped: usize,
    edges: usize,
}

/// Where pushed messages go.
pub(crate) struct Sink<'a, T> {
    /// The address of the sum that index 0 would have, if `deposit` reads the sums.
    pub sums: Option<*const T>,
    /// Two empty queues, for their allocations.
    pub queues: &'a mut [Queue<T>; 2],
    /// Empties a queue.
    pub deposit: &'a mut dyn FnMut(&mut Queue<T>),
}

/// Applies `along` to each edge of `span`, and passes the messages to `sink` in batches, in order.
#[inline]
pub(crate) fn push<T, E>(
    rows: &Rows<E>,
    span: Span<'_, T>,
    along: impl Fn(&T, &E) -> T,
    sink: Sink<'_, T>,
) {
    let (offsets, ends, values) = (&rows.offsets[..], &rows.ends[..], &rows.values[..]);
    let Span { list, mut skipped, mut edges } = span;
    let Sink { sums, queues: [queue, earlier], deposit } = sink;
    // Where there is nothing to fetch, one address is fetched again and again, without a branch.
    let (sums, mask) = sums.map_or((offsets.as_ptr().cast(), 0), |sums| (sums, usize::MAX));
    for (place, (vertex, message)) in list.iter().enumerate() {
        if let Some((later, _)) = list.get(place + 2 * AHEAD) {
            prefetch(offsets, later.get());
        }
        if let Some(&(later, _)) = list.get(place + AHEAD) {
            let (first, last) = (offsets[later], offsets[later.get() + 1] - 1);
            for position in [first, last.min(first + 8), last.min(first + 16)] {
                prefetch(ends, position);
                prefetch(values, position);
            }
        }
        let mut start = offsets[*vertex] + std::mem::take(&mut skipped);
        let stop = offsets[vertex.get() + 1].min(start + edges);
        edges -= stop - start;
        while start < stop {
            let part = start..stop.min(start + QUEUE);
            start = part.end;
            queue.extend(ends[part.clone()].iter().zip(&values[part]).map(|(&end, value)| {
                prefetch_address(sums.wrapping_add(end.get() & mask));
                (end, along(message, value))
            }));
            if queue.len() >= QUEUE {
                deposit(earlier);
                std::mem::swap(queue, earlier);
            }
        }
        if edges == 0 {
            break;
        }
    }
    deposit(earlier);
    deposit(queue);
}

/// Drops the messages that would not change `best`, whose indices count from `start`, without a
/// branch that could be mispredicted. Those for other indices stay.
#[inline]
pub(super) fn keep_improvements<M: Message>(
    best: &[M::Value],
    start: usize,
    queue: &mut Queue<M::Value>,
) {
    let (mut kept, messages) = (0, &mut queue[..]);
    for at in 0..messages.len() {
        let (target, message) = &messages[at];
        let improves = best
            .get(target.get().wrapping_sub(start))
            .is_none_or(|best| !M::is_redundant(best, message));
        if std::mem::needs_drop::<M::Value>() {
            messages.swap(kept, at);
        } else {
            messages[kept] = messages[at].clone();
        }
        kept += usize::from(improves);
    }
    queue.truncate(kept);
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
