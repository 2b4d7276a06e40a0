//! Cutting a file into blocks of whole rows.

use std::{
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
};

use superstep_core::{
    Result,
    files::compression::{Reader, unreadable},
};

use super::lines::{line_end, whole_lines};
use crate::{
    limits::{self, LINE_BYTES},
    table::Delimiter,
};

/// This much is read past a range at once, which spares most blocks a second read.
pub(super) const SLACK: usize = 4 << 10;

/// Reads until `buffer` holds `length` bytes, and says whether the input ended first.
fn fill(
    reader: &mut impl Read,
    buffer: &mut Vec<u8>,
    mut filled: usize,
    length: usize,
) -> Result<bool> {
    // What the buffer held before is overwritten, so a reused one is not zeroed again.
    buffer.truncate(length.max(filled));
    buffer.reserve(length.saturating_sub(buffer.len()));
    while filled < length {
        if buffer.len() <= filled {
            // In steps, so that a small file does not pay for a whole block.
            buffer.resize((2 * filled).max(16 << 10).min(length), 0);
        }
        match reader.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => {
                buffer.truncate(filled);
                return Err(unreadable(cause));
            }
        }
    }
    buffer.truncate(filled);
    Ok(filled < length)
}

/// Blocks of a stream, one after another.
pub(super) struct Cutter {
    reader: Reader,
    /// What has been read and not yet given out.
    pending: Vec<u8>,
    ended: bool,
}

impl Cutter {
    pub fn new(reader: Reader) -> Self {
        Self { reader, pending: Vec::new(), ended: false }
    }

    pub fn is_exhausted(&self) -> bool {
        self.ended && self.pending.is_empty()
    }

    /// The whole rows in the next `size` bytes; more if one row is longer.
    ///
    /// With a `delimiter`, a line end within quotes does not end a row.
    pub fn next(&mut self, mut size: usize, delimiter: Option<Delimiter>) -> Result<Vec<u8>> {
        loop {
            if !self.ended {
                let filled = self.pending.len();
                self.ended = fill(&mut self.reader, &mut self.pending, filled, size)?;
            }
            let mut end = if self.ended { self.pending.len() } else { whole_lines(&self.pending) };
            if let (Some(delimiter), false) = (delimiter, self.ended) {
                end = delimiter.whole_rows(&self.pending[..end]);
            }
            if end > 0 || self.ended {
                let rest = self.pending.split_off(end);
                return Ok(std::mem::replace(&mut self.pending, rest));
            }
            if self.pending.len() >= LINE_BYTES + 2 {
                return Err(limits::line_too_long());
            }
            size = (2 * self.pending.len()).min(LINE_BYTES + 2);
        }
    }

    /// At least the next `size` bytes, or all that are left. They stay in the stream.
    pub fn peek(&mut self, size: usize) -> Result<&[u8]> {
        let filled = self.pending.len();
        if !self.ended && filled < size {
            self.ended = fill(&mut self.reader, &mut self.pending, filled, size)?;
        }
        Ok(&self.pending)
    }

    /// About the next `size` bytes, which end within neither a letter of UTF-8 nor a CRLF.
    pub fn next_letters(&mut self, size: usize) -> Result<Vec<u8>> {
        let bytes = self.peek(size)?;
        let last = bytes.len().saturating_sub(1);
        let is_boundary = |&at: &usize| bytes[at] & 0xc0 != 0x80 && bytes[at] != b'\n';
        let end = (last.saturating_sub(4).max(1)..=last).rev().find(is_boundary).unwrap_or(last);
        let rest = self.pending.split_off(if self.ended { self.pending.len() } else { end });
        Ok(std::mem::replace(&mut self.pending, rest))
    }

    /// Puts `bytes` back in front of the stream.
    pub fn unread(&mut self, bytes: &[u8]) {
        self.pending.splice(..0, bytes.iter().copied());
    }
}

/// Reads the lines that start in `range` into `buffer`, and says where in it they are.
///
/// A line starts at `origin`, and after each line end. The buffer begins one byte before the range,
/// unless that begins at `origin`. A fault is that of the line after those returned.
pub(super) fn read_range(
    file: &mut (impl Read + Seek),
    origin: u64,
    range: Range<u64>,
    buffer: &mut Vec<u8>,
) -> (Range<usize>, Result<()>) {
    let from = range.start.saturating_sub(1).max(origin);
    let last = (range.end - 1 - from) as usize;
    let sought = file.seek(SeekFrom::Start(from)).map_err(unreadable);
    let mut ended = match sought.and_then(|_| fill(file, buffer, 0, last + SLACK)) {
        Ok(ended) => ended,
        Err(fault) => return (0..0, Err(fault)),
    };
    let start = if range.start == origin { 0 } else { line_end(buffer, 0).1 };
    if start > last {
        return (0..0, Ok(()));
    }
    loop {
        let (_, next) = line_end(buffer, last.min(buffer.len()));
        if next < buffer.len() || ended {
            return (start..next, Ok(()));
        }
        let (filled, whole) = (buffer.len(), whole_lines(buffer).max(start));
        let limit = whole + LINE_BYTES + 3;
        let more = match filled < limit {
            true => fill(file, buffer, filled, (2 * filled).min(limit)),
            false => Err(limits::line_too_long()),
        };
        match more {
            Ok(now_ended) => ended = now_ended,
            Err(fault) => return (start..whole, Err(fault)),
        }
    }
}
