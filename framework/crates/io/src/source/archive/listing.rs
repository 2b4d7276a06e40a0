//! The regular files that an archive holds.

use std::{
    io::{self, BufReader, Read},
    path::Path,
};

use superstep_core::{
    Error, Result, Worker,
    files::{FileReader, compression::unreadable},
};
use zip::{CompressionMethod, ZipArchive};

use super::{Member, Packing};
use crate::limits;

/// The size of a header in a tar archive, and of the zeros that mark its end.
const TAR_BLOCK: u64 = 512;

fn member(archive: &Path, name: &str, start: u64, len: u64, packing: Packing) -> Member {
    let folders = name.split(['/', '\\']).filter(|part| !["", "."].contains(part));
    Member { archive: archive.into(), name: Vec::from_iter(folders).join("/"), start, len, packing }
}

pub(super) fn of_zip(file: FileReader, archive: &Path) -> Result<Vec<Member>> {
    let damaged = |cause| {
        Error::input(format!("the zip archive is cut short or damaged: {cause}"))
            .with_help("copy or download it again")
    };
    let (mut zip, mut members) = (ZipArchive::new(BufReader::new(file)).map_err(damaged)?, vec![]);
    limits::check_members(zip.len())?;
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index).map_err(damaged)?;
        let is_deflated = entry.compression() == CompressionMethod::DEFLATE;
        let is_known = is_deflated || entry.compression() == CompressionMethod::STORE;
        let packing = match is_known && !entry.encrypted() {
            true => Packing::Zip { is_deflated, checksum: entry.crc32() },
            false => Packing::UnreadableZip,
        };
        if entry.is_file() {
            members.push(member(archive, entry.name(), entry.data_start(), entry.size(), packing));
        }
    }
    Ok(members)
}

/// Reads all of `content`, which also has any checksum of its compression checked.
pub(super) fn of_tar(worker: &Worker, content: impl Read, archive: &Path) -> Result<Vec<Member>> {
    let mut content = BufReader::with_capacity(128 << 10, content).take(u64::MAX);
    let (mut tar, mut members, mut end) = (tar::Archive::new(&mut content), Vec::new(), 0);
    // Raw entries, since the crate would hold a long name of any size in memory.
    let mut long_name = None;
    for (index, entry) in tar.entries().map_err(unreadable)?.raw(true).enumerate() {
        worker.check()?;
        limits::check_members(index + 1)?;
        let mut entry = entry.map_err(unreadable)?;
        let (kind, start, len) =
            (entry.header().entry_type(), entry.raw_file_position(), entry.size());
        end = start.saturating_add(len.div_ceil(TAR_BLOCK).saturating_mul(TAR_BLOCK));
        if kind.is_gnu_longname() || kind.is_pax_local_extensions() {
            let mut text = Vec::new();
            entry
                .by_ref()
                .take(limits::ID_BYTES as u64)
                .read_to_end(&mut text)
                .map_err(unreadable)?;
            long_name = if kind.is_gnu_longname() { Some(text) } else { pax_path(&text)? };
            continue;
        }
        let name = long_name.take().unwrap_or_else(|| entry.path_bytes().into_owned());
        if kind.is_file() {
            let name = String::from_utf8_lossy(&name);
            members.push(member(archive, name.trim_end_matches('\0'), start, len, Packing::Tar));
        }
    }
    io::copy(&mut content, &mut io::sink()).map_err(unreadable)?;
    match u64::MAX - content.limit() >= end.saturating_add(TAR_BLOCK) {
        true => Ok(members),
        false => Err(unreadable(io::ErrorKind::UnexpectedEof.into())),
    }
}

/// The name that a pax header gives to the member after it.
fn pax_path(header: &[u8]) -> Result<Option<Vec<u8>>> {
    let value = |key: &[u8]| {
        let mut records = tar::PaxExtensions::new(header).flatten();
        records.find(|record| record.key_bytes() == key).map(|record| record.value_bytes())
    };
    // The member's own header has room for eleven octal digits.
    if value(b"size").and_then(|size| str::from_utf8(size).ok()?.parse().ok()) >= Some(1u64 << 33) {
        return Err(Error::input("a member of a pax archive is larger than the limit of 8 GiB")
            .with_help("unpack the archive, and give that file"));
    }
    Ok(value(b"path").map(<[u8]>::to_vec))
}
