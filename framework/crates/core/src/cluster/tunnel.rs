//! A second stream inside a link, for a timely network with a worker on every thread.
//!
//! Supersteps need one timely worker in each process. Differential dataflows run on all threads, so
//! they get a network of their own, over the same sockets, once one is built.

use std::{
    io::{self, Cursor, Read, Write},
    net::Shutdown,
    sync::{Arc, Mutex, mpsc::Receiver},
    thread,
};

use timely::communication::allocator::zero_copy::stream::Stream;

use super::link::{Link, MOST_RECORD_BYTES, Signal};
use crate::{files::Frame, sync::lock};

/// The pieces that arrive, and what is left of the current one. An empty piece ends the stream.
type Pieces = (Receiver<Vec<u8>>, Cursor<Vec<u8>>);

#[derive(Clone)]
pub(super) struct Tunnel {
    link: Link,
    incoming: Arc<Mutex<Pieces>>,
}

impl Tunnel {
    pub fn new(link: Link, pieces: Receiver<Vec<u8>>) -> Self {
        Self { link, incoming: Arc::new(Mutex::new((pieces, Cursor::default()))) }
    }
}

impl Read for Tunnel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (pieces, current) = &mut *lock(&self.incoming);
        if current.position() == current.get_ref().len() as u64 {
            // This holds the link, and with it the sender. A broken link leaves its readers asleep.
            *current = Cursor::new(pieces.recv().unwrap_or_else(|_| {
                loop {
                    thread::park()
                }
            }));
        }
        current.read(buffer)
    }
}

impl Write for Tunnel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(MOST_RECORD_BYTES)];
        if !piece.is_empty() {
            self.link.signal(Frame { message: Signal::Tunnel, payload: piece.to_vec() });
        }
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Tunnel {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        self.link.signal(Signal::Tunnel);
        Ok(())
    }
}
