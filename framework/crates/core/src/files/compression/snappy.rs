//! Snappy as Hadoop and Spark write it.
//!
//! A block is its unpacked size and then chunks, each of which is its packed size and raw Snappy.
//! Sizes have four bytes, big-endian. There is no checksum and no mark at the end.

use std::io::{self, BufRead, Cursor, Read};

/// The most that a chunk may hold, packed or not. Hadoop's have 256 KiB.
const CHUNK_BYTES: usize = 64 << 20;

pub(super) struct Blocks<R> {
    input: R,
    /// The unpacked bytes that the chunks of this block have yet to give.
    owed: usize,
    packed: Vec<u8>,
    chunk: Cursor<Vec<u8>>,
}

impl<R: BufRead> Blocks<R> {
    pub fn new(input: R) -> Self {
        Self { input, owed: 0, packed: Vec::new(), chunk: Cursor::default() }
    }

    fn read_size(&mut self) -> io::Result<usize> {
        let mut bytes = [0; 4];
        self.input.read_exact(&mut bytes).map(|()| u32::from_be_bytes(bytes) as usize)
    }

    fn read_chunk(&mut self) -> io::Result<()> {
        let too_large = || io::Error::other("a Snappy chunk is larger than its block or 64 MiB");
        let packed = Some(self.read_size()?).filter(|&size| size <= CHUNK_BYTES);
        self.packed.resize(packed.ok_or_else(too_large)?, 0);
        self.input.read_exact(&mut self.packed)?;
        let size = snap::raw::decompress_len(&self.packed)?;
        if size > self.owed.min(CHUNK_BYTES) {
            return Err(too_large());
        }
        self.owed -= size;
        self.chunk = Cursor::new(snap::raw::Decoder::new().decompress_vec(&self.packed)?);
        Ok(())
    }
}

impl<R: BufRead> Read for Blocks<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.fill_buf()?.is_empty() {
            if self.owed > 0 {
                self.read_chunk()?;
            } else if self.input.fill_buf()?.is_empty() {
                break;
            } else {
                self.owed = self.read_size()?;
            }
        }
        self.chunk.read(buffer)
    }
}
