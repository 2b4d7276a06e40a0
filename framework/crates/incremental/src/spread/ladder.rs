//! One vertex's offers over all rounds, and the few of them that matter.
//!
//! An offer holds from its round on. It is a *step* if it is less than every offer before it, and
//! only steps spread. Most changes to the offers move no step, and so end here.

/// A round of the iteration.
pub(super) type Round = u32;

/// Up to this many changes are put in their places one by one.
const FEW: usize = 8;

/// A round, and a code that is offered in it.
pub(super) type Step = (Round, u64);

/// How often a code is offered in a round. That may be negative until the round is complete.
#[derive(Clone, Copy)]
struct Offer {
    code: u64,
    round: Round,
    count: i32,
}

#[derive(Clone, Default)]
pub(super) struct Ladder {
    /// The first `sorted` of them go by round and then by code.
    offers: Vec<Offer>,
    sorted: usize,
    /// The steps that the dataflow has been told of, by round.
    told: Vec<Step>,
    awaits_review: bool,
    /// The first round in which the steps differ from those told.
    pub due: Option<Round>,
}

impl Ladder {
    /// Changes the count of an offer. Returns true, once, if that calls for a review.
    #[inline]
    pub fn add(&mut self, (round, code): Step, count: i32) -> bool {
        self.offers.push(Offer { code, round, count });
        let last = self.told.iter().rfind(|step| step.0 <= round);
        let is_beaten = last.is_some_and(|&step| step.1 <= code && step != (round, code));
        // Changes that move no step wait, for as long as they take little memory.
        let may_wait = is_beaten && self.offers.len() <= self.sorted + self.sorted / 8;
        !may_wait && !std::mem::replace(&mut self.awaits_review, true)
    }

    fn sort(&mut self) {
        let order = |offer: &Offer| (offer.round, offer.code);
        if self.offers.len() - self.sorted <= FEW {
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
        if self.offers.capacity() > 2 * self.sorted + FEW {
            self.offers.shrink_to(self.sorted + self.sorted / 4);
        }
    }

    /// Takes in the changes, and brings `due` up to date.
    pub fn review(&mut self) {
        self.sort();
        self.awaits_review = false;
        let (mut steps, mut told) = (steps(&self.offers), self.told.iter().copied());
        self.due = loop {
            match [steps.next(), told.next()] {
                [Some(step), Some(known)] if step == known => {}
                differing => break differing.into_iter().flatten().map(|step| step.0).min(),
            }
        };
    }

    /// Tells `change` how the step of a `round` that is complete differs from the one told.
    pub fn tell(&mut self, round: Round, mut change: impl FnMut(u64, i32)) {
        self.sort();
        let at = self.told.partition_point(|step| step.0 < round);
        if self.told.get(at).is_some_and(|step| step.0 == round) {
            change(self.told.remove(at).1, -1);
        }
        if let Some(step) = steps(&self.offers).nth(at).filter(|step| step.0 == round) {
            change(step.1, 1);
            self.told.insert(at, step);
        }
        self.review();
    }

    /// The steps that have been told, by round. Once nothing is due, the last has the least code.
    pub fn told(&self) -> &[Step] {
        &self.told
    }
}

fn steps(offers: &[Offer]) -> impl Iterator<Item = Step> {
    // No offer has the greatest code, which stands for having none.
    let mut least = u64::MAX;
    offers.iter().filter_map(move |&Offer { code, round, count }| {
        let is_step = code < least && count > 0;
        least = if is_step { code } else { least };
        is_step.then_some((round, code))
    })
}
