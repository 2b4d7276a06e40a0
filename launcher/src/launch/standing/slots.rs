//! A host's slots, which runs get in the order in which they ask.

use std::{
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

pub struct Slots {
    pub count: usize,
    claims: Mutex<Claims>,
    released: Condvar,
}

#[derive(Default)]
struct Claims {
    next: u64,
    /// The number and the slots of each claim, oldest first. As many as fit are granted.
    queue: Vec<(u64, usize)>,
}

/// A run's place in the queue, and then its slots. Dropping it frees either.
pub struct Claim<'a> {
    slots: &'a Slots,
    number: u64,
}

impl Claims {
    fn granted(&self, count: usize) -> impl Iterator<Item = u64> {
        self.queue.iter().scan(count, |free, &(number, slots)| {
            *free = free.checked_sub(slots)?;
            Some(number)
        })
    }
}

impl Slots {
    pub fn new(count: usize) -> Self {
        Self { count, claims: Mutex::default(), released: Condvar::new() }
    }

    pub fn claim(&self, slots: usize) -> Claim<'_> {
        let mut claims = self.lock();
        let number = claims.next;
        claims.next += 1;
        // A host that has restarted with fewer slots than a run knows of gives it all of them.
        claims.queue.push((number, slots.clamp(1, self.count)));
        Claim { slots: self, number }
    }

    /// The runs that hold slots.
    pub fn jobs(&self) -> usize {
        self.lock().granted(self.count).count()
    }

    fn lock(&self) -> MutexGuard<'_, Claims> {
        self.claims.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Claim<'_> {
    /// Whether the slots are granted within `time`.
    pub fn wait(&self, time: Duration) -> bool {
        let Slots { count, released, .. } = self.slots;
        let is_queued = |claims: &mut Claims| !claims.granted(*count).any(|it| it == self.number);
        let waited = released.wait_timeout_while(self.slots.lock(), time, is_queued);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.slots.lock().queue.retain(|claim| claim.0 != self.number);
        self.slots.released.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_run_does_not_overtake_a_large_one() {
        let slots = Slots::new(4);
        let [first, second, large, small] = [1, 2, 3, 1].map(|count| slots.claim(count));
        let is_granted = |claim: &Claim| claim.wait(Duration::ZERO);
        assert_eq!([&first, &second, &large, &small].map(is_granted), [true, true, false, false]);
        drop(second);
        assert_eq!(([&large, &small].map(is_granted), slots.jobs()), ([true, false], 2));
        drop(first);
        assert!(is_granted(&small));
    }
}
