//! The operator that reduces each vertex's offers to its steps.
//!
//! Differential's own `reduce` replays a vertex's history at every later round in which it has an
//! offer. This one relies on a batch being finished before the next starts, and asks for a round
//! only where a step has moved.

use std::{cell::RefCell, collections::BTreeMap, rc::Rc};

use timely::{
    dataflow::{
        StreamVec,
        channels::pact::Exchange,
        operators::{CapabilitySet, Operator},
    },
    order::Product,
};

use super::ladder::{Ladder, Round};
use crate::incremental::{VertexKey, graph::Keys};

/// A batch and a round.
pub(super) type Time = Product<u64, Round>;
/// A vertex and a code.
pub(super) type Offer = (VertexKey, u64);
/// The ladders of a worker's vertices, by slot.
pub(super) type Ladders = Rc<RefCell<Vec<Ladder>>>;

type Updates<'scope> = StreamVec<'scope, Time, (Offer, Time, i64)>;

/// The changes to the steps, on each vertex's home worker.
pub(super) fn steps(offers: Updates<'_>, keys: Keys, ladders: Ladders) -> Updates<'_> {
    let home = Exchange::new(move |(to, _, _): &(Offer, Time, i64)| keys.home(to.0) as u64);
    offers.unary_frontier(home, "Least", |_, _| {
        let (mut held, mut batch) = (CapabilitySet::new(), 0);
        let (mut changed, mut agenda) = (Vec::new(), BTreeMap::<Round, Vec<VertexKey>>::new());
        move |(input, frontier), output| {
            let ladders = &mut *ladders.borrow_mut();
            input.for_each(|capability, updates| {
                let retained = capability.retain_stamp(output.output_index());
                retained.iter().for_each(|capability| held.insert(capability.clone()));
                for ((key, code), time, count) in updates.drain(..) {
                    let slot = keys.slot(key);
                    if slot >= ladders.len() {
                        ladders.resize(slot + 1, Ladder::default());
                    }
                    batch = time.outer;
                    changed
                        .extend(ladders[slot].add((time.inner, code), count as i32).then_some(key));
                }
            });
            for key in changed.drain(..) {
                let ladder = &mut ladders[keys.slot(key)];
                let before = ladder.due;
                ladder.review();
                if let Some(round) = ladder.due.filter(|_| ladder.due != before) {
                    agenda.entry(round).or_default().push(key);
                }
            }

            while let Some((round, mut listed)) = agenda.pop_first() {
                // A vertex whose offers have changed again stays in its old list.
                while listed.pop_if(|key| ladders[keys.slot(*key)].due != Some(round)).is_some() {}
                let time = Time::new(batch, round);
                if listed.is_empty() {
                    continue;
                } else if frontier.less_equal(&time) {
                    agenda.insert(round, listed);
                    break;
                }
                let capability = held.delayed(&time);
                let mut session = output.session(&capability);
                for key in listed {
                    let ladder = &mut ladders[keys.slot(key)];
                    if ladder.due == Some(round) {
                        ladder.tell(round, |code, count| session.give(((key, code), time, count)));
                        ladder
                            .due
                            .into_iter()
                            .for_each(|due| agenda.entry(due).or_default().push(key));
                    }
                }
            }
            held.downgrade(agenda.keys().next().map(|&round| Time::new(batch, round)));
        }
    })
}
