//! The messages that wait for a worker's vertices, and which vertices run next.

use super::shift::{Shift, Word};
use crate::{
    bitset::BitSet, error::Result, id::LocalIndex, message::Message, pages, runtime::Worker,
};

/// The words of 64 vertices in a shift.
const SHIFT_WORDS: usize = 32;
/// Vertices between two looks at the health of the run.
const BETWEEN_CHECKS: u64 = 1024;

pub(crate) struct Mailbox<M: Message> {
    /// If messages combine, one for each vertex, or the identity. Where only improvements count,
    /// it stays once read, as the one to beat. Otherwise every message, which `seal` groups by
    /// vertex.
    pub values: Vec<M::Value>,
    /// The vertices that have any.
    pub filled: BitSet,
    /// Until `seal`, the target of each message that does not combine.
    targets: Vec<LocalIndex>,
    /// After `seal`, where each vertex's messages end; otherwise zero.
    ends: Vec<usize>,
}

impl<M: Message> Mailbox<M> {
    pub fn new(vertices: usize) -> Self {
        let mut mailbox = Self {
            values: pages::resident(if M::COMBINES { vertices } else { 0 }),
            filled: BitSet::default(),
            targets: Vec::new(),
            ends: Vec::new(),
        };
        mailbox.grow(vertices);
        mailbox
    }

    pub fn grow(&mut self, vertices: usize) {
        self.filled.grow(vertices);
        if M::COMBINES {
            self.values.resize_with(vertices, M::nothing);
        } else {
            self.ends.resize(vertices, 0);
        }
    }

    #[inline]
    pub fn put(&mut self, target: LocalIndex, message: M::Value) {
        self.filled.insert(target.get());
        if M::COMBINES {
            M::merge(&mut self.values[target], message);
        } else {
            self.ends[target] += 1;
            self.targets.push(target);
            self.values.push(message);
        }
    }

    /// Puts a combining message, unless it would change nothing.
    #[inline]
    pub fn put_if_better(&mut self, target: LocalIndex, message: M::Value) {
        if !M::is_redundant(&self.values[target], &message) {
            self.put(target, message);
        }
    }

    /// Hands each combined message to `take`, in ascending order. See [`release`] for `keep`.
    #[inline]
    pub fn pour(&mut self, keep: bool, mut take: impl FnMut(LocalIndex, M::Value)) {
        self.filled.drain_from(0, |vertex| {
            take(LocalIndex(vertex as u32), release::<M>(&mut self.values[vertex], keep));
        });
    }

    /// Puts a combining message for each of `targets`, which `words` has as bits.
    pub fn put_all(
        &mut self,
        targets: &[LocalIndex],
        words: &[(usize, u64)],
        messages: impl Iterator<Item = M::Value>,
    ) {
        let values = &mut self.values[..];
        targets.iter().zip(messages).for_each(|(&to, message)| M::merge(&mut values[to], message));
        words.iter().for_each(|&(word, bits)| self.filled.insert_word(word, bits));
    }

    /// Groups the messages by vertex, each vertex's in the order in which they were put.
    pub fn seal(&mut self) {
        if self.targets.is_empty() {
            return;
        }
        let ends = &mut self.ends;
        self.filled
            .iter()
            .fold(0, |start, vertex| start + std::mem::replace(&mut ends[vertex], start));
        let places = self.targets.drain(..).map(|target| {
            ends[target] += 1;
            ends[target] - 1
        });
        if std::mem::needs_drop::<M::Value>() {
            // A clone may be dear, so the messages follow the cycles of the permutation.
            let mut places = Vec::from_iter(places);
            for here in 0..places.len() {
                while places[here] != here {
                    let there = places[here];
                    self.values.swap(here, there);
                    places.swap(here, there);
                }
            }
        } else {
            let mut grouped = pages::with_capacity(self.values.len());
            grouped.extend_from_slice(&self.values);
            places.zip(self.values.drain(..)).for_each(|(place, message)| grouped[place] = message);
            self.values = grouped;
        }
    }

    /// Each vertex that has sealed messages, with those.
    pub fn pending(&self) -> impl Iterator<Item = (usize, &[M::Value])> {
        let mut start = 0;
        self.filled.iter().map(move |vertex| {
            let range = match M::COMBINES {
                true => vertex..vertex + 1,
                false => std::mem::replace(&mut start, self.ends[vertex])..self.ends[vertex],
            };
            (vertex, &self.values[range])
        })
    }

    /// Hands `run` each vertex that is `awake` or has mail, in ascending order, and notes what
    /// they did in `awake` and `senders`. Returns how many ran.
    #[inline]
    pub fn serve(
        &mut self,
        worker: &Worker,
        awake: &mut BitSet,
        senders: &mut BitSet,
        mut run: impl FnMut(Shift<M>),
    ) -> Result<u64> {
        let mut words = Vec::with_capacity(SHIFT_WORDS);
        let (mut next, mut start, mut ran, mut checked) = (0, 0, 0, 0);
        loop {
            while words.len() < SHIFT_WORDS
                && let Some((number, [bits, with_mail])) = awake.take_word(&mut self.filled, next)
            {
                let bits = bits | with_mail;
                words.push(Word { number, awake: bits, with_mail, senders: 0 });
                (next, ran) = (number + 1, ran + u64::from(bits.count_ones()));
            }
            if words.is_empty() {
                break;
            }
            let (values, ends) = (&mut self.values, &mut self.ends);
            run(Shift { words: &mut words, values, ends, start: &mut start });
            for word in words.drain(..) {
                if word.awake != 0 {
                    awake.insert_word(word.number, word.awake);
                }
                if word.senders != 0 {
                    senders.insert_word(word.number, word.senders);
                }
            }
            if ran - checked >= BETWEEN_CHECKS {
                checked = ran;
                worker.check()?;
            }
        }
        if !M::COMBINES {
            self.values.clear();
        }
        Ok(ran)
    }
}

/// The message in `sum`, which stays behind as the one to beat if `keep` says so.
#[inline]
pub(crate) fn release<M: Message>(sum: &mut M::Value, keep: bool) -> M::Value {
    if keep { sum.clone() } else { std::mem::replace(sum, M::nothing()) }
}
