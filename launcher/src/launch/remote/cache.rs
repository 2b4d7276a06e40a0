//! The folders in which a host keeps the programs that it is sent, each under its hash.

use std::{
    env,
    fs::{self, DirBuilder, File, Permissions},
    io::{self, Seek},
    os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, SystemTime},
};

use rustix::{
    fs::{Access, access},
    process::geteuid,
};
use superstep::cluster::protocol;
use tempfile::NamedTempFile;

/// A cached binary that no run has used for this long is removed.
const LIFE: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// The usual folder, and the one to fall back to. The bootstrap script names the same.
pub fn folders() -> Vec<PathBuf> {
    let variable = |name| env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    let caches = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let usual = variable("SUPERSTEP_CACHE").or_else(|| Some(caches?.join("superstep")));
    let temporary = env::temp_dir().join(format!("superstep-{}", geteuid().as_raw()));
    usual.into_iter().chain([temporary]).flat_map(std::path::absolute).collect()
}

/// Keeps other threads from starting a process. A child that is forked while a binary is open for
/// writing holds it open, and until that child executes, nobody can run the binary.
pub fn lock_spawning() -> MutexGuard<'static, ()> {
    static SPAWNING: Mutex<()> = Mutex::new(());
    SPAWNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the file at `path` can be run, and has this hash.
pub fn is_program(path: &Path, digest: &str) -> bool {
    access(path, Access::EXEC_OK).is_ok()
        && protocol::digest(path).is_ok_and(|found| found.to_string() == digest)
}

/// Whether no other user can have put a file in `folder`.
pub fn is_own(folder: &Path) -> bool {
    let found = fs::symlink_metadata(folder);
    found.is_ok_and(|found| found.is_dir() && found.uid() == geteuid().as_raw())
}

fn executable_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempfile_in(folder)
}

/// A file in `folder` to receive a program, if programs can run there. It has no name, so an
/// interrupted transfer leaves nothing.
pub fn draft_in(folder: &Path) -> io::Result<File> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    if !is_own(folder) {
        return Err(io::Error::other("the folder is another user's"));
    }
    access(executable_in(folder)?.path(), Access::EXEC_OK)?;
    tempfile::tempfile_in(folder)
}

/// Makes a whole `draft` the program in `folder` with this hash.
pub fn install(mut draft: File, folder: &Path, digest: &str) -> io::Result<()> {
    let _lock = lock_spawning();
    let mut named = executable_in(folder)?;
    draft.rewind()?;
    io::copy(&mut draft, named.as_file_mut())?;
    named.into_temp_path().persist(folder.join(digest)).map_err(|failed| failed.error)
}

/// Marks the cached ones of the `used` binaries as fresh, and removes those long unused.
pub fn prune(used: [&Path; 2]) {
    let is_cached = |path: &Path| {
        path.file_name().is_some_and(|name| blake3::Hash::from_hex(name.as_encoded_bytes()).is_ok())
    };
    for path in used.into_iter().filter(|path| is_cached(path)) {
        let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
    }
    let folders = folders().into_iter().filter(|folder| is_own(folder));
    for entry in folders.flat_map(fs::read_dir).flatten().flatten() {
        let idle = entry.metadata().and_then(|found| found.modified()).map(|time| time.elapsed());
        if is_cached(&entry.path()) && matches!(idle, Ok(Ok(idle)) if idle > LIFE) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
