//! The timely dataflow under every superstep and collective.
//!
//! A round is a timestamp. Workers post batches, advance their input, and wait until timely's
//! progress tracking shows that the round has drained everywhere: that is the barrier. They then
//! take the batches sender by sender, so nothing depends on the order of arrival.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    ops::Range,
    rc::Rc,
    sync::Arc,
    time::Duration,
};

use timely::{
    bytes::arc::Bytes,
    container::CapacityContainerBuilder,
    dataflow::{
        InputHandle,
        channels::pact::DistributorPact,
        operators::{Operator, core::Input},
    },
};

use super::packet::{Batch, ByAddress, Contents, Packet};
use crate::{
    encoding::{Data, Encoding},
    error::{Error, Result},
};

/// Encoded chunks leave once this many bytes wait, so that timely's buffers stay small.
const PACKET_BYTES: usize = 128 << 10;

/// The longest that a waiting worker goes without looking for a failure elsewhere.
const NAP: Duration = Duration::from_millis(20);

/// In front of each chunk: its length, and whether it ends its batch.
type ChunkHeader = [u64; 2];

enum Arrival {
    Moved(Batch),
    Chunks(Bytes),
}

enum Departures {
    Moved(Vec<Batch>),
    Encoded(Vec<u8>),
}

pub(super) struct Dataflow {
    timely: timely::worker::Worker,
    index: usize,
    input: Option<InputHandle<u64, CapacityContainerBuilder<Packet>>>,
    round: u64,
    /// The first round that has not drained everywhere.
    frontier: Rc<Cell<u64>>,
    departures: Vec<Departures>,
    arrivals: Rc<RefCell<Vec<VecDeque<Arrival>>>>,
    /// Bytes encoded for each worker of another process.
    pub bytes_posted: Vec<u64>,
}

impl Dataflow {
    /// Builds the dataflow. `local_peers` are the workers of this process.
    pub fn new(mut timely: timely::worker::Worker, local_peers: Range<usize>) -> Self {
        let (index, peers) = (timely.index(), timely.peers());
        let arrivals = Rc::new(RefCell::new(Vec::from_iter((0..peers).map(|_| VecDeque::new()))));
        let frontier = Rc::new(Cell::new(0));
        let (queues, drained) = (Rc::clone(&arrivals), Rc::clone(&frontier));
        let input = timely.dataflow::<u64, _, _>(|scope| {
            let (input, packets) = scope.new_input::<Packet>();
            packets.sink(DistributorPact(|_| ByAddress), "Supersteps", move |(input, frontier)| {
                input.for_each(|_, packet| {
                    let Packet { from, contents, .. } = std::mem::take(packet);
                    let queue = &mut queues.borrow_mut()[from];
                    match contents {
                        Contents::Moved(all) => queue.extend(all.into_iter().map(Arrival::Moved)),
                        Contents::Inbound(bytes) => queue.push_back(Arrival::Chunks(bytes)),
                        Contents::Nothing | Contents::Outbound(_) => {}
                    }
                });
                drained.set(frontier.frontier().first().copied().unwrap_or(u64::MAX));
            });
            input
        });
        let departures = (0..peers)
            .map(|peer| match local_peers.contains(&peer) {
                true => Departures::Moved(Vec::new()),
                false => Departures::Encoded(Vec::new()),
            })
            .collect();
        let input = Some(input);
        Self {
            timely,
            index,
            input,
            round: 0,
            frontier,
            departures,
            arrivals,
            bytes_posted: vec![0; peers],
        }
    }

    pub fn timely(&self) -> &timely::worker::Worker {
        &self.timely
    }

