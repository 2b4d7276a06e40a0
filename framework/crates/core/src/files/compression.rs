//! Recognising and unpacking compressed files.

use std::io::{self, BufReader, Read};

use crate::error::{Error, ErrorKind, Result};

/// The bytes of a file, under any layers of decoding.
pub type Reader = Box<dyn Read + Send>;

/// Files may be served from another host, so they are read in pieces of at least this size.
const BUFFER_BYTES: usize = 128 << 10;

/// The error for a read that failed, at whatever layer.
pub fn unreadable(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::input("the file is cut short")
            .with_help("copy or download it again, or wait until it is written"),
        _ if cause.raw_os_error().is_some() => {
            Error::new(ErrorKind::Io, format!("cannot read on: {cause}"))
        }
        _ => Error::input(format!("the file cannot be decoded: {cause}"))
            .with_help("it may be damaged: copy or download it again"),
    }
}

/// `reader` behind a buffer.
pub fn buffered(reader: Reader) -> BufReader<Reader> {
    BufReader::with_capacity(BUFFER_BYTES, reader)
}

/// The name of the compression that the first ten bytes of a file show.
pub fn compression(start: &[u8]) -> Option<&'static str> {
    match start {
        [0x1f, 0x8b, ..] => Some("gzip"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
            if b"1AY&SY".starts_with(&rest[..rest.len().min(6)]) || rest[0] == 0x17 =>
        {
            Some("bzip2")
        }
        _ => None,
    }
}

/// The content of `reader`, which is under the [`compression`] of this name.
pub fn decompressor(name: &str, reader: Reader) -> Result<Reader> {
    Ok(match name {
        "gzip" => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(reader))),
        #[cfg(feature = "compression")]
        "zstd" => Box::new(zstd::Decoder::with_buffer(buffered(reader)).map_err(unreadable)?),
        #[cfg(feature = "compression")]
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(reader))),
        _ => return Err(Error::missing_feature(name, "compression")),
    })
}
