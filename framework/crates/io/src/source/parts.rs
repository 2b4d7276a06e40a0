//! The files that a path stands for.

use std::{
    ffi::OsString,
    ops::Range,
    os::unix::ffi::OsStringExt,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use superstep_core::{Error, Files, Result, Worker, files::FileKind};

#[cfg(feature = "compression")]
use super::archive::{self, Member};
use super::decode::Reader;

/// What the name of a part of results starts with until all parts are written.
pub(crate) const UNFINISHED: &str = "_unfinished-";
/// How deep folders named `key=value` may be nested.
const MOST_KEYS: usize = 32;

/// One file of an input.
#[derive(Clone)]
pub(crate) struct Part {
    pub path: PathBuf,
    /// Its size, unless it is a pipe.
    pub len: Option<u64>,
    /// The size of this part and those after it.
    pub bytes_from_here: u64,
    /// The part of the progress bar that it fills.
    pub progress: Range<f64>,
    /// Whether a few zero bytes are part of its text, and not a sign of damage.
    pub may_hold_zeros: bool,
    #[cfg(feature = "compression")]
    pub(super) member: Option<Member>,
}

impl Part {
    /// Its bytes, and the kind of archive that they come out of.
    pub(super) fn open(&self, files: &Files) -> Result<(Reader, Option<&'static str>)> {
        #[cfg(feature = "compression")]
        if let Some(member) = &self.member {
            return Ok((member.open(files)?, Some(member.archive_kind())));
        }
        Ok((Box::new(files.open(&self.path)?), None))
    }
}

/// A part as the leader finds it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Listed {
    /// As bytes, because it need not be UTF-8.
    path: Vec<u8>,
    len: Option<u64>,
    #[cfg(feature = "compression")]
    pub member: Option<Member>,
}

impl Listed {
    pub fn new(path: PathBuf, len: Option<u64>) -> Self {
        Self {
            path: path.into_os_string().into_vec(),
            len,
            #[cfg(feature = "compression")]
            member: None,
        }
    }
}

/// The file at `path`, or the part files of a folder or archive in the order of their names.
/// Collective.
pub(crate) fn parts(worker: &Worker, path: &Path) -> Result<Vec<Part>> {
    let found = worker.broadcast(|| list(worker, path))?;
    let total = found.iter().filter_map(|listed| listed.len).fold(0, u64::saturating_add);
    let mut left = total;
    let done = |left: u64| 1.0 - left as f64 / total.max(1) as f64;
    Ok(Vec::from_iter(found.into_iter().map(|listed| {
        let bytes_from_here = left;
        left = left.saturating_sub(listed.len.unwrap_or(0));
        Part {
            path: OsString::from_vec(listed.path).into(),
            len: listed.len,
            bytes_from_here,
            progress: done(bytes_from_here)..done(left),
            may_hold_zeros: false,
            #[cfg(feature = "compression")]
            member: listed.member,
        }
    })))
}

fn list(worker: &Worker, path: &Path) -> Result<Vec<Listed>> {
    #[cfg(feature = "compression")]
    if let Some(members) = archive::list(worker, path)? {
        return Ok(members);
    }
    let (info, mut parts) = (worker.files().info(path)?, Vec::new());
    if info.kind == FileKind::Folder {
        list_folder(worker.files(), path, 0, &mut parts)?;
    } else {
        // Files of the kernel's, such as those under /proc, hold text and claim to be empty.
        let len = (info.kind == FileKind::File && info.len > 0).then_some(info.len);
        parts.push(Listed::new(path.to_owned(), len));
    }
    Ok(parts)
}

/// Adds the files in `folder`, and in those of its folders that are named `key=value`.
fn list_folder(files: &Files, folder: &Path, keys: usize, parts: &mut Vec<Listed>) -> Result<()> {
    for name in files.list(folder)? {
        let bytes = name.as_encoded_bytes();
        if bytes.starts_with(UNFINISHED.as_bytes()) {
            return Err(Error::input(format!("{} holds unfinished results", folder.display()))
                .with_help("wait for the run that writes them; if it has failed, run it again"));
        }
        if is_hidden(bytes) {
            continue;
        }
        let part = folder.join(&name);
        let info = files.info(&part)?;
        match info.kind {
            FileKind::File => parts.push(Listed::new(part, Some(info.len))),
            FileKind::Folder if bytes.contains(&b'=') && keys < MOST_KEYS => {
                list_folder(files, &part, keys + 1, parts)?;
            }
            _ => {
                let (folder, part) = (folder.display(), part.display());
                return Err(Error::input(format!(
                    "{folder} holds {part}, which is not a part file"
                ))
                .with_help(
                    "give one file, or a folder of part files and of folders named KEY=VALUE",
                ));
            }
        }
    }
    Ok(())
}

/// Whether a name is such as `_SUCCESS` or `.part-00000.crc`. As in Spark, `_day=1` is not.
pub(super) fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b".") || name.starts_with(b"_") && !name.contains(&b'=')
}

/// The keys and values of the folders named `key=value` that the file at `path` is right in.
pub(crate) fn partition_keys(path: &Path) -> Vec<(String, String)> {
    let pair = |folder: &Path| {
        let (key, value) = folder.file_name()?.to_str()?.split_once('=')?;
        let value = if value == "__HIVE_DEFAULT_PARTITION__" { "" } else { value };
        Some((unescaped(key), unescaped(value)))
    };
    let mut keys = Vec::from_iter(path.ancestors().skip(1).map_while(pair));
    keys.reverse();
    keys
}

/// `text` without the escapes such as `%3A` that Hive puts in the name of a folder.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(piece.bytes().skip(if byte.is_some() { 2 } else { 0 }));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
