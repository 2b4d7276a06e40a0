//! The loop that joins improvements with edges to make the next round's offers.
//!
//! One operator reduces and joins. An `arrange` and a `join` after it would each wait for a round
//! to end on all workers, and a small batch spends most of its time in such waits.

use std::{cell::RefCell, rc::Rc};

use differential_dataflow::{
    operators::arrange::{Arranged, TraceAgent},
    trace::{Cursor, TraceReader, cursor::cursor_list, implementations::ValSpine},
};
use timely::{
    dataflow::{
        StreamVec,
        channels::pact::{Exchange, Pipeline},
        operators::{
            CapabilitySet, Concat, ConnectLoop, Enter, Feedback, Leave, Operator, vec::Map,
        },
    },
    order::Product,
    progress::{Antichain, frontier::AntichainRef},
};

use super::{history::Round, minima::Minima};
use crate::{VertexKey, dataflow::Records, graph::KeyLayout};

/// Offers are put off no further than this, which leaves room for the rounds after it.
const LAST_ROUND: u64 = 1 << 31;

/// A program, in terms of codes.
pub(super) trait Rule {
    /// What an edge makes of a code, unless that is no offer at all.
    fn along(&self, code: u64, weight: f64) -> Option<u64>;
    /// The first round in which an offer counts.
    fn round(&self, code: u64) -> u64;
}

/// A target, and the bits of a weight.
pub(super) type WeightedTarget = (VertexKey, u64);
/// A vertex and a code.
pub(super) type Seed = (VertexKey, u64);
/// Each source's out-edges, on its home worker.
pub(super) type Edges = ValSpine<VertexKey, WeightedTarget, u64, i64>;

/// A batch and a round.
type Time = Product<u64, Round>;
/// A vertex, the first round in which a code may count there, the code, and a change to its count.
type Offer = (VertexKey, Round, u64, i32);

/// Keeps `minima` current. The stream is empty; its frontier tells which batches are done.
pub(super) fn iterate<'scope>(
    edges: Arranged<'scope, TraceAgent<Edges>>,
    seeds: Records<'scope, Seed>,
    (keys, minima): (KeyLayout, Rc<RefCell<Minima>>),
    rule: Rc<dyn Rule>,
) -> StreamVec<'scope, u64, ()> {
    let (outer, Arranged { stream: rewirings, mut trace }) = (seeds.scope(), edges);
    let seeds = seeds.inner.map(|((key, code), _, count)| (key, 0, code, count as i32));
    outer.iterative::<Round, _, _>(|scope| {
        let (next_round, offers) = scope.feedback::<Vec<Offer>>(Time::new(0, 1));
        let home = Exchange::new(move |offer: &Offer| keys.home(offer.0) as u64);
        let (offers, rewirings) = (offers.concat(seeds.enter(scope)), rewirings.enter(scope));
        let made = offers.binary_frontier(rewirings, home, Pipeline, "Relax", |_, _| {
            let mut held = CapabilitySet::<Time>::new();
            move |(offers, offered), (rewirings, rewired), output| {
                let minima = &mut *minima.borrow_mut();
                let along = |(target, weight): WeightedTarget, round: Round, code, count| {
                    Some((target, round + 1, rule.along(code, f64::from_bits(weight))?, count))
                };

                // Changed edges are joined with the improvements from before the batch, since none
                // changes until the edges are complete. Changed improvements are then joined with
                // the new edges.
                rewirings.for_each(|capability, spans| {
                    let mut session = output.session(&capability);
                    let changes = spans.drain(..).filter_map(|span| span.inner).collect();
                    let (mut cursor, changes) = cursor_list(changes);
                    while let Some(&key) = cursor.get_key(&changes) {
                        for &(round, code) in minima.emitted(key) {
                            let weighted_targets = weighted_targets(&mut cursor, &changes);
                            session.give_iterator(
                                weighted_targets
                                    .filter_map(|(edge, count)| along(edge, round, code, count)),
                            );
                        }
                        cursor.step_key(&changes);
                    }
                });
                offers.for_each(|capability, offers| {
                    let retained = capability.retain_stamp(output.output_index());
                    retained.iter().for_each(|capability| held.insert(capability.clone()));
                    for (key, round, code, count) in offers.drain(..) {
                        let round = round.max(rule.round(code).min(LAST_ROUND) as Round);
                        minima.offer(key, (round, code), count);
                    }
                });

                let batch = held.first().map(|capability| capability.outer);
                let next = |minima: &mut Minima| Some(Time::new(batch?, minima.next_round()?));
                let is_complete =
                    |time: &Time| !offered.less_equal(time) && !rewired.less_equal(time);
                while let Some(time) = next(minima).filter(is_complete) {
                    let capability = held.delayed(&time);
                    let mut session = output.session(&capability);
                    let edges = trace.batches_through(Antichain::new().borrow());
                    let (mut cursor, edges) = cursor_list(edges.unwrap_or_default());
                    minima.emit(time.inner, |key, code, sign| {
                        cursor.seek_key(&edges, &key);
                        if cursor.get_key(&edges) == Some(&key) {
                            session.give_iterator(
                                weighted_targets(&mut cursor, &edges).filter_map(
                                    |(edge, count)| along(edge, time.inner, code, sign * count),
                                ),
                            );
                        }
                    });
                }
                held.downgrade(next(minima));

                if let Some(time) = rewired.frontier().first() {
                    trace.set_logical_compaction(AntichainRef::new(&[time.outer]));
                    trace.set_physical_compaction(AntichainRef::new(&[time.outer]));
                }
            }
        });
        let made: StreamVec<Time, Offer> = made;
        made.clone().connect_loop(next_round);
        made.flat_map(|_| None).leave(outer)
    })
}

/// The edges of the source that `cursor` is at, each with the sum of its changes.
fn weighted_targets<'a, C>(
    cursor: &'a mut C,
    edges: &'a C::Storage,
) -> impl Iterator<Item = (WeightedTarget, i32)>
where
    C: for<'b> Cursor<Val<'b> = &'b WeightedTarget, DiffGat<'b> = &'b i64>,
{
    cursor.rewind_vals(edges);
    let summed = std::iter::from_fn(move || {
        let (edge, mut count) = (*cursor.get_val(edges)?, 0);
        cursor.map_times(edges, |_, change| count += change);
        cursor.step_val(edges);
        Some((edge, count as i32))
    });
    summed.filter(|&(_, count)| count != 0)
}
