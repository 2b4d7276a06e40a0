//! Parsing one file on all workers.
//!
//! In each round every worker takes the next block of whole rows: by reading its own byte range,
//! or from the leader where the file cannot be entered in the middle. The workers tell each other
//! how many lines they hold before they parse, so each knows the true number of every line.

use std::{
    io::{Seek, SeekFrom},
    ops::Range,
    path::Path,
    sync::atomic::Ordering,
};

use serde::{Deserialize, Serialize};
use superstep_core::{Error, Result, Worker, files::compression::unreadable};

use super::{
    Source, Stream,
    blocks::{Cutter, read_range},
    decode::to_text,
    lines::{count_line_ends, line_end, lines},
    not_text, place,
};
use crate::table::Delimiter;

/// Large enough that a round's barrier is cheap, and small enough to stay in the cache.
const BLOCK_BYTES: usize = 2 << 20;

/// Some whole rows of a file.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub text: &'a str,
    pub path: &'a Path,
    pub first_line: u64,
    /// The sum of [`Parser::count`] over the blocks before this one.
    pub counted: u64,
}

impl<'a> Block<'a> {
    /// Gives `parse` each line, and puts the line's place in front of its error.
    #[inline]
    pub fn for_each_line(self, mut parse: impl FnMut(&'a str) -> Result<()>) -> Result<()> {
        (self.first_line..).zip(lines(self.text)).try_for_each(|(number, line)| {
            parse(line).map_err(|fault| fault.at(place(self.path, number)))
        })
    }
}

/// One worker's reader of a format.
pub(crate) trait Parser {
    /// The delimiter, in a format whose quoted fields may hold line ends.
    fn quoting(&self) -> Option<Delimiter> {
        None
    }

    /// The number of items in `text`, in a format where an item's position gives its meaning.
    fn count(&self, _text: &str) -> u64 {
        0
    }

    fn parse(&mut self, block: Block<'_>) -> Result<()>;
}

/// What a worker tells the others of the block it is about to parse.
#[derive(Clone, Serialize, Deserialize)]
struct Tally {
    lines: u64,
    items: u64,
    bytes: u64,
    ends_in_quotes: bool,
    /// The first of its lines that is not UTF-8, from 0.
    legacy_line: Option<u64>,
    /// Whether the file goes on after this round, and how much of it has been read.
    more: bool,
    done: f64,
    /// The error in this worker's block of the round before.
    failure: Option<Error>,
}

/// Where the next round's blocks come from.
enum Feed {
    Ranges { file: superstep_core::files::FileReader, origin: u64, next: u64, len: u64 },
    Leader,
}

impl Source {
    /// Parses all but the first `skipped` lines, and returns the sum of [`Parser::count`].
    /// Collective.
    ///
    /// Of several errors, that of the first line is returned.
    pub fn scan(&mut self, worker: &Worker, skipped: u64, parser: &mut dyn Parser) -> Result<u64> {
        let head = &self.facts.raw_head;
        let offset = (0..skipped).fold(0, |at, _| line_end(head, at).1);
        let mut position = self.facts.wrapping.mark + offset as u64;
        let mut feed = match (self.facts.len, &mut self.stream) {
            (Some(len), _) if self.facts.is_seekable() => {
                let file = worker.agree(worker.files().open(&self.path))?;
                Feed::Ranges { file, origin: position, next: position, len }
            }
            (_, Some(Stream::Text { cutter, .. })) => {
                cutter.unread(&head[offset..]);
                Feed::Leader
            }
            _ => Feed::Leader,
        };
        let (mut buffer, mut failure) = (Vec::new(), None);
        let (mut line, mut counted, mut legacy_line) = (skipped + 1, 0, None);
        loop {
            let (range, fault) = self.fetch(worker, &mut feed, parser.quoting(), &mut buffer)?;
            let (bytes, fault) = self.legible(&buffer[range], fault);
            let (text, legacy) = to_text(bytes);
            let (more, done) = self.remaining(&feed);
            let quoting = parser.quoting().filter(|_| matches!(feed, Feed::Ranges { .. }));
            let tallies = worker.all_gather(Tally {
                lines: count_line_ends(bytes),
                items: parser.count(&text),
                bytes: bytes.len() as u64,
                ends_in_quotes: quoting.is_some_and(|by| by.whole_rows(bytes) < bytes.len()),
                legacy_line: legacy.map(|at| count_line_ends(&bytes[..at])),
                more,
                done,
                failure: failure.take(),
            })?;
            if let Some(first) = tallies.iter().find_map(|tally| tally.failure.clone()) {
                return Err(first);
            }
            if tallies.iter().any(|tally| tally.ends_in_quotes) {
                // A range has begun inside a quoted field, which only a reader in order can know.
                worker.agree(self.resume_on_leader(worker, position))?;
                feed = Feed::Leader;
                continue;
            }
            let mut block = Block { text: &text, path: &self.path, first_line: line, counted };
            for (index, tally) in tallies.iter().enumerate() {
                if index == worker.index() {
                    (block.first_line, block.counted) = (line, counted);
                }
                legacy_line = legacy_line.or(tally.legacy_line.map(|within| line + within));
                (line, counted) = (line + tally.lines, counted + tally.items);
                position += tally.bytes;
            }
            let after = block.first_line + tallies[worker.index()].lines;
            let fault = fault.map_err(|fault| fault.at(place(&self.path, after)));
            failure = parser.parse(block).and(fault).err();
            let Range { start, end } = self.progress;
            if self.facts.len.is_some() {
                worker.progress(start + tallies[0].done.min(1.0) * (end - start));
            }
            if !tallies[0].more {
                break;
            }
        }
        worker.agree(failure.map_or(Ok(()), Err))?;
        if let Some(line) = legacy_line {
            self.facts.wrapping.encoding = Some("windows-1252".to_owned());
            worker.warn(super::legacy_warning(&place(&self.path, line)));
        }
        Ok(counted)
    }

