//! Delivery for a large frontier and few unsettled vertices (Beamer, Asanović and Patterson, 2012).
//!
//! A program that takes its first message only has no use for mail to a vertex that has had some.
//! The others walk their in-edges, and stop at the first that comes from a sender.

use std::{
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use crate::{
    bitset::{BitSet, bits_within, ones},
    encoding::Encoding,
    error::Result,
    graph::{Share, rows::Rows},
    id::LocalIndex,
    message::Message,
    pages::prefetch,
    runtime::Group,
    shared_slice::SharedSlice,
};

/// The senders of a superstep, in the numbering of the in-edges.
struct Frontier<T> {
    senders: Vec<AtomicU64>,
    messages: SharedSlice<T>,
}

/// One thread's part in pulling.
pub(crate) struct Puller<M: Message> {
    /// Of the in-edges.
    share: Rc<Share>,
    frontier: Arc<Frontier<M::Value>>,
    /// A bit for each own vertex that has had no mail.
    unsettled: Vec<u64>,
    pub unsettled_count: u64,
}

impl<M: Message> Puller<M> {
    /// Collective in the process.
    pub fn new(share: Rc<Share>) -> Result<Self> {
        let numbering = &share.numbering;
        let frontier = share.worker.share_from((), |_| Frontier {
            senders: bytemuck::zeroed_vec(numbering.span() / 64),
            messages: SharedSlice::new(&numbering.starts),
        })?;
        frontier.messages.fill(share.worker.thread(), |_| M::nothing());
        let unsettled =
            (0..share.own.div_ceil(64)).map(|word| bits_within(word, &(0..share.own))).collect();
        Ok(Self { unsettled_count: share.own as u64, share, frontier, unsettled })
    }

    /// Notes that the vertices in `filled` have mail.
    pub fn settle(&mut self, filled: &BitSet) {
        for word in filled.occupied().take_while(|&word| word < self.share.own.div_ceil(64)) {
            let settling = self.unsettled[word] & filled.word(word);
            self.unsettled[word] ^= settling;
            self.unsettled_count -= u64::from(settling.count_ones());
        }
    }

    /// Makes this thread's `broadcasts` known wherever an in-edge comes from them. Collective.
    pub fn publish(
        &self,
        broadcasts: &[(LocalIndex, M::Value)],
        encoding: Encoding<M::Value>,
    ) -> Result<()> {
        let Share { worker, mirrored, start, .. } = &*self.share;
        let mut messages = self.frontier.messages.write(worker.thread());
        let mut senders = BitSet::new(self.share.len());
        for (vertex, message) in broadcasts {
            senders.insert(vertex.get());
            messages[*vertex].clone_from(message);
        }
        if mirrored.len() > 1 {
            let (mut places, mut values) = (Vec::new(), Vec::new());
            for vertices in mirrored {
                let sending = (0u32..).zip(vertices).filter(|(_, it)| senders.contains(it.get()));
                places.push(Vec::from_iter(sending.clone().map(|(place, _)| place)));
                values.push(Vec::from_iter(sending.map(|(_, &vertex)| messages[vertex].clone())));
            }
            let places = self.share.exchange(places)?;
            let values = worker.exchange_among(Group::Lane, values, encoding)?;
            for (process, (places, values)) in places.into_iter().zip(values).enumerate() {
                for (place, message) in places.into_iter().zip(values) {
                    let ghost = self.share.ghosts_of(process).start + place as usize;
                    senders.insert(ghost);
                    messages[ghost] = message;
                }
            }
        }
        let shared = &self.frontier.senders[start / 64..];
        shared.iter().zip(senders.words()).for_each(|(word, &bits)| word.store(bits, Relaxed));
        drop(messages);
        worker.local_barrier()
    }

    /// Gives each unsettled vertex what `along` makes of the first of its in-edges, in `rows`, that
    /// comes from a sender.
    #[inline]
    pub fn pull<E>(
        &self,
        rows: &Rows<E>,
        along: impl Fn(&M::Value, &E) -> M::Value,
        sums: &mut [M::Value],
        filled: &mut BitSet,
    ) {
        let (offsets, ends) = (&rows.offsets[..], &rows.ends[..]);
        let (senders, messages) = (&self.frontier.senders[..], self.frontier.messages.read());
        let is_sender =
            |end: &u32| senders[*end as usize / 64].load(Relaxed) >> (end % 64) & 1 == 1;
        for (word, &unsettled) in self.unsettled.iter().enumerate() {
            let later = self.unsettled.get(word + 1).copied().unwrap_or(0);
            ones(later, (word + 1) * 64).for_each(|vertex| prefetch(ends, offsets[vertex]));
            let mut found = 0;
            for vertex in ones(unsettled, word * 64) {
                let row: &[u32] = bytemuck::cast_slice(&ends[offsets[vertex]..offsets[vertex + 1]]);
                if let Some(place) = row.iter().position(is_sender) {
                    let value = &rows.values[offsets[vertex] + place];
                    M::merge(&mut sums[vertex], along(&messages[row[place] as usize], value));
                    found |= 1 << (vertex % 64);
                }
            }
            if found != 0 {
                filled.insert_word(word, found);
            }
        }
    }
}
