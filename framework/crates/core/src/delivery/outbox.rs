//! One thread's part in delivery along the edges of one direction.
//!
//! It holds what the thread's vertices send, and the mail for its own vertices and its ghosts.

use std::{
    mem,
    rc::Rc,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use foldhash::HashMap;

use super::{
    Delivery,
    bins::Bins,
    channel::Channel,
    mailbox::{Mailbox, release},
    push::{Best, Broadcasts, PIECE, Queue, Span},
};
use crate::{
    bitset::{BitSet, ones},
    error::Result,
    graph::Share,
    id::{LocalIndex, ProcessIndex},
    message::Message,
    pages::{self, prefetch},
    sync::{read, write},
};

/// The share of the edges that must carry a broadcast for gathering to beat pushing.
///
/// It is high because pushing needs no atomics and no layout, while gathering from only some
/// sources mispredicts a branch on the others.
const DENSE_SHARE: f64 = 0.8;

/// Whether broadcasts along `sending` of `all` edges are gathered. It follows from them alone, so
/// that a resumed run adds floats in the same order.
pub(crate) fn is_dense(delivery: Delivery, sending: usize, all: usize) -> bool {
    let is_most = sending as f64 >= DENSE_SHARE * all as f64;
    sending > 0 && (delivery == Delivery::Dense || delivery == Delivery::Auto && is_most)
}

/// Pushes some broadcasts of a thread along its edges. It stands for a program and a graph.
pub(crate) type Push<'a, T> = &'a dyn Fn(usize, Span<'_, T>, Best<'_, T>, &mut Queue<T>);

pub(crate) struct Outbox<M: Message> {
    pub share: Rc<Share>,
    pub channel: Arc<Channel<M>>,
    pub mailbox: Mailbox<M>,
    /// Whether only messages that beat their target's best count.
    pub(super) improvements: bool,
    /// The broadcasts that are sure to be pushed. A vertex's second is among them, as two cannot
    /// merge before they have passed through `along`.
    pub broadcasts: Broadcasts<M::Value>,
    /// The vertices whose first broadcasts may be gathered, and the number of their edges.
    pub senders: BitSet,
    pub sender_edges: usize,
    /// Those of these broadcasts that are not in the channel yet.
    firsts: Vec<(LocalIndex, M::Value)>,
    /// Whether the channel holds gathered mail for this thread.
    has_gathered: bool,
    bins: Bins<M>,
    queue: Queue<M::Value>,
    /// What vertices send to this thread's places while they read the mailbox. It has no room until
    /// it needs some.
    sent_here: (Mailbox<M>, Vec<M::Value>),
    /// For large messages that are sent to other threads, the place of each target in its bin.
    sent_elsewhere: HashMap<ProcessIndex, usize>,
}

impl<M: Message> Outbox<M> {
    /// Collective in the process.
    #[inline(never)]
    pub fn new(share: &Rc<Share>, improvements: bool) -> Result<Self> {
        let mut mailbox = Mailbox::default();
        mailbox.grow(share.len());
        Ok(Self {
            channel: Channel::new(share, M::COMBINES && !improvements)?,
            share: Rc::clone(share),
            mailbox,
            improvements,
            broadcasts: Broadcasts::default(),
            senders: BitSet::new(share.room()),
            sender_edges: 0,
            firsts: Vec::new(),
            has_gathered: false,
            bins: Bins::new(share.numbering.own.len()),
            queue: Vec::new(),
            sent_here: Default::default(),
            sent_elsewhere: HashMap::default(),
        })
    }

    fn thread(&self) -> usize {
        self.share.worker.thread()
    }

    /// Starts a superstep in which this thread's vertices run.
    pub fn begin(&mut self) {
        self.take_broadcasts_back();
        self.broadcasts.clear();
        self.senders.clear();
        (self.sender_edges, self.bins.run) = (0, self.thread());
    }

    /// Adds a broadcast of a vertex with this many edges.
    #[inline]
    pub fn broadcast(&mut self, vertex: LocalIndex, degree: usize, message: M::Value) {
        if degree == 0 {
        } else if M::COMBINES && !self.improvements && !self.senders.contains(vertex.get()) {
            self.firsts.push((vertex, message));
            self.senders.insert(vertex.get());
            self.sender_edges += degree;
        } else {
            self.broadcasts.push(vertex, degree, message);
        }
    }

    /// Sends a message, as it is, to one vertex or ghost.
    #[inline]
    pub fn send(&mut self, target: ProcessIndex, message: M::Value) {
        let thread = self.share.numbering.thread_of(target);
        let place = target.get().wrapping_sub(self.share.start);
        if M::COMBINES && place < self.share.len() {
            let (mailbox, sums) = &mut self.sent_here;
            if sums.is_empty() {
                std::hint::cold_path();
                mailbox.grow(self.share.len());
                *sums = pages::filled(M::nothing(), self.share.len());
            }
            mailbox.put(sums, LocalIndex(place as u32), message);
        } else if M::COMBINES && (mem::needs_drop::<M::Value>() || size_of::<M::Value>() > 32) {
            // Worth a look-up, since one for each edge might not fit in memory.
            match self.sent_elsewhere.get(&target) {
                Some(&place) => self.bins.merge(thread, place, message),
                None => {
                    // The push may merge it into the last message, which an earlier pass has left.
                    self.bins.push(thread, target, message);
                    self.sent_elsewhere.insert(target, self.bins.len(thread) - 1);
                }
            }
        } else {
            self.bins.push(thread, target, message);
        }
    }

    /// Files what the vertices have sent, once they have all run.
    #[inline(never)]
    pub fn end_compute(&mut self) {
        let thread = self.thread();
        if let Some(dense) = self.channel.dense.as_ref().filter(|_| !self.firsts.is_empty()) {
            let (mut values, words) = (dense.values.write(thread), &dense.order.words[thread]);
            for (vertex, message) in self.firsts.drain(..) {
                values.block(words[vertex.get() / 64] as usize)[vertex.get() % 64] = message;
            }
        }
        if let (sent, messages) = &mut self.sent_here
            && !messages.is_empty()
        {
            let mut sums = self.channel.sums.write(thread);
            sent.filled.drain(0..self.share.len() / 64, |place| {
                let message = release::<M>(&mut messages[place], false);
                self.mailbox.offer(&mut sums, LocalIndex(place as u32), message, self.improvements);
            });
        }
        if !self.sent_elsewhere.is_empty() {
            self.sent_elsewhere = HashMap::default();
        }
    }

    /// Has the broadcasts that might have been gathered be pushed. `offsets` gives the degrees.
    #[inline(never)]
    pub fn list_senders(&mut self, offsets: &[usize]) {
        let thread = self.thread();
        let Some(dense) = self.channel.dense.as_ref().filter(|_| self.sender_edges > 0) else {
            return;
        };
        let (mut values, words) = (dense.values.write(thread), &dense.order.words[thread]);
        self.senders.drain_words(self.share.own_words(), |word, bits| {
            let block = values.block(words[word] as usize);
            for vertex in ones(bits, word * 64) {
                let message = release::<M>(&mut block[vertex % 64], false);
                let degree = offsets[vertex + 1] - offsets[vertex];
                self.broadcasts.push(LocalIndex(vertex as u32), degree, message);
            }
        });
        self.sender_edges = 0;
    }

    /// Tells the threads that gather which of this one's vertices have broadcast.
    pub fn mark_senders(&self) {
        let dense = self.channel.dense();
        for (&position, &bits) in dense.order.words[self.thread()].iter().zip(self.senders.words())
        {
            dense.senders[position as usize].store(bits, Relaxed);
        }
    }

    /// Notes that the process is gathering, which uses up the senders' broadcasts.
    pub fn expect_gathered(&mut self) {
        (self.has_gathered, self.sender_edges) = (true, 0);
    }

    /// Lets any thread push this one's broadcasts. Returns the number of their edges.
    pub fn publish(&mut self) -> usize {
        let edges = self.broadcasts.edges;
        if edges > 0 {
            *write(&self.channel.broadcasts[self.thread()]) = mem::take(&mut self.broadcasts);
        }
        edges
    }

    /// Undoes [`publish`](Self::publish).
    pub fn take_broadcasts_back(&mut self) {
        let mut published = write(&self.channel.broadcasts[self.thread()]);
        if published.edges > 0 {
            self.broadcasts = mem::take(&mut published);
        }
    }

    /// Pushes this thread's broadcasts by itself, straight into its own mailbox where they lead
    /// there. It reads no other thread's sums, so it need not wait for any.
    #[inline(never)]
    pub fn push_alone(&mut self, push: Push<'_, M::Value>) {
        if self.broadcasts.edges == 0 {
            return;
        }
        let thread = self.thread();
        let Self { share, mailbox, bins, queue, .. } = self;
        let (mut sums, start, len) = (self.channel.sums.write(thread), share.start, share.len());
        let (sums, numbering) = (&mut *sums, &*share.numbering);
        for piece in 0..self.broadcasts.edges.div_ceil(PIECE) {
            push(thread, self.broadcasts.piece(piece), (sums, start), queue);
            let mut messages = queue.drain(..);
            while let Some((target, message)) = messages.next() {
                if let Some((later, _)) = messages.as_slice().get(16).filter(|_| M::COMBINES) {
                    prefetch(sums, later.get().wrapping_sub(start));
                }
                match target.get().wrapping_sub(start) {
                    place if place < len => mailbox.put(sums, LocalIndex(place as u32), message),
                    _ => bins.push(numbering.thread_of(target), target, message),
                }
            }
        }
        self.broadcasts.clear();
    }

    /// Pushes the pieces of any threads' broadcasts that `claim` gives, each as its number in the
    /// superstep, its thread and its number there. No thread changes a sum meanwhile, so those serve
    /// to drop what is no improvement.
    #[inline(never)]
    pub fn push_pieces(
        &mut self,
        claim: &dyn Fn() -> Option<[usize; 3]>,
        push: Push<'_, M::Value>,
    ) {
        let (sums, numbering) = (self.channel.sums.read(), &*self.share.numbering);
        while let Some([number, thread, piece]) = claim() {
            push(
                thread,
                read(&self.channel.broadcasts[thread]).piece(piece),
                (&sums, 0),
                &mut self.queue,
            );
            self.bins.run = numbering.own.len() + number;
            self.queue
                .drain(..)
                .for_each(|(to, message)| self.bins.push(numbering.thread_of(to), to, message));
        }
    }

    /// Sends off the bins of `superstep`, and adds their threads to `receivers`. Returns the number
    /// of messages.
    pub fn dispatch(&mut self, superstep: u64, receivers: &mut Vec<usize>) -> u64 {
        let arrivals = &self.channel.arrivals;
        self.bins.dispatch(|thread| &arrivals[thread][superstep as usize % 2], receivers)
    }

    /// Puts all that the threads of this process have sent here in `superstep` in the mailbox.
    #[inline(never)]
    pub fn collect(&mut self, superstep: u64) {
        let thread = self.thread();
        let (mut sums, start) = (self.channel.sums.write(thread), self.share.start as u32);
        let (sums, mailbox, improvements) = (&mut *sums, &mut self.mailbox, self.improvements);
        if mem::take(&mut self.has_gathered) {
            self.channel.finish_gathering(&self.share, sums, &mut mailbox.filled);
        }
        let arrivals = &self.channel.arrivals[thread][superstep as usize % 2];
        self.bins.drain(arrivals, |target, message, later| {
            prefetch(sums, (later.0 - start) as usize);
            mailbox.offer(sums, LocalIndex(target.0 - start), message, improvements);
        });
    }

    /// Moves the mail for own vertices to the mailbox of another direction.
    #[inline(never)]
    pub fn forward_mail(&mut self, to: &mut Self) {
        let (mut from, mut sums) =
            (self.channel.sums.write(self.thread()), to.channel.sums.write(to.thread()));
        let Mailbox { filled, messages, targets, .. } = &mut self.mailbox;
        filled.drain(self.share.own_words(), |vertex| {
            let message = release::<M>(&mut from[vertex], self.improvements);
            to.mailbox.offer(&mut sums, LocalIndex(vertex as u32), message, self.improvements);
        });
        // Those for ghosts have to be packed first, since the two directions number them apart.
        if targets.iter().all(|target| target.get() < self.share.room()) {
            to.mailbox.targets.append(targets);
            to.mailbox.messages.append(messages);
        }
    }
}
