//! A store's folder on each host, while one run alone may write to it.
//!
//! Several processes may see one folder, on one machine or through a shared file system. They try
//! its lock in turn: the first holds it, and leaves a token by which the rest recognise their run.

use std::{
    ffi::OsString,
    fs::{self, File, TryLockError},
    io::{self, Write},
    os::unix::fs::{FileExt, MetadataExt},
    path::Path,
    thread,
    time::{Duration, Instant},
};

use superstep_core::{Error, ErrorKind, Files, Result, Worker, files::Draft};

use super::WrittenLayer;
use crate::store::manifest::{self, LOCK, MANIFEST, generation_of, marks_a_store, open_local};

/// How long another writer is waited for. The processes of a killed run are gone by then.
const LOCK_TIMEOUT: Duration = Duration::from_secs(2);
const LOCK_RETRY_INTERVAL: Duration = Duration::from_millis(20);

pub(super) struct Folder<'a> {
    worker: &'a Worker,
    path: &'a Path,
    /// Only in the process that holds the lock. The kernel releases it however the process ends.
    lock: Option<File>,
    is_new: bool,
}

impl<'a> Folder<'a> {
    /// Makes or finds the folder on every host, and locks it. Collective.
    pub fn claim(worker: &'a Worker, path: &'a Path) -> Result<Self> {
        if path == Path::new("-") || path.as_os_str().is_empty() {
            return Err(Error::usage("a store is a folder, and cannot go to standard output")
                .with_help("give STORE the path of a new folder"));
        }
        let token = worker.broadcast(|| {
            let random = getrandom::u64().map_err(|cause| io::Error::other(cause.to_string()));
            random.map(|it| format!("{it:016x}\n")).map_err(|it| Error::io("lock", path, &it))
        })?;
        let mut folder = Self { worker, path, lock: None, is_new: false };
        for turn in (0..worker.peers()).step_by(worker.local_peers().len()) {
            worker.agree(if turn == worker.index() { folder.enter(&token) } else { Ok(()) })?;
        }
        Ok(folder)
    }

    pub fn holds_lock(&self) -> bool {
        self.lock.is_some()
    }

    fn names(&self) -> Result<Vec<OsString>> {
        Files::local().list(self.path)
    }

    fn enter(&mut self, token: &str) -> Result<()> {
        let (started, path) = (Instant::now(), self.path.join(LOCK));
        let unlockable = |cause| Error::io("lock", &path, &cause);
        while started.elapsed() < LOCK_TIMEOUT {
            self.prepare()?;
            let mut options = File::options();
            let file = options
                .read(true)
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)
                .map_err(unlockable)?;
            match file.try_lock() {
                // A writer that fails removes the lock of a folder that it has left empty.
                Ok(()) if file.metadata().is_ok_and(|it| it.nlink() == 0) => {}
                Ok(()) => {
                    let file = self.lock.insert(file);
                    let written = file.write_all_at(token.as_bytes(), 0);
                    return written.and_then(|()| file.sync_data()).map_err(unlockable);
                }
                Err(TryLockError::WouldBlock) => {
                    if fs::read(&path).is_ok_and(|found| found.starts_with(token.as_bytes())) {
                        return Ok(());
                    }
                }
                Err(TryLockError::Error(cause)) => return Err(unlockable(cause)),
            }
            self.worker.check()?;
            thread::sleep(LOCK_RETRY_INTERVAL);
        }
        let busy = format!("{} is locked: another import is writing to it", self.path.display());
        Err(Error::new(ErrorKind::Io, busy).with_help("run this one again when that has ended"))
    }

    /// Makes the folder, or refuses what is there unless it is empty or a store of a known version.
    fn prepare(&mut self) -> Result<()> {
        if !self.path.exists() {
            self.is_new = true;
            return Files::local().create_folder(self.path).or_else(|failure| {
                // Another writer may have been faster.
                if self.path.is_dir() { Ok(()) } else { Err(failure) }
            });
        }
        let names = self.path.is_dir().then(|| self.names()).transpose()?;
        if !names.is_some_and(|all| all.is_empty() || all.iter().any(|it| marks_a_store(it))) {
            return Err(Error::input(format!(
                "{} exists, and is not a store",
                self.path.display()
            ))
            .with_help("give STORE the path of a new or empty folder"));
        }
        let path = self.path.join(MANIFEST);
        let bytes = open_local(&path)?.map(|file| manifest::read(&path, file)).transpose()?;
        manifest::check_version(&path, &bytes.unwrap_or_default())
    }

    /// A generation above that of every file on every host. Collective.
    pub fn next_generation(&self) -> Result<u64> {
        let names = if self.holds_lock() { self.names()? } else { Vec::new() };
        let highest = names.iter().filter_map(|name| generation_of(name)).max();
        Ok(self.worker.all_reduce(highest, |most, other| *most = other.max(*most))?.unwrap_or(0)
            + 1)
    }

    /// Puts the layer in place. Collective.
    ///
    /// Every host has its files on disk before any has the new manifest, and every host has that
    /// before any removes an old file. So wherever this stops, the newest manifest is whole.
    pub fn commit(&self, WrittenLayer { manifest, dictionary, parts }: WrittenLayer) -> Result<()> {
        let agree = |result: io::Result<()>| {
            self.worker.agree(result.map_err(|cause| Error::io("write in", self.path, &cause)))
        };
        let files = Vec::from_iter(dictionary.into_iter().chain(parts.into_iter().map(|it| it.1)));
        let mut listing = None;
        let mut draft = || {
            if self.holds_lock() {
                let draft = listing.insert(Draft::create(&self.path.join(MANIFEST))?);
                draft.file().write_all(&manifest.encode())?;
            }
            files.iter().chain(&listing).try_for_each(|draft| draft.file().sync_data())
        };
        agree(draft())?;
        agree(self.name(files))?;
        agree(self.name(Vec::from_iter(listing)))?;

        let is_listed = |generation| manifest.layers.iter().any(|it| it.generation == generation);
        for name in if self.holds_lock() { self.names()? } else { Vec::new() } {
            let is_draft = name.as_encoded_bytes().starts_with(b".superstep-");
            if is_draft || generation_of(&name).is_some_and(|generation| !is_listed(generation)) {
                // A file that cannot be removed costs only space, and the next writer tries again.
                let _ = fs::remove_file(self.path.join(name));
            }
        }
        Ok(())
    }

    /// Gives files their names, durably.
    fn name(&self, drafts: Vec<Draft>) -> io::Result<()> {
        if drafts.is_empty() {
            return Ok(());
        }
        drafts.into_iter().try_for_each(Draft::commit)?;
        File::open(self.path)?.sync_all()
    }
}

impl Drop for Folder<'_> {
    /// A first import that fails leaves nothing behind.
    fn drop(&mut self) {
        if self.holds_lock() && self.names().is_ok_and(|names| names == [LOCK]) {
            let _ = fs::remove_file(self.path.join(LOCK));
            if self.is_new {
                let _ = fs::remove_dir(self.path);
            }
        }
    }
}
