//! The dictionary between ids as they were written and [`VertexId`]s.
//!
//! A text id's number is its rank in byte order. Each worker holds one range of ranks, and answers
//! the others' questions about it.

mod interner;
mod ranking;
mod strings;

use std::{borrow::Cow, sync::Arc};

pub use interner::Interner;
pub use strings::Strings;

use crate::{
    error::{Error, Result},
    id::VertexId,
    runtime::{Worker, in_request_order},
};

/// The dictionary between ids as they were written and [`VertexId`]s, spread over the workers.
///
/// The default is that of a graph whose ids are all numbers. Clones are cheap.
#[derive(Clone, Default)]
pub struct Names(Option<Arc<Shard>>);

/// A whole dictionary that any worker can read by itself, such as that of a store.
pub trait StoredNames: Send + Sync {
    /// The id that has this name, if any does.
    fn id_of(&self, name: &str) -> Result<Option<VertexId>>;
    /// The name of `id`.
    fn name_of(&self, id: VertexId) -> Result<Cow<'_, str>>;
}

/// One worker's range of the dictionary.
struct Shard {
    sorted: Strings,
    /// The first rank of each worker, and then the number of all names.
    starts: Vec<u64>,
    /// The first name of each worker that has any.
    firsts: Vec<(String, usize)>,
    /// The whole dictionary on disk, which then answers in place of the ranges.
    stored: Option<Arc<dyn StoredNames>>,
}

/// The value of an id that is a plain decimal: digits alone, and no zero in front.
#[inline]
pub fn plain_decimal(name: &str) -> Option<u64> {
    match name.as_bytes() {
        [b'0'] => Some(0),
        [b'1'..=b'9', ..] => name.parse().ok(),
        _ => None,
    }
}

impl Names {
    /// The dictionary of these names, which ascend within each worker and from each to the next.
    /// Collective.
    #[doc(hidden)]
    pub fn from_sorted(worker: &Worker, sorted: Strings) -> Result<Self> {
        let first = sorted.iter().next().map(str::to_owned);
        let (mut starts, mut firsts) = (vec![0], Vec::new());
        let shards = worker.all_gather((sorted.len() as u64, first))?;
        for (owner, (count, first)) in shards.into_iter().enumerate() {
            starts.push(starts[owner] + count);
            firsts.extend(first.map(|name| (name, owner)));
        }
        Ok(Self(Some(Arc::new(Shard { sorted, starts, firsts, stored: None }))))
    }

    /// The text ids of a store, which stay on disk.
    #[doc(hidden)]
    pub fn stored(worker: &Worker, dictionary: Arc<dyn StoredNames>) -> Self {
        let (sorted, starts) = (Strings::default(), vec![0; worker.peers() + 1]);
        Self(Some(Arc::new(Shard { sorted, starts, firsts: Vec::new(), stored: Some(dictionary) })))
    }

    /// The names that this worker holds, ascending, with their ids. None where ids are numbers.
    #[doc(hidden)]
    pub fn held(&self, worker: &Worker) -> impl Iterator<Item = (VertexId, &str)> {
        let index = worker.index();
        self.0
            .iter()
            .flat_map(move |shard| (shard.starts[index]..).map(VertexId).zip(shard.sorted.iter()))
    }

    /// Whether ids are their own names.
    pub fn are_numbers(&self) -> bool {
        self.0.is_none()
    }

    /// Whether the input had `id`, rather than a program adding it.
    pub(crate) fn has_name(&self, id: VertexId) -> bool {
        self.0.as_ref().is_none_or(|shard| match &shard.stored {
            Some(dictionary) => dictionary.name_of(id).is_ok(),
            None => shard.starts.last().is_some_and(|&count| id.0 < count),
        })
    }

    /// The id of each name, where it has one. Collective; each worker asks for its own.
    ///
    /// Any plain decimal has an id in a graph of numbers, whether or not it is a vertex.
    pub fn ids(&self, worker: &Worker, names: &[impl AsRef<str>]) -> Result<Vec<Option<VertexId>>> {
        let names = names.iter().map(AsRef::as_ref);
        let Some(shard) = &self.0 else {
            return Ok(names.map(|name| plain_decimal(name).map(VertexId)).collect());
        };
        if let Some(dictionary) = &shard.stored {
            return worker.agree(names.map(|name| dictionary.id_of(name)).collect());
        }
        let mut questions = vec![Strings::default(); worker.peers()];
        let owners = Vec::from_iter(names.map(|name| {
            let after = shard.firsts.partition_point(|(first, _)| first.as_str() <= name);
            let owner = after.checked_sub(1).map_or(0, |holder| shard.firsts[holder].1);
            questions[owner].push(name);
            owner
        }));
        let start = shard.starts[worker.index()];
        let find = |name: &str| shard.sorted.position(name).map(|at| VertexId(start + at as u64));
        let answers =
            worker.request_packed(questions, |asked| Vec::from_iter(asked.iter().map(find)))?;
        Ok(in_request_order(answers, &owners).collect())
    }

    /// The name of each id. Collective; each worker asks for its own.
    pub fn names(&self, worker: &Worker, ids: &[VertexId]) -> Result<Vec<String>> {
        Ok(self.packed_names(worker, ids)?.iter().map(str::to_owned).collect())
    }

    /// [`names`](Self::names), without an allocation for each. Collective.
    #[doc(hidden)]
    pub fn packed_names(&self, worker: &Worker, ids: &[VertexId]) -> Result<Strings> {
        let Some(shard) = &self.0 else {
            let (mut names, mut digits) = (Strings::default(), itoa::Buffer::new());
            ids.iter().for_each(|id| names.push(digits.format(id.0)));
            return Ok(names);
        };
        if let Some(dictionary) = &shard.stored {
            return worker.agree(ids.iter().map(|&id| dictionary.name_of(id)).collect());
        }
        let unnamed = ids.iter().find(|id| id.0 >= shard.starts[worker.peers()]);
        let error = |id| Error::program(format!("the id {id} is not that of any name"));
        worker.agree(unnamed.map(error).map_or(Ok(()), Err))?;
        let mut questions = vec![Vec::new(); worker.peers()];
        let mut owners = Vec::with_capacity(ids.len());
        for id in ids {
            let owner = shard.starts.partition_point(|&start| start <= id.0) - 1;
            questions[owner].push(id.0 - shard.starts[owner]);
            owners.push(owner);
        }
        let answers: Vec<Strings> = worker.request_packed(questions, |places| {
            places.iter().map(|&place| shard.sorted.get(place as usize)).collect()
        })?;
        Ok(in_request_order(answers.iter().map(Strings::iter), &owners).collect())
    }

    /// A digest of all names that does not depend on the number of workers. Collective.
    pub(crate) fn fingerprint(&self, worker: &Worker) -> Result<u64> {
        let digests = self.held(worker).map(|(id, name)| {
            let mut digest = crc32fast::Hasher::new();
            digest.update(name.as_bytes());
            // An odd factor for each rank, so that two names cannot change places unnoticed.
            (u64::from(digest.finalize()) + 1)
                .wrapping_mul((2 * id.0 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15))
        });
        let sums = worker.all_gather(digests.fold(0, u64::wrapping_add))?;
        Ok(sums.into_iter().fold(0, u64::wrapping_add))
    }
}
