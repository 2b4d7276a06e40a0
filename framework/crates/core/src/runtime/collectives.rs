//! Calls that all workers make together. Results come in worker order, never in arrival order.
//!
//! Each has two levels: the threads of a process meet in memory, and then one round of the dataflow
//! follows between the processes.
//!
//! These are compiled for every type that workers exchange. So they use plain loops, which compile
//! several times faster than iterator adapters, and `#[inline(never)]`, which lets crates share one copy.

use std::{
    any::{Any, TypeId},
    hash::BuildHasher,
    sync::Arc,
};

use super::{
    Worker,
    team::{Contribution, Outcome},
};
use crate::{
    encoding::{Data, Encoding, decode, encode_into},
    error::{Error, Result},
};

/// Some of the workers, among which each has a place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Group {
    /// All of them.
    All,
    /// Those of this process.
    Threads,
    /// The one in each process that has this worker's thread number.
    Lane,
}

/// Tells calls apart, so that workers in different ones get an error. All processes run one binary.
pub(crate) fn signature<T: 'static>(call: &str) -> u64 {
    signature_of(TypeId::of::<T>(), call)
}

fn signature_of(values: TypeId, call: &str) -> u64 {
    foldhash::quality::FixedState::default().hash_one((values, call))
}

const SAME_TYPES: &str = "the signatures agree, and so do the types";

fn unbox<T: 'static>(value: Box<dyn Any + Send>) -> T {
    *value.downcast().expect(SAME_TYPES)
}

fn downcast<T: Send + Sync + 'static>(outcome: Option<Outcome>) -> Arc<T> {
    outcome.and_then(|it| it.downcast().ok()).expect(SAME_TYPES)
}

/// All that a reduction needs of its type, so that the rest of it is compiled once.
struct Reduction<'a> {
    merge: &'a dyn Fn(&mut Contribution, Contribution),
    encode: fn(&Contribution, &mut Vec<u8>) -> Result<()>,
    decode: fn(&[u8]) -> Result<Contribution>,
    share: fn(Contribution) -> Outcome,
}

impl Worker {
    /// Waits until every worker has come this far. Collective.
    pub fn barrier(&self) -> Result<()> {
        self.barrier_among(Group::All, signature::<()>("barrier"))
    }

    /// Waits until every worker of this process has come this far. Collective in the process.
    pub fn local_barrier(&self) -> Result<()> {
        self.barrier_among(Group::Threads, signature::<()>("local barrier"))
    }

