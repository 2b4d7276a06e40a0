//! What the threads of a process share for delivery along the edges of one direction.

use std::sync::{
    Arc, Mutex, OnceLock, RwLock,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use super::{bins::Arrivals, push::Broadcasts};
use crate::{
    bitset::{BitSet, ones},
    error::Result,
    graph::{
        Share,
        tiles::{Chunk, SEGMENT, SourceOrder},
    },
    id::{LocalIndex, ProcessIndex},
    message::Message,
    shared_slice::{BLOCK, SharedSlice},
    sync::{Padded, lock},
};

pub(crate) struct Channel<M: Message> {
    /// If messages combine, the sum for each index, divided by thread.
    pub sums: SharedSlice<M::Value>,
    /// For each thread, the bins of even and of odd supersteps: a fast thread fills the one while a
    /// slow one still empties the other.
    pub(super) arrivals: Vec<Padded<[Arrivals<M::Value>; 2]>>,
    /// Each thread's broadcasts, for any thread to push.
    pub(super) broadcasts: Vec<Padded<RwLock<Broadcasts<M::Value>>>>,
    /// If broadcasts may be gathered.
    pub dense: Option<Dense<M>>,
}

/// What gathering reads and writes.
pub(crate) struct Dense<M: Message> {
    pub order: SourceOrder,
    /// Each vertex's first broadcast, in the order of the sources and divided by thread.
    pub values: SharedSlice<M::Value>,
    /// Which of those count, where not all do.
    pub senders: Vec<AtomicU64>,
    /// The sums, divided by chunk.
    sums: OnceLock<SharedSlice<M::Value>>,
    /// A bit for each sum that gathering has added to.
    reached: Vec<AtomicU64>,
    /// For each thread, what has been gathered for its hubs.
    partial_sums: Vec<Mutex<Vec<PartialSums<M::Value>>>>,
}

/// The sums of a chunk that is a piece of one word.
struct PartialSums<T> {
    chunk: usize,
    word: usize,
    reached: u64,
    sums: Vec<T>,
}

impl<M: Message> Channel<M> {
    /// Collective in the process.
    pub fn new(share: &Share, gathers: bool) -> Result<Arc<Self>> {
        let (worker, numbering) = (&share.worker, &share.numbering);
        let threads = numbering.own.len();
        let channel = worker.share_from((), |_| Self {
            sums: SharedSlice::new(&if M::COMBINES {
                numbering.starts.clone()
            } else {
                vec![0; threads + 1]
            }),
            arrivals: Padded::many(threads),
            broadcasts: Padded::many(threads),
            dense: gathers.then(|| {
                let order = SourceOrder::new(&numbering.own);
                let bound = |thread| thread * order.segments() * SEGMENT / threads;
                let values = SharedSlice::new(&Vec::from_iter((0..=threads).map(bound)));
                Dense {
                    values: values.by_blocks(threads, Arc::clone(&order.threads)),
                    senders: bytemuck::zeroed_vec(order.threads.len()),
                    sums: OnceLock::new(),
                    reached: bytemuck::zeroed_vec(numbering.span() / 64),
                    partial_sums: (0..threads).map(|_| Mutex::default()).collect(),
                    order,
                }
            }),
        })?;
        channel.sums.fill(worker.thread(), |_| M::nothing());
        channel.dense.iter().for_each(|dense| dense.values.fill(worker.thread(), |_| M::nothing()));
        worker.local_barrier().map(|()| channel)
    }

    pub fn dense(&self) -> &Dense<M> {
        self.dense.as_ref().expect("only broadcasts that may be gathered are")
    }

    /// Has `gather` add to the sums of chunk `number`, and set a bit for each that it reaches.
    pub fn gather_chunk(
        &self,
        share: &Share,
        chunks: &[Chunk],
        number: usize,
        gather: Gather<'_, M::Value>,
    ) {
        let (dense, Chunk { targets, piece, .. }) = (self.dense(), &chunks[number]);
        let (word, mut reached) = (targets.start / 64, vec![0; targets.len() / 64]);
        if piece.is_some() {
            let mut sums = Vec::from_iter((0..BLOCK).map(|_| M::nothing()));
            gather(&mut sums, &mut reached);
            let thread = share.numbering.thread_of(ProcessIndex(targets.start as u32));
            let partial = PartialSums { chunk: number, word, reached: reached[0], sums };
            return lock(&dense.partial_sums[thread]).push(partial);
        }
        let sums = dense.sums.get_or_init(|| self.sums.by_ranges(Chunk::exclusive_targets(chunks)));
        gather(&mut sums.write(number), &mut reached);
        dense.reached[word..]
            .iter()
            .zip(reached)
            .for_each(|(word, bits)| word.store(bits, Relaxed));
    }

    /// Completes the `sums` of one thread after gathering, and notes which are `filled`.
    pub(super) fn finish_gathering(
        &self,
        share: &Share,
        sums: &mut [M::Value],
        filled: &mut BitSet,
    ) {
        let (dense, first_word) = (self.dense(), share.start / 64);
        for (word, shared) in dense.reached[first_word..][..share.len() / 64].iter().enumerate() {
            if let bits @ 1.. = shared.load(Relaxed) {
                filled.insert_word(word, bits);
                shared.store(0, Relaxed);
            }
        }
        let mut partials = lock(&dense.partial_sums[share.worker.thread()]);
        // In the order of the chunks: float addition does not commute with the order of arrival.
        while let Some(first) = (0..partials.len()).min_by_key(|&it| partials[it].chunk) {
            let PartialSums { word, reached, sums: mut partial, .. } = partials.swap_remove(first);
            for place in ones(reached, 0) {
                let target = LocalIndex(((word - first_word) * 64 + place) as u32);
                M::merge(&mut sums[target], std::mem::replace(&mut partial[place], M::nothing()));
                filled.insert(target.get());
            }
        }
    }
}

/// Adds to some sums, and sets a bit for each that it reaches.
pub(crate) type Gather<'a, T> = &'a mut dyn FnMut(&mut [T], &mut [u64]);
