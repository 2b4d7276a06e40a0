//! The innermost loop of a superstep: some words' worth of vertices, each with its mail.
//!
//! It makes no call of its own, so that what a program adds up can stay in registers.

use super::mailbox::release;
use crate::{bitset::ones, id::LocalIndex, message::Message, pages::prefetch};

/// Sixty-four consecutive vertices, as a bit each.
#[derive(Clone, Copy)]
pub(crate) struct Word {
    pub number: usize,
    /// Those that are to run, and afterwards those that stay awake.
    pub awake: u64,
    pub with_mail: u64,
    /// Afterwards, those that have broadcast.
    pub senders: u64,
}

/// What a vertex has done that is kept as a bit.
pub(crate) struct Ran {
    pub awake: bool,
    pub has_broadcast: bool,
}

/// Vertices that run one after another, and their mail.
pub(crate) struct VertexBlock<'a, M: Message> {
    pub words: &'a mut [Word],
    pub mail: Mail<'a, M>,
}

/// The parts of a mailbox that vertices read.
pub(crate) struct Mail<'a, M: Message> {
    pub values: &'a mut [M::Value],
    pub ends: &'a mut [usize],
    /// Where the next vertex's messages start, if they do not combine.
    pub start: &'a mut usize,
}

impl<M: Message> Mail<'_, M> {
    /// Calls `run` for each vertex of `word`, in ascending order. Combined messages stay in the
    /// mailbox if `keep` says so.
    #[inline(always)]
    pub fn run_word(
        &mut self,
        word: &mut Word,
        keep: bool,
        mut run: impl FnMut(LocalIndex, &mut [M::Value]) -> Ran,
    ) {
        let Word { number, awake: mut running, with_mail, .. } = *word;
        let (mut awake, mut senders) = (0, 0);
        while running != 0 {
            let vertex = LocalIndex(number as u32 * 64 + running.trailing_zeros());
            let rest = running & (running - 1);
            let bit = std::mem::replace(&mut running, rest) ^ rest;
            let mut combined;
            let messages = if M::COMBINES {
                combined = [release::<M>(&mut self.values[vertex], keep)];
                &mut combined[..usize::from(with_mail & bit != 0)]
            } else {
                let end = std::mem::take(&mut self.ends[vertex]).max(*self.start);
                &mut self.values[std::mem::replace(self.start, end)..end]
            };
            let ran = run(vertex, messages);
            awake |= if ran.awake { bit } else { 0 };
            senders |= if ran.has_broadcast { bit } else { 0 };
        }
        (word.awake, word.senders) = (awake, senders);
    }
}

impl<M: Message> VertexBlock<'_, M> {
    /// Calls `fetch` for the vertices that are too far apart for the processor to foresee.
    #[inline]
    pub fn look_ahead(&self, mut fetch: impl FnMut(usize)) {
        for word in self.words.iter().filter(|word| word.awake.count_ones() <= 16) {
            for vertex in ones(word.awake, word.number * 64) {
                prefetch(self.mail.values, vertex);
                fetch(vertex);
            }
        }
    }
}