    pub(super) fn barrier_among(&self, group: Group, signature: u64) -> Result<()> {
        let lead = &mut |_| match group {
            Group::Threads => Ok(None),
            _ => self.round(signature, Vec::new(), &mut |_| {}).map(|_| None),
        };
        self.meet(signature, None, lead).map(drop)
    }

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
        batches: Vec<Vec<T>>,
        encoding: Encoding<T>,
    ) -> Result<Vec<Vec<T>>> {
        self.exchange_among(Group::All, batches, encoding)
    }

    /// Refuses an owner that is no worker.
    #[inline]
    pub(crate) fn require_peer(&self, owner: usize) -> Result<()> {
        if owner < self.peers() { Ok(()) } else { Err(no_such_worker(owner, self.peers())) }
    }

    /// The first worker of `group`, the step to the next, and their number.
    pub(crate) fn members(&self, group: Group) -> (usize, usize, usize) {
        let threads = self.process().threads;
        match group {
            Group::All => (0, 1, self.peers()),
            Group::Threads => (self.local_peers().start, 1, threads),
            Group::Lane => (self.thread(), threads, self.process().count),
        }
    }

    /// [`exchange_as`](Self::exchange_as), with a batch for each place in `group`. Collective.
    #[inline(never)]
    pub(crate) fn exchange_among<T: Data>(
        &self,
        group: Group,
        mut batches: Vec<Vec<T>>,
        encoding: Encoding<T>,
    ) -> Result<Vec<Vec<T>>> {
        let (first, step, count) = self.members(group);
        if batches.len() > count {
            return Err(too_many_batches(batches.len(), count));
        }
        add_empty(&mut batches, count);
        let mut to = first;
        for batch in &mut batches {
            if !batch.is_empty() && to != self.index() {
                self.post(to, batch, encoding)?;
            }
            to += step;
        }
        let call = ["exchange", "exchange in a process", "exchange in lanes"][group as usize];
        self.barrier_among(group, signature::<T>(call))?;
        while let Some(from) = self.next_sender() {
            self.take(from, &mut batches[(from - first) / step], encoding)?;
        }
        Ok(batches)
    }

    /// Sends each item to the worker that `owner` names, and returns those sent here. Collective.
    pub fn shuffle<T: Data>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut owner: impl FnMut(&T) -> usize,
    ) -> Result<Vec<T>> {
        let mut shuffle = Shuffle::new(self);
        items.into_iter().try_for_each(|item| shuffle.push(owner(&item), item))?;
        shuffle.finish(Encoding::auto())
    }

    /// [`shuffle`](Self::shuffle) with the owners given, which is compiled once for a type of items.
    /// Collective.
    #[inline(never)]
    pub(crate) fn distribute<T: Data>(
        &self,
        items: Vec<T>,
        owners: &[usize],
        how: Encoding<T>,
    ) -> Result<Vec<T>> {
        let mut shuffle = Shuffle::new(self);
        let mut owners = owners.iter();
        for item in items {
            shuffle.push(*owners.next().expect("each item has one"), item)?;
        }
        shuffle.finish(how)
    }

    /// What `merge` makes of every worker's value, in worker order, on every worker. Collective.
    ///
    /// The values of each process merge first, and then the processes' results. Unlike
    /// [`all_gather`](Self::all_gather), this costs no worker a step for each of the others.
    pub fn all_reduce<T: Data>(&self, value: T, merge: impl Fn(&mut T, T)) -> Result<T> {
        self.reduce_shared(value, &merge).map(Arc::unwrap_or_clone)
    }

    #[inline(never)]
    fn reduce_shared<T: Data>(&self, value: T, merge: &dyn Fn(&mut T, T)) -> Result<Arc<T>> {
        let reduction = Reduction {
            merge: &|total, value| merge(total.downcast_mut().expect(SAME_TYPES), unbox(value)),
            encode: |it, bytes| encode_into(it.downcast_ref::<T>().expect(SAME_TYPES), bytes),
            decode: |bytes| Ok(Box::new(decode::<T>(bytes)?)),
            share: |total| Arc::new(unbox::<T>(total)),
        };
        self.reduce_erased(signature::<T>("reduce"), Box::new(value), reduction).map(downcast)
    }

    fn reduce_erased(
        &self,
        signature: u64,
        value: Contribution,
        Reduction { merge, encode, decode, share }: Reduction<'_>,
    ) -> Result<Option<Outcome>> {
        let fold = |values: &mut dyn Iterator<Item = Result<Contribution>>| {
            let mut total = values.next().expect("a run has a worker")?;
            for value in values {
                merge(&mut total, value?);
            }
            Ok::<_, Error>(total)
        };
        let lead = &mut |values: Vec<Contribution>| {
            let mut total = fold(&mut values.into_iter().map(Ok))?;
            let (mut bytes, is_alone) = (Vec::new(), self.process().count == 1);
            if !is_alone {
                encode(&total, &mut bytes)?;
            }
            let all = self.round(signature, bytes, &mut |_| {})?;
            if !is_alone {
                total = fold(&mut all.iter().map(|bytes| decode(bytes)))?;
            }
            Ok(Some(share(total)))
        };
        self.meet(signature, Some(value), lead)
    }

    /// Whether all workers give the same number. Collective.
    pub(crate) fn are_same(&self, number: u64) -> Result<bool> {
        let same = |all: &mut Option<u64>, other| *all = all.filter(|_| *all == other);
        Ok(self.all_reduce(Some(number), same)?.is_some())
    }

    /// Fails unless all workers give the same number for `what`. Collective.
    pub(crate) fn require_same(&self, number: u64, what: &str) -> Result<()> {
        self.are_same(number)?.then_some(()).ok_or_else(|| {
            Error::program(format!("the workers differ on {what}"))
                .with_help("every worker must give this call the same")
        })
    }

    /// Every worker's value, on every worker. Collective.
    pub fn all_gather<T: Data>(&self, value: T) -> Result<Vec<T>> {
        self.concatenate_all(vec![value]).map(Arc::unwrap_or_clone)
    }

    /// Every worker's values end to end, held once in each process. Collective.
    #[doc(hidden)]
    pub fn concatenate_all<T: Data>(&self, values: Vec<T>) -> Result<Arc<Vec<T>>> {
        self.reduce_shared(values, &|all, mut more| all.append(&mut more))
    }

    /// Every worker's values on the leader, and nothing on the others. Collective.
    pub fn gather<T: Data>(&self, values: Vec<T>) -> Result<Vec<T>> {
        Ok(concatenate(self.exchange(vec![values])?))
    }

    /// What `make` returns on the leader, on every worker. Collective.
    pub fn broadcast<T: Data>(&self, make: impl FnOnce() -> Result<T>) -> Result<T> {
        let made = self.is_leader().then(make);
        self.all_reduce(made, |_, _| {})?.expect("the leader's value comes first")
    }

    /// The sum of every worker's number. Collective.
    pub fn sum(&self, number: u64) -> Result<u64> {
        let add = |sum: &mut Option<u64>, more: Option<u64>| {
            *sum = sum.zip(more).and_then(|(sum, more)| sum.checked_add(more));
        };
        self.all_reduce(Some(number), add)?
            .ok_or_else(|| Error::program("the workers' numbers add up to more than 2^64"))
    }

    /// The greatest of every worker's number. Collective.
    pub fn max(&self, number: u64) -> Result<u64> {
        self.all_reduce(number, |most, number| *most = number.max(*most))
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
        self.first_error(result.as_ref().err())?.map_or(result, Err)
    }

    fn first_error(&self, error: Option<&Error>) -> Result<Option<Error>> {
        self.all_reduce(error.cloned(), |first, later| *first = first.take().or(later))
    }

    /// What `make` gives for the values of this process's workers, in their order, held once
    /// between them. Collective in the process.
    ///
    /// `make` runs on the first of them, and so must make no collective call.
    pub fn share_from<T: Send + 'static, S: Send + Sync + 'static>(
        &self,
        value: T,
        make: impl FnOnce(Vec<T>) -> S,
    ) -> Result<Arc<S>> {
        let mut make = Some(make);
        let lead = &mut |values: Vec<Contribution>| {
            let values = values.into_iter().map(unbox).collect();
            Ok(make.take().map(|make| Arc::new(make(values)) as Outcome))
        };
        self.meet(signature::<(T, S)>("share"), Some(Box::new(value)), lead).map(downcast)
    }

    /// A read-only value that the workers of a process hold once between them. Collective.
    ///
    /// `make` runs on the first worker of each process, and so must make no collective call.
    pub fn share<T: Send + Sync + 'static>(
        &self,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let mut made = self.agree((self.thread() == 0).then(make).transpose())?;
        let lead = &mut |_| Ok(made.take().map(|made| Arc::new(made) as Outcome));
        self.meet(signature::<T>("share one"), None, lead).map(downcast)
    }

    /// Every worker's values, held once in each process in the form that `make` gives them.
    /// Collective.
    pub fn replicate<T: Data, S: Send + Sync + 'static>(
        &self,
        values: Vec<T>,
        make: impl FnOnce(Vec<T>) -> S,
    ) -> Result<Arc<S>> {
        let here = self.exchange_among(Group::Threads, vec![values], Encoding::auto())?;
        let copies = vec![concatenate(here); self.process().count];
        let all = self.exchange_among(Group::Lane, copies, Encoding::auto())?;
        self.share(|| Ok(make(concatenate(all))))
    }
}

