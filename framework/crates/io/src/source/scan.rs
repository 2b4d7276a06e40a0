//! Parsing one file, on all workers or on one.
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

use superstep_core::{Error, Result, Worker, files::compression::unreadable};

use super::{
    Source, Stream,
    blocks::{Cutter, SLACK, read_range},
    decode::to_text,
    lines::{count_line_ends, line_end, lines},
    not_text, place,
    tally::{Extent, Round, Tally},
};
use crate::table::Delimiter;

/// The text that one reader, or the threads of a process between them, hold in a round.
const ROUND_BYTES: usize = 16 << 20;
/// Large enough that a round's barrier is cheap, and small enough to stay in the cache.
const MOST_BLOCK_BYTES: usize = 2 << 20;
const LEAST_BLOCK_BYTES: usize = 32 << 10;

/// The size of a block, where `holders` blocks are in one process at once.
fn block_bytes(holders: usize) -> usize {
    // A range is read with its slack, and should not reach into a further block of a served file.
    (ROUND_BYTES / holders).clamp(LEAST_BLOCK_BYTES, MOST_BLOCK_BYTES) - SLACK
}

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

/// Where the next round's blocks come from.
enum Feed {
    Ranges { file: superstep_core::files::FileReader, origin: u64, next: u64, len: u64 },
    Leader,
}

fn extent(bytes: &[u8], text: &str, parser: &dyn Parser) -> Extent {
    Extent { lines: count_line_ends(bytes), items: parser.count(text), bytes: bytes.len() as u64 }
}

/// A worker's block in its buffer.
struct Fetched {
    range: Range<usize>,
    /// It belongs to the line after the block.
    fault: Result<()>,
    /// On the leader: the worker whose block it could not read, and why.
    unreadable: Option<(usize, Error)>,
}

impl Source {
    /// Parses all but the first `skipped` lines, and returns the sum of [`Parser::count`].
    /// Collective among the file's readers.
    ///
    /// Of several errors, that of the first line is returned.
    pub fn scan(&mut self, worker: &Worker, skipped: u64, parser: &mut dyn Parser) -> Result<u64> {
        let mut start = Extent { lines: skipped, items: 0, bytes: self.facts.wrapping.mark };
        if let Some(Stream::Text { head, cutter, .. }) = &mut self.stream {
            let offset = (0..skipped).fold(0, |at, _| line_end(head, at).1);
            cutter.unread(&std::mem::take(head)[offset..]);
            start.bytes += offset as u64;
        }
        let (end, legacy_line) = match self.readers.are_all() {
            true => self.scan_together(worker, worker.broadcast(|| Ok(start))?, parser)?,
            false => self.scan_alone(worker, start, parser)?,
        };
        self.stream = None;
        if let Some(line) = legacy_line {
            self.facts.wrapping.encoding = Some("windows-1252".to_owned());
            self.readers.warn(super::legacy_warning(&place(&self.path, line)));
        }
        Ok(end.items)
    }

    /// Parses what follows `read`, if this worker has opened the file. Returns the size of the
    /// file, and its first line that is not UTF-8.
    fn scan_alone(
        &mut self,
        worker: &Worker,
        mut read: Extent,
        parser: &mut dyn Parser,
    ) -> Result<(Extent, Option<u64>)> {
        let (size, mut legacy_line) = (block_bytes(worker.local_peers().len()), None);
        while let Some(Stream::Text { cutter, .. }) = &mut self.stream
            && !cutter.is_exhausted()
        {
            worker.check()?;
            let (buffer, fault) = match cutter.next(size, parser.quoting()) {
                Ok(buffer) => (buffer, Ok(())),
                Err(fault) => (Vec::new(), Err(fault)),
            };
            let (bytes, fault) = self.legible(&buffer, fault);
            let ((text, legacy), first_line) = (to_text(bytes), read.lines + 1);
            legacy_line =
                legacy_line.or(legacy.map(|at| first_line + count_line_ends(&bytes[..at])));
            let block = Block { text: &text, path: &self.path, first_line, counted: read.items };
            read = read + extent(bytes, &text, parser);
            parser.parse(block)?;
            fault.map_err(|fault| fault.at(place(&self.path, read.lines + 1)))?;
            self.show_progress(worker, self.remaining(&Feed::Leader).1);
        }
        Ok((read, legacy_line))
    }

