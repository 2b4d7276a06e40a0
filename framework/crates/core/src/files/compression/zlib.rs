//! What Hadoop's `DefaultCodec` writes as `.deflate`: zlib streams, one after another.

use std::io::{self, BufRead, Read};

use flate2::{Decompress, FlushDecompress, Status};

pub(super) struct Streams<R> {
    input: R,
    /// None between streams.
    stream: Option<Decompress>,
}

impl<R> Streams<R> {
    pub fn new(input: R) -> Self {
        Self { input, stream: None }
    }
}

impl<R: BufRead> Read for Streams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let input = self.input.fill_buf()?;
            if buffer.is_empty() || input.is_empty() && self.stream.is_none() {
                return Ok(0);
            }
            let stream = self.stream.get_or_insert_with(|| Decompress::new(true));
            let before = (stream.total_in(), stream.total_out());
            let status = stream.decompress(input, buffer, FlushDecompress::None)?;
            let (read, written) = (stream.total_in() - before.0, stream.total_out() - before.1);
            self.input.consume(read as usize);
            self.stream.take_if(|_| status == Status::StreamEnd);
            if written > 0 {
                return Ok(written as usize);
            }
            if read == 0 && self.stream.is_some() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
    }
}