#[cold]
fn no_such_worker(owner: usize, workers: usize) -> Error {
    Error::program(format!("something was sent to worker {owner}, but there are only {workers}"))
        .with_help("workers count from 0: take the number modulo `worker.peers()`")
}

fn too_many_batches(batches: usize, workers: usize) -> Error {
    Error::program(format!("{batches} batches were sent to {workers} workers"))
}

/// Items on their way to any workers. Where there are several processes of several threads they go
/// in two hops, first to a thread and then to a process, so that none keeps a batch for each worker.
struct Shuffle<'a, T> {
    worker: &'a Worker,
    batches: Vec<Vec<T>>,
    /// For two hops, the process of each item.
    processes: Vec<Vec<u32>>,
}

impl<'a, T: Data> Shuffle<'a, T> {
    fn new(worker: &'a Worker) -> Self {
        let (threads, processes) = (worker.process().threads, worker.process().count);
        let in_two_hops = threads > 1 && processes > 1;
        let count = if in_two_hops { threads } else { worker.peers() };
        let processes = vec![Vec::new(); if in_two_hops { threads } else { 0 }];
        let mut batches = Vec::new();
        add_empty(&mut batches, count);
        Self { worker, batches, processes }
    }

    #[inline]
    fn push(&mut self, mut owner: usize, item: T) -> Result<()> {
        self.worker.require_peer(owner)?;
        if let threads @ 1.. = self.processes.len() {
            self.processes[owner % threads].push((owner / threads) as u32);
            owner %= threads;
        }
        self.batches[owner].push(item);
        Ok(())
    }

    #[inline(never)]
    fn finish(self, how: Encoding<T>) -> Result<Vec<T>> {
        let Self { worker, batches, processes } = self;
        if processes.is_empty() {
            return worker.exchange_as(batches, how).map(concatenate);
        }
        let processes = worker.exchange_among(Group::Threads, processes, Encoding::auto())?;
        let items = worker.exchange_among(Group::Threads, batches, how)?;
        let (mut batches, mut processes) = (Vec::new(), processes.iter().flatten());
        add_empty(&mut batches, worker.process().count);
        for items in items {
            for item in items {
                batches[*processes.next().expect("each item has one") as usize].push(item);
            }
        }
        worker.exchange_among(Group::Lane, batches, how).map(concatenate)
    }
}

/// Adds empty batches until there are `count`.
#[inline(never)]
fn add_empty<T>(batches: &mut Vec<Vec<T>>, count: usize) {
    while batches.len() < count {
        batches.push(Vec::new());
    }
}

/// Joins batches in order, in the allocation of the first.
#[inline(never)]
pub(crate) fn concatenate<T>(batches: Vec<Vec<T>>) -> Vec<T> {
    let mut length = 0;
    for batch in &batches {
        length += batch.len();
    }
    let mut batches = batches.into_iter();
    let mut all = batches.next().unwrap_or_default();
    all.reserve_exact(length - all.len());
    for mut batch in batches {
        all.append(&mut batch);
    }
    all
}
