//! What a worker sends along its edges in one direction: combined here, then one batch per peer.

use std::{mem, rc::Rc};

use serde::{Deserialize, Serialize};

use super::{
    Delivery, dense,
    mailbox::{Mailbox, release},
    scatter::scatter,
};
use crate::{
    bitset::BitSet,
    encoding::{Data, Encoding},
    error::Result,
    graph::{
        Adjacency,
        ghosts::Ghosts,
        tiles::{SEGMENT, Tiles},
    },
    id::LocalIndex,
    message::Message,
    pages,
};

/// The share of a worker's edges that must carry a broadcast for gathering to beat scattering.
///
/// It is high because scattering here needs no atomics and the busiest targets share the cache,
/// while gathering from only some sources mispredicts a branch on the others.
const DENSE_SHARE: f64 = 0.9;

/// The form of a batch for one peer.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Shape {
    #[default]
    Empty,
    /// A message for each ghost of that peer, in order.
    Dense,
    /// Places among those ghosts, and a message for each.
    Sparse,
}

/// Which messages an outbox lets through.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Filter {
    All,
    /// Those that beat the best that their target has had, which the mailbox keeps. That has places
    /// for the ghosts of the out-edges too, so a message along those touches one array alone.
    BetterThanMailbox,
    /// Those that beat the best ever sent this way, which the outbox keeps as its sums.
    BetterThanSums,
}

struct Batch<T> {
    places: Vec<u32>,
    messages: Vec<T>,
}

/// The broadcasts of a superstep that may be gathered: at most one for each vertex.
pub(crate) struct Broadcasts<T> {
    /// By vertex, padded to whole segments once they have been gathered.
    pub values: Vec<T>,
    /// The vertices whose values count. All have edges.
    pub senders: BitSet,
    /// The number of those edges.
    pub edges: usize,
}

impl<T> Default for Broadcasts<T> {
    fn default() -> Self {
        Self { values: Vec::new(), senders: BitSet::default(), edges: 0 }
    }
}

pub(crate) struct Outbox<M: Message> {
    ghosts: Rc<Ghosts>,
    filter: Filter,
    /// What each own vertex and ghost has been sent. It has no room until it needs some.
    sums: Mailbox<M>,
    /// Whether `sums` and the mailbox have traded places.
    has_mailbox: bool,
    /// Whether every ghost has a message, though `sums.filled` does not say so.
    all_ghosts: bool,
    broadcasts: Broadcasts<M::Value>,
    /// The broadcasts that are sure to be scattered. A vertex's second is among them, as two cannot
    /// merge before they have passed through `along`.
    listed: Vec<(LocalIndex, M::Value)>,
    /// One for each peer, reused for what comes from it.
    batches: Vec<Batch<M::Value>>,
}

impl<M: Message> Outbox<M> {
    pub(crate) fn new<E>(edges: &Adjacency<E>, filter: Filter) -> Self {
        let ghosts = Rc::clone(&edges.ghosts);
        let mut broadcasts = Broadcasts::default();
        if M::COMBINES && filter == Filter::All {
            broadcasts.values = pages::with_capacity(ghosts.own.next_multiple_of(SEGMENT));
            if ghosts.own > SEGMENT / 2 {
                pages::populate(&broadcasts.values);
            }
            broadcasts.values.resize_with(ghosts.own, M::nothing);
            broadcasts.senders.grow(ghosts.own);
        }
        let batch = |_| Batch { places: Vec::new(), messages: Vec::new() };
        Self {
            filter,
            sums: Mailbox::new(if filter == Filter::BetterThanSums { edges.span() } else { 0 }),
            has_mailbox: false,
            all_ghosts: false,
            broadcasts,
            listed: Vec::new(),
            batches: (0..ghosts.worker.peers()).map(batch).collect(),
            ghosts,
        }
    }

    #[inline]
    pub fn broadcast(&mut self, vertex: LocalIndex, degree: usize, message: M::Value) {
        let Broadcasts { values, senders, edges } = &mut self.broadcasts;
        if degree == 0 {
        } else if M::COMBINES && self.filter == Filter::All && !senders.contains(vertex.get()) {
            values[vertex] = message;
            senders.insert(vertex.get());
            *edges += degree;
        } else {
            self.list(vertex, message);
        }
    }

    /// Adds a broadcast that is to be scattered, by a vertex that has edges.
    #[inline]
    pub fn list(&mut self, vertex: LocalIndex, message: M::Value) {
        self.listed.push((vertex, message));
    }

