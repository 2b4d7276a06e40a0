//! What a worker sends along its edges in one direction: combined here, then one batch per peer.

use std::{mem, rc::Rc};

use serde::{Deserialize, Serialize};

use super::{Delivery, dense, mailbox::Mailbox};
use crate::{
    Adjacency, Data, Encoding, LocalIndex, Message, Result,
    graph::{
        bitset::BitSet,
        ghosts::Ghosts,
        tiles::{SEGMENT, Tiles},
    },
    runtime::pages,
};

/// The share of a worker's edges that must carry a broadcast for gathering to beat scattering.
///
/// It is high because scattering here needs no atomics and the busiest targets share the cache,
/// while gathering from only some sources mispredicts a branch on the others.
const DENSE_SHARE: f64 = 0.9;

/// The form of a batch for one peer.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Shape {
    #[default]
    Empty,
    /// A message for each ghost of that peer, in order.
    Dense,
    /// Places among those ghosts, and a message for each.
    Sparse,
}

struct Batch<T> {
    places: Vec<u32>,
    messages: Vec<T>,
}

pub(crate) struct Outbox<M: Message> {
    ghosts: Rc<Ghosts>,
    /// Whether `sums` keeps the best ever sent, so that nothing worse is.
    improvements_only: bool,
    /// What each own vertex and ghost has been sent.
    sums: Mailbox<M>,
    /// Whether every ghost has a message, though `sums.filled` does not say so.
    all_ghosts: bool,
    /// For each own vertex, what it last broadcast.
    broadcasts: Vec<M::Value>,
    /// The vertices with edges that have broadcast in this superstep, ascending.
    broadcasters: Vec<LocalIndex>,
    broadcast_edges: usize,
    /// Broadcasts that find no place in `broadcasts`: a vertex's second, or any that does not
    /// combine. Two cannot merge before they have passed through `along`.
    further: Vec<(LocalIndex, M::Value)>,
    /// One for each peer, reused for what comes from it.
    batches: Vec<Batch<M::Value>>,
}

impl<M: Message> Outbox<M> {
    pub(super) fn new<E>(edges: &Adjacency<E>, improvements_only: bool) -> Self {
        let ghosts = Rc::clone(&edges.ghosts);
        let mut broadcasts = Vec::new();
        if M::COMBINES {
            pages::reserve(&mut broadcasts, ghosts.own.next_multiple_of(SEGMENT));
            broadcasts.resize_with(ghosts.own, M::nothing);
        }
        let batch = |_| Batch { places: Vec::new(), messages: Vec::new() };
        Self {
            improvements_only: improvements_only && M::COMBINES,
            sums: Mailbox::new(if M::COMBINES { edges.span() } else { 0 }),
            all_ghosts: false,
            broadcasts,
            broadcasters: Vec::new(),
            broadcast_edges: 0,
            further: Vec::new(),
            batches: (0..ghosts.worker.peers()).map(batch).collect(),
            ghosts,
        }
    }

    #[inline]
    pub fn broadcast(&mut self, vertex: LocalIndex, degree: usize, message: M::Value) {
        if degree == 0 {
        } else if M::COMBINES && self.broadcasters.last() != Some(&vertex) {
            self.broadcasts[vertex] = message;
            self.broadcasters.push(vertex);
            self.broadcast_edges += degree;
        } else {
            self.further.push((vertex, message));
        }
    }

    #[inline]
    pub fn send(&mut self, end: LocalIndex, message: M::Value) {
        if !M::COMBINES {
            let (owner, place) = self.ghosts.locate(end);
            self.batches[owner].places.push(place);
            self.batches[owner].messages.push(message);
        } else if !(self.improvements_only && M::is_redundant(&self.sums.values[end], &message)) {
            self.sums.put(end, message);
        }
    }

    /// Whether this superstep's broadcasts go by gathering. It follows from them alone, so that a
    /// resumed run adds floats in the same order.
    pub(super) fn gathers<E: Data>(&self, edges: &Adjacency<E>, delivery: Delivery) -> bool {
        // Dropping what is no improvement makes scattering a mere read for most edges.
        let dense = !self.improvements_only
            && self.broadcast_edges as f64 >= DENSE_SHARE * edges.edge_count() as f64;
        self.broadcast_edges > 0
            && Tiles::can_hold(edges)
            && (delivery == Delivery::Dense || delivery == Delivery::Auto && dense)
    }