    /// As [`scan_alone`](Self::scan_alone), on all workers. Collective.
    fn scan_together(
        &mut self,
        worker: &Worker,
        mut read: Extent,
        parser: &mut dyn Parser,
    ) -> Result<(Extent, Option<u64>)> {
        let mut feed = match self.facts.len.filter(|_| self.facts.is_seekable()) {
            Some(len) => {
                let file = worker.agree(worker.files().open(&self.path))?;
                Feed::Ranges { file, origin: read.bytes, next: read.bytes, len }
            }
            None => Feed::Leader,
        };
        let (mut buffer, mut failure, mut legacy_line) = (Vec::new(), None, None);
        loop {
            let fetched = self.fetch(worker, &mut feed, parser.quoting(), &mut buffer)?;
            let (bytes, fault) = self.legible(&buffer[fetched.range], fetched.fault);
            let (text, legacy) = to_text(bytes);
            let (size, (more, done)) = (extent(bytes, &text, parser), self.remaining(&feed));
            let quoting = parser.quoting().filter(|_| matches!(feed, Feed::Ranges { .. }));
            let tallies = worker.concatenate_all(vec![Tally {
                size,
                ends_in_quotes: quoting.is_some_and(|by| by.whole_rows(bytes) < bytes.len()),
                legacy_line: legacy.map(|at| count_line_ends(&bytes[..at])),
                more,
                unreadable: fetched.unreadable,
                failure: failure.take(),
            }])?;
            let round = worker.share_from((), |_| Round::of(&tallies))?;
            let Round { before, whole } = &*round;
            if let Some(first) = &whole.failure {
                return Err(first.clone());
            }
            if whole.ends_in_quotes {
                // A range has begun inside a quoted field, which only a reader in order can know.
                worker.agree(self.resume_on_leader(worker, read.bytes))?;
                feed = Feed::Leader;
                continue;
            }
            let before = read + before[worker.index()];
            legacy_line = legacy_line.or(whole.legacy_line.map(|within| read.lines + 1 + within));
            read = read + whole.size;
            let unreadable = whole.unreadable.as_ref().filter(|(to, _)| *to == worker.index());
            let fault = unreadable.map_or(fault, |(_, error)| Err(error.clone()));
            let first_line = before.lines + 1;
            let fault = fault.map_err(|fault| fault.at(place(&self.path, first_line + size.lines)));
            let block = Block { text: &text, path: &self.path, first_line, counted: before.items };
            failure = parser.parse(block).and(fault).err();
            self.show_progress(worker, done);
            if !whole.more {
                break;
            }
        }
        drop((buffer, feed));
        worker.agree(failure.map_or(Ok((read, legacy_line)), Err))
    }

    fn show_progress(&self, worker: &Worker, done: f64) {
        let Range { start, end } = self.progress;
        if self.facts.len.is_some() {
            worker.progress(start + done.min(1.0) * (end - start));
        }
    }

    /// Puts this worker's next block in `buffer`. Collective.
    fn fetch(
        &mut self,
        worker: &Worker,
        feed: &mut Feed,
        quoting: Option<Delimiter>,
        buffer: &mut Vec<u8>,
    ) -> Result<Fetched> {
        let (index, peers) = (worker.index() as u64, worker.peers() as u64);
        if let Feed::Ranges { file, origin, next, len } = feed {
            let most = block_bytes(worker.local_peers().len()) as u64;
            let size = len.saturating_sub(*next).div_ceil(peers).min(most);
            let range = *next + index * size..(*next + (index + 1) * size).min(*len);
            *next += peers * size;
            let (range, fault) = match range.is_empty() {
                true => (0..0, Ok(())),
                false => read_range(file, *origin, range, buffer),
            };
            return Ok(Fetched { range, fault, unreadable: None });
        }
        *buffer = Vec::new();
        let (mut blocks, mut unreadable) = (Vec::new(), None);
        if let Some(Stream::Text { cutter, .. }) = &mut self.stream {
            while blocks.len() < worker.peers() && unreadable.is_none() && !cutter.is_exhausted() {
                match cutter.next(block_bytes(worker.peers()), quoting) {
                    Ok(block) => blocks.push(block),
                    Err(error) => unreadable = Some((blocks.len(), error)),
                }
            }
        }
        *buffer = worker.exchange(blocks)?.swap_remove(0);
        Ok(Fetched { range: 0..buffer.len(), fault: Ok(()), unreadable })
    }

    /// Cuts a block short before the first line that is not text.
    fn legible<'a>(&self, bytes: &'a [u8], fault: Result<()>) -> (&'a [u8], Result<()>) {
        let before = |at| &bytes[..super::lines::line_start(bytes, at)];
        if let Some(at) = self.facts.first_sign_of_damage(bytes) {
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
            (Feed::Leader, Some(Stream::Text { cutter, consumed, .. })) => {
                (!cutter.is_exhausted(), part(consumed.load(Ordering::Relaxed)))
            }
            _ => (false, 1.0),
        }
    }

    fn resume_on_leader(&mut self, worker: &Worker, position: u64) -> Result<()> {
        if let Some(Stream::Text { cutter, consumed, .. }) = &mut self.stream {
            let mut file = worker.files().open(&self.path)?;
            file.seek(SeekFrom::Start(position)).map_err(unreadable)?;
            consumed.store(position, Ordering::Relaxed);
            *cutter = Cutter::new(super::decode::counted(Box::new(file), consumed));
        }
        Ok(())
    }
}
