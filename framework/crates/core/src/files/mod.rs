//! The files of the machine on which the run was started.
//!
//! A process on that machine uses them as they are. Any other asks for them: the launcher serves
//! them, or the first process where there is no launcher.

mod calls;
pub mod compression;
mod draft;
mod frame;
mod local;
mod served;
mod server;

use std::{
    ffi::OsString,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

pub(super) use calls::Calls;
pub use calls::{Answer, Call};
pub use draft::Draft;
pub use frame::Frame;
use serde::{Deserialize, Serialize};
pub use server::FileServer;

use self::calls::{Reply, Request};
use crate::error::{Error, Result};

/// Called whenever this process opens a stream, which a second attempt could not read again.
pub(crate) static ON_STREAM_OPENED: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// The files of the machine on which the run was started, from whichever host a worker is on.
///
/// The path `-` is standard input or standard output.
#[derive(Clone)]
pub struct Files {
    server: Option<Arc<Calls>>,
}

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

impl Files {
    #[doc(hidden)]
    pub fn local() -> Self {
        Self { server: None }
    }

    pub(super) fn served(server: Arc<Calls>) -> Self {
        Self { server: Some(server) }
    }

    /// Looks a path up, following links.
    pub fn info(&self, path: &Path) -> Result<FileInfo> {
        match &self.server {
            None => local::info(path),
            Some(server) => server.ask(Request::Info(path.into()), Reply::info),
        }
        .map_err(|cause| Error::io("read", path, &cause))
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &Path) -> Result<Vec<OsString>> {
        match &self.server {
            None => local::list(folder),
            Some(server) => server.ask(Request::List(folder.into()), Reply::names),
        }
        .map_err(|cause| Error::io("list", folder, &cause))
    }

    /// Opens a file for reading.
    pub fn open(&self, path: &Path) -> Result<FileReader> {
        let (source, len) = match &self.server {
            None => local::open(path).map(|(file, len)| (Source::Local(file), len)),
            Some(server) => {
                served::Reader::open(server, path).map(|(file, len)| (Source::Served(file), len))
            }
        }
        .map_err(|cause| Error::io("read", path, &cause))?;
        if let (None, Some(notify)) = (len, ON_STREAM_OPENED.get()) {
            notify();
        }
        Ok(FileReader(source))
    }

    /// Starts a file that appears, whole, on [`FileWriter::commit`].
    pub fn create(&self, path: &Path) -> Result<FileWriter> {
        match &self.server {
            None => local::Output::create(path).map(Sink::Local),
            Some(server) => served::Writer::create(server, path).map(Sink::Served),
        }
        .map(|sink| FileWriter { path: path.to_owned(), sink })
        .map_err(|cause| Error::io("write", path, &cause))
    }

    /// Makes a folder that does not exist yet, and any above it.
    pub fn create_folder(&self, path: &Path) -> Result<()> {
        match &self.server {
            None => local::create_folder(path),
            Some(server) => server.ask(Request::CreateFolder(path.into()), Reply::done),
        }
        .map_err(|cause| Error::io("create", path, &cause))
    }
}

/// A file open for reading, without a buffer.
pub struct FileReader(Source);

enum Source {
    Local(File),
    Served(served::Reader),
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.0 {
            Source::Local(file) => file.read(buffer),
            Source::Served(file) => file.read(buffer),
        }
    }
}

impl Seek for FileReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match &mut self.0 {
            Source::Local(file) => file.seek(to),
            Source::Served(file) => file.seek(to),
        }
    }
}

/// A file being written, without a buffer. Dropped without a commit, it leaves nothing behind.
pub struct FileWriter {
    path: PathBuf,
    sink: Sink,
}

enum Sink {
    Local(local::Output),
    Served(served::Writer),
}

impl FileWriter {
    /// Puts the finished file in its place.
    pub fn commit(self) -> Result<()> {
        match self.sink {
            Sink::Local(file) => file.commit(),
            Sink::Served(file) => file.commit(),
        }
        .map_err(|cause| Error::io("write", &self.path, &cause))
    }
}

impl Write for FileWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::Local(output) => output.file().write(bytes),
            Sink::Served(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Local(_) => Ok(()),
            Sink::Served(file) => file.flush(),
        }
    }
}
