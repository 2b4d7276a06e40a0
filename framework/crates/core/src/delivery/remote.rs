//! The mail for ghosts, on its way to their owners in other processes.
//!
//! It has been combined over the whole process by then. Each batch takes its smallest form (as in
//! Gluon; Dathathri and others, 2018): values alone, a bit set and values, or places and values.

use std::mem;

use super::{mailbox::release, outbox::Outbox};
use crate::{
    bitset::ones, encoding::Encoding, error::Result, id::LocalIndex, message::Message,
    pages::prefetch,
};

/// The forms of a batch. Its addresses come first, and end with twice its form plus its direction.
const ALL: u32 = 0;
const BITS: u32 = 1;
const PLACES: u32 = 2;

/// The addresses of messages for the `places` among `count` ghosts, and their form.
fn addresses(places: Vec<u32>, count: usize) -> (Vec<u32>, u32) {
    if places.len() == count {
        (Vec::new(), ALL)
    } else if places.len() > count.div_ceil(32) {
        let mut words = vec![0; count.div_ceil(32)];
        places.into_iter().for_each(|place| words[place as usize / 32] |= 1 << (place % 32));
        (words, BITS)
    } else {
        (places, PLACES)
    }
}

impl<M: Message> Outbox<M> {
    /// Whether there may be anything to [`post`](Self::post).
    pub fn has_ghost_mail(&self) -> bool {
        let ghosts = self.share.ghosts();
        !ghosts.is_empty() && self.mailbox.count(ghosts.start / 64..self.share.len() / 64) > 0
    }

    /// Posts the ghosts' mail, and returns the number of messages.
    #[inline(never)]
    pub fn post(&mut self, direction: usize, encoding: Encoding<M::Value>) -> Result<u64> {
        let (share, mailbox, keep) = (&*self.share, &mut self.mailbox, self.improvements);
        let (worker, ghosts) = (&share.worker, share.ghosts());
        let (mut sums, words) =
            (self.channel.sums.write(worker.thread()), ghosts.start / 64..share.len() / 64);
        // By process, as far as there are any.
        let mut batches: Vec<(Vec<u32>, Vec<M::Value>)> = Vec::new();
        let is_full = M::COMBINES && mailbox.filled.count(words.clone()) == ghosts.len();
        let mut add = |ghost: usize, message| {
            let process = share.process_of(ghost);
            batches.resize_with(batches.len().max(process + 1), Default::default);
            batches[process].0.push((ghost - share.ghosts_of(process).start) as u32);
            batches[process].1.push(message);
        };
        if is_full {
            mailbox.filled.drain_words(words, |_, _| {});
            batches.extend((0..share.mirrored.len()).map(|process| {
                let sums = sums[share.ghosts_of(process)].iter_mut();
                (Vec::new(), sums.map(|sum| release::<M>(sum, keep)).collect())
            }));
        } else if M::COMBINES {
            mailbox.filled.drain(words, |ghost| add(ghost, release::<M>(&mut sums[ghost], keep)));
        } else {
            mailbox.extract(|target| target.get() >= share.room(), |to, it| add(to.get(), it));
        }

        let mut count = 0;
        for (process, (places, mut messages)) in
            batches.into_iter().enumerate().filter(|(_, it)| !it.1.is_empty())
        {
            let (mut addresses, form) = match M::COMBINES {
                _ if is_full => (Vec::new(), ALL),
                true => addresses(places, share.ghosts_of(process).len()),
                false => (places, PLACES),
            };
            addresses.push(2 * form + direction as u32);
            count += messages.len() as u64;
            let to = process * worker.local_peers().len() + worker.thread();
            worker.post(to, &mut addresses, Encoding::plain())?;
            worker.post(to, &mut messages, encoding)?;
        }
        Ok(count)
    }

    /// Puts the batches that other processes have posted here in the mailboxes of their directions.
    #[inline(never)]
    pub fn receive(outboxes: &mut [Self], encoding: Encoding<M::Value>) -> Result<()> {
        let worker = outboxes[0].share.worker.clone();
        let (mut addresses, mut messages) = (Vec::<u32>::new(), Vec::new());
        while let Some(from) = worker.next_sender() {
            worker.take(from, &mut addresses, Encoding::plain())?;
            worker.take(from, &mut messages, encoding)?;
            let last = addresses.pop().unwrap_or_default();
            let process = from / worker.local_peers().len();
            outboxes[last as usize % 2].put_batch(process, last / 2, &mut addresses, &mut messages);
        }
        Ok(())
    }

    fn put_batch(
        &mut self,
        process: usize,
        form: u32,
        addresses: &mut Vec<u32>,
        messages: &mut Vec<M::Value>,
    ) {
        let (share, mailbox) = (&*self.share, &mut self.mailbox);
        let (mut sums, vertices) =
            (self.channel.sums.write(share.worker.thread()), &share.mirrored[process]);
        let sums = &mut *sums;
        if M::COMBINES && form == ALL && !self.improvements {
            vertices
                .iter()
                .zip(messages.drain(..))
                .for_each(|(&to, it)| M::merge(&mut sums[to], it));
            let words = share.mirrored_words(process).iter();
            return words.for_each(|&(word, bits)| mailbox.filled.insert_word(word, bits));
        }
        let targets = targets(vertices, form, mem::take(addresses));
        for (at, message) in messages.drain(..).enumerate() {
            targets.get(at + 16).inspect(|later| prefetch(sums, later.get()));
            mailbox.offer(sums, targets[at], message, self.improvements);
        }
    }
}

/// Those of the mirrored `vertices` that a batch is for.
fn targets(vertices: &[LocalIndex], form: u32, addresses: Vec<u32>) -> Vec<LocalIndex> {
    let bits = |(word, bits): (usize, u32)| ones(bits.into(), word * 32);
    match form {
        ALL => vertices.to_vec(),
        BITS => addresses.into_iter().enumerate().flat_map(bits).map(|it| vertices[it]).collect(),
        _ => addresses.into_iter().map(|place| vertices[place as usize]).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_takes_its_smallest_form_and_keeps_its_targets() {
        let vertices = Vec::from_iter((0..100).map(|place| LocalIndex(3 * place)));
        for (step, smallest, length) in [(1, ALL, 0), (3, BITS, 4), (40, PLACES, 3)] {
            let (addresses, form) = addresses((0..100).step_by(step).collect(), 100);
            assert_eq!((form, addresses.len()), (smallest, length));
            assert!(targets(&vertices, form, addresses).iter().eq(vertices.iter().step_by(step)));
        }
    }
}
