//! The container that timely carries between workers.

use std::{any::Any, io::Write, sync::Arc};

use timely::{
    Accountable,
    bytes::arc::Bytes,
    communication::Push,
    dataflow::channels::{ContainerBytes, Message, pushers::exchange::Distributor},
    progress::Stamp,
};

/// A `Vec` of anything, on its way to a thread of the same process.
///
/// An `Arc` only because timely's inputs ask for `Clone`; there is never a second reference.
pub(super) type Batch = Arc<dyn Any + Send + Sync>;

/// Some batches from one worker to another.
///
/// It knows nothing of their types, so one dataflow serves every program of a run.
#[derive(Clone, Default)]
pub(super) struct Packet {
    pub from: usize,
    pub to: usize,
    pub contents: Contents,
}

#[derive(Clone, Default)]
pub(super) enum Contents {
    #[default]
    Nothing,
    /// Within a process.
    Moved(Vec<Batch>),
    /// Leaving this process: encoded chunks, a multiple of eight bytes in all.
    Outbound(Vec<u8>),
    /// The same, once arrived.
    Inbound(Bytes),
}

impl Packet {
    fn bytes(&self) -> &[u8] {
        match &self.contents {
            Contents::Outbound(bytes) => bytes,
            _ => unreachable!("only encoded packets are addressed to another process"),
        }
    }
}

impl Accountable for Packet {
    fn record_count(&self) -> i64 {
        i64::from(!matches!(self.contents, Contents::Nothing))
    }
}

impl ContainerBytes for Packet {
    fn from_bytes(mut bytes: Bytes) -> Self {
        let [from, to]: [u32; 2] = bytemuck::pod_read_unaligned(&bytes.extract_to(8));
        Self { from: from as usize, to: to as usize, contents: Contents::Inbound(bytes) }
    }

    fn length_in_bytes(&self) -> usize {
        8 + self.bytes().len()
    }

    fn into_bytes<W: Write>(&self, writer: &mut W) {
        writer
            .write_all(bytemuck::bytes_of(&[self.from as u32, self.to as u32]))
            .and_then(|()| writer.write_all(self.bytes()))
            .expect("timely reserves `length_in_bytes`");
    }
}

/// Hands each packet, whole, to the worker that it names.
pub(super) struct ByAddress;

impl Distributor<Packet> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, Packet>>>(
        &mut self,
        packet: &mut Packet,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        let pusher = &mut pushers[packet.to];
        Message::push_at(packet, stamp.clone(), pusher);
    }

    fn flush<T: Clone, P: Push<Message<T, Packet>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}
