//! Request and reply: asking the workers that own some keys about them.

use super::{Worker, collectives::concatenate};
use crate::{
    encoding::Data,
    error::{Error, Result},
};

impl Worker {
    /// Sends each key to the worker that `owner` names, and returns the replies in the order of the
    /// keys. Collective.
    ///
    /// `reply` runs once on every worker. It gets all keys that were sent there, worker 0's first,
    /// and returns a reply for each. Any other number of replies is an error.
    ///
    /// ```
    /// # use superstep_core::Cluster;
    /// let replies = Cluster::local(2).run(|worker| {
    ///     let reply = |keys: Vec<usize>| Ok(keys.iter().map(|key| (worker.index(), key * key)).collect());
    ///     worker.request([3, 2, 5], |key| key % 2, reply)
    /// })?;
    /// assert_eq!(replies, [(1, 9), (0, 4), (1, 25)]);
    /// # Ok::<(), superstep_core::Error>(())
    /// ```
    pub fn request<K: Data, R: Data>(
        &self,
        keys: impl IntoIterator<Item = K>,
        mut owner: impl FnMut(&K) -> usize,
        reply: impl FnOnce(Vec<K>) -> Result<Vec<R>>,
    ) -> Result<Vec<R>> {
        let (mut requests, mut owners) = (vec![Vec::new(); self.peers()], Vec::new());
        for key in keys {
            let owner = owner(&key);
            requests[owner].push(key);
            owners.push(owner);
        }
        let requests = self.exchange(requests)?;
        let counts = Vec::from_iter(requests.iter().map(Vec::len));
        let mut replies = reply(concatenate(requests))?.into_iter();
        let (given, asked) = (replies.len(), counts.iter().sum::<usize>());
        if given != asked {
            return Err(Error::program(format!("{given} replies were given to {asked} requests")));
        }
        let replies = counts.into_iter().map(|count| replies.by_ref().take(count).collect());
        Ok(in_request_order(self.exchange(replies.collect())?, &owners).collect())
    }

    /// [`request`](Self::request) for keys that are packed into one value for each worker: sends
    /// `requests[w]` to worker `w`, and returns each worker's reply. Collective.
    #[doc(hidden)]
    pub fn request_packed<Q: Data, R: Data>(
        &self,
        requests: Vec<Q>,
        reply: impl FnMut(Q) -> R,
    ) -> Result<Vec<R>> {
        self.all_to_all(self.all_to_all(requests)?.into_iter().map(reply).collect())
    }

    /// Sends one value to each worker, and returns one from each. Collective.
    pub(crate) fn all_to_all<T: Data>(&self, values: Vec<T>) -> Result<Vec<T>> {
        Ok(concatenate(self.exchange(values.into_iter().map(|value| vec![value]).collect())?))
    }
}

/// Interleaves each worker's replies, given the worker that each request went to.
pub fn in_request_order<R>(
    replies: impl IntoIterator<Item: IntoIterator<Item = R>>,
    owners: &[usize],
) -> impl Iterator<Item = R> {
    let mut replies = Vec::from_iter(replies.into_iter().map(IntoIterator::into_iter));
    owners.iter().map(move |&owner| replies[owner].next().expect("every request has a reply"))
}
