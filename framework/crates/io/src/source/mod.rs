//! Files as text, whatever they are wrapped in, and the reading of that text by all workers.

#[cfg(feature = "compression")]
mod archive;
mod blocks;
pub(crate) mod decode;
pub(super) mod lines;
mod parts;
mod readers;
mod scan;
mod schedule;
mod tally;
mod text;
#[cfg(feature = "xml")]
mod workbook;

use std::{
    fmt::Display,
    io::{Read, Seek, SeekFrom},
    ops::Range,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use blocks::Cutter;
use decode::{Reader, Wrapping};
use encoding_rs::Encoding;
pub(super) use parts::{Part, UNFINISHED, partition_keys, parts};
pub(super) use readers::Readers;
pub(super) use scan::{Block, Parser};
pub(super) use schedule::{PartReader, read_parts};
use serde::{Deserialize, Serialize};
use superstep_core::{Error, Result, Worker};
pub(super) use text::Text;

/// How much of a file its format and layout are told from.
const HEAD_BYTES: usize = 256 << 10;
/// How far the head grows in search of a line that is not a comment.
const LONGEST_HEAD: usize = 16 << 20;

/// An open file, of which all its readers have seen the start.
pub(super) struct Source {
    pub path: PathBuf,
    pub readers: Readers,
    /// The first lines, held once in each process.
    pub head: Arc<String>,
    pub facts: Facts,
    /// Whether text that is not UTF-8 is an error, because the user has named the encoding.
    strict: bool,
    /// The part of the progress bar that this file fills.
    progress: Range<f64>,
    /// On the worker that has opened the file.
    stream: Option<Stream>,
}

/// What the leader finds out about a file and tells the others.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Facts {
    pub wrapping: Wrapping,
    /// Its size, unless it is a pipe.
    pub len: Option<u64>,
    /// Whether the head is all of it.
    pub complete: bool,
    /// A guess at the number of lines in it and in the parts after it.
    pub estimated_lines: u64,
    /// As for its [`Part`].
    may_hold_zeros: bool,
}

enum Stream {
    /// The cutter has given out `head` and no more.
    Text {
        head: Vec<u8>,
        cutter: Cutter,
        consumed: Arc<AtomicU64>,
    },
    Parquet(#[cfg_attr(not(feature = "parquet"), allow(dead_code))] Reader),
}

impl Stream {
    fn head(&self) -> String {
        match self {
            Self::Text { head, .. } => decode::to_text(head).0.into_owned(),
            Self::Parquet(_) => String::new(),
        }
    }
}

impl Facts {
    /// Where `bytes` of the file have a zero that text would not.
    fn first_sign_of_damage(&self, bytes: &[u8]) -> Option<usize> {
        let are_few = || memchr::memchr_iter(0, bytes).count() <= 4 + bytes.len() / 500;
        memchr::memchr(0, bytes).filter(|_| !(self.may_hold_zeros && are_few()))
    }

    /// Whether the file's bytes are its content, so that a worker can start anywhere.
    pub fn is_seekable(&self) -> bool {
        self.len.is_some()
            && self.wrapping.compression.is_none()
            && self.wrapping.encoding.is_none()
    }
}

impl Source {
    /// Opens `part`, and gives every worker its first lines. Collective.
    pub fn open(worker: &Worker, part: &Part, encoding: Option<&'static Encoding>) -> Result<Self> {
        let mut stream = None;
        let facts = worker.broadcast(|| {
            let (mut facts, opened) = Self::look(worker, part, encoding)?;
            if let Stream::Text { head, consumed, .. } = &opened {
                let mut sample = (lines::count_line_ends(head), consumed.load(Ordering::Relaxed));
                if let (Some(len), true) = (part.len, facts.is_seekable() && !facts.complete) {
                    sample = sample_lines(worker, &part.path, len).unwrap_or(sample);
                }
                facts.estimated_lines =
                    (sample.0 as f64 * part.bytes_from_here as f64 / sample.1.max(1) as f64) as u64;
            }
            stream = Some(opened);
            Ok(facts)
        })?;
        let head =
            worker.replicate(Vec::from_iter(stream.iter().map(Stream::head)), String::from_iter)?;
        let (path, progress) = (part.path.clone(), part.progress.clone());
        if let Some(doubt) = &facts.wrapping.doubt {
            worker.warn(format_args!("{}: {doubt}", shown(&path)));
        }
        let (readers, strict) = (Readers::all(worker), encoding.is_some());
        Ok(Self { path, readers, head, facts, strict, progress, stream })
    }