    /// The broadcasts, for the loop over the vertices to add to directly.
    pub(crate) fn lend_broadcasts(&mut self) -> Broadcasts<M::Value> {
        mem::take(&mut self.broadcasts)
    }

    pub(crate) fn return_broadcasts(&mut self, broadcasts: Broadcasts<M::Value>) {
        self.broadcasts = broadcasts;
    }

    #[inline]
    pub fn send(&mut self, end: LocalIndex, message: M::Value) {
        if !M::COMBINES {
            let (owner, place) = self.ghosts.locate(end);
            self.batches[owner].places.push(place);
            self.batches[owner].messages.push(message);
        } else if self.filter == Filter::BetterThanSums {
            self.sums.put_if_better(end, message);
        } else {
            self.make_room();
            self.sums.put(end, message);
        }
    }

    #[inline]
    fn make_room(&mut self) {
        if M::COMBINES && self.sums.values.is_empty() {
            std::hint::cold_path();
            self.sums = Mailbox::new(self.ghosts.ids.len());
        }
    }

    /// Whether the sums could serve as this `mailbox`, or it as the sums.
    fn can_trade(&self, mailbox: &Mailbox<M>) -> bool {
        let fits = mailbox.values.len() == self.ghosts.ids.len();
        M::COMBINES && self.filter == Filter::All && fits && mailbox.filled.is_empty()
    }

    /// Has broadcasts combine in the `mailbox`, unless there are sums already. The vertices have
    /// just emptied it, so it is in the cache, and a program that only broadcasts needs no other.
    pub(crate) fn choose_sums(&mut self, mailbox: &mut Mailbox<M>) {
        if self.filter == Filter::BetterThanMailbox {
            self.sums.pour(false, |end, message| mailbox.put_if_better(end, message));
            self.has_mailbox = true;
        } else {
            self.has_mailbox = self.can_trade(mailbox) && self.sums.filled.is_empty();
        }
        if self.has_mailbox {
            mem::swap(&mut self.sums, mailbox);
        }
        self.make_room();
    }

    /// Whether this superstep's broadcasts go by gathering. It follows from them alone, so that a
    /// resumed run adds floats in the same order.
    pub(crate) fn gathers<E: Data>(&self, edges: &Adjacency<E>, delivery: Delivery) -> bool {
        let dense = self.broadcasts.edges as f64 >= DENSE_SHARE * edges.edge_count() as f64;
        self.broadcasts.edges > 0
            && Tiles::can_hold(edges)
            && (delivery == Delivery::Dense || delivery == Delivery::Auto && dense)
    }

    /// Carries the broadcasts along `edges`: by gathering if given their `tiles`.
    pub(crate) fn spread<E: Data>(
        &mut self,
        edges: &Adjacency<E>,
        tiles: Option<&Tiles<E>>,
        along: impl Fn(&M::Value, &E) -> M::Value + Copy,
    ) {
        let Broadcasts { values, senders, edges: count } = &mut self.broadcasts;
        let (everyone, Mailbox { values: sums, filled, .. }) =
            (mem::take(count) == edges.edge_count(), &mut self.sums);
        if let Some(tiles) = tiles {
            values.resize_with(self.ghosts.own.next_multiple_of(SEGMENT), M::nothing);
            if everyone {
                dense::gather::<M, E>(tiles, values, |_| true, along, sums, |_| {});
                filled.insert_all(&tiles.reached);
                self.all_ghosts = true;
            } else {
                let present = |source| senders.contains(source);
                dense::gather::<M, E>(tiles, values, present, along, sums, |end| {
                    filled.insert(end)
                });
            }
            senders.clear();
        } else {
            let seconds = self.listed.len();
            senders.drain_from(0, |vertex| {
                let message = mem::replace(&mut values[vertex], M::nothing());
                self.listed.push((LocalIndex(vertex as u32), message));
            });
            self.listed.rotate_left(seconds);
        }

        let improvements_only = self.filter != Filter::All;
        scatter(edges, &self.listed, along, sums, |sums, queue| {
            if improvements_only {
                keep_improvements::<M>(sums, queue);
            }
            for (end, message) in queue.drain(..) {
                if M::COMBINES {
                    M::merge(&mut sums[end], message);
                    filled.insert(end.get());
                } else {
                    let (owner, place) = self.ghosts.locate(end);
                    self.batches[owner].places.push(place);
                    self.batches[owner].messages.push(message);
                }
            }
        });
        self.listed.clear();
    }

