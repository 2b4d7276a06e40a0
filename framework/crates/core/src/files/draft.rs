//! A file that appears whole or not at all.
//!
//! It has no name while it is written, so nothing remains of it however the process ends.

use std::{
    fs::{self, File, Permissions},
    io::{self, Seek},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use rustix::{fs::Access, io::Errno};

use crate::platform;

/// As many links as the kernel follows.
const MOST_LINKS: usize = 40;
/// What any new file gets, less the umask.
const NEW_FILE_MODE: u32 = 0o666;

/// A file that takes its name only once it is whole.
pub struct Draft {
    file: File,
    path: PathBuf,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Waits until the name of `path` is on the disk, where its folder can be synced at all.
pub(super) fn sync_name(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

impl Draft {
    /// Starts the file at `path`, or the one that `path` links to.
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            let Ok(target) = fs::read_link(&path) else { break };
            path = folder_of(&path).join(target);
        }
        // Report an unusable path now, not after all the work.
        match fs::metadata(&path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
            Err(cause) if path.as_os_str().is_empty() => return Err(cause),
            _ if path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            Ok(_) if rustix::fs::access(&path, Access::WRITE_OK) == Err(Errno::ROFS) => {
                return Err(Errno::ROFS.into());
            }
            _ => {}
        }
        Ok(Self { file: platform::create_unnamed(folder_of(&path))?, path })
    }

    /// The file, to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name, in place of any that has it, whose permissions it takes.
    ///
    /// The contents are on the disk before the name, and both are when this returns.
    pub fn commit(mut self) -> io::Result<()> {
        self.file.sync_data()?;
        self.take_name().map(|()| sync_name(&self.path))
    }

    fn take_name(&mut self) -> io::Result<()> {
        let replaced = fs::metadata(&self.path).ok().map(|old| old.permissions());
        let link = |name: &Path| platform::link_unnamed(&self.file, name);
        if link(&self.path).is_ok() {
            return Ok(());
        }
        // Only a rename replaces a file atomically, so the draft needs a temporary name.
        let mut builder = tempfile::Builder::new();
        let permissions = replaced.clone().unwrap_or(Permissions::from_mode(NEW_FILE_MODE));
        builder.prefix(".superstep-").permissions(permissions);
        // File systems without permissions refuse to set them, which loses nothing.
        replaced.map(|old| self.file.set_permissions(old));
        let named = match builder.make_in(folder_of(&self.path), link) {
            Ok(linked) => linked.into_temp_path(),
            Err(_) => {
                let mut copy = builder.tempfile_in(folder_of(&self.path))?;
                self.copy_to(copy.as_file_mut())?;
                copy.into_temp_path()
            }
        };
        match named.persist(&self.path).map_err(|failed| failed.error) {
            // A mount point, such as a file that a container is given, can only be overwritten.
            Err(cause) if cause.kind() == io::ErrorKind::ResourceBusy => {
                self.copy_to(&mut File::create(&self.path)?)
            }
            renamed => renamed,
        }
    }

    fn copy_to(&mut self, copy: &mut File) -> io::Result<()> {
        self.file.rewind()?;
        io::copy(&mut self.file, copy)?;
        copy.sync_data()
    }
}