    /// Opens `part` for this worker to read by itself.
    fn open_alone(
        worker: &Worker,
        readers: &Readers,
        part: &Part,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self> {
        let (facts, stream) = Self::look(worker, part, encoding)?;
        Ok(Self {
            path: part.path.clone(),
            readers: readers.clone(),
            head: Arc::new(stream.head()),
            facts,
            strict: encoding.is_some(),
            progress: part.progress.clone(),
            stream: Some(stream),
        })
    }

    fn look(
        worker: &Worker,
        part: &Part,
        encoding: Option<&'static Encoding>,
    ) -> Result<(Facts, Stream)> {
        let (file, archive) = part.open(worker.files())?;
        let decode::Unwrapped { reader, mut wrapping, consumed } =
            decode::unwrap(file, &part.path, encoding)
                .map_err(|fault| fault.at(shown(&part.path)))?;
        wrapping.compression = archive.map(str::to_owned).or(wrapping.compression);
        let mut facts = Facts {
            wrapping,
            len: part.len,
            complete: false,
            estimated_lines: 0,
            may_hold_zeros: part.may_hold_zeros,
        };
        if facts.wrapping.is_parquet {
            return Ok((facts, Stream::Parquet(reader)));
        }
        let (mut cutter, mut head) = (Cutter::new(reader), Vec::new());
        let (mut rows, at_start) = (0, |fault: Error| fault.at(place(&part.path, 1)));
        let lacks_lines = text::may_lack_lines(cutter.peek(HEAD_BYTES).map_err(at_start)?);
        if lacks_lines {
            head = cutter.next_letters(HEAD_BYTES).map_err(at_start)?;
        }
        while !lacks_lines && rows < 2 && head.len() < LONGEST_HEAD && !cutter.is_exhausted() {
            let at_end =
                |fault: Error| fault.at(place(&part.path, lines::count_line_ends(&head) + 1));
            let block = cutter.next(HEAD_BYTES, None).map_err(at_end)?;
            let text = decode::to_text(&block).0;
            rows += lines::lines(&text).filter(|line| !is_blank_or_comment(line)).take(2).count();
            head.extend(block);
        }
        if let Some(at) = facts.first_sign_of_damage(&head) {
            return Err(not_text().at(place(&part.path, lines::count_line_ends(&head[..at]) + 1)));
        }
        facts.complete = cutter.is_exhausted();
        Ok((facts, Stream::Text { head, cutter, consumed }))
    }

    /// The lines of the head, with their numbers.
    pub fn head_lines(&self) -> impl Iterator<Item = (u64, &str)> + Clone {
        (1..).zip(lines::lines(&self.head))
    }

    /// Whether the file holds nothing but blank lines and comments.
    pub fn is_empty(&self) -> bool {
        self.facts.complete && lines::lines(&self.head).all(is_blank_or_comment)
    }

    /// How the first line ends.
    pub fn line_ends(&self) -> &'static str {
        match self.head.as_bytes()[lines::line_end(self.head.as_bytes(), 0).0..] {
            [b'\r', b'\n', ..] => "crlf",
            [b'\r', ..] => "cr",
            _ => "lf",
        }
    }

    /// The file's name in lower case, without the ending of its compression.
    pub fn name(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let bare = [".gz", ".zst", ".zstd", ".bz2", ".xz", ".snappy", ".sz", ".deflate"]
            .iter()
            .find_map(|ending| name.strip_suffix(ending));
        bare.unwrap_or(&name).to_owned()
    }

    /// Whether this worker is the one that has opened the file.
    #[cfg(feature = "parquet")]
    pub fn is_opened_here(&self) -> bool {
        self.stream.is_some()
    }

    /// The content of a Parquet file, on the worker that has opened it.
    #[cfg(feature = "parquet")]
    pub fn take_parquet(&mut self) -> Option<Reader> {
        match self.stream.take() {
            Some(Stream::Parquet(reader)) => Some(reader),
            _ => None,
        }
    }
}

/// Line ends and bytes at a few places of a file: sorted files start with their shortest ids.
fn sample_lines(worker: &Worker, path: &Path, len: u64) -> Option<(u64, u64)> {
    let (mut file, mut sample) = (worker.files().open(path).ok()?, Vec::with_capacity(4 << 14));
    for eighth in [1, 3, 5, 7] {
        file.seek(SeekFrom::Start(len / 8 * eighth)).ok()?;
        file.by_ref().take(1 << 14).read_to_end(&mut sample).ok()?;
    }
    Some((lines::count_line_ends(&sample), sample.len() as u64))
}

/// Whether a line, from its first letter on, is a comment.
#[inline]
pub(super) fn is_comment(line: &[u8]) -> bool {
    let is_hex = |byte: &u8| matches!(byte, b'0'..=b'9' | b'A'..=b'F');
    match line {
        // An id may begin with a letter that is percent-encoded, as in %C3%85land.
        [b'%', b'C'..=b'F', digit, b'%', ..] => !is_hex(digit),
        [b'%', b'2'..=b'7', digit, b'%' | b'A'..=b'Z' | b'a'..=b'z', ..] => !is_hex(digit),
        [b'#' | b'%', ..] | [b'/', b'/', b' ', ..] => true,
        // The fence around text that was copied from Markdown.
        [b'`', b'`', b'`', rest @ ..] => {
            matches!(rest.iter().find(|it| !it.is_ascii_lowercase()), None | Some(b'\r' | b'\n'))
        }
        _ => false,
    }
}

/// The warning for the first line that is not UTF-8.
pub(super) fn legacy_warning(place: &str) -> String {
    format!(
        "{place}: the text is not UTF-8, so it is read as Windows-1252; \
         name another encoding with --encoding"
    )
}

#[inline]
pub(super) fn is_blank_or_comment(line: &str) -> bool {
    let line = line.trim_ascii_start();
    line.is_empty() || is_comment(line.as_bytes())
}

/// A path as messages show it.
pub(super) fn shown(path: &Path) -> impl Display {
    if path == Path::new("-") { Path::new("standard input") } else { path }.display()
}

/// A line as messages show it.
pub(super) fn place(path: &Path, line: u64) -> String {
    format!("{}, line {line}", shown(path))
}

pub(super) fn not_text() -> Error {
    Error::input("the line holds a zero byte, so the file is damaged or is not text")
        .with_help("if it is text in an unusual encoding, name that with --encoding")
}
