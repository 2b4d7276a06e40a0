//! A typed job: its options, and its map phase.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use superstep_core::{Data, Result, encoding::encode_into};

use crate::{
    Dataset, JobReport, Key, MapReduce, Output, Values,
    combine::{Combine, Table},
    reduce::Grouping,
    session::JobStart,
    shuffle::Shuffle,
};

type Partitioner<'a, K> = Box<dyn Fn(&K) -> u64 + 'a>;

/// A job that has yet to be given its first input.
#[must_use]
pub struct JobBuilder<'a, K, V> {
    session: MapReduce,
    name: String,
    combiner: Option<Box<dyn Combine<K, V> + 'a>>,
    partitioner: Option<Partitioner<'a, K>>,
    grouping: Option<Grouping<'a, K>>,
}

impl<'a, K: Key, V: Data> JobBuilder<'a, K, V> {
    pub(super) fn new(session: &MapReduce, name: &str) -> Self {
        let (session, name) = (session.clone(), name.to_owned());
        Self { session, name, combiner: None, partitioner: None, grouping: None }
    }

    /// Folds values of one key into one before they are shuffled, as far as memory allows.
    ///
    /// The reducer must give the same result however many of its values were combined.
    pub fn combiner(mut self, combine: impl FnMut(&mut V, V) + 'a) -> Self
    where
        K: Hash + Eq + Clone + 'a,
    {
        self.combiner = Some(Box::new(Table::new(combine)));
        self
    }

    /// Has each key reduced by the worker that `partition` names, modulo the number of workers.
    /// By default a hash of the key decides.
    pub fn partitioner(mut self, partition: impl Fn(&K) -> u64 + 'a) -> Self {
        self.partitioner = Some(Box::new(partition));
        self
    }

    /// Gives the reducer, along with a key's values, those of the keys that follow it for as long
    /// as `together(first, next)` holds.
    ///
    /// With a [`partitioner`](Self::partitioner) that keeps such keys on one worker, this is a
    /// secondary sort: the rest of the key orders the values.
    pub fn grouping(mut self, together: impl Fn(&K, &K) -> bool + 'a) -> Self {
        self.grouping = Some(Box::new(together));
        self
    }

    /// Runs `mapper` over this worker's part of the first input, such as a `&Dataset`.
    pub fn map<I>(
        self,
        input: impl IntoIterator<Item = Result<I>>,
        mapper: impl FnMut(I, &mut Emitter<'a, K, V>) -> Result<()>,
    ) -> Result<Job<'a, K, V>> {
        let Self { session, name, combiner, partitioner, grouping } = self;
        let (started, report) = session.begin(&name);
        let shuffle = Shuffle::new(&session, session.worker().peers());
        let encoder = Encoder { shuffle, partitioner, bytes: Vec::new(), key_length: 0 };
        let emitter = Emitter { encoder, combiner, room: session.combiner_memory(), report };
        Job { session, started, emitter, grouping }.map(input, mapper)
    }
}

/// A job in its map phase.
#[must_use]
pub struct Job<'a, K, V> {
    session: MapReduce,
    started: JobStart,
    emitter: Emitter<'a, K, V>,
    grouping: Option<Grouping<'a, K>>,
}

impl<'a, K: Key, V: Data> Job<'a, K, V> {
    /// Runs `mapper` over this worker's part of a further input.
    pub fn map<I>(
        mut self,
        input: impl IntoIterator<Item = Result<I>>,
        mut mapper: impl FnMut(I, &mut Emitter<'a, K, V>) -> Result<()>,
    ) -> Result<Self> {
        for record in input {
            self.session.count_input(&mut self.emitter.report)?;
            mapper(record?, &mut self.emitter)?;
        }
        Ok(self)
    }

    /// Shuffles, and calls `reducer` for each of this worker's keys, in order. Collective.
    ///
    /// A key's values come in the order of the workers that emitted them, and then in the order
    /// they were emitted.
    pub fn reduce<T: Data>(
        self,
        mut reducer: impl FnMut(K, &mut Values<'a, K, V>, &mut Output<T>) -> Result<()>,
    ) -> Result<Dataset<T>> {
        let Self { session, started, mut emitter, grouping } = self;
        emitter.flush()?;
        let Emitter { encoder: Encoder { shuffle, .. }, combiner, mut report, .. } = emitter;
        drop(combiner);
        let width = shuffle.partitions.width;
        let mut values = Values::new(shuffle.finish(&mut report)?, width, grouping);
        let mut output = Output::new(&session);
        while let Some(key) = values.next_key()? {
            reducer(key, &mut values, &mut output)?;
        }
        let blocks = output.finish(&mut report)?;
        Ok(Dataset::new(blocks, session.end(started, report)?))
    }
}

/// Where a mapper emits its records.
pub struct Emitter<'a, K, V> {
    encoder: Encoder<'a, K>,
    combiner: Option<Box<dyn Combine<K, V> + 'a>>,
    room: usize,
    report: JobReport,
}

impl<K: Key, V: Data> Emitter<'_, K, V> {
    /// Sends `value` to the reducer of `key`.
    #[inline]
    pub fn emit(&mut self, key: &K, value: V) -> Result<()> {
        let size = self.encoder.encode(key, &value)?;
        self.report.map_output_records += 1;
        self.report.map_output_bytes += size as u64;
        let sizes = [self.encoder.key_length, size - self.encoder.key_length];
        match self.combiner.as_mut().map(|table| table.add(key, value, sizes)) {
            None => self.encoder.push(key),
            Some(held) if held > self.room => self.flush(),
            Some(_) => Ok(()),
        }
    }

    /// Adds `amount` to one of the job's counters.
    pub fn count(&mut self, group: &str, name: &str, amount: i64) {
        self.report.counters.add(group, name, amount);
    }

    fn flush(&mut self) -> Result<()> {
        let Some(table) = &mut self.combiner else { return Ok(()) };
        table.drain(&mut |key, value| {
            self.encoder.encode(key, value)?;
            self.encoder.push(key)
        })
    }
}

/// Turns typed records into those of the shuffle.
struct Encoder<'a, K> {
    shuffle: Shuffle,
    partitioner: Option<Partitioner<'a, K>>,
    /// The key and value that were encoded last.
    bytes: Vec<u8>,
    key_length: usize,
}

impl<K: Key> Encoder<'_, K> {
    #[inline]
    fn encode<V: Data>(&mut self, key: &K, value: &V) -> Result<usize> {
        self.bytes.clear();
        key.encode(&mut self.bytes);
        self.key_length = self.bytes.len();
        encode_into(value, &mut self.bytes)?;
        Ok(self.bytes.len())
    }

    /// Shuffles the record that was encoded last.
    #[inline]
    fn push(&mut self, key: &K) -> Result<()> {
        let (encoded, value) = self.bytes.split_at(self.key_length);
        let number = match &self.partitioner {
            Some(partition) => partition(key),
            None => FixedState::default().hash_one(encoded),
        };
        self.shuffle.push((number % self.shuffle.partitions.count as u64) as usize, encoded, value)
    }
}
