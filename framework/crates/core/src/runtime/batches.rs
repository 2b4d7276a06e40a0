//! Batches from one worker to another, posted before a barrier and taken after it.
//!
//! Within a process a batch moves as the vector that it is. For another process its sender encodes
//! it in chunks, which travel with those of the other threads. Only batches that exist cost
//! anything, and receivers take them sender by sender, never in order of arrival.

use std::{
    any::Any,
    collections::{BTreeMap, VecDeque},
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use bytemuck::{Pod, Zeroable};
use timely::bytes::arc::Bytes;

use super::{Worker, dataflow::PACKET_BYTES, team::out_of_step};
use crate::{
    encoding::{Data, Encoding},
    error::Result,
    sync::{Padded, lock},
};

/// In front of each chunk.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ChunkHeader {
    from: u32,
    /// A thread, [`TO_PROCESS`] or [`TO_CALLS`].
    to: u32,
    /// Twice the length, and one more for the last chunk of a batch.
    length_and_last: u64,
}

/// The address of what a process says to another as a whole.
const TO_PROCESS: u32 = u32::MAX;
/// The address of a remote call or its reply, which has a packet to itself.
const TO_CALLS: u32 = u32::MAX - 1;

enum Contents {
    Moved(Box<dyn Any + Send>),
    Chunk { bytes: Bytes, length: usize, is_last: bool },
}

struct Arrival {
    from: usize,
    /// The number of barriers before it was posted.
    epoch: u64,
    contents: Contents,
}

/// The batches of a process that are on their way.
pub(super) struct Queues {
    inboxes: Vec<Padded<Mutex<Vec<Arrival>>>>,
    /// The chunks for each process.
    outboxes: Vec<Padded<Mutex<Vec<Vec<u8>>>>>,
    /// The number of barriers so far, which no thread can see change while it runs.
    epoch: Padded<AtomicU64>,
}

/// The batches that a worker may take, by sender.
#[derive(Default)]
pub(super) struct Arrived {
    by_sender: BTreeMap<usize, VecDeque<Contents>>,
    epoch: u64,
}

impl Queues {
    pub fn new(threads: usize, processes: usize) -> Self {
        let (inboxes, outboxes) = (Padded::many(threads), Padded::many(processes));
        Self { inboxes, outboxes, epoch: Padded::default() }
    }

    /// Lets all that has been posted be taken.
    pub fn end_epoch(&self) {
        self.epoch.fetch_add(1, Relaxed);
    }

    /// Drops all that has been posted, while no thread posts.
    pub fn clear(&self) {
        self.inboxes.iter().for_each(|inbox| lock(inbox).clear());
        self.outboxes.iter().for_each(|outbox| lock(outbox).clear());
    }

    fn deliver(&self, from: usize, thread: usize, contents: Contents) {
        let epoch = self.epoch.load(Relaxed);
        lock(&self.inboxes[thread]).push(Arrival { from, epoch, contents });
    }
}

/// Puts the header in the room that `chunk` has left for it, and pads the chunk.
fn seal(chunk: &mut Vec<u8>, from: usize, to: u32, is_last: bool) {
    let length = (chunk.len() - size_of::<ChunkHeader>()) as u64;
    let length_and_last = 2 * length + u64::from(is_last);
    let header = ChunkHeader { from: from as u32, to, length_and_last };
    chunk[..size_of::<ChunkHeader>()].copy_from_slice(bytemuck::bytes_of(&header));
    chunk.resize(chunk.len().next_multiple_of(8), 0);
}

/// The chunk for a remote call or its reply, which `encode` appends.
pub(super) fn call_chunk(
    from: usize,
    encode: &dyn Fn(&mut Vec<u8>) -> Result<()>,
) -> Result<Vec<u8>> {
    let mut chunk = vec![0; size_of::<ChunkHeader>()];
    encode(&mut chunk)?;
    seal(&mut chunk, from, TO_CALLS, true);
    Ok(chunk)
}

/// The remote call or reply in a packet, if it is one.
pub(super) fn call_in(packet: &[u8]) -> Option<&[u8]> {
    let (header, rest) = packet.split_at(size_of::<ChunkHeader>());
    let ChunkHeader { to, length_and_last, .. } = bytemuck::pod_read_unaligned(header);
    (to == TO_CALLS).then(|| &rest[..(length_and_last / 2) as usize])
}

impl Worker {
    /// Queues `batch` for worker `to` and leaves it empty, with its allocation if it was copied.
    pub(crate) fn post<T: Data>(
        &self,
        to: usize,
        batch: &mut Vec<T>,
        how: Encoding<T>,
    ) -> Result<()> {
        if self.local_peers().contains(&to) {
            self.post_moved(to, Box::new(std::mem::take(batch)));
        } else {
            self.post_encoded(to, batch.len(), &|part, bytes| how.encode(&batch[part], bytes))?;
            batch.clear();
        }
        Ok(())
    }

    fn post_moved(&self, to: usize, batch: Box<dyn Any + Send>) {
        let thread = to - self.local_peers().start;
        self.process().queues.deliver(self.index(), thread, Contents::Moved(batch));
    }