    /// Moves the ghosts' messages into the batches, and returns their number.
    pub(crate) fn pack(&mut self) -> u64 {
        let Self { ghosts, sums: Mailbox { values, filled, .. }, batches, .. } = self;
        if mem::take(&mut self.all_ghosts) {
            filled.drain_from(ghosts.own, |_| {});
            for (owner, batch) in batches.iter_mut().enumerate() {
                batch.messages.extend(
                    values[ghosts.of(owner)].iter_mut().map(|sum| mem::replace(sum, M::nothing())),
                );
            }
        } else {
            let (mut owner, mut range, keep) = (0, ghosts.of(0), self.filter != Filter::All);
            filled.drain_from(ghosts.own, |ghost| {
                while ghost >= range.end {
                    owner += 1;
                    range = ghosts.of(owner);
                }
                batches[owner].places.push((ghost - range.start) as u32);
                batches[owner].messages.push(release::<M>(&mut values[ghost], keep));
            });
        }
        batches.iter().map(|batch| batch.messages.len() as u64).sum()
    }

    pub(crate) fn shape(&self, to: usize) -> Shape {
        match self.batches[to].messages.len() {
            0 => Shape::Empty,
            count if M::COMBINES && count == self.ghosts.of(to).len() => Shape::Dense,
            _ => Shape::Sparse,
        }
    }

    pub(crate) fn post(&mut self, to: usize, encoding: Encoding<M::Value>) -> Result<()> {
        let (shape, batch) = (self.shape(to), &mut self.batches[to]);
        if shape == Shape::Sparse {
            self.ghosts.worker.post(to, &mut batch.places, Encoding::plain())?;
        }
        batch.places.clear();
        match shape {
            Shape::Empty => Ok(()),
            _ => self.ghosts.worker.post(to, &mut batch.messages, encoding),
        }
    }

    /// Puts what this worker has sent to its own vertices in their `mailbox`, and returns the
    /// number of messages.
    pub(crate) fn deliver_own(&mut self, mailbox: &mut Mailbox<M>) -> u64 {
        if mem::take(&mut self.has_mailbox) || self.can_trade(mailbox) {
            mem::swap(&mut self.sums, mailbox);
            mailbox.filled.len() as u64
        } else {
            let mut count = 0;
            self.sums.pour(self.filter != Filter::All, |vertex, message| {
                count += 1;
                mailbox.put(vertex, message);
            });
            count
        }
    }

    /// Puts the batch that worker `from` has posted in the `mailbox`.
    pub(crate) fn receive(
        &mut self,
        from: usize,
        shape: Shape,
        encoding: Encoding<M::Value>,
        mailbox: &mut Mailbox<M>,
    ) -> Result<()> {
        let (ghosts, Batch { places, messages }) = (&*self.ghosts, &mut self.batches[from]);
        match shape {
            Shape::Empty => {}
            Shape::Dense => {
                ghosts.worker.take(from, messages, encoding)?;
                mailbox.put_all(
                    &ghosts.mirrored[from],
                    ghosts.mirrored_words(from),
                    messages.drain(..),
                );
            }
            Shape::Sparse => {
                ghosts.worker.take(from, places, Encoding::plain())?;
                ghosts.worker.take(from, messages, encoding)?;
                places.iter_mut().for_each(|place| *place = ghosts.resolve(from, *place).0);
                for (at, message) in messages.drain(..).enumerate() {
                    let target = LocalIndex(places[at]);
                    if self.filter == Filter::All {
                        mailbox.put(target, message);
                    } else {
                        places
                            .get(at + 16)
                            .inspect(|&&later| pages::prefetch(&mailbox.values, later as usize));
                        mailbox.put_if_better(target, message);
                    }
                }
                places.clear();
            }
        }
        Ok(())
    }
}

/// Drops the messages that would not change `best`, without a branch that could be mispredicted.
#[inline]
fn keep_improvements<M: Message>(best: &[M::Value], messages: &mut Vec<(LocalIndex, M::Value)>) {
    let mut kept = 0;
    for at in 0..messages.len() {
        let improves = !M::is_redundant(&best[messages[at].0], &messages[at].1);
        if mem::needs_drop::<M::Value>() {
            messages.swap(kept, at);
        } else {
            messages[kept] = messages[at].clone();
        }
        kept += usize::from(improves);
    }
    messages.truncate(kept);
}
