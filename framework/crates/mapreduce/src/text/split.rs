//! The part of a file that one map task reads.

use std::{
    ffi::OsString,
    io::{self, BufReader, Cursor, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use superstep_core::{
    Error, Files, Result,
    files::{
        FileInfo, FileKind, FileReader,
        compression::{MAGIC_BYTES, Reader, compression, decompressor, unreadable},
    },
};

use super::{LineEnds, LineFeeds, line_ends::LINE_BYTES};

const READ_BYTES: u64 = 64 << 10;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The lines that start within a range of a file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Split {
    /// Its place among all splits of the job.
    pub number: usize,
    path: OsString,
    pub start: u64,
    pub length: u64,
    pub is_stream: bool,
    is_whole: bool,
}

impl Split {
    /// Adds the splits of a file, of at most `size` bytes each unless it is compressed.
    pub(super) fn cut(
        files: &Files,
        path: PathBuf,
        info: &FileInfo,
        size: u64,
        splits: &mut Vec<Self>,
    ) -> Result<()> {
        let is_stream = info.kind == FileKind::Stream;
        let is_whole = is_stream
            || info.len <= size
            || compression(&first_bytes(&mut files.open(&path)?, &path)?, &path).is_some();
        let size = if is_whole { info.len } else { info.len.div_ceil(info.len.div_ceil(size)) };
        for start in (0..info.len.max(1)).step_by(size.max(1) as usize) {
            let (path, length) = (path.clone().into(), size.min(info.len - start));
            splits.push(Self { number: splits.len(), path, start, length, is_stream, is_whole });
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.path)
    }

    pub fn open(&self, files: &Files, ends: LineEnds) -> Result<SplitReader> {
        let (path, mut file) = (self.path(), files.open(self.path())?);
        let source: Reader = if self.is_whole {
            let start = first_bytes(&mut file, path)?;
            let (packed, whole) =
                (compression(&start, path), Box::new(Cursor::new(start).chain(file)));
            match packed {
                Some(name) => decompressor(name, whole).map_err(|e| e.at(path.display()))?,
                None => whole,
            }
        } else {
            Box::new(self.range(file, ends).map_err(|cause| Error::io("read", path, &cause))?)
        };
        let (path, line_feeds) = (path.to_owned(), LineFeeds::new(ends));
        Ok(SplitReader { source, path, line_feeds, at_file_start: self.start == 0 })
    }

    fn range(&self, mut file: FileReader, ends: LineEnds) -> io::Result<io::Take<FileReader>> {
        let end = line_start(&mut file, self.start + self.length, ends)?;
        let start = line_start(&mut file, self.start, ends)?;
        file.seek(SeekFrom::Start(start))?;
        Ok(file.take(end.saturating_sub(start)))
    }

    /// The split's lines, without their endings. They stop at the first error.
    pub fn lines(
        self,
        files: &Files,
        ends: LineEnds,
    ) -> impl Iterator<Item = Result<Vec<u8>>> + use<> {
        let mut reader = Some(self.open(files, ends));
        let (mut text, mut start, mut searched) = (Vec::new(), 0, 0);
        std::iter::from_fn(move || {
            loop {
                if let Some(length) = memchr::memchr(b'\n', &text[searched..]) {
                    let line = text[start..searched + length].to_vec();
                    searched += length + 1;
                    start = searched;
                    return Some(Ok(line));
                }
                text.drain(..std::mem::take(&mut start));
                searched = text.len();
                match reader.take()?.and_then(|mut open| Ok(open.read(&mut text)?.then_some(open)))
                {
                    Ok(unfinished) => reader = unfinished.map(Ok),
                    Err(error) => return Some(Err(error)),
                }
            }
        })
    }
}

/// As much of a file as shows whether it is compressed.
fn first_bytes(file: &mut FileReader, path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(MAGIC_BYTES as u64)
        .read_to_end(&mut start)
        .map_err(|cause| Error::io("read", path, &cause))?;
    Ok(start)
}

/// The first offset from `offset` on at which a line starts, or the end of the file.
///
/// The search stops past the longest line, which the split that holds its start refuses.
fn line_start(file: &mut FileReader, offset: u64, ends: LineEnds) -> io::Result<u64> {
    let Some(before) = offset.checked_sub(1) else { return Ok(0) };
    let mut position = file.seek(SeekFrom::Start(before))?;
    let mut previous = 0;
    for byte in BufReader::new(file).take(LINE_BYTES as u64 + 3).bytes() {
        match (previous, byte?) {
            (_, b'\n') => return Ok(position + 1),
            (b'\r', _) if ends == LineEnds::Any => break,
            (_, byte) => (previous, position) = (byte, position + 1),
        }
    }
    Ok(position)
}

pub(crate) struct SplitReader {
    source: Reader,
    path: PathBuf,
    line_feeds: LineFeeds,
    at_file_start: bool,
}

impl SplitReader {
    /// Appends a piece of the split to `text`, and says whether more may follow.
    pub fn read(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let from = text.len();
        text.reserve(READ_BYTES as usize + 1);
        let read = (self.source.by_ref().take(READ_BYTES).read_to_end(text))
            .map_err(|cause| unreadable(cause).at(self.path.display()))?;
        if std::mem::take(&mut self.at_file_start) {
            match text[from..] {
                [0xff, 0xfe, _, 0, ..] | [0xfe, 0xff, 0, ..] => {
                    return Err(Error::input(format!("{} is UTF-16 text", self.path.display()))
                        .with_help("convert it first, for example with iconv -f UTF-16 -t UTF-8"));
                }
                [b'P', b'K', 3, 4, ..] => {
                    return Err(Error::input(format!("{} is a zip archive", self.path.display()))
                        .with_help("unpack it, and give its files"));
                }
                _ if text[from..].starts_with(BYTE_ORDER_MARK) => {
                    text.drain(from..from + BYTE_ORDER_MARK.len());
                }
                _ => {}
            }
        }
        self.line_feeds.rewrite(text, from).map_err(|fault| fault.at(self.path.display()))?;
        let more = read as u64 == READ_BYTES;
        if !more {
            self.line_feeds.finish(text);
        }
        Ok(more)
    }
}
