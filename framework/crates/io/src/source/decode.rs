//! From the bytes of a file to UTF-8: decompression and character encodings.

use std::{
    borrow::Cow,
    io::{self, BufRead, BufReader, Cursor, Read},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::{Deserialize, Serialize};
pub(crate) use superstep_core::files::compression::{Reader, unreadable};
use superstep_core::{
    Error, Result,
    files::compression::{buffered, compression, decompressor},
};

/// The compression and encoding that were removed from a file's text.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Wrapping {
    pub compression: Option<String>,
    /// The encoding that the text was converted from.
    pub encoding: Option<String>,
    /// The length of a UTF-8 byte-order mark.
    pub mark: u64,
    pub is_parquet: bool,
    /// What was guessed in unwrapping, in words for the user.
    pub doubt: Option<String>,
}

/// A file's content.
pub(crate) struct Unwrapped {
    pub reader: Reader,
    pub wrapping: Wrapping,
    /// How many bytes of the file itself have been read.
    pub consumed: Arc<AtomicU64>,
}

/// Decompresses and converts `file`, which is at `path`, as its first bytes, or else `encoding`, say.
///
/// UTF-8 is passed on unchecked. No more is read than decides the matter, so a pipe does not stall.
pub(crate) fn unwrap(
    file: Reader,
    path: &Path,
    encoding: Option<&'static Encoding>,
) -> Result<Unwrapped> {
    let consumed = Arc::new(AtomicU64::new(0));
    let (mut start, mut reader) = peek(counted(file, &consumed))?;
    let mut wrapping = Wrapping::default();
    if let Some(name) = compression(&start, path) {
        (start, reader) = peek(decompressor(name, reader)?)?;
        wrapping.compression = Some(name.to_owned());
    }
    #[cfg(feature = "xml")]
    if start.starts_with(b"PK\x03\x04") {
        let sheet = super::workbook::sheet_as_text(reader)?;
        let Some((text, doubt)) = sheet else {
            return Err(Error::input("the file is a zip archive, which cannot be read here")
                .with_help("give an archive by its own path, not in a pipe or folder"));
        };
        (wrapping.compression, wrapping.doubt) = (Some("xlsx".to_owned()), doubt);
        return Ok(Unwrapped { reader: Box::new(Cursor::new(text)), wrapping, consumed });
    }
    refuse_containers(&start)?;
    wrapping.is_parquet = start.starts_with(b"PAR1")
        && start.get(4).is_none_or(|&b| b < b' ' && !b.is_ascii_whitespace());
    let marked = Encoding::for_bom(&start);
    match marked.map(|(marked, _)| marked).or(encoding).or_else(|| unmarked_utf16(&start)) {
        _ if wrapping.is_parquet => {}
        Some(encoding) if encoding != UTF_8 => {
            wrapping.encoding = Some(encoding.name().to_lowercase());
            let (input, decoder) = (buffered(reader), Some(encoding.new_decoder()));
            reader = Box::new(Transcoded { input, decoder, output: Cursor::default() });
        }
        _ => {
            wrapping.mark = marked.map_or(0, |(_, length)| length as u64);
            io::copy(&mut reader.by_ref().take(wrapping.mark), &mut io::sink())
                .map_err(unreadable)?;
        }
    }
    Ok(Unwrapped { reader, wrapping, consumed })
}

/// `bytes` as text, with each line that is not UTF-8 read as Windows-1252, and the offset of the
/// first such line's first fault.
///
/// Deciding line by line gives the same text wherever a block begins.
pub(crate) fn to_text(bytes: &[u8]) -> (Cow<'_, str>, Option<usize>) {
    match str::from_utf8(bytes) {
        Ok(text) => (text.into(), None),
        Err(fault) => {
            let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).map(|line| {
                str::from_utf8(line)
                    .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
            });
            (String::from_iter(lines).into(), Some(fault.valid_up_to()))
        }
    }
}

/// The first bytes of `reader`, and a reader that still gives them.
fn peek(mut reader: Reader) -> Result<(Vec<u8>, Reader)> {
    let (mut start, mut piece) = (Vec::new(), [0; 512]);
    while start.len() < 10 && !start.contains(&b'\n') {
        match reader.read(&mut piece) {
            Ok(0) => break,
            Ok(count) => start.extend_from_slice(&piece[..count]),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(unreadable(cause)),
        }
    }
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}

/// Refuses, by name, a common container format that holds no plain table.
fn refuse_containers(start: &[u8]) -> Result<()> {
    let (what, help) = match start {
        [b'P', b'K', 3, 4, ..] => (
            "a zip archive or an Excel workbook",
            "give an archive by its own path, not in a pipe or folder; save a sheet as CSV",
        ),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook", "save the sheet as CSV"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32 text", "save it as UTF-8"),
        _ if is_tar(start) => ("a tar archive", "give it by its own path, not in a pipe or folder"),
        _ if compression(start, Path::new("")).is_some() => {
            ("compressed twice", "decompress it once")
        }
        _ => return Ok(()),
    };
    Err(Error::input(format!("the file is {what}, which cannot be read")).with_help(help))
}

pub(super) fn is_tar(start: &[u8]) -> bool {
    start.get(257..262) == Some(b"ustar") && start.contains(&0)
}

/// Recognises UTF-16 by the zero that is half of each digit, separator and Latin letter.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |half: usize| start.chunks_exact(2).filter(|pair| pair[half] == 0).count();
    let mostly =
        |half: usize| 4 * zeros(half) >= start.len().max(4) && 8 * zeros(1 - half) < zeros(half);
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(half, _)| mostly(*half)).map(|found| found.1)
}

/// `file`, adding the bytes that are read from it to `consumed`.
pub(super) fn counted(file: Reader, consumed: &Arc<AtomicU64>) -> Reader {
    Box::new(Counted(file, Arc::clone(consumed)))
}

struct Counted(Reader, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = self.1.fetch_add(count as u64, Ordering::Relaxed))
    }
}

/// Text in another encoding, as UTF-8.
struct Transcoded {
    input: BufReader<Reader>,
    /// None once the input has ended.
    decoder: Option<encoding_rs::Decoder>,
    output: Cursor<Vec<u8>>,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let (Some(decoder), []) = (&mut self.decoder, self.output.fill_buf()?) {
            let input = self.input.fill_buf()?;
            let (mut text, last) = (String::with_capacity(3 * input.len() + 16), input.is_empty());
            let (_, read, malformed) = decoder.decode_to_string(input, &mut text, last);
            if malformed {
                return Err(io::Error::other(format!("it is not {}", decoder.encoding().name())));
            }
            self.input.consume(read);
            self.output = Cursor::new(text.into_bytes());
            self.decoder.take_if(|_| last);
        }
        self.output.read(buffer)
    }
}
