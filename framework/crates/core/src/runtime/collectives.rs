//! Calls that all workers make together. Results come in worker order, never in arrival order.

use std::sync::{Arc, PoisonError};

use super::Worker;
use crate::{
    encoding::{Data, Encoding},
    error::{Error, Result},
};

impl Worker {
    /// Sends `outgoing[w]` to worker `w`, and returns what each worker sent here. Collective.
    ///
    /// Workers past the end of `outgoing` get an empty batch. All of it is in flight at once, so
    /// send something large [in rounds](Self::exchange_in_rounds).
    pub fn exchange<T: Data>(&self, outgoing: Vec<Vec<T>>) -> Result<Vec<Vec<T>>> {
        self.exchange_as(outgoing, Encoding::auto())
    }

    /// [`exchange`](Self::exchange), in an encoding of your choice. Collective.
    pub fn exchange_as<T: Data>(
        &self,
        mut batches: Vec<Vec<T>>,
        encoding: Encoding<T>,
    ) -> Result<Vec<Vec<T>>> {
        if batches.len() > self.peers() {
            let (batches, workers) = (batches.len(), self.peers());
            return Err(Error::program(format!(
                "{batches} batches were sent to {workers} workers"
            )));
        }
        batches.resize_with(self.peers(), Vec::new);
        for (to, batch) in batches.iter_mut().enumerate() {
            self.post(to, batch, encoding)?;
        }
        self.barrier()?;
        for (from, batch) in batches.iter_mut().enumerate() {
            self.take(from, batch, encoding)?;
        }
        Ok(batches)
    }

    /// Sends each item to the worker that `owner` names, and returns those sent here. Collective.
    pub fn shuffle<T: Data>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut owner: impl FnMut(&T) -> usize,
    ) -> Result<Vec<T>> {
        let mut outgoing = vec![Vec::new(); self.peers()];
        items.into_iter().for_each(|item| outgoing[owner(&item)].push(item));
        Ok(concatenate(self.exchange(outgoing)?))
    }

    /// Every worker's value, on every worker. Collective.
    pub fn all_gather<T: Data>(&self, value: T) -> Result<Vec<T>> {
        Ok(concatenate(self.exchange(vec![vec![value]; self.peers()])?))
    }

    /// Every worker's values on the leader, and nothing on the others. Collective.
    pub fn gather<T: Data>(&self, values: Vec<T>) -> Result<Vec<T>> {
        Ok(concatenate(self.exchange(vec![values])?))
    }

    /// What `make` returns on the leader, on every worker. Collective.
    pub fn broadcast<T: Data>(&self, make: impl FnOnce() -> Result<T>) -> Result<T> {
        let copies = if self.is_leader() { vec![vec![make()]; self.peers()] } else { Vec::new() };
        let mut received = self.exchange(copies)?;
        received
            .swap_remove(0)
            .pop()
            .ok_or_else(|| Error::program("the leader broadcast nothing"))?
    }

    /// The sum of every worker's number. Collective.
    pub fn sum(&self, number: u64) -> Result<u64> {
        Ok(self.all_gather(number)?.into_iter().sum())
    }

    /// Whether any worker says yes. Collective.
    pub fn any(&self, yes: bool) -> Result<bool> {
        Ok(self.sum(yes.into())? > 0)
    }

    /// This worker's result if all have succeeded, otherwise the error of the lowest-numbered
    /// worker that has one. Collective.
    ///
    /// Returning an error also ends the run, but then the fastest worker's is the one reported.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let errors = self.all_gather(result.as_ref().err().cloned())?;
        errors.into_iter().flatten().next().map_or(result, Err)
    }

    /// A read-only value that the workers of a process hold once between them. Collective.
    ///
    /// `make` runs on the first worker of each process, and so must make no collective call.
    pub fn share<T: Send + Sync + 'static>(
        &self,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let slot = || self.process().shared.lock().unwrap_or_else(PoisonError::into_inner);
        let first = self.index() == self.local_peers().start;
        self.agree(if first {
            make().map(|value| *slot() = Some(Arc::new(value)))
        } else {
            Ok(())
        })?;
        let value = slot().clone().and_then(|value| value.downcast().ok());
        self.barrier()?;
        if first {
            *slot() = None;
        }
        value.ok_or_else(|| Error::program("the workers share values of different types"))
    }

    /// Every worker's values, held once in each process in the form that `make` gives them.
    /// Collective.
    pub fn replicate<T: Data, S: Send + Sync + 'static>(
        &self,
        values: Vec<T>,
        make: impl FnOnce(Vec<T>) -> S,
    ) -> Result<Arc<S>> {
        let threads = self.local_peers().len();
        let mut outgoing = vec![Vec::new(); self.peers()];
        for first in (threads..self.peers()).step_by(threads) {
            outgoing[first] = values.clone();
        }
        outgoing[0] = values;
        let all = concatenate(self.exchange(outgoing)?);
        self.share(|| Ok(make(all)))
    }
}

/// Joins batches in order, in the allocation of the first.
pub(super) fn concatenate<T>(batches: Vec<Vec<T>>) -> Vec<T> {
    let length: usize = batches.iter().map(Vec::len).sum();
    let mut batches = batches.into_iter();
    let mut all = batches.next().unwrap_or_default();
    all.reserve_exact(length - all.len());
    batches.for_each(|batch| all.extend(batch));
    all
}