    fn post_encoded(&self, to: usize, len: usize, encode: EncodePart<'_>) -> Result<()> {
        let (process, thread) = (to / self.process().threads, to % self.process().threads);
        let outbox = &self.process().queues.outboxes[process];
        // The size of an encoded value shows only afterwards, so a long batch starts with a sample.
        let (mut start, mut count) = (0, if len <= 256 { len } else { 16 });
        loop {
            let (end, mut chunk) = (len.min(start + count), vec![0; size_of::<ChunkHeader>()]);
            encode(start..end, &mut chunk)?;
            seal(&mut chunk, self.index(), thread as u32, end == len);
            (start, count) = (end, (count * PACKET_BYTES / chunk.len()).clamp(1, PACKET_BYTES));
            lock(outbox).push(chunk);
            if end == len {
                return Ok(());
            }
            // The first thread sends as it goes, for the others too.
            if let Some(mut dataflow) = self.dataflow() {
                let chunks = std::mem::take(&mut *lock(outbox));
                dataflow.send(process, chunks);
            }
        }
    }

    /// The lowest-numbered worker that has a batch waiting here.
    pub(crate) fn next_sender(&self) -> Option<usize> {
        let (queues, mut arrived) = (&self.process().queues, self.arrived());
        let now = queues.epoch.load(Relaxed);
        if std::mem::replace(&mut arrived.epoch, now) != now {
            let mut inbox = lock(&queues.inboxes[self.thread()]);
            for Arrival { from, contents, .. } in inbox.extract_if(.., |it| it.epoch < now) {
                arrived.by_sender.entry(from).or_default().push_back(contents);
            }
        }
        arrived.by_sender.keys().next().copied()
    }

    fn next_from(&self, from: usize) -> Result<Contents> {
        self.next_sender();
        let by_sender = &mut self.arrived().by_sender;
        let contents = by_sender.get_mut(&from).and_then(VecDeque::pop_front);
        if by_sender.get(&from).is_some_and(VecDeque::is_empty) {
            by_sender.remove(&from);
        }
        contents.ok_or_else(|| out_of_step(from))
    }

    /// Replaces `batch` with the next one that worker `from` posted before the last barrier.
    pub(crate) fn take<T: Data>(
        &self,
        from: usize,
        batch: &mut Vec<T>,
        how: Encoding<T>,
    ) -> Result<()> {
        batch.clear();
        loop {
            match self.next_from(from)? {
                Contents::Moved(moved) => {
                    *batch = *moved.downcast().map_err(|_| out_of_step(from))?;
                    return Ok(());
                }
                Contents::Chunk { bytes, length, is_last } => {
                    how.decode(&bytes[..length], batch)?;
                    if is_last {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// A round of the dataflow, on the first thread while no other posts. It sends all posted
    /// batches, and `message` to every other process. Returns each process's message, and tells
    /// `received` of the threads that have batches to take.
    pub(crate) fn round(
        &self,
        signature: u64,
        message: Vec<u8>,
        received: &mut dyn FnMut(usize),
    ) -> Result<Vec<Vec<u8>>> {
        let (process, queues) = (self.process(), &self.process().queues);
        let mut dataflow = self.dataflow().expect("the first thread drives the dataflow");
        for other in (0..process.count).filter(|&other| other != process.index) {
            let mut chunk =
                [&[0; size_of::<ChunkHeader>()][..], &signature.to_le_bytes(), &message].concat();
            seal(&mut chunk, self.index(), TO_PROCESS, true);
            let mut chunks = std::mem::take(&mut *lock(&queues.outboxes[other]));
            chunks.push(chunk);
            dataflow.send(other, chunks);
        }
        let mut messages = vec![None; process.count];
        messages[process.index] = Some(message);
        for mut packet in dataflow.end_round(&|| self.keep_alive())? {
            while !packet.is_empty() {
                let ChunkHeader { from, to, length_and_last } =
                    bytemuck::pod_read_unaligned(&packet.extract_to(size_of::<ChunkHeader>()));
                let (from, length) = (from as usize, (length_and_last / 2) as usize);
                let bytes = packet.extract_to(length.next_multiple_of(8));
                if to == TO_PROCESS {
                    let message = bytes[..length].strip_prefix(&signature.to_le_bytes());
                    messages[from / process.threads] = message.map(<[u8]>::to_vec);
                } else if to != TO_CALLS {
                    // A reply that nobody has waited for is dropped.
                    let is_last = length_and_last % 2 == 1;
                    queues.deliver(from, to as usize, Contents::Chunk { bytes, length, is_last });
                    received(to as usize);
                }
            }
        }
        queues.end_epoch();
        let first_worker = |other: usize| other.max(process.index) * process.threads;
        let checked = messages.into_iter().enumerate();
        checked.map(|(other, it)| it.ok_or_else(|| out_of_step(first_worker(other)))).collect()
    }
}

/// Appends the encoding of some values of a batch.
type EncodePart<'a> = &'a dyn Fn(std::ops::Range<usize>, &mut Vec<u8>) -> Result<()>;
