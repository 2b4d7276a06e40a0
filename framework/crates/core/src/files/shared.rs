//! Files that this host shares with the machine on which the run was started.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::{
    calls::{Calls, Reply, Request},
    local, served,
};
use crate::error::{Error, ErrorKind, Result};

const HELP: &str = "check the path, and mount it at the same place on every host; or leave out \
                    --shared-files (SUPERSTEP_SHARED_FILES), and hosts are sent what they need";

/// This host's view of a shared file system.
pub(super) struct Shared {
    host: String,
    server: Arc<Calls>,
    /// The server's working folder, once a relative path has needed it.
    folder: OnceLock<PathBuf>,
}

impl Shared {
    pub fn new(host: String, server: Arc<Calls>) -> Self {
        Self { host, server, folder: OnceLock::new() }
    }

    /// Where `path` is on this host, unless it is a stream, which exists on one machine alone.
    pub fn locate(&self, path: &Path) -> io::Result<Option<PathBuf>> {
        if local::is_standard(path) || local::is_descriptor(path) {
            return Ok(None);
        }
        let path = if path.is_absolute() { path.to_owned() } else { self.folder()?.join(path) };
        let is_stream = fs::metadata(&path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        Ok((!is_stream).then_some(path))
    }

    fn folder(&self) -> io::Result<&PathBuf> {
        if let Some(folder) = self.folder.get() {
            return Ok(folder);
        }
        let folder = self.server.ask(Request::WorkingFolder, Reply::path)?;
        Ok(self.folder.get_or_init(|| folder))
    }

    /// Refuses a file of `len` bytes where the server has one of another size under that path.
    pub fn check_size(&self, path: &Path, len: u64) -> Result<()> {
        // Opening, unlike a look-up, makes NFS refresh the size that it has cached.
        match served::Reader::open(&self.server, path) {
            Ok((_, Some(original))) if original != len => {
                let (host, path) = (&self.host, path.display());
                let message = format!(
                    "host {host} does not share {path}: it has {len} bytes there, and {original} \
                     where the run was started"
                );
                Err(Error::new(ErrorKind::Io, message).with_help(HELP))
            }
            _ => Ok(()),
        }
    }

    /// The error for a failure to `verb` the file that is at `path` on this host.
    pub fn failure(&self, verb: &str, path: &Path, cause: &io::Error) -> Error {
        let error = Error::io(verb, path, cause).on_host(&self.host);
        if cause.kind() == io::ErrorKind::NotFound { error.with_help(HELP) } else { error }
    }
}
