//! Messages addressed by key: combined in a hash table, then one batch per peer.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use hashbrown::{HashTable, hash_table::Entry};

use crate::{
    encoding::{Data, Encoding},
    error::Result,
    id::VertexId,
    message::Message,
    runtime::Worker,
};

/// Keys in the order in which they first came, which unlike a hash table's survives a checkpoint.
pub(crate) struct KeyList<K> {
    pub keys: Vec<K>,
    places: HashTable<u32>,
}

/// The same in every process, as they all run one binary.
pub(crate) fn hash<K: Hash>(key: &K) -> u64 {
    FixedState::default().hash_one(key)
}

impl<K: Hash + Eq> KeyList<K> {
    pub fn new() -> Self {
        Self { keys: Vec::new(), places: HashTable::new() }
    }

    /// The place of `key`, and whether it is new.
    #[inline]
    pub fn insert(&mut self, hashed: u64, key: K) -> (usize, bool) {
        let keys = &mut self.keys;
        match self.places.entry(
            hashed,
            |&at| keys[at as usize] == key,
            |&at| hash(&keys[at as usize]),
        ) {
            Entry::Occupied(known) => (*known.get() as usize, false),
            Entry::Vacant(new) => {
                new.insert(u32::try_from(keys.len()).expect("a worker holds fewer than 2^32 keys"));
                keys.push(key);
                (keys.len() - 1, true)
            }
        }
    }
}

/// The keys and the messages for one worker.
type Batch<K, T> = (KeyList<K>, Vec<T>);

pub(crate) struct KeyedOutbox<K, M: Message> {
    workers: usize,
    /// For each worker, once any message has been sent.
    batches: Vec<Batch<K, M::Value>>,
    /// The workers whose batches have messages.
    used: Vec<usize>,
}

impl<K: Data + Hash + Eq, M: Message> KeyedOutbox<K, M> {
    pub fn new(workers: usize) -> Self {
        Self { workers, batches: Vec::new(), used: Vec::new() }
    }

    /// The owner of a key with this hash. The tables use the lowest and the highest bits, and
    /// would crowd if a worker's keys all agreed there.
    #[inline]
    pub fn owner(&self, hashed: u64) -> usize {
        (((hashed >> 24 & 0xffff_ffff) * self.workers as u64) >> 32) as usize
    }

    /// Sends to `owner`, or else to the owner of the key's hash.
    #[inline]
    pub fn send(&mut self, key: K, owner: Option<usize>, message: M::Value) {
        let hashed = hash(&key);
        if self.batches.is_empty() {
            self.batches.resize_with(self.workers, || (KeyList::new(), Vec::new()));
        }
        let owner = owner.unwrap_or_else(|| self.owner(hashed));
        let (list, messages) = &mut self.batches[owner];
        if messages.is_empty() {
            self.used.push(owner);
        }
        if !M::COMBINES {
            list.keys.push(key);
        } else if let (place, false) = list.insert(hashed, key) {
            return M::merge(&mut messages[place], message);
        }
        messages.push(message);
    }

    /// Posts the keys and then the messages for each worker that has any. Returns their number.
    pub fn post(&mut self, worker: &Worker, encoding: Encoding<M::Value>) -> Result<u64> {
        let mut count = 0;
        for to in self.used.drain(..) {
            let (list, messages) = &mut self.batches[to];
            // A new table, since clearing a large one would tax every small superstep after it.
            list.places = HashTable::new();
            count += messages.len() as u64;
            worker.post(to, &mut list.keys, Encoding::auto())?;
            worker.post(to, messages, encoding)?;
        }
        Ok(count)
    }
}

/// Messages to vertices that no edge of this process leads to, and which may not exist.
pub(crate) struct DirectOutbox<M: Message> {
    targets: KeyList<VertexId>,
    /// For each message the vertex that sent it, or the first of those that did.
    senders: Vec<VertexId>,
    messages: Vec<M::Value>,
}

impl<M: Message> Default for DirectOutbox<M> {
    fn default() -> Self {
        Self { targets: KeyList::new(), senders: Vec::new(), messages: Vec::new() }
    }
}

impl<M: Message> DirectOutbox<M> {
    pub fn send(&mut self, target: VertexId, sender: VertexId, message: M::Value) {
        if !M::COMBINES {
            self.targets.keys.push(target);
        } else if let (place, false) = self.targets.insert(hash(&target), target) {
            return M::merge(&mut self.messages[place], message);
        }
        self.senders.push(sender);
        self.messages.push(message);
    }

    pub fn len(&self) -> usize {
        self.messages.len()
    }

    /// The sender and the target of each message, and the messages.
    pub fn take(&mut self) -> (Vec<[VertexId; 2]>, Vec<M::Value>) {
        let Self { targets, senders, messages } = std::mem::take(self);
        (senders.into_iter().zip(targets.keys).map(Into::into).collect(), messages)
    }
}
