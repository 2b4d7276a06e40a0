//! The timely dataflow between processes: the upper level of every superstep and collective.
//!
//! A process is one timely worker, which its first thread drives. A *round* is a timestamp:
//! processes send their packets, advance their input, and wait until timely's progress tracking
//! shows that the round has drained everywhere.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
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

use super::{
    packet::{ByAddress, Packet},
    team::PARK_TIMEOUT,
};
use crate::error::Result;

/// About the most in one packet, so that timely's buffers stay small.
pub(super) const PACKET_BYTES: usize = 128 << 10;

pub(super) struct Dataflow {
    timely: timely::worker::Worker,
    input: Option<InputHandle<u64, CapacityContainerBuilder<Packet>>>,
    round: u64,
    /// The first round that has not drained everywhere.
    frontier: Rc<Cell<u64>>,
    /// Packets with their rounds: a fast process may be one ahead.
    arrivals: Rc<RefCell<Vec<(u64, Bytes)>>>,
    /// The bytes sent to each process.
    pub bytes_sent: Vec<u64>,
}

impl Dataflow {
    pub fn new(mut timely: timely::worker::Worker) -> Self {
        let (arrivals, frontier) = (Rc::new(RefCell::new(Vec::new())), Rc::new(Cell::new(0)));
        let (arrived, drained) = (Rc::clone(&arrivals), Rc::clone(&frontier));
        let input = timely.dataflow::<u64, _, _>(|scope| {
            let (input, packets) = scope.new_input::<Packet>();
            packets.sink(DistributorPact(|_| ByAddress), "Supersteps", move |(input, frontier)| {
                input.for_each(|round, packet| {
                    if let Packet::Inbound(bytes) = std::mem::take(packet) {
                        arrived.borrow_mut().push((*round.stamp().expect_singleton(), bytes));
                    }
                });
                drained.set(frontier.frontier().first().copied().unwrap_or(u64::MAX));
            });
            input
        });
        let bytes_sent = vec![0; timely.peers()];
        Self { timely, input: Some(input), round: 0, frontier, arrivals, bytes_sent }
    }

    /// Sends `chunks` to another process, in as few packets as their size allows.
    pub fn send(&mut self, process: usize, chunks: Vec<Vec<u8>>) {
        let (mut chunks, mut packed, mut bytes) = (chunks.into_iter().peekable(), Vec::new(), 0);
        while let (Some(chunk), Some(input)) = (chunks.next(), &mut self.input) {
            bytes += chunk.len();
            packed.push(chunk);
            if bytes >= PACKET_BYTES || chunks.peek().is_none() {
                self.bytes_sent[process] += std::mem::take(&mut bytes) as u64;
                let chunks = std::mem::take(&mut packed);
                input.send_batch(&mut Packet::Outbound { process, chunks });
            }
        }
    }

    /// Ends the round, waits for every process to end it as long as `check` allows, and returns the
    /// packets that came in it. Those of one process keep their order.
    pub fn end_round(&mut self, check: &dyn Fn() -> Result<()>) -> Result<Vec<Bytes>> {
        self.round += 1;
        if let Some(input) = &mut self.input {
            input.advance_to(self.round);
        }
        self.timely.step();
        while self.frontier.get() < self.round {
            check()?;
            self.timely.step_or_park(Some(PARK_TIMEOUT));
        }
        let mut arrivals = self.arrivals.borrow_mut();
        let ended = arrivals.extract_if(.., |(round, _)| *round < self.round);
        Ok(ended.filter(|(round, _)| round + 1 == self.round).map(|it| it.1).collect())
    }

    /// The open round.
    pub fn round(&self) -> u64 {
        self.round
    }

    /// Opens a later `round`. What comes in those before it is dropped.
    pub fn skip_to(&mut self, round: u64) {
        self.round = round;
        self.input.iter_mut().for_each(|input| input.advance_to(round));
    }

    /// Whether another process has sent anything in `round`.
    pub fn has_heard_of(&mut self, round: u64) -> bool {
        self.timely.step();
        self.arrivals.borrow().iter().any(|arrival| arrival.0 == round)
    }

    /// Sends what is queued, and returns the packets of the open round that are `wanted`.
    pub fn take_calls(&mut self, wanted: &dyn Fn(&[u8]) -> bool) -> Vec<Bytes> {
        self.input.iter_mut().for_each(InputHandle::flush);
        self.timely.step();
        let mut arrivals = self.arrivals.borrow_mut();
        arrivals.extract_if(.., |it| it.0 == self.round && wanted(&it.1)).map(|it| it.1).collect()
    }

    /// Sleeps until a packet comes or the thread is woken.
    pub fn await_calls(&mut self) {
        self.timely.step_or_park(Some(PARK_TIMEOUT));
    }

    /// Closes the input and waits for every process to close theirs, as long as `check` allows.
    pub fn close(&mut self, check: &dyn Fn() -> Result<()>) -> Result<()> {
        self.input = None;
        finish_dataflows(&mut self.timely, check)
    }
}

/// Runs `timely` until its dataflows, whose inputs are closed, have ended everywhere.
pub(super) fn finish_dataflows(
    timely: &mut timely::worker::Worker,
    check: &dyn Fn() -> Result<()>,
) -> Result<()> {
    while timely.has_dataflows() {
        check()?;
        timely.step_or_park(Some(PARK_TIMEOUT));
    }
    Ok(())
}
