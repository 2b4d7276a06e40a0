//! The messages that wait for a worker's vertices, and which vertices run next.
//!
//! Messages that combine are held in `sums`, one for each vertex or else the identity. Those belong
//! to the caller, since the threads of a process share one array of them. Where only improvements
//! count, a sum stays once it is read, as the one to beat.

use std::ops::Range;

use super::block::{Mail, VertexBlock, Word};
use crate::{
    bitset::BitSet,
    error::Result,
    id::LocalIndex,
    message::Message,
    paged::{Backing, PagedVec},
    runtime::Worker,
};

/// The words of 64 vertices in a block.
const BLOCK_WORDS: usize = 32;
/// Vertices between two looks at the health of the run.
const BETWEEN_CHECKS: u64 = 4096;

pub(crate) struct Mailbox<M: Message> {
    /// The places that have mail. For messages that do not combine, `seal` sets these.
    pub filled: BitSet,
    /// The messages that do not combine, which `seal` groups by vertex.
    pub messages: PagedVec<M::Value>,
    /// Until `seal`, the target of each.
    pub targets: PagedVec<LocalIndex>,
    /// After `seal`, where each vertex's messages end; otherwise zero.
    ends: Vec<usize>,
}

impl<M: Message> Default for Mailbox<M> {
    fn default() -> Self {
        let (filled, messages, targets, ends) = Default::default();
        Self { filled, messages, targets, ends }
    }
}

impl<M: Message> Mailbox<M> {
    /// Has messages that do not combine go to `backing` from now on. There must be none.
    pub fn keep_in(&mut self, backing: Backing) {
        self.messages = PagedVec::with_capacity(0, backing);
        self.targets = PagedVec::with_capacity(0, backing);
    }

    /// Makes room for this many places.
    pub fn grow(&mut self, places: usize) {
        self.filled.grow(places);
        if !M::COMBINES {
            self.ends.resize(places, 0);
        }
    }

    #[inline]
    pub fn put(&mut self, sums: &mut [M::Value], target: LocalIndex, message: M::Value) {
        if M::COMBINES {
            self.filled.insert(target.get());
            M::merge(&mut sums[target], message);
        } else {
            self.targets.push(target);
            self.messages.push(message);
        }
    }

    /// Puts a message, unless only `improvements` count and it is none.
    #[inline]
    pub fn offer(
        &mut self,
        sums: &mut [M::Value],
        target: LocalIndex,
        message: M::Value,
        improvements: bool,
    ) {
        if !(M::COMBINES && improvements && M::is_redundant(&sums[target], &message)) {
            self.put(sums, target, message);
        }
    }

    /// Drops the mail of the vertices that have been `removed`, before it is sealed.
    pub fn discard(&mut self, sums: &mut [M::Value], removed: &BitSet) {
        if M::COMBINES {
            for vertex in removed.iter() {
                self.filled.remove(vertex);
                sums[vertex] = M::nothing();
            }
        } else {
            self.extract(|target| removed.contains(target.get()), |_, _| {});
        }
    }

    /// Gives `take` the messages whose targets are `wanted`. They neither combine nor are sealed.
    pub fn extract(
        &mut self,
        wanted: impl Fn(LocalIndex) -> bool,
        mut take: impl FnMut(LocalIndex, M::Value),
    ) {
        let mut targets = self.targets.iter();
        self.messages.sift(|message| match targets.next() {
            Some(&target) if wanted(target) => {
                take(target, message);
                None
            }
            _ => Some(message),
        });
        self.targets.sift(|target| (!wanted(target)).then_some(target));
    }

    /// The number of messages, of which those that combine count in these `words` alone.
    pub fn count(&self, words: Range<usize>) -> usize {
        if M::COMBINES { self.filled.count(words) } else { self.messages.len() }
    }