    /// Puts this worker's next block in `buffer`. Collective.
    ///
    /// The inner error belongs to the line after the block.
    fn fetch(
        &mut self,
        worker: &Worker,
        feed: &mut Feed,
        quoting: Option<Delimiter>,
        buffer: &mut Vec<u8>,
    ) -> Result<(Range<usize>, Result<()>)> {
        let (index, peers) = (worker.index() as u64, worker.peers() as u64);
        if let Feed::Ranges { file, origin, next, len } = feed {
            let size = len.saturating_sub(*next).div_ceil(peers).min(BLOCK_BYTES as u64);
            let range = *next + index * size..(*next + (index + 1) * size).min(*len);
            *next += peers * size;
            let empty = range.is_empty();
            return Ok(if empty {
                (0..0, Ok(()))
            } else {
                read_range(file, *origin, range, buffer)
            });
        }
        let (mut blocks, mut fault) = (Vec::new(), None);
        if let Some(Stream::Text { cutter, .. }) = &mut self.stream {
            while blocks.len() < worker.peers() && fault.is_none() {
                match cutter.next(BLOCK_BYTES, quoting) {
                    Ok(block) => blocks.push(block),
                    Err(error) => fault = Some((blocks.len(), error)),
                }
            }
        }
        *buffer = worker.exchange(blocks)?.swap_remove(0);
        let fault = worker.broadcast(|| Ok(fault))?.filter(|(to, _)| *to == worker.index());
        Ok((0..buffer.len(), fault.map_or(Ok(()), |(_, error)| Err(error))))
    }

    /// Cuts a block short before the first line that is not text.
    fn legible<'a>(&self, bytes: &'a [u8], fault: Result<()>) -> (&'a [u8], Result<()>) {
        let before = |at| &bytes[..super::lines::line_start(bytes, at)];
        if let Some(at) = memchr::memchr(0, bytes) {
            return (before(at), Err(not_text()));
        }
        match self.strict.then(|| str::from_utf8(bytes)) {
            Some(Err(invalid)) => {
                let error = Error::input("the text is not UTF-8")
                    .with_help("name its encoding with --encoding, for example windows-1252");
                (before(invalid.valid_up_to()), Err(error))
            }
            _ => (bytes, fault),
        }
    }

    /// Whether any of the file is left, and the part that is read. The leader's answer counts.
    fn remaining(&self, feed: &Feed) -> (bool, f64) {
        let part = |read: u64| read as f64 / self.facts.len.unwrap_or(0).max(1) as f64;
        match (feed, &self.stream) {
            (Feed::Ranges { next, len, .. }, _) => (next < len, part(*next)),
            (Feed::Leader, Some(Stream::Text { cutter, consumed })) => {
                (!cutter.is_exhausted(), part(consumed.load(Ordering::Relaxed)))
            }
            _ => (false, 1.0),
        }
    }

    fn resume_on_leader(&mut self, worker: &Worker, position: u64) -> Result<()> {
        if let Some(Stream::Text { cutter, consumed }) = &mut self.stream {
            let mut file = worker.files().open(&self.path)?;
            file.seek(SeekFrom::Start(position)).map_err(unreadable)?;
            consumed.store(position, Ordering::Relaxed);
            *cutter = Cutter::new(super::decode::counted(Box::new(file), consumed));
        }
        Ok(())
    }
}
