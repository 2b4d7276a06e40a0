//! Dense working space, of which a process holds no more than it has cores to use.

use std::{
    sync::{Arc, Condvar, Mutex, PoisonError},
    thread,
};

use superstep::{Result, Worker};

/// How many threads of this worker's process can run at once.
pub(crate) fn threads_at_once(worker: &Worker) -> usize {
    thread::available_parallelism().map_or(usize::MAX, usize::from).min(worker.local_peers().len())
}

/// Values that the threads of a process borrow in turn. Each is made when it is first needed.
pub(crate) struct Scratch<T> {
    /// Those that are free. The ones that have been made come last.
    free: Mutex<Vec<Option<T>>>,
    returned: Condvar,
}

impl<T: Send + 'static> Scratch<T> {
    /// Collective in the process.
    pub fn new(worker: &Worker) -> Result<Arc<Self>> {
        worker.share_from((), |_| Self {
            free: Mutex::new((0..threads_at_once(worker)).map(|_| None).collect()),
            returned: Condvar::new(),
        })
    }

    /// Waits for a value and lends it to `work`, which must make no collective call.
    pub fn with<R>(
        &self,
        make: impl FnOnce() -> T,
        work: impl FnOnce(&mut T) -> Result<R>,
    ) -> Result<R> {
        let free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let free = self.returned.wait_while(free, |free| free.is_empty());
        let value = free.unwrap_or_else(PoisonError::into_inner).pop().flatten();
        let mut loan = Loan { from: self, intact: None };
        let mut value = value.unwrap_or_else(make);
        let result = work(&mut value)?;
        loan.intact = Some(value);
        Ok(result)
    }
}

/// Frees a place even if the work fails or panics, but then without the half-used value.
struct Loan<'a, T> {
    from: &'a Scratch<T>,
    intact: Option<T>,
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        self.from.free.lock().unwrap_or_else(PoisonError::into_inner).push(self.intact.take());
        self.from.returned.notify_one();
    }
}

#[cfg(test)]
mod tests {
    use superstep::{Cluster, Error};

    use super::*;

    #[test]
    fn many_threads_share_a_value_for_each_core_and_failures_free_theirs() {
        let run = Cluster::local(64).run(|worker| {
            let (scratch, mut made) = (Scratch::new(worker)?, 0);
            assert!(scratch.with(|| (), |()| Err::<(), _>(Error::input("failed"))).is_err());
            worker.barrier()?;
            (0..10).try_for_each(|_| scratch.with(|| made += 1, |()| Ok(())))?;
            Ok((worker.sum(made)?, threads_at_once(worker) as u64))
        });
        let (made, cores) = run.unwrap();
        assert!((1..=cores).contains(&made), "{made} values for {cores} cores");
    }
}
