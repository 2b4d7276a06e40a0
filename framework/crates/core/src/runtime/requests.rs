//! Request and reply: asking the workers that own some keys about them.

use std::hash::Hash;

use foldhash::HashMap;

use super::{Group, Worker, collectives::concatenate};
use crate::{
    encoding::{Data, Encoding},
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
        owner: impl FnMut(&K) -> usize,
        reply: impl FnOnce(Vec<K>) -> Result<Vec<R>>,
    ) -> Result<Vec<R>> {
        self.request_among(Group::All, keys, owner, reply)
    }

    /// [`request`](Self::request), with each key's place in `group`. Collective.
    #[inline(never)]
    fn request_among<K: Data, R: Data>(
        &self,
        group: Group,
        keys: impl IntoIterator<Item = K>,
        mut place: impl FnMut(&K) -> usize,
        reply: impl FnOnce(Vec<K>) -> Result<Vec<R>>,
    ) -> Result<Vec<R>> {
        let (mut requests, mut places) = (vec![Vec::new(); self.members(group).2], Vec::new());
        for key in keys {
            let place = place(&key);
            self.require_peer(place)?;
            requests[place].push(key);
            places.push(place);
        }
        let requests = self.exchange_among(group, requests, Encoding::auto())?;
        let counts = Vec::from_iter(requests.iter().map(Vec::len));
        let mut replies = reply(concatenate(requests))?.into_iter();
        let (given, asked) = (replies.len(), counts.iter().sum::<usize>());
        if given != asked {
            return Err(Error::program(format!("{given} replies were given to {asked} requests")));
        }
        let replies = counts.into_iter().map(|count| replies.by_ref().take(count).collect());
        let replies = self.exchange_among(group, replies.collect(), Encoding::auto())?;
        Ok(in_request_order(replies, &places).collect())
    }

    /// [`request`](Self::request) for keys that repeat. Collective.
    ///
    /// Equal keys merge in each worker, then in each process, and then at their owner. So a key
    /// crosses between two processes once, and `reply` gets it once.
    pub fn request_merged<K: Data + Hash + Eq, R: Data>(
        &self,
        keys: Vec<K>,
        owner: &dyn Fn(&K) -> usize,
        reply: &mut dyn FnMut(&K) -> Result<R>,
    ) -> Result<Vec<R>> {
        keys.iter().try_for_each(|key| self.require_peer(owner(key)))?;
        let threads = self.local_peers().len();
        let hop = |group, keys, onwards: Replying<'_, K, R>| {
            let place = |key: &K| match group {
                Group::Threads => owner(key) % threads,
                _ => owner(key) / threads,
            };
            self.request_among(group, keys, place, |keys| merged(keys, onwards))
        };
        let mut at_owner = |keys: Vec<K>| keys.iter().map(&mut *reply).collect();
        let mut in_process = |keys| hop(Group::Lane, keys, &mut at_owner);
        merged(keys, &mut |keys| hop(Group::Threads, keys, &mut in_process))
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

/// Gives a reply for each key.
type Replying<'a, K, R> = &'a mut dyn FnMut(Vec<K>) -> Result<Vec<R>>;

/// A reply for each of `keys`, from one for each distinct key.
fn merged<K: Data + Hash + Eq, R: Data>(keys: Vec<K>, ask: Replying<'_, K, R>) -> Result<Vec<R>> {
    let (mut distinct, mut known) = (Vec::new(), HashMap::default());
    let places = Vec::from_iter(keys.into_iter().map(|key| {
        *known.entry(key).or_insert_with_key(|key| {
            distinct.push(key.clone());
            distinct.len() - 1
        })
    }));
    let replies = ask(distinct)?;
    Ok(places.into_iter().map(|place| replies[place].clone()).collect())
}

/// Interleaves each worker's replies, given the worker that each request went to.
pub fn in_request_order<R>(
    replies: impl IntoIterator<Item: IntoIterator<Item = R>>,
    owners: &[usize],
) -> impl Iterator<Item = R> {
    let mut replies = Vec::from_iter(replies.into_iter().map(IntoIterator::into_iter));
    owners.iter().map(move |&owner| replies[owner].next().expect("every request has a reply"))
}
