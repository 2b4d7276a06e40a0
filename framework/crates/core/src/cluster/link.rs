//! The stream that timely reads and writes, with our own signals woven in.
//!
//! A record is a length and that many bytes of timely's, or a zero and a [`Signal`]. Timely's
//! network threads panic on any error, so they never get one: a broken link swallows what is
//! written, reports the loss, and leaves its reader asleep.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpStream},
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicU64, Ordering},
        mpsc::Sender,
    },
    thread,
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::{Deserialize, Serialize};
use timely::communication::allocator::zero_copy::stream::Stream;

use super::wire::{Incoming, Outgoing, Wire};
use crate::{
    error::Error,
    files::{Answer, Call, Frame},
    runtime::Process,
    sync::lock,
};

/// Bounds how long a signal waits behind timely's data.
pub(super) const MOST_RECORD_BYTES: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
pub(super) enum Signal {
    Beat,
    /// Nothing follows.
    End,
    Failure(Error),
    /// Every process serves the files of its host.
    Call(Call),
    Answer(Answer),
    /// The payload is a piece of the [`Tunnel`](super::tunnel::Tunnel).
    Tunnel,
}

/// What the thread that watches over a process's part in a run hears.
pub(super) enum Event {
    Signal(usize, Frame<Signal>),
    Lost {
        peer: usize,
        cause: String,
    },
    WorkerEnded,
    /// Timely has sent and received everything.
    Drained,
}

#[derive(Clone)]
pub(super) struct Link(Arc<Shared>);

struct Shared {
    peer: usize,
    socket: TcpStream,
    outgoing: Mutex<Outgoing>,
    /// With what is left of the current record.
    incoming: Mutex<(Incoming, usize)>,
    bytes_sent: Arc<AtomicU64>,
    failure: Arc<OnceLock<Error>>,
    events: Sender<Event>,
    tunnel: Sender<Vec<u8>>,
}

impl Link {
    pub fn new(
        peer: usize,
        wire: Wire,
        patience: Duration,
        process: &Process,
        events: Sender<Event>,
        tunnel: Sender<Vec<u8>>,
    ) -> io::Result<Self> {
        let Wire { socket, outgoing, incoming } = wire;
        socket.set_read_timeout(Some(patience))?;
        let (outgoing, incoming) = (Mutex::new(outgoing), Mutex::new((incoming, 0)));
        let (bytes_sent, failure) = (process.bytes_sent.clone(), process.failure.clone());
        Ok(Self(Arc::new(Shared {
            peer,
            socket,
            outgoing,
            incoming,
            bytes_sent,
            failure,
            events,
            tunnel,
        })))
    }

    pub fn signal(&self, signal: impl Into<Frame<Signal>>) {
        self.signal_on(&mut lock(&self.0.outgoing), &signal.into());
    }

    /// Gives a sign of life, unless that would wait: then data is on its way, or nobody reads.
    pub fn beat(&self) {
        let Ok(mut outgoing) = self.0.outgoing.try_lock() else { return };
        let mut socket = [PollFd::new(&self.0.socket, PollFlags::OUT)];
        if poll(&mut socket, Some(&Timespec::default())) == Ok(1) {
            self.signal_on(&mut outgoing, &Signal::Beat.into());
        }
    }

    fn signal_on(&self, outgoing: &mut Outgoing, signal: &Frame<Signal>) {
        self.send(outgoing, &[0; 4], &signal.head().expect("signals encode"));
        if !signal.payload.is_empty() {
            self.send(outgoing, &[], &signal.payload);
        }
    }

    fn send(&self, outgoing: &mut Outgoing, head: &[u8], body: &[u8]) {
        // The reader judges a broken link, since the peer's last words may still be on their way.
        let sent = outgoing.send(head, body).unwrap_or(0);
        self.0.bytes_sent.fetch_add(sent as u64, Ordering::Relaxed);
    }

    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let (incoming, left) = &mut *lock(&self.0.incoming);
        while *left == 0 {
            let mut length = [0; 4];
            incoming.read_exact(&mut length)?;
            *left = u32::from_le_bytes(length) as usize;
            if *left == 0 {
                let signal = Frame::read_from(incoming)?;
                match signal.message {
                    Signal::Beat => {}
                    Signal::Tunnel => drop(self.0.tunnel.send(signal.payload)),
                    Signal::End => return Ok(0),
                    _ => drop(self.0.events.send(Event::Signal(self.0.peer, signal))),
                }
            }
        }
        let most = buffer.len().min(*left);
        let read = incoming.read(&mut buffer[..most])?;
        *left -= read;
        if read == 0 { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(read) }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let cause = loop {
            match self.receive(buffer) {
                Ok(read) => return Ok(read),
                Err(cause) => match cause.kind() {
                    io::ErrorKind::Interrupted => {}
                    io::ErrorKind::WouldBlock => break "it has gone silent".to_owned(),
                    io::ErrorKind::UnexpectedEof => break "the connection closed".to_owned(),
                    _ => break cause.to_string(),
                },
            }
        };
        // This frees a writer that waits for the peer to read.
        let _ = self.0.socket.shutdown(Shutdown::Both);
        let _ = self.0.events.send(Event::Lost { peer: self.0.peer, cause });
        loop {
            thread::park();
        }
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let body = &bytes[..bytes.len().min(MOST_RECORD_BYTES)];
        if !body.is_empty() {
            self.send(&mut lock(&self.0.outgoing), &(body.len() as u32).to_le_bytes(), body);
        }
        Ok(body.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let outgoing = &mut *lock(&self.0.outgoing);
        // Timely ends its stream in the same way whether the workers have finished or failed.
        if let Some(error) = self.0.failure.get() {
            self.signal_on(outgoing, &Signal::Failure(error.clone()).into());
        }
        self.signal_on(outgoing, &Signal::End.into());
        let _ = self.0.socket.shutdown(how);
        Ok(())
    }
}
