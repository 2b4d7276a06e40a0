//! Recognising and unpacking compressed files.

#[cfg(feature = "compression")]
mod snappy;
mod zlib;

use std::{
    io::{self, BufReader, Read},
    path::Path,
};

use crate::error::{Error, ErrorKind, Result};

/// The bytes of a file, under any layers of decoding.
pub type Reader = Box<dyn Read + Send>;

/// Files may be served from another host, so they are read in pieces of at least this size.
const BUFFER_BYTES: usize = 128 << 10;
/// The most memory that an xz file may ask for: sixteen times what `xz -9` does.
#[cfg(feature = "compression")]
const XZ_KIBIBYTES: u32 = 1 << 20;
/// How much of a file shows its compression.
pub const MAGIC_BYTES: usize = 16;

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

/// The name of the compression that the `start` of the file at `path` shows.
///
/// Most of Hadoop's codecs write no magic number, so the name decides for a file that is not text.
pub fn compression(start: &[u8], path: &Path) -> Option<&'static str> {
    let start = &start[..start.len().min(MAGIC_BYTES)];
    let is_binary = start.iter().any(|&byte| byte < b'\t')
        || str::from_utf8(start).is_err_and(|fault| fault.error_len().is_some());
    by_magic(start).or_else(|| match path.extension()?.to_str()? {
        _ if !is_binary || start.starts_with(b"PAR1") => None,
        "deflate" | "zlib" | "zz" => Some("deflate"),
        "snappy" => Some("snappy"),
        "lz4" => Some("LZ4"),
        "lzo" | "lzo_deflate" => Some("LZO"),
        "br" => Some("Brotli"),
        "lzma" => Some("LZMA"),
        _ => None,
    })
}

fn by_magic(start: &[u8]) -> Option<&'static str> {
    match start {
        [0x1f, 0x8b, ..] => Some("gzip"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
            if b"1AY&SY".starts_with(&rest[..rest.len().min(6)]) || rest[0] == 0x17 =>
        {
            Some("bzip2")
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Some("xz"),
        // The other two headers of zlib are also the start of some text.
        [0x78, 0x01 | 0x9c, ..] => Some("deflate"),
        [0xff, 6, 0, 0, b's', b'N', b'a', b'P', b'p', b'Y', ..] => Some("snappy-framed"),
        _ if starts_snappy_block(start) => Some("snappy"),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some("LZ4"),
        [0x89, b'L', b'Z', b'O', ..] => Some("LZO"),
        [0x82, b'S', b'N', b'A', b'P', b'P', b'Y', ..] => Some("snappy-java"),
        [0x1f, 0x9d, ..] => Some("Unix compress"),
        [b'7', b'z', 0xbc, 0xaf, ..] => Some("7-Zip"),
        [b'R', b'a', b'r', b'!', 0x1a, ..] => Some("RAR"),
        [b'S', b'E', b'Q', 1..=6, ..] => Some("Hadoop's SequenceFile"),
        _ => None,
    }
}

/// Whether the size of a block of Hadoop's is followed by Snappy's own statement of that size.
fn starts_snappy_block(start: &[u8]) -> bool {
    let [0, a, b, c, 0, _, _, _, ref rest @ ..] = *start else { return false };
    let stated = postcard::take_from_bytes::<u32>(rest).map(|(size, _)| size);
    stated.is_ok_and(|size| size > 0 && size == u32::from_be_bytes([0, a, b, c]))
}

/// The content of `reader`, which is under the [`compression`] of this name.
pub fn decompressor(name: &str, reader: Reader) -> Result<Reader> {
    Ok(match name {
        "gzip" => Box::new(flate2::bufread::MultiGzDecoder::new(buffered(reader))),
        #[cfg(feature = "compression")]
        "zstd" => Box::new(zstd::Decoder::with_buffer(buffered(reader)).map_err(unreadable)?),
        #[cfg(feature = "compression")]
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(reader))),
        #[cfg(feature = "compression")]
        "xz" => Box::new(lzma_rust2::XzReader::new_mem_limit(buffered(reader), true, XZ_KIBIBYTES)),
        #[cfg(feature = "compression")]
        "snappy" => Box::new(snappy::Blocks::new(buffered(reader))),
        #[cfg(feature = "compression")]
        "snappy-framed" => Box::new(snap::read::FrameDecoder::new(buffered(reader))),
        "deflate" => Box::new(zlib::Streams::new(buffered(reader))),
        #[cfg(not(feature = "compression"))]
        "zstd" | "bzip2" | "xz" | "snappy" | "snappy-framed" => {
            return Err(Error::missing_feature(name, "compression"));
        }
        _ => {
            return Err(Error::input(format!(
                "the file is packed as {name}, which cannot be read"
            ))
            .with_help("unpack it, or use gzip, zstd, bzip2, xz, Snappy or deflate"));
        }
    })
}
