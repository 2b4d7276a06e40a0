//! The files of the machine on which the run was started.

use std::{
    ffi::OsString,
    fs,
    io::{self, Read, Seek, SeekFrom, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use crate::{Error, Result};

/// The files of the machine on which the run was started, from whichever host a worker is on.
///
/// The path `-` is standard input or standard output.
#[derive(Clone)]
pub struct Files {}

/// What a path leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FileKind {
    /// A regular file, which any number of workers may read at any offset.
    File,
    /// A folder.
    Folder,
    /// Standard input, a pipe or a device: the leader alone reads it, once, from the start.
    Stream,
}

/// What is known of a path.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileInfo {
    /// What it leads to.
    pub kind: FileKind,
    /// Its size in bytes, if it is a regular file.
    pub len: u64,
    identity: Option<(u64, u64)>,
}

impl FileInfo {
    /// Whether both are one file, under whatever names.
    pub fn is_same_file(&self, other: &Self) -> bool {
        self.identity.is_some() && self.identity == other.identity
    }
}

fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Files {
    pub(crate) fn local() -> Self {
        Self {}
    }

    /// Looks a path up, following links.
    pub fn info(&self, path: &Path) -> Result<FileInfo> {
        if is_standard(path) {
            return Ok(FileInfo { kind: FileKind::Stream, len: 0, identity: None });
        }
        let found = fs::metadata(path).map_err(|cause| Error::io("read", path, &cause))?;
        let kind = match found.file_type() {
            kind if kind.is_file() => FileKind::File,
            kind if kind.is_dir() => FileKind::Folder,
            _ => FileKind::Stream,
        };
        Ok(FileInfo { kind, len: found.len(), identity: Some((found.dev(), found.ino())) })
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &Path) -> Result<Vec<OsString>> {
        let mut names: Vec<_> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect())
            .map_err(|cause| Error::io("list", folder, &cause))?;
        names.sort();
        Ok(names)
    }

    /// Opens a file for reading.
    pub fn open(&self, path: &Path) -> Result<FileReader> {
        let file = match is_standard(path) {
            true => std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(fs::File::from),
            false => fs::File::open(path),
        };
        file.map(FileReader).map_err(|cause| Error::io("read", path, &cause))
    }

    /// Starts a file that appears, whole, on [`FileWriter::commit`].
    pub fn create(&self, path: &Path) -> Result<FileWriter> {
        let sink = if is_standard(path) {
            std::os::fd::AsFd::as_fd(&io::stdout())
                .try_clone_to_owned()
                .map(|fd| Sink::Direct(fd.into()))
        } else if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            fs::OpenOptions::new().write(true).open(path).map(Sink::Direct)
        } else {
            let folder =
                path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let mut draft = tempfile::Builder::new();
            draft.prefix(".superstep-").permissions(fs::Permissions::from_mode(0o666));
            draft.tempfile_in(folder).map(Sink::Draft)
        };
        let sink = sink.map_err(|cause| Error::io("write", path, &cause))?;
        Ok(FileWriter { path: path.to_owned(), sink })
    }

    /// Makes a folder that does not exist yet, and any above it.
    pub fn create_folder(&self, path: &Path) -> Result<()> {
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::create_dir(path))
            .map_err(|cause| Error::io("create", path, &cause))
    }
}

/// A file open for reading, without a buffer.
pub struct FileReader(fs::File);

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for FileReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// A file being written, without a buffer. Dropped without a commit, it leaves nothing behind.
pub struct FileWriter {
    path: PathBuf,
    sink: Sink,
}

enum Sink {
    Direct(fs::File),
    Draft(NamedTempFile),
}

impl FileWriter {
    /// Puts the finished file in its place.
    pub fn commit(self) -> Result<()> {
        match self.sink {
            Sink::Direct(_) => Ok(()),
            Sink::Draft(draft) => {
                draft.persist(&self.path).map(drop).map_err(|failed| failed.error)
            }
        }
        .map_err(|cause| Error::io("write", &self.path, &cause))
    }
}

impl Write for FileWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::Direct(file) => file.write(bytes),
            Sink::Draft(draft) => draft.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
