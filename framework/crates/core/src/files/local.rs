//! The files of this machine.

use std::{
    ffi::OsString,
    fs::{self, File},
    io,
    os::{fd::AsFd, unix::fs::MetadataExt},
    path::Path,
};

use super::{Draft, FileInfo, FileKind, draft::sync_name};

/// Names for descriptors that are already open, which must be written through and not replaced.
const DESCRIPTORS: [&str; 5] =
    ["/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

pub(super) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn is_descriptor(path: &Path) -> bool {
    DESCRIPTORS.iter().any(|name| path.starts_with(name))
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

pub(super) fn info(path: &Path) -> io::Result<FileInfo> {
    if is_standard(path) {
        return Ok(FileInfo { kind: FileKind::Stream, len: 0, identity: None });
    }
    let found = fs::metadata(path)?;
    let kind = match found.file_type() {
        kind if kind.is_file() => FileKind::File,
        kind if kind.is_dir() => FileKind::Folder,
        _ => FileKind::Stream,
    };
    Ok(FileInfo { kind, len: found.len(), identity: Some((found.dev(), found.ino())) })
}

pub(super) fn list(folder: &Path) -> io::Result<Vec<OsString>> {
    let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// The file, and its length unless it is a stream.
pub(super) fn open(path: &Path) -> io::Result<(File, Option<u64>)> {
    if is_standard(path) {
        return Ok((duplicate(io::stdin())?, None));
    }
    let file = File::open(path)?;
    let found = file.metadata()?;
    Ok((file, found.is_file().then_some(found.len())))
}

pub(super) fn create_folder(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::create_dir(path).map(|()| sync_name(path))
}

pub(super) fn rename(path: &Path, name: &str) -> io::Result<()> {
    fs::rename(path, path.with_file_name(name)).map(|()| sync_name(path))
}

pub(super) fn remove(path: &Path) -> io::Result<()> {
    if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) }
}

pub(super) enum Output {
    /// Standard output, a pipe or a device, where what is written cannot be taken back.
    Direct(File),
    Draft(Draft),
}

impl Output {
    pub fn create(path: &Path) -> io::Result<Self> {
        if is_standard(path) {
            duplicate(io::stdout()).map(Self::Direct)
        } else if is_descriptor(path) || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            File::options().append(true).open(path).map(Self::Direct)
        } else {
            Draft::create(path).map(Self::Draft)
        }
    }

    pub fn file(&self) -> &File {
        match self {
            Self::Direct(file) => file,
            Self::Draft(draft) => draft.file(),
        }
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Direct(_) => Ok(()),
            Self::Draft(draft) => draft.commit(),
        }
    }
}
