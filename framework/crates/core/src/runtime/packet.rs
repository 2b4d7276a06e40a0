//! The container that timely carries between processes.

use std::io::Write;

use timely::{
    Accountable,
    bytes::arc::Bytes,
    communication::Push,
    dataflow::channels::{ContainerBytes, Message, pushers::exchange::Distributor},
    progress::Stamp,
};

/// Encoded chunks from the threads of one process to those of another.
///
/// It knows nothing of their types, so one dataflow serves every program of a run.
#[derive(Clone, Default)]
pub(super) enum Packet {
    #[default]
    Empty,
    /// Leaving this process. Each chunk is a multiple of eight bytes.
    Outbound { process: usize, chunks: Vec<Vec<u8>> },
    /// The same chunks end to end, once arrived.
    Inbound(Bytes),
}

impl Packet {
    fn outbound(&self) -> (usize, &[Vec<u8>]) {
        match self {
            Self::Outbound { process, chunks } => (*process, chunks),
            _ => unreachable!("only outbound packets are sent"),
        }
    }
}

impl Accountable for Packet {
    fn record_count(&self) -> i64 {
        i64::from(!matches!(self, Self::Empty))
    }
}

impl ContainerBytes for Packet {
    fn from_bytes(bytes: Bytes) -> Self {
        Self::Inbound(bytes)
    }

    fn length_in_bytes(&self) -> usize {
        self.outbound().1.iter().map(Vec::len).sum()
    }

    fn into_bytes<W: Write>(&self, writer: &mut W) {
        for chunk in self.outbound().1 {
            writer.write_all(chunk).expect("timely reserves `length_in_bytes`");
        }
    }
}

/// Hands each packet, whole, to the process that it names.
pub(super) struct ByAddress;

impl Distributor<Packet> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, Packet>>>(
        &mut self,
        packet: &mut Packet,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        let pusher = &mut pushers[packet.outbound().0];
        Message::push_at(packet, stamp.clone(), pusher);
    }

    fn flush<T: Clone, P: Push<Message<T, Packet>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}