    /// Carries the broadcasts along `edges`: by gathering if given their `tiles`.
    pub(super) fn spread<E: Data>(
        &mut self,
        edges: &Adjacency<E>,
        tiles: Option<&Tiles<E>>,
        along: impl Fn(&M::Value, &E) -> M::Value + Copy,
    ) {
        let (mut broadcasts, mut further) =
            (mem::take(&mut self.broadcasts), mem::take(&mut self.further));
        let mut broadcasters = mem::take(&mut self.broadcasters);
        let everyone = mem::take(&mut self.broadcast_edges) == edges.edge_count();
        if let Some(tiles) = tiles {
            broadcasts.resize_with(self.ghosts.own.next_multiple_of(SEGMENT), M::nothing);
            if everyone && !self.improvements_only {
                let sums = &mut self.sums.values[..];
                dense::gather::<M, E>(
                    tiles,
                    &broadcasts,
                    |_| true,
                    along,
                    |end, sum| M::merge(&mut sums[end], sum),
                );
                self.sums.filled.insert_all(&tiles.reached);
                self.all_ghosts = true;
            } else {
                let mut present = BitSet::new(self.ghosts.own);
                broadcasters.iter().for_each(|vertex| present.insert(vertex.get()));
                let deposit = |end, sum| self.send(LocalIndex(end as u32), sum);
                dense::gather::<M, E>(
                    tiles,
                    &broadcasts,
                    |source| present.contains(source),
                    along,
                    deposit,
                );
            }
        } else {
            broadcasters
                .iter()
                .for_each(|&vertex| self.scatter(edges, vertex, &broadcasts[vertex], along));
        }
        further
            .drain(..)
            .for_each(|(vertex, message)| self.scatter(edges, vertex, &message, along));
        broadcasters.clear();
        (self.broadcasts, self.broadcasters, self.further) = (broadcasts, broadcasters, further);
    }

    #[inline]
    fn scatter<E>(
        &mut self,
        edges: &Adjacency<E>,
        vertex: LocalIndex,
        message: &M::Value,
        along: impl Fn(&M::Value, &E) -> M::Value,
    ) {
        let edges = edges.neighbours(vertex).iter().zip(edges.values(vertex));
        if M::COMBINES && self.improvements_only {
            // The hot loop of shortest paths, with the slice held in registers.
            let Mailbox { values, filled, .. } = &mut self.sums;
            let best = &mut values[..];
            for (&end, value) in edges {
                let offer = along(message, value);
                if !M::is_redundant(&best[end], &offer) {
                    M::merge(&mut best[end], offer);
                    filled.insert(end.get());
                }
            }
        } else {
            edges.for_each(|(&end, value)| self.send(end, along(message, value)));
        }
    }

    /// Moves the ghosts' messages into the batches, and returns the number of messages in all.
    pub(super) fn pack(&mut self) -> u64 {
        let Self { ghosts, sums: Mailbox { values, filled, .. }, batches, .. } = self;
        if mem::take(&mut self.all_ghosts) {
            filled.drain_from(ghosts.own, |_| {});
            for (owner, batch) in batches.iter_mut().enumerate() {
                batch.messages.extend(
                    values[ghosts.of(owner)].iter_mut().map(|sum| mem::replace(sum, M::nothing())),
                );
            }
        } else {
            let (mut owner, mut range) = (0, ghosts.of(0));
            filled.drain_from(ghosts.own, |ghost| {
                while ghost >= range.end {
                    owner += 1;
                    range = ghosts.of(owner);
                }
                batches[owner].places.push((ghost - range.start) as u32);
                batches[owner]
                    .messages
                    .push(release::<M>(&mut values[ghost], self.improvements_only));
            });
        }
        (filled.len() + batches.iter().map(|batch| batch.messages.len()).sum::<usize>()) as u64
    }

    pub(super) fn shape(&self, to: usize) -> Shape {
        match self.batches[to].messages.len() {
            0 => Shape::Empty,
            count if M::COMBINES && count == self.ghosts.of(to).len() => Shape::Dense,
            _ => Shape::Sparse,
        }
    }

    pub(super) fn post(&mut self, to: usize, encoding: Encoding<M::Value>) -> Result<()> {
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

    /// Puts what this worker has sent to its own vertices in their `mailbox`.
    pub(super) fn deliver_own(&mut self, mailbox: &mut Mailbox<M>) {
        let same_size = self.sums.values.len() == mailbox.values.len();
        if M::COMBINES
            && !self.improvements_only
            && same_size
            && mailbox.filled.iter().next().is_none()
        {
            mem::swap(&mut self.sums, mailbox);
        } else {
            let Mailbox { values, filled, .. } = &mut self.sums;
            filled.drain_from(0, |vertex| {
                mailbox.put(
                    LocalIndex(vertex as u32),
                    release::<M>(&mut values[vertex], self.improvements_only),
                );
            });
        }
    }

    /// Puts the batch that worker `from` has posted in the `mailbox`.
    pub(super) fn receive(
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
                mailbox.put_ascending(&ghosts.mirrored[from], messages.drain(..));
            }
            Shape::Sparse => {
                ghosts.worker.take(from, places, Encoding::plain())?;
                ghosts.worker.take(from, messages, encoding)?;
                for (place, message) in places.drain(..).zip(messages.drain(..)) {
                    mailbox.put(ghosts.resolve(from, place), message);
                }
            }
        }
        Ok(())
    }
}

/// The message in `sum`, which stays behind as the one to beat if `keep` says so.
#[inline]
fn release<M: Message>(sum: &mut M::Value, keep: bool) -> M::Value {
    if keep { sum.clone() } else { mem::replace(sum, M::nothing()) }
}
