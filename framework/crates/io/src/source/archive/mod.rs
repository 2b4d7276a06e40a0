//! Zip and tar archives, whose members are read where they are.
//!
//! The path `ARCHIVE/MEMBER` names a member, or a folder of them.

mod choice;
mod listing;

use std::{
    ffi::OsString,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
};

use flate2::{Crc, bufread::DeflateDecoder};
use serde::{Deserialize, Serialize};
use superstep_core::{
    Error, Files, Result, Worker,
    files::{
        FileKind,
        compression::{MAGIC_BYTES, Reader, buffered, compression, decompressor, unreadable},
    },
};

use super::{decode::is_tar, parts::Listed};
use crate::limits::excerpt;

/// A regular file in an archive.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Member {
    archive: OsString,
    name: String,
    /// Where its bytes start; in a compressed tar archive, once that is unpacked.
    start: u64,
    /// Its size when unpacked.
    len: u64,
    packing: Packing,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Packing {
    Tar,
    Zip {
        is_deflated: bool,
        checksum: u32,
    },
    /// Encrypted, or compressed by a method that is rare.
    UnreadableZip,
}

/// The members to read, if `path` is an archive or leads into one.
pub(super) fn list(worker: &Worker, path: &Path) -> Result<Option<Vec<Listed>>> {
    let files = worker.files();
    let existing = path.ancestors().find_map(|path| Some((path, files.info(path).ok()?)));
    let Some((archive, _)) = existing.filter(|(_, it)| it.kind == FileKind::File && it.len > 0)
    else {
        return Ok(None);
    };
    // Whatever keeps a file from being read this far is reported when it is read as a table.
    let (mut start, in_archive) = (Vec::new(), |fault: Error| fault.at(archive.display()));
    let Ok(mut content) = unpacked(files, archive, 0) else { return Ok(None) };
    let _ = content.by_ref().take(512).read_to_end(&mut start);
    let members = if start.starts_with(b"PK\x03\x04") {
        listing::of_zip(files.open(archive)?, archive).map_err(in_archive)?
    } else if is_tar(&start) {
        listing::of_tar(worker, start.chain(content), archive).map_err(in_archive)?
    } else {
        return Ok(None);
    };
    // A workbook is a zip archive too, and is a format of its own.
    if members.iter().any(|member| member.name == "[Content_Types].xml") {
        return Ok(None);
    }
    let within = path.strip_prefix(archive).unwrap_or(path);
    let chosen = choice::choose(worker, archive, within, members)?.into_iter().map(|member| {
        let mut listed = Listed::new(archive.join(&member.name), Some(member.len));
        listed.member = Some(member);
        listed
    });
    Ok(Some(chosen.collect()))
}

/// The content of a file that may be compressed, from the byte `start` of that content on.
fn unpacked(files: &Files, path: &Path, start: u64) -> Result<Reader> {
    let (mut file, mut magic) = (files.open(path)?, Vec::new());
    file.by_ref().take(MAGIC_BYTES as u64).read_to_end(&mut magic).map_err(unreadable)?;
    let Some(name) = compression(&magic, path) else {
        file.seek(SeekFrom::Start(start)).map_err(unreadable)?;
        return Ok(Box::new(file));
    };
    let mut content = decompressor(name, Box::new(io::Cursor::new(magic).chain(file)))?;
    io::copy(&mut content.by_ref().take(start), &mut io::sink()).map_err(unreadable)?;
    Ok(content)
}

impl Member {
    pub(super) fn archive_kind(&self) -> &'static str {
        if matches!(self.packing, Packing::Tar) { "tar" } else { "zip" }
    }

    pub(super) fn open(&self, files: &Files) -> Result<Reader> {
        let archive = Path::new(&self.archive);
        let mut content =
            unpacked(files, archive, self.start).map_err(|fault| fault.at(archive.display()))?;
        let checksum = match self.packing {
            Packing::Tar => None,
            Packing::Zip { is_deflated, checksum } => {
                if is_deflated {
                    content = Box::new(DeflateDecoder::new(buffered(content)));
                }
                Some((Crc::new(), checksum))
            }
            Packing::UnreadableZip => {
                let (archive, name) = (archive.display(), excerpt(&self.name));
                return Err(Error::input(format!(
                    "{archive}: {name} is encrypted, or compressed by another method than deflate"
                ))
                .with_help("unpack the archive, and give that file"));
            }
        };
        Ok(Box::new(Checked { content: content.take(self.len), checksum }))
    }
}

/// A member's bytes, which end in an error unless they are those that the archive declares.
struct Checked {
    content: io::Take<Reader>,
    /// That of the bytes so far, and that of all.
    checksum: Option<(Crc, u32)>,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        let is_whole = self.content.limit() == 0;
        if count == 0 && !buffer.is_empty() && !is_whole {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if let Some((found, declared)) = &mut self.checksum {
            found.update(&buffer[..count]);
            if is_whole && found.sum() != *declared {
                return Err(io::Error::other("it fails its checksum"));
            }
        }
        Ok(count)
    }
}