    /// Groups the messages by vertex, each vertex's in the order in which they were put.
    #[inline(never)]
    pub fn seal(&mut self) {
        if M::COMBINES || self.targets.is_empty() {
            return;
        }
        debug_assert_eq!(self.targets.len(), self.messages.len(), "a mailbox is sealed once");
        let mut places = places_by_target(&self.targets, &mut self.filled, &mut self.ends);
        if self.messages.backing() != Backing::Memory {
            self.messages = self.messages.permuted(&mut places);
        } else if std::mem::needs_drop::<M::Value>() {
            // A clone may be dear, so the messages follow the cycles of the permutation.
            let mut places = Vec::from_iter(&mut places);
            for here in 0..places.len() {
                while places[here] != here {
                    let there = places[here];
                    self.messages.swap(here, there);
                    places.swap(here, there);
                }
            }
        } else {
            let mut grouped = self.messages.clone();
            self.messages
                .iter()
                .zip(&mut places)
                .for_each(|(it, place)| grouped[place].clone_from(it));
            self.messages = grouped;
        }
        drop(places);
        self.targets.truncate(0);
    }

    /// Each vertex that has sealed messages, with those.
    pub fn pending<'a>(
        &'a self,
        sums: &'a [M::Value],
    ) -> impl Iterator<Item = (usize, &'a [M::Value])> {
        let mut start = 0;
        self.filled.iter().map(move |vertex| match M::COMBINES {
            true => (vertex, &sums[vertex..=vertex]),
            false => {
                let end = self.ends[vertex];
                (vertex, &self.messages[std::mem::replace(&mut start, end)..end])
            }
        })
    }

    /// Hands `run` each of the first `vertices` that is `awake` or has mail, in ascending order, and
    /// notes what they did in `awake` and `senders`. Returns how many ran.
    #[inline(never)]
    pub fn for_each_active(
        &mut self,
        worker: &Worker,
        (vertices, sums): (usize, &mut [M::Value]),
        [awake, senders]: [&mut BitSet; 2],
        run: &mut dyn FnMut(VertexBlock<M>),
    ) -> Result<u64> {
        self.seal();
        let mut words = [Word { number: 0, awake: 0, with_mail: 0, senders: 0 }; BLOCK_WORDS];
        let (mut rest, mut start, mut ran, mut checked) = (0..vertices.div_ceil(64), 0, 0, 0);
        while let (count @ 1.., active) = take_words(awake, &mut self.filled, &mut rest, &mut words)
        {
            let values = if M::COMBINES { &mut *sums } else { &mut self.messages[..] };
            let mail = Mail { values, ends: &mut self.ends, start: &mut start };
            run(VertexBlock { words: &mut words[..count], mail });
            for word in &words[..count] {
                if word.awake != 0 {
                    awake.insert_word(word.number, word.awake);
                }
                if word.senders != 0 {
                    senders.insert_word(word.number, word.senders);
                }
            }
            ran += active;
            if ran - checked >= BETWEEN_CHECKS {
                checked = ran;
                worker.check()?;
            }
        }
        self.messages.truncate(0);
        Ok(ran)
    }
}

/// Moves the next of the `rest` of the words that have active vertices into `words`. Returns the
/// number of words and of vertices.
fn take_words(
    awake: &mut BitSet,
    filled: &mut BitSet,
    rest: &mut Range<usize>,
    words: &mut [Word],
) -> (usize, u64) {
    let (mut count, mut active) = (0, 0);
    while count < words.len()
        && let Some((number, [bits, with_mail])) = awake.take_word(filled, rest.clone())
    {
        words[count] = Word { number, awake: bits | with_mail, with_mail, senders: 0 };
        (rest.start, count) = (number + 1, count + 1);
        active += u64::from((bits | with_mail).count_ones());
    }
    if count < words.len() {
        rest.start = rest.end;
    }
    (count, active)
}

/// The place of each message once they are grouped by their `targets`.
fn places_by_target<'a>(
    targets: &'a [LocalIndex],
    filled: &mut BitSet,
    ends: &'a mut [usize],
) -> impl Iterator<Item = usize> + use<'a> {
    for &target in targets.iter() {
        filled.insert(target.get());
        ends[target] += 1;
    }
    let mut start = 0;
    filled.iter().for_each(|vertex| start += std::mem::replace(&mut ends[vertex], start));
    targets.iter().map(|&target| {
        ends[target] += 1;
        ends[target] - 1
    })
}

/// The message in `sum`, which stays behind as the one to beat if `keep` says so.
#[inline]
pub(crate) fn release<M: Message>(sum: &mut M::Value, keep: bool) -> M::Value {
    if keep { sum.clone() } else { std::mem::replace(sum, M::nothing()) }
}
