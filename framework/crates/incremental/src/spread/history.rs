//! The values (offers) that reach one vertex, round by round.
//!
//! An offer holds from its round on. It is an *improvement* if it is less than every offer before
//! it, and only improvements are sent along edges. Most changes to the offers alter no improvement,
//! and so cause no further work.

/// A round of the iteration.
pub(super) type Round = u32;

/// Up to this many changes are inserted one by one; more are sorted.
const MOST_SINGLE_INSERTS: usize = 8;

/// A round, and a code that is offered in it.
pub(super) type Improvement = (Round, u64);

/// How often a code is offered in a round. That may be negative until the round is complete.
#[derive(Clone, Copy)]
struct Offer {
    code: u64,
    round: Round,
    count: i32,
}

#[derive(Clone, Default)]
pub(super) struct DistanceHistory {
    /// The first `sorted` of them go by round and then by code.
    offers: Vec<Offer>,
    sorted: usize,
    /// The improvements that have been emitted to the dataflow, by round.
    emitted: Vec<Improvement>,
    awaits_review: bool,
    /// The first round in which the improvements differ from those emitted.
    pub due: Option<Round>,
}

impl DistanceHistory {
    /// Changes the count of an offer. Returns true, once, if that calls for a review.
    #[inline]
    pub fn add(&mut self, (round, code): Improvement, count: i32) -> bool {
        self.offers.push(Offer { code, round, count });
        let last = self.emitted.iter().rfind(|improvement| improvement.0 <= round);
        let is_beaten =
            last.is_some_and(|&improvement| improvement.1 <= code && improvement != (round, code));
        // Changes that alter no improvement stay unsorted while they take little memory.
        let may_wait = is_beaten && self.offers.len() <= self.sorted + self.sorted / 8;
        !may_wait && !std::mem::replace(&mut self.awaits_review, true)
    }

    fn sort(&mut self) {
        let order = |offer: &Offer| (offer.round, offer.code);
        if self.offers.len() - self.sorted <= MOST_SINGLE_INSERTS {
            while self.sorted < self.offers.len() {
                let offer = self.offers.swap_remove(self.sorted);
                match self.offers[..self.sorted].binary_search_by_key(&order(&offer), order) {
                    Ok(at) if self.offers[at].count == -offer.count => {
                        self.offers.remove(at);
                        self.sorted -= 1;
                    }
                    Ok(at) => self.offers[at].count += offer.count,
                    Err(at) => {
                        self.offers.insert(at, offer);
                        self.sorted += 1;
                    }
                }
            }
        } else {
            // The stable sort finds the run that is in order already.
            self.offers.sort_by_key(order);
            self.offers.dedup_by(|later, first| {
                let same = order(later) == order(first);
                first.count += if same { later.count } else { 0 };
                same
            });
            self.offers.retain(|offer| offer.count != 0);
            self.sorted = self.offers.len();
        }
        if self.offers.capacity() > 2 * self.sorted + MOST_SINGLE_INSERTS {
            self.offers.shrink_to(self.sorted + self.sorted / 4);
        }
    }

    /// Takes in the changes, and brings `due` up to date.
    pub fn review(&mut self) {
        self.sort();
        self.awaits_review = false;
        let (mut improvements, mut emitted) =
            (improvements(&self.offers), self.emitted.iter().copied());
        self.due = loop {
            match [improvements.next(), emitted.next()] {
                [Some(improvement), Some(known)] if improvement == known => {}
                differing => {
                    break differing.into_iter().flatten().map(|improvement| improvement.0).min();
                }
            }
        };
    }

    /// Passes `change` the difference between a complete `round`'s improvement and the emitted one.
    pub fn emit(&mut self, round: Round, mut change: impl FnMut(u64, i32)) {
        self.sort();
        let at = self.emitted.partition_point(|improvement| improvement.0 < round);
        if self.emitted.get(at).is_some_and(|improvement| improvement.0 == round) {
            change(self.emitted.remove(at).1, -1);
        }
        if let Some(improvement) =
            improvements(&self.offers).nth(at).filter(|improvement| improvement.0 == round)
        {
            change(improvement.1, 1);
            self.emitted.insert(at, improvement);
        }
        self.review();
    }

    /// The emitted improvements, by round. Once nothing is due, the last has the least code.
    pub fn emitted(&self) -> &[Improvement] {
        &self.emitted
    }
}

fn improvements(offers: &[Offer]) -> impl Iterator<Item = Improvement> {
    // No offer has the greatest code, which stands for having none.
    let mut least = u64::MAX;
    offers.iter().filter_map(move |&Offer { code, round, count }| {
        let improves = code < least && count > 0;
        least = if improves { code } else { least };
        improves.then_some((round, code))
    })
}
