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

pub(crate) struct KeyedOutbox<K, M: Message> {
    batches: Vec<(KeyList<K>, Vec<M::Value>)>,
}

impl<K: Data + Hash + Eq, M: Message> KeyedOutbox<K, M> {
    pub(crate) fn new(peers: usize) -> Self {
        Self { batches: (0..peers).map(|_| (KeyList::new(), Vec::new())).collect() }
    }

    /// The owner of a key with this hash. The tables use the lowest and the highest bits, and
    /// would crowd if a worker's keys all agreed there.
    #[inline]
    pub(crate) fn owner(&self, hashed: u64) -> usize {
        (((hashed >> 24 & 0xffff_ffff) * self.batches.len() as u64) >> 32) as usize
    }

    #[inline]
    pub fn send(&mut self, key: K, message: M::Value) {
        let hashed = hash(&key);
        self.send_to(self.owner(hashed), hashed, key, message);
    }

    /// Returns whether the message takes a new place in the batch.
    #[inline]
    fn send_to(&mut self, owner: usize, hashed: u64, key: K, message: M::Value) -> bool {
        let (list, messages) = &mut self.batches[owner];
        if !M::COMBINES {
            list.keys.push(key);
        } else if let (place, false) = list.insert(hashed, key) {
            M::merge(&mut messages[place], message);
            return false;
        }
        messages.push(message);
        true
    }

    pub(crate) fn len(&self) -> u64 {
        self.batches.iter().map(|(_, messages)| messages.len() as u64).sum()
    }

    pub(crate) fn post(
        &mut self,
        worker: &Worker,
        to: usize,
        encoding: Encoding<M::Value>,
    ) -> Result<()> {
        let (list, messages) = &mut self.batches[to];
        // A new table, since clearing a large one would tax every small superstep after it.
        list.places = HashTable::new();
        worker.post(to, &mut list.keys, Encoding::auto())?;
        worker.post(to, messages, encoding)
    }

    pub(crate) fn receive(
        worker: &Worker,
        from: usize,
        encoding: Encoding<M::Value>,
    ) -> Result<(Vec<K>, Vec<M::Value>)> {
        let (mut keys, mut messages) = (Vec::new(), Vec::new());
        worker.take(from, &mut keys, Encoding::auto())?;
        worker.take(from, &mut messages, encoding)?;
        Ok((keys, messages))
    }
}

/// Messages to vertices that no edge of this worker leads to, and which may not exist.
pub(crate) struct Strays<M: Message> {
    outbox: KeyedOutbox<VertexId, M>,
    /// For each message the vertex that sent it, or the first of those that did.
    senders: Vec<Vec<VertexId>>,
}

/// A stray message.
pub(crate) struct Stray<T> {
    pub sender: VertexId,
    pub target: VertexId,
    pub message: T,
}

impl<M: Message> Strays<M> {
    pub(crate) fn new(peers: usize) -> Self {
        Self { outbox: KeyedOutbox::new(peers), senders: vec![Vec::new(); peers] }
    }

    pub fn send(&mut self, owner: usize, target: VertexId, sender: VertexId, message: M::Value) {
        if self.outbox.send_to(owner, hash(&target), target, message) {
            self.senders[owner].push(sender);
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.outbox.len()
    }

    pub(crate) fn post(
        &mut self,
        worker: &Worker,
        to: usize,
        encoding: Encoding<M::Value>,
    ) -> Result<()> {
        worker.post(to, &mut self.senders[to], Encoding::plain())?;
        self.outbox.post(worker, to, encoding)
    }

    pub(crate) fn receive(
        worker: &Worker,
        from: usize,
        encoding: Encoding<M::Value>,
    ) -> Result<impl Iterator<Item = Stray<M::Value>>> {
        let mut senders = Vec::new();
        worker.take(from, &mut senders, Encoding::plain())?;
        let (targets, messages) = KeyedOutbox::<VertexId, M>::receive(worker, from, encoding)?;
        let all = senders.into_iter().zip(targets).zip(messages);
        Ok(all.map(|((sender, target), message)| Stray { sender, target, message }))
    }
}
