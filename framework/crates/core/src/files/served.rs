//! Reading and writing a file that another machine serves.
//!
//! This host may have a file of the same name, which may or may not be the same file. So each
//! block that is read from it is checked against the original by its hash, and the server sends the
//! block only where they differ. A shared file costs no traffic, and a stale copy does no harm.

use std::{
    collections::VecDeque,
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
    sync::Arc,
};

use rustix::io::Errno;

use super::{
    Frame,
    calls::{Calls, Handle, PendingCall, Reply, Request},
    server::{BLOCK_BYTES, read_block},
};

/// The most blocks that a sequential reader requests ahead, to hide the round trip.
const MOST_BLOCKS_AHEAD: usize = 8;
const MOST_WRITE_BYTES: usize = 1 << 20;

/// A file that the server holds open until this is dropped.
struct Remote {
    server: Arc<Calls>,
    handle: Handle,
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.server.start(Request::Close(self.handle));
    }
}

/// A block that has been asked for, with this host's version of it.
struct PendingBlock {
    offset: u64,
    ticket: PendingCall,
    own: Option<Vec<u8>>,
}

pub(super) struct Reader {
    remote: Remote,
    /// `None` for a stream.
    len: Option<u64>,
    copy: Option<File>,
    position: u64,
    block: Vec<u8>,
    block_offset: u64,
    asked: VecDeque<PendingBlock>,
    /// How many blocks to have asked for. It grows while reading is sequential.
    window: usize,
    /// How often reading has gone on from somewhere else than where it stopped.
    jumps: usize,
}

impl Reader {
    /// The file, and its length unless it is a stream.
    pub fn open(server: &Arc<Calls>, path: &Path) -> io::Result<(Self, Option<u64>)> {
        let (handle, len) = server.ask(Request::Open(path.into()), Reply::opened)?;
        let alike = fs::metadata(path).is_ok_and(|own| own.is_file() && Some(own.len()) == len);
        let reader = Self {
            remote: Remote { server: Arc::clone(server), handle },
            len,
            copy: alike.then(|| File::open(path).ok()).flatten(),
            position: 0,
            block: Vec::new(),
            block_offset: 0,
            asked: VecDeque::new(),
            window: 1,
            jumps: 0,
        };
        Ok((reader, len))
    }

    fn ask(&self, offset: u64) -> PendingBlock {
        let own = self.copy.as_ref().and_then(|copy| read_block(copy, offset).ok());
        let have = own.as_ref().map(|block| blake3::hash(block).into());
        let request = Request::ReadBlock { file: self.remote.handle, offset, have };
        PendingBlock { offset, ticket: self.remote.server.start(request), own }
    }

    /// The bytes from the current position on, for a caller that has room for `room`.
    fn fetch(&mut self, room: usize) -> io::Result<Vec<u8>> {
        let server = Arc::clone(&self.remote.server);
        let Some(len) = self.len else {
            return Ok(server.wait(server.start(Request::ReadOn(self.remote.handle)))?.payload);
        };
        let sequential =
            !self.block.is_empty() && self.position == self.block_offset + self.block.len() as u64;
        self.jumps += usize::from(!sequential);
        self.window = match (self.jumps, sequential) {
            // A reader of one range after another has no use for what follows each.
            (2.., _) => room.div_ceil(BLOCK_BYTES),
            (_, true) => self.window * 2,
            (_, false) => 1,
        }
        .min(MOST_BLOCKS_AHEAD);
        let wanted = self.asked.pop_front().filter(|next| next.offset == self.position);
        let wanted = wanted.unwrap_or_else(|| {
            self.asked.clear();
            self.ask(self.position)
        });
        for place in self.asked.len() + 1..self.window {
            let offset = self.position + (place * BLOCK_BYTES) as u64;
            if offset < len {
                self.asked.push_back(self.ask(offset));
            }
        }
        match (server.wait(wanted.ticket)?, wanted.own) {
            (Frame { message: Reply::Same, .. }, Some(own)) => Ok(own),
            (reply, _) => Ok(reply.payload),
        }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let held = self.block_offset..self.block_offset + self.block.len() as u64;
        if !held.contains(&self.position) {
            self.block = self.fetch(buffer.len())?;
            self.block_offset = self.position;
        }
        let read = (&self.block[(self.position - self.block_offset) as usize..]).read(buffer)?;
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let len = self.len.ok_or(Errno::SPIPE)?;
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => len.checked_add_signed(step),
        };
        self.position = position.filter(|&at| i64::try_from(at).is_ok()).ok_or(Errno::INVAL)?;
        Ok(self.position)
    }
}

/// Keeps one write in flight while the caller prepares the next, so an error shows one call late.
pub(super) struct Writer {
    remote: Remote,
    writing: Option<PendingCall>,
}

impl Writer {
    pub fn create(server: &Arc<Calls>, path: &Path) -> io::Result<Self> {
        let (handle, _) = server.ask(Request::Create(path.into()), Reply::opened)?;
        Ok(Self { remote: Remote { server: Arc::clone(server), handle }, writing: None })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        self.remote.server.ask(Request::Commit(self.remote.handle), Reply::done)
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(MOST_WRITE_BYTES)];
        let request = Frame { message: Request::Write(self.remote.handle), payload: bytes.into() };
        self.flush()?;
        self.writing = Some(self.remote.server.start(request));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writing.take().map_or(Ok(()), |ticket| self.remote.server.wait(ticket).map(drop))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Bytes written to a stream must arrive even without a commit.
        let _ = self.flush();
    }
}
