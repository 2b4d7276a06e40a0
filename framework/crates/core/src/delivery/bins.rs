//! Messages on their way to the threads that hold their targets.
//!
//! Only that thread writes to a target, so combining needs no atomics. Messages come in *runs*, one
//! for each piece of work that made any, and are delivered in the order of those pieces. Which
//! thread did the work therefore changes no result.

use std::sync::Mutex;

use crate::{id::ProcessIndex, message::Message, sync::lock};

/// A larger bin is freed once it is empty, rather than used again.
const LARGEST_SPARE: usize = 1 << 18;

/// Messages for one thread.
pub(super) struct Bin<T> {
    messages: Vec<(ProcessIndex, T)>,
    /// The number of each run, and where it starts.
    runs: Vec<(usize, usize)>,
}

impl<T> Default for Bin<T> {
    fn default() -> Self {
        Self { messages: Vec::new(), runs: Vec::new() }
    }
}

/// The bins that have been sent to a thread.
pub(super) type Arrivals<T> = Mutex<Vec<Bin<T>>>;

/// The bins that one thread fills.
pub(super) struct Bins<M: Message> {
    /// For each thread, with the number of its last run.
    bins: Vec<(Option<usize>, Bin<M::Value>)>,
    /// The threads whose bins have messages.
    used: Vec<usize>,
    spares: Vec<Bin<M::Value>>,
    /// The number of the current piece of work.
    pub run: usize,
}

impl<M: Message> Bins<M> {
    pub fn new(threads: usize) -> Self {
        let bins = (0..threads).map(|_| Default::default()).collect();
        Self { bins, used: Vec::new(), spares: Vec::new(), run: 0 }
    }

    #[inline]
    pub fn push(&mut self, thread: usize, target: ProcessIndex, message: M::Value) {
        let (run, bin) = &mut self.bins[thread];
        if *run != Some(self.run) {
            if run.replace(self.run).is_none() {
                self.used.push(thread);
                *bin = self.spares.pop().unwrap_or_default();
            }
            bin.runs.push((self.run, bin.messages.len()));
        } else if M::COMBINES
            && let Some((_, last)) = bin.messages.last_mut().filter(|last| last.0 == target)
        {
            // Most messages for a hub follow one another, and its thread is spared them.
            return M::merge(last, message);
        }
        bin.messages.push((target, message));
    }

    /// The number of messages in the bin for `thread`.
    pub fn len(&self, thread: usize) -> usize {
        self.bins[thread].1.messages.len()
    }

    /// Merges `message` into the one at `place` in the bin for `thread`.
    pub fn merge(&mut self, thread: usize, place: usize, message: M::Value) {
        M::merge(&mut self.bins[thread].1.messages[place].1, message);
    }

    /// Sends each bin to its thread, which is added to `receivers`. Returns the number of messages.
    pub fn dispatch<'a>(
        &mut self,
        arrivals: impl Fn(usize) -> &'a Arrivals<M::Value>,
        receivers: &mut Vec<usize>,
    ) -> u64 {
        let mut count = 0;
        for &thread in &self.used {
            let (_, bin) = std::mem::take(&mut self.bins[thread]);
            count += bin.messages.len() as u64;
            lock(arrivals(thread)).push(bin);
        }
        receivers.append(&mut self.used);
        count
    }

    /// Empties `arrivals` in the order of their runs. `deliver` gets each message with the target of
    /// a later one, to fetch ahead.
    #[inline]
    pub fn drain(
        &mut self,
        arrivals: &Arrivals<M::Value>,
        mut deliver: impl FnMut(ProcessIndex, M::Value, ProcessIndex),
    ) {
        let mut bins = lock(arrivals);
        if bins.is_empty() {
            return;
        }
        let mut runs = Vec::new();
        for (number, bin) in bins.iter_mut().enumerate() {
            let mut end = bin.messages.len();
            for (run, start) in bin.runs.drain(..).rev() {
                runs.push([run, number, std::mem::replace(&mut end, start) - start]);
            }
        }
        sort_runs(&mut runs);
        let mut messages = Vec::from_iter(bins.iter_mut().map(|bin| bin.messages.drain(..)));
        for [_, bin, length] in runs {
            let messages = &mut messages[bin];
            for _ in 0..length {
                let Some((target, message)) = messages.next() else { break };
                deliver(target, message, messages.as_slice().get(16).map_or(target, |it| it.0));
            }
        }
        drop(messages);
        let room = self.bins.len().saturating_sub(self.spares.len());
        let small = bins.drain(..).filter(|bin| bin.messages.capacity() <= LARGEST_SPARE);
        self.spares.extend(small.take(room));
    }
}

/// Not generic, so that it is compiled once.
fn sort_runs(runs: &mut [[usize; 3]]) {
    runs.sort_unstable_by_key(|&[run, ..]| run);
    debug_assert!(
        runs.array_windows().all(|[a, b]| a[0] < b[0]),
        "one thread does a piece of work"
    );
}
