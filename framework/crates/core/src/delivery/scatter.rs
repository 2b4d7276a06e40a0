//! Delivery for supersteps in which few vertices broadcast: walk their edges.
//!
//! Nearly every step of that walk misses the cache: a vertex's offsets, its edges, and each edge's
//! far end. So all three are fetched ahead, and messages wait in a short queue meanwhile.

use crate::{graph::Adjacency, id::LocalIndex, pages::prefetch};

/// How many vertices ahead edges are fetched. Their offsets are fetched twice as far ahead.
const AHEAD: usize = 6;
/// Messages that wait for their far ends to arrive in the cache.
const QUEUE: usize = 48;

/// Has `deposit` empty queue after queue of what each of `broadcasts` becomes along each edge of its
/// vertex, in order. `sums` has a place for each far end, or none.
#[inline]
pub(crate) fn scatter<T, E>(
    edges: &Adjacency<E>,
    broadcasts: &[(LocalIndex, T)],
    along: impl Fn(&T, &E) -> T,
    sums: &mut [T],
    mut deposit: impl FnMut(&mut [T], &mut Vec<(LocalIndex, T)>),
) {
    let (offsets, ends, values) = (&edges.offsets[..], &edges.ends[..], &edges.values[..]);
    let [mut queue, mut earlier] = [(); 2].map(|()| Vec::with_capacity(2 * QUEUE));
    for (place, (vertex, message)) in broadcasts.iter().enumerate() {
        if let Some((later, _)) = broadcasts.get(place + 2 * AHEAD) {
            prefetch(offsets, later.get());
        }
        if let Some(&(later, _)) = broadcasts.get(place + AHEAD) {
            let (first, last) = (offsets[later], offsets[later.get() + 1] - 1);
            for position in [first, last.min(first + 8), last.min(first + 16)] {
                prefetch(ends, position);
                prefetch(values, position);
            }
        }
        let (mut start, stop) = (offsets[*vertex], offsets[vertex.get() + 1]);
        while start < stop {
            let piece = start..stop.min(start + QUEUE);
            start = piece.end;
            queue.extend(ends[piece.clone()].iter().zip(&values[piece]).map(|(&end, value)| {
                prefetch(sums, end.get());
                (end, along(message, value))
            }));
            if queue.len() >= QUEUE {
                deposit(sums, &mut earlier);
                std::mem::swap(&mut queue, &mut earlier);
            }
        }
    }
    deposit(sums, &mut earlier);
    deposit(sums, &mut queue);
}