    /// Queues `batch` for worker `to` and leaves it empty, with its allocation if it was copied.
    pub fn post<T: Data>(&mut self, to: usize, batch: &mut Vec<T>, how: Encoding<T>) -> Result<()> {
        if let Departures::Moved(batches) = &mut self.departures[to] {
            batches.push(Arc::new(std::mem::take(batch)));
            return Ok(());
        }
        // The size of an encoded value shows only afterwards, so the first chunk is a small one.
        let (mut rest, mut count) = (&batch[..], 16);
        while let Departures::Encoded(bytes) = &mut self.departures[to] {
            let (chunk, after) = rest.split_at(count.min(rest.len()));
            let start = bytes.len() + size_of::<ChunkHeader>();
            bytes.resize(start, 0);
            how.encode(chunk, bytes)?;
            let length = bytes.len() - start;
            let header: ChunkHeader = [length as u64, u64::from(after.is_empty())];
            bytes[start - size_of::<ChunkHeader>()..start]
                .copy_from_slice(bytemuck::bytes_of(&header));
            bytes.resize(bytes.len().next_multiple_of(8), 0);
            if bytes.len() >= PACKET_BYTES {
                self.dispatch(to);
            }
            if after.is_empty() {
                break;
            }
            (rest, count) = (after, (count * PACKET_BYTES / length.max(1)).clamp(1, PACKET_BYTES));
        }
        batch.clear();
        Ok(())
    }

    fn dispatch(&mut self, to: usize) {
        let contents = match &mut self.departures[to] {
            Departures::Moved(batches) if to == self.index => {
                self.arrivals.borrow_mut()[to].extend(batches.drain(..).map(Arrival::Moved));
                return;
            }
            Departures::Moved(batches) if !batches.is_empty() => {
                Contents::Moved(std::mem::take(batches))
            }
            Departures::Encoded(bytes) if !bytes.is_empty() => {
                self.bytes_posted[to] += bytes.len() as u64;
                Contents::Outbound(std::mem::take(bytes))
            }
            _ => return,
        };
        let mut packet = Packet { from: self.index, to, contents };
        if let Some(input) = &mut self.input {
            input.send_batch(&mut packet);
        }
        // Timely hands back what it has copied out, which saves an allocation.
        if let (Contents::Outbound(mut spent), Departures::Encoded(bytes)) =
            (packet.contents, &mut self.departures[to])
        {
            spent.clear();
            *bytes = spent;
        }
    }

    /// Ends the round and waits for every worker to end it, as long as `healthy` allows.
    pub fn barrier(&mut self, mut healthy: impl FnMut() -> Result<()>) -> Result<()> {
        (0..self.departures.len()).for_each(|to| self.dispatch(to));
        self.round += 1;
        if let Some(input) = &mut self.input {
            input.advance_to(self.round);
        }
        while self.frontier.get() < self.round {
            healthy()?;
            self.timely.step_or_park(Some(NAP));
        }
        Ok(())
    }

    /// Replaces `batch` with the next one that worker `from` posted before the last barrier.
    pub fn take<T: Data>(
        &mut self,
        from: usize,
        batch: &mut Vec<T>,
        how: Encoding<T>,
    ) -> Result<()> {
        let queue = &mut self.arrivals.borrow_mut()[from];
        batch.clear();
        loop {
            match queue.pop_front().ok_or_else(|| out_of_step(from))? {
                Arrival::Moved(moved) => {
                    *batch = Arc::unwrap_or_clone(moved.downcast().map_err(|_| out_of_step(from))?);
                    return Ok(());
                }
                Arrival::Chunks(mut bytes) => {
                    let [length, last]: ChunkHeader =
                        bytemuck::pod_read_unaligned(&bytes.extract_to(size_of::<ChunkHeader>()));
                    let chunk = bytes.extract_to((length as usize).next_multiple_of(8));
                    if !bytes.is_empty() {
                        queue.push_front(Arrival::Chunks(bytes));
                    }
                    how.decode(&chunk[..length as usize], batch)?;
                    if last == 1 {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Closes the input and waits for every worker to close theirs, as long as `healthy` allows.
    pub fn close(&mut self, mut healthy: impl FnMut() -> Result<()>) -> Result<()> {
        self.input = None;
        while self.timely.has_dataflows() {
            healthy()?;
            self.timely.step_or_park(Some(NAP));
        }
        Ok(())
    }
}

fn out_of_step(peer: usize) -> Error {
    Error::program(format!("worker {peer} is not in the same collective call as the others"))
        .with_help("every worker must load, run and write the same things in the same order")
}
