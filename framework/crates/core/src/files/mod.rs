//! The files of the machine on which the run was started.
//!
//! A process on that machine uses them as they are. Any other asks for them: the launcher serves
//! them, or the first process where there is no launcher. Hosts that are said to share a file
//! system use that, and ask for streams alone.

mod calls;
pub mod compression;
mod draft;
mod frame;
mod local;
mod pool;
mod served;
mod server;
mod shared;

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

use self::{
    calls::{Reply, Request},
    shared::Shared,
};
use crate::error::{Error, Result};

/// Called whenever this process opens a stream, which a second attempt could not read again.
pub(crate) static ON_STREAM_OPENED: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// The files of the machine on which the run was started, from whichever host a worker is on.
///
/// The path `-` is standard input or standard output.
#[derive(Clone)]
pub struct Files {
    server: Option<Arc<Calls>>,
    shared: Option<Arc<Shared>>,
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
        Self { server: None, shared: None }
    }

    pub(super) fn served(server: Arc<Calls>) -> Self {
        Self { server: Some(server), shared: None }
    }

    /// The files that `host` shares with `server`.
    pub(super) fn shared(host: String, server: Arc<Calls>) -> Self {
        let shared = Shared::new(host, Arc::clone(&server));
        Self { server: Some(server), shared: Some(Arc::new(shared)) }
    }

    /// Does `here` where this host has `path` itself, and otherwise `ask`.
    fn access<T>(
        &self,
        verb: &str,
        path: &Path,
        here: impl FnOnce(&Path) -> io::Result<T>,
        ask: impl FnOnce(&Arc<Calls>) -> io::Result<T>,
    ) -> Result<T> {
        let failed = |cause| Error::io(verb, path, &cause);
        if let Some(shared) = &self.shared
            && let Some(path) = shared.locate(path).map_err(failed)?
        {
            return here(&path).map_err(|cause| shared.failure(verb, &path, &cause));
        }
        self.server.as_ref().map_or_else(|| here(path), ask).map_err(failed)
    }

    /// Looks a path up, following links.
    pub fn info(&self, path: &Path) -> Result<FileInfo> {
        let ask = |server: &Arc<Calls>| server.ask(Request::Info(path.into()), Reply::info);
        self.access("read", path, local::info, ask)
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &Path) -> Result<Vec<OsString>> {
        let ask = |server: &Arc<Calls>| server.ask(Request::List(folder.into()), Reply::names);
        self.access("list", folder, local::list, ask)
    }

    /// Opens a file for reading.
    pub fn open(&self, path: &Path) -> Result<FileReader> {
        let (source, len) = self.access(
            "read",
            path,
            |path| local::open(path).map(|(file, len)| (Source::Local(file), len)),
            |server| {
                served::Reader::open(server, path).map(|(file, len)| (Source::Served(file), len))
            },
        )?;
        if let (Some(shared), Source::Local(_), Some(len)) = (&self.shared, &source, len) {
            shared.check_size(path, len)?;
        }
        if let (None, Some(notify)) = (len, ON_STREAM_OPENED.get()) {
            notify();
        }
        Ok(FileReader(source))
    }

    /// Starts a file that appears, whole, on [`FileWriter::commit`].
    pub fn create(&self, path: &Path) -> Result<FileWriter> {
        let sink = self.access(
            "write",
            path,
            |path| local::Output::create(path).map(Sink::Local),
            |server| served::Writer::create(server, path).map(Sink::Served),
        )?;
        Ok(FileWriter { path: path.to_owned(), sink })
    }

    /// Makes a folder that does not exist yet, and any above it.
    pub fn create_folder(&self, path: &Path) -> Result<()> {
        let ask = |server: &Arc<Calls>| server.ask(Request::CreateFolder(path.into()), Reply::done);
        self.access("create", path, local::create_folder, ask)
    }

    /// Gives a file another `name` in its folder.
    #[doc(hidden)]
    pub fn rename(&self, path: &Path, name: &str) -> Result<()> {
        let request = Request::Rename(path.into(), name.to_owned());
        let ask = |server: &Arc<Calls>| server.ask(request, Reply::done);
        self.access("rename", path, |path| local::rename(path, name), ask)
    }

    /// Removes a file, or a folder that is empty.
    #[doc(hidden)]
    pub fn remove(&self, path: &Path) -> Result<()> {
        let ask = |server: &Arc<Calls>| server.ask(Request::Remove(path.into()), Reply::done);
        self.access("remove", path, local::remove, ask)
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
