//! The two directions of a connection between processes, plain or encrypted ("sealed").
//!
//! Sealed, a direction is a series of Noise transport messages, each behind its length. The nonce
//! counts them, so one that is altered, dropped, repeated or moved fails to open.
#![allow(missing_docs)]

use std::{
    io::{self, BufReader, Cursor, IoSlice, Read, Write},
    net::TcpStream,
    sync::Arc,
};

use snow::StatelessTransportState;

const TAG_BYTES: usize = 16;
const MOST_PLAIN_BYTES: usize = u16::MAX as usize - TAG_BYTES;

/// Enough to fetch small records in one system call; large reads go around it, uncopied.
const READ_BUFFER_BYTES: usize = 4 << 10;

struct Cipher {
    keys: Arc<StatelessTransportState>,
    nonce: u64,
    sealed: Vec<u8>,
    plain: Cursor<Vec<u8>>,
}

pub struct Outgoing {
    socket: TcpStream,
    cipher: Option<Cipher>,
}

pub struct Incoming {
    socket: BufReader<TcpStream>,
    cipher: Option<Cipher>,
}

pub struct Wire {
    pub socket: TcpStream,
    pub outgoing: Outgoing,
    pub incoming: Incoming,
}

impl Wire {
    pub(super) fn sealed(socket: TcpStream, keys: StatelessTransportState) -> io::Result<Self> {
        let keys = Arc::new(keys);
        let cipher = || {
            let keys = Arc::clone(&keys);
            Some(Cipher { keys, nonce: 0, sealed: Vec::new(), plain: Cursor::default() })
        };
        let buffered = BufReader::with_capacity(READ_BUFFER_BYTES, socket.try_clone()?);
        Ok(Self {
            outgoing: Outgoing { socket: socket.try_clone()?, cipher: cipher() },
            incoming: Incoming { socket: buffered, cipher: cipher() },
            socket,
        })
    }

    /// Switches encryption off. Both ends do so at the same point of the stream.
    pub(super) fn unseal(&mut self) {
        (self.outgoing.cipher, self.incoming.cipher) = (None, None);
    }
}

impl Outgoing {
    /// Sends `head` and `body` together, and returns how many bytes that put on the socket.
    pub(super) fn send(&mut self, head: &[u8], body: &[u8]) -> io::Result<usize> {
        let Some(cipher) = &mut self.cipher else {
            let mut parts = &mut [IoSlice::new(head), IoSlice::new(body)][..];
            while !parts.is_empty() {
                match self.socket.write_vectored(parts) {
                    Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                    Ok(written) => IoSlice::advance_slices(&mut parts, written),
                    Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                    Err(cause) => return Err(cause),
                }
            }
            return Ok(head.len() + body.len());
        };
        let (first, rest) = body.split_at(body.len().min(MOST_PLAIN_BYTES - head.len()));
        let first = [head, first].concat();
        let mut sent = 0;
        for plain in [&first[..]].into_iter().chain(rest.chunks(MOST_PLAIN_BYTES)) {
            let length = plain.len() + TAG_BYTES;
            cipher.sealed.resize(2 + length, 0);
            let (prefix, sealed) = cipher.sealed.split_at_mut(2);
            prefix.copy_from_slice(&(length as u16).to_le_bytes());
            cipher.keys.write_message(cipher.nonce, plain, sealed).map_err(io::Error::other)?;
            cipher.nonce += 1;
            self.socket.write_all(&cipher.sealed)?;
            sent += cipher.sealed.len();
        }
        Ok(sent)
    }
}

impl Write for Outgoing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(&[], bytes).map(|_| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Incoming {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(cipher) = &mut self.cipher else { return self.socket.read(buffer) };
        while cipher.plain.position() == cipher.plain.get_ref().len() as u64 {
            let mut length = [0; 2];
            self.socket.read_exact(&mut length)?;
            cipher.sealed.resize(u16::from_le_bytes(length).into(), 0);
            self.socket.read_exact(&mut cipher.sealed)?;
            let mut plain = std::mem::take(&mut cipher.plain).into_inner();
            plain.resize(cipher.sealed.len(), 0);
            let opened = cipher.keys.read_message(cipher.nonce, &cipher.sealed, &mut plain);
            plain.truncate(opened.map_err(|_| io::Error::other("data was altered on the way"))?);
            cipher.plain = Cursor::new(plain);
            cipher.nonce += 1;
        }
        cipher.plain.read(buffer)
    }
}
