//! Taking records from the workers that emit them to the workers that reduce them.
//!
//! Mapping needs no other worker: a full buffer is sorted and cut into a run for each receiver.
//! The runs then travel in rounds of bounded size. A round ends only when every receiver has put
//! the one before away, so a sender never gets ahead of a slow receiver or its disk.

use std::{borrow::Cow, collections::VecDeque, fmt, ops::Range};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Visitor};
use superstep_core::Result;

use crate::{
    JobReport, MapReduce,
    blocks::{Block, BlockWriter},
    merge::{Merge, Run},
    sort::SortBuffer,
};

/// The partitions of a job. Each worker reduces a range of them.
///
/// A record's key starts with its partition's number, so sorting also partitions.
#[derive(Clone, Copy)]
pub(super) struct Partitions {
    pub count: usize,
    workers: usize,
    /// The bytes that a partition's number takes.
    pub width: usize,
}

impl Partitions {
    pub fn new(count: usize, workers: usize) -> Self {
        let bits = usize::BITS - count.saturating_sub(1).leading_zeros();
        Self { count, workers, width: bits.div_ceil(8) as usize }
    }

    pub fn of_worker(self, worker: usize) -> Range<usize> {
        let first = |worker: usize| (worker * self.count).div_ceil(self.workers);
        first(worker)..first(worker + 1)
    }

    fn worker_of(self, partition: usize) -> usize {
        partition * self.workers / self.count
    }

    /// The partition that a shuffled key belongs to.
    #[inline]
    pub fn of_key(self, key: &[u8]) -> usize {
        key[..self.width].iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
    }
}

/// One worker's side of a shuffle.
pub(super) struct Shuffle {
    session: MapReduce,
    pub partitions: Partitions,
    buffer: SortBuffer,
    /// The runs for each worker, oldest first.
    runs: Vec<Vec<Run>>,
}

impl Shuffle {
    pub fn new(session: &MapReduce, partitions: usize) -> Self {
        let workers = session.worker().peers();
        Self {
            session: session.clone(),
            partitions: Partitions::new(partitions, workers),
            buffer: SortBuffer::new(session.store().budget.get().sorting()),
            runs: Vec::from_iter((0..workers).map(|_| Vec::new())),
        }
    }

    #[inline]
    pub fn push(&mut self, partition: usize, key: &[u8], value: &[u8]) -> Result<()> {
        let number = partition.to_be_bytes();
        self.buffer.push([&number[number.len() - self.partitions.width..], key], value);
        if self.buffer.is_full() { self.cut_runs() } else { Ok(()) }
    }

    /// A point that the shuffle can [go back](Self::rewind) to.
    pub fn mark(&mut self) -> Result<Vec<usize>> {
        self.cut_runs()?;
        Ok(self.runs.iter().map(Vec::len).collect())
    }

    /// Drops the records that have been pushed since `mark`.
    pub fn rewind(&mut self, mark: &[usize]) {
        self.buffer.clear();
        self.runs.iter_mut().zip(mark).for_each(|(runs, &count)| runs.truncate(count));
    }

    fn cut_runs(&mut self) -> Result<()> {
        let partitions = self.partitions;
        let mut writer = BlockWriter::new(self.session.store());
        let (bytes, records) = self.buffer.sorted();
        let mut records = records.peekable();
        while let Some(first) = records.peek() {
            let worker = partitions.worker_of(partitions.of_key(&bytes[first.key()]));
            let end = partitions.of_worker(worker).end;
            while let Some(record) = records.next_if(|r| partitions.of_key(&bytes[r.key()]) < end) {
                writer.bytes.extend_from_slice(&bytes[record.start..record.end]);
                writer.end_record()?;
            }
            self.runs[worker].push(writer.finish()?);
        }
        drop(records);
        self.buffer.clear();
        self.session.worker().check()
    }

    /// Delivers all runs, and merges those of this worker's partitions. Collective.
    ///
    /// The values of a key come sender by sender, each sender's in the order they were pushed.
    pub fn finish(mut self, report: &mut JobReport) -> Result<Merge> {
        self.cut_runs()?;
        let Self { session, buffer, mut runs, .. } = self;
        drop(buffer);
        let (worker, store) = (session.worker(), session.store());
        for block in runs.iter().flatten().flatten() {
            report.shuffle_records += block.records as u64;
            report.shuffle_bytes += block.len as u64;
        }
        let mut received = Vec::from_iter(runs.iter().map(|_| Vec::new()));
        received[worker.index()] = std::mem::take(&mut runs[worker.index()]);
        let mut queues = Vec::from_iter(runs.into_iter().map(|runs| {
            VecDeque::from_iter(runs.into_iter().flat_map(|run| run.into_iter().enumerate()))
        }));
        let quota = store.budget.get().transit() / worker.peers();
        let next = || queues.iter_mut().map(|queue| pack(queue, quota)).collect();
        worker.exchange_in_rounds(next, |round| {
            for (runs, blocks) in received.iter_mut().zip(round) {
                for SentBlock { starts_run, records, bytes } in blocks {
                    let block = store.keep(Cow::Owned(bytes.0), records)?;
                    match runs.last_mut().filter(|_| !starts_run) {
                        Some(run) => run.push(block),
                        None => runs.push(vec![block]),
                    }
                }
            }
            Ok(())
        })?;
        Merge::new(worker, store, received.into_iter().flatten().collect())
    }
}

/// Takes about `quota` bytes from a queue of blocks, each with its position in its run.
fn pack(queue: &mut VecDeque<(usize, Block)>, quota: usize) -> Result<Vec<SentBlock>> {
    let (mut blocks, mut packed) = (Vec::new(), 0);
    while packed <= quota
        && let Some((position, block)) = queue.pop_front()
    {
        packed += block.len;
        let (starts_run, records) = (position == 0, block.records);
        blocks.push(SentBlock { starts_run, records, bytes: Bytes(block.into_bytes()?) });
    }
    Ok(blocks)
}

/// A block as it is sent to another worker.
#[derive(Clone, Serialize, Deserialize)]
struct SentBlock {
    starts_run: bool,
    records: usize,
    bytes: Bytes,
}

/// Bytes that serde copies whole, where a `Vec<u8>` would go one by one.
#[derive(Clone, Default)]
struct Bytes(Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(Self::default())
    }
}

impl Visitor<'_> for Bytes {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bytes")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Self, E> {
        Ok(Self(bytes.to_vec()))
    }
}
