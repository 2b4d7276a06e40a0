//! One vertex's offers over all rounds, and the few of them that matter.
//!
//! An offer holds from its round on. It is a *step* if it is less than every offer before it, and
//! only steps spread. Most changes to the offers move no step, and so end here.

/// A round of the iteration.
pub(super) type Round = u32;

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
    /// By round and then by code, but for those added since the last [`review`](Self::review).
    offers: Vec<Offer>,
    /// The steps that the dataflow has been told of, by round.
    told: Vec<Step>,
    is_unsorted: bool,
    /// The first round in which the steps differ from those told.
    pub due: Option<Round>,
}

impl Ladder {
    /// Changes the count of an offer. Returns true for the first change since the last review.
    #[inline]
    pub fn add(&mut self, (round, code): Step, count: i32) -> bool {
        self.offers.push(Offer { code, round, count });
        !std::mem::replace(&mut self.is_unsorted, true)
    }

    /// Takes in the changes, and brings `due` up to date.
    pub fn review(&mut self) {
        if std::mem::take(&mut self.is_unsorted) {
            // The stable sort finds the run that is in order already.
            self.offers.sort_by_key(|offer| (offer.round, offer.code));
            self.offers.dedup_by(|later, first| {
                let same = (later.round, later.code) == (first.round, first.code);
                first.count += if same { later.count } else { 0 };
                same
            });
            self.offers.retain(|offer| offer.count != 0);
            if self.offers.capacity() > 3 * self.offers.len() {
                self.offers.shrink_to(self.offers.len() * 3 / 2);
            }
        }
        let (mut steps, mut told) = (steps(&self.offers), self.told.iter().copied());
        self.due = loop {
            match [steps.next(), told.next()] {
                [Some(step), Some(known)] if step == known => {}
                differing => break differing.into_iter().flatten().map(|step| step.0).min(),
            }
        };
    }

    /// Tells `change` how the step of a `round` that is complete differs from the one told.
    pub fn tell(&mut self, round: Round, mut change: impl FnMut(u64, i64)) {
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

    /// The least code, once nothing is due.
    pub fn least(&self) -> Option<u64> {
        self.told.last().map(|step| step.1)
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
