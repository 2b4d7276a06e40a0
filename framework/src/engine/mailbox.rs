//! The messages that wait for a worker's vertices, and which vertices run next.

use crate::{
    Inbox, LocalIndex, Message, Result, Worker,
    graph::bitset::{BitSet, ones},
    program::Value,
    runtime::pages,
};

/// Words of 64 vertices between two looks at the health of the run.
const WORDS_BETWEEN_CHECKS: usize = 16;

pub(super) struct Mailbox<M: Message> {
    /// If messages combine, one for each vertex, or the identity. Otherwise every message, which
    /// `seal` groups by vertex.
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
            values: pages::with_capacity(if M::COMBINES { vertices } else { 0 }),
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

    /// Puts a combining message for each of `targets`, marking them a word at a time.
    pub fn put_ascending(
        &mut self,
        targets: &[LocalIndex],
        messages: impl Iterator<Item = M::Value>,
    ) {
        let values = &mut self.values[..];
        let (mut word, mut bits) = (0, 0);
        for (&target, message) in targets.iter().zip(messages) {
            M::merge(&mut values[target], message);
            if target.get() / 64 != word {
                self.filled.insert_word(word, bits);
                (word, bits) = (target.get() / 64, 0);
            }
            bits |= 1 << (target.0 % 64);
        }
        self.filled.insert_word(word, bits);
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

    /// The target of each sealed message, and the messages in the same order.
    pub fn pending(&self) -> (impl Iterator<Item = usize>, impl Iterator<Item = &M::Value>) {
        let ranges = || {
            self.filled.iter().scan(0, |start, vertex| match M::COMBINES {
                true => Some((vertex, vertex..vertex + 1)),
                false => {
                    Some((vertex, std::mem::replace(start, self.ends[vertex])..self.ends[vertex]))
                }
            })
        };
        let targets = ranges().flat_map(|(vertex, range)| range.map(move |_| vertex));
        (targets, ranges().flat_map(|(_, range)| &self.values[range]))
    }

    /// Calls `run` for each vertex that is `awake` or has mail, in ascending order, and leaves
    /// awake those for which it returns true. Returns how many ran.
    #[inline]
    pub fn serve(
        &mut self,
        worker: &Worker,
        awake: &mut BitSet,
        mut run: impl FnMut(LocalIndex, Inbox<Value<M>>) -> bool,
    ) -> Result<u64> {
        awake.insert_all(&self.filled);
        let (values, ends, filled) = (&mut self.values[..], &mut self.ends[..], &self.filled);
        let (mut ran, mut start, mut words, mut health) = (0, 0, 0, Ok(()));
        awake.update_words(|word, running| {
            words += 1;
            if words % WORDS_BETWEEN_CHECKS == 0 && health.is_ok() {
                health = worker.check();
            }
            if health.is_err() {
                return 0;
            }
            ran += u64::from(running.count_ones());
            let (with_mail, mut still_awake) = (filled.word(word), 0);
            for bit in ones(running, 0) {
                let (vertex, count) = (word * 64 + bit, (with_mail >> bit & 1) as usize);
                let mut combined;
                let messages = if M::COMBINES {
                    combined = [std::mem::replace(&mut values[vertex], M::nothing())];
                    &mut combined[..count]
                } else {
                    let end = std::mem::take(&mut ends[vertex]).max(start);
                    &mut values[std::mem::replace(&mut start, end)..end]
                };
                still_awake |= u64::from(run(LocalIndex(vertex as u32), Inbox(messages))) << bit;
            }
            still_awake
        });
        self.filled.clear();
        if !M::COMBINES {
            self.values.clear();
        }
        health.map(|()| ran)
    }
}
