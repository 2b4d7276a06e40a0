//! A file as one stream of text, for formats that are not made of rows.

use std::io::{self, BufRead, Read};

use superstep_core::{Error, Result, Worker};

use super::{Source, Stream, blocks::Cutter, decode::to_text, lines::count_line_ends, not_text};
use crate::limits::LINE_BYTES;

const BLOCK_BYTES: usize = 256 << 10;

/// Whether a file that begins with `start` is XML or a JSON document, which may be one long line.
pub(super) fn may_lack_lines(start: &[u8]) -> bool {
    let starts = |prefix: &str| start.trim_ascii_start().starts_with(prefix.as_bytes());
    let has = |key: &str| memchr::memmem::find(start, key.as_bytes()).is_some();
    ["<?xml", "<graphml", "<gexf"].into_iter().any(starts)
        || starts("{") && !start.contains(&b'\n') && (has("\"nodes\"") || has("\"links\""))
}

/// UTF-8 text that knows its line. A fault in reading ends it early, and is kept in `fault`.
pub(crate) struct Text {
    worker: Worker,
    cutter: Cutter,
    block: Vec<u8>,
    at: usize,
    /// A place in the block, and its line.
    counted: (usize, u64),
    /// The bytes of the blocks that the current item has run into.
    item_bytes: usize,
    pub fault: Option<Error>,
    /// The first line that is not UTF-8.
    pub legacy_line: Option<u64>,
}

impl Source {
    /// All of the file, on the worker that has opened it.
    pub fn take_text(&mut self, worker: &Worker) -> Option<Text> {
        let Some(Stream::Text { head, mut cutter, .. }) = self.stream.take() else { return None };
        cutter.unread(&head);
        let (block, at, item_bytes, fault, legacy_line) = Default::default();
        let (worker, counted) = (worker.clone(), (0, 1));
        Some(Text { worker, cutter, block, at, counted, item_bytes, fault, legacy_line })
    }
}

impl Text {
    /// The line of the next byte.
    pub fn line(&mut self) -> u64 {
        let (from, line) = self.counted;
        let is_within_crlf = self.at > from && self.block[self.at - 1..].starts_with(b"\r\n");
        let to = self.at - usize::from(is_within_crlf);
        self.counted = (to, line + count_line_ends(&self.block[from..to]));
        self.counted.1
    }

    /// Starts an item that is held whole, such as a tag or a string, and so has a limit.
    pub fn start_item(&mut self) {
        self.item_bytes = 0;
    }

    #[inline]
    fn rest(&mut self) -> &[u8] {
        if self.at == self.block.len() && self.fault.is_none() {
            self.fault = self.refill().err();
        }
        &self.block[self.at..]
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.worker.check()?;
        if self.item_bytes > LINE_BYTES {
            let limit = LINE_BYTES >> 20;
            return Err(Error::input(format!("an item is longer than the limit of {limit} MiB"))
                .with_help("check that quotes and tags are closed"));
        }
        let (line, bytes) = (self.line(), self.cutter.next_letters(BLOCK_BYTES)?);
        if bytes.contains(&0) {
            return Err(not_text());
        }
        let (text, legacy) = to_text(&bytes);
        self.legacy_line =
            self.legacy_line.or(legacy.map(|at| line + count_line_ends(&bytes[..at])));
        self.item_bytes += bytes.len();
        (self.block, self.at, self.counted) = (text.into_owned().into_bytes(), 0, (0, line));
        Ok(())
    }

    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        self.rest().first().copied()
    }

    #[inline]
    pub fn next_byte(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.at += 1)
    }

    /// Passes over `byte` if it is next, and says whether it was.
    pub fn eat(&mut self, byte: u8) -> bool {
        self.peek() == Some(byte) && self.next_byte().is_some()
    }

    /// Appends to `word` up to the first byte that is not `wanted`. That treats all bytes past
    /// ASCII alike.
    pub fn take_while(&mut self, word: &mut String, wanted: impl Fn(u8) -> bool) {
        loop {
            let rest = self.rest();
            let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
            word.push_str(&String::from_utf8_lossy(&rest[..length]));
            let has_ended = length < rest.len() || length == 0;
            self.at += length;
            if has_ended {
                return;
            }
        }
    }

    pub fn skip_while(&mut self, skipped: impl Fn(u8) -> bool) {
        while self.peek().is_some_and(&skipped) {
            self.at += 1;
            self.start_item();
        }
    }

    /// Puts the next line that is not blank in `line`, and says whether there was one.
    pub fn next_line(&mut self, line: &mut String) -> bool {
        line.clear();
        self.skip_while(|byte| byte.is_ascii_whitespace());
        self.take_while(line, |byte| byte != b'\n' && byte != b'\r');
        !line.is_empty()
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest().read(buffer).inspect(|count| self.at += count)
    }
}

impl BufRead for Text {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.rest())
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.at += count;
    }
}
