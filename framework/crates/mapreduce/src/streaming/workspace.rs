//! Where a process's tasks run: the shipped files, and a process group that ends with the job.

use std::{
    ffi::OsString,
    fs, io,
    os::unix::{fs::OpenOptionsExt, process::CommandExt},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use superstep_core::{Error, Files, Result, files::FileKind};
use tempfile::TempDir;

/// Waits for its input to close, which happens however this process ends. It then terminates the
/// tasks' process group, removes their folder, and kills itself and whatever ignored TERM.
const CLEANUP_SCRIPT: &str =
    r#"trap '' TERM HUP; read -r _; kill -TERM 0; rm -rf "$1"; kill -KILL 0"#;

pub(super) struct Workspace {
    folder: TempDir,
    /// The leader of the tasks' process group.
    cleanup: Child,
    shipped: Vec<OsString>,
}

impl Workspace {
    /// Makes a folder within `parent`, and copies the files to ship there.
    pub fn new(files: &Files, parent: &Path, shipped: &[(PathBuf, OsString)]) -> Result<Self> {
        let folder = std::path::absolute(parent)
            .and_then(|parent| TempDir::with_prefix_in("superstep-", parent))
            .map_err(|cause| {
                Error::io("make a temporary folder in", parent, &cause)
                    .with_help("set TMPDIR to a folder that can be written to and has space")
            })?;
        let cleanup = Command::new("/bin/sh")
            .args(["-c", CLEANUP_SCRIPT, "sh"])
            .arg(folder.path())
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|cause| Error::io("run", "/bin/sh", &cause))?;
        let mut workspace = Self { folder, cleanup, shipped: Vec::new() };
        let copies = workspace.copies();
        fs::create_dir(&copies).map_err(|cause| Error::io("create", &copies, &cause))?;
        for (path, name) in shipped {
            if !workspace.shipped.contains(name) {
                workspace.ship(files, path, &copies.join(name))?;
                workspace.shipped.push(name.clone());
            }
        }
        Ok(workspace)
    }

    fn copies(&self) -> PathBuf {
        self.folder.path().join("files")
    }

    /// Copies a file or folder of the machine on which the run was started to this host.
    fn ship(&self, files: &Files, from: &Path, to: &Path) -> Result<()> {
        if files.info(from)?.kind == FileKind::Folder {
            // A shipped folder may hold this one, whose copy would never end.
            if from.file_name() == self.folder.path().file_name() {
                return Ok(());
            }
            fs::create_dir(to).map_err(|cause| Error::io("create", to, &cause))?;
            let names = files.list(from)?;
            return names
                .iter()
                .try_for_each(|name| self.ship(files, &from.join(name), &to.join(name)));
        }
        let mut original = files.open(from)?;
        // Hadoop makes shipped files executable too.
        (fs::OpenOptions::new().write(true).create_new(true).mode(0o700).open(to))
            .and_then(|mut copy| io::copy(&mut original, &mut copy))
            .map(drop)
            .map_err(|cause| Error::io(&format!("copy {} to", from.display()), to, &cause))
    }

    /// Starts `command` with pipes. Where files are shipped it runs in a new folder with links to
    /// them, which is returned too; otherwise in the folder of this process.
    pub fn spawn(&self, mut command: Command) -> io::Result<(Child, Option<TempDir>)> {
        let given = command.get_envs().find(|(name, _)| *name == "PATH").and_then(|(_, path)| path);
        let path = given.map(OsString::from).or_else(|| std::env::var_os("PATH"));
        let path = path.unwrap_or_else(|| "/usr/bin:/bin".into());
        let mut folder = None;
        if self.shipped.is_empty() {
            command.env("PATH", [path, ".".into()].join(":".as_ref()));
        } else {
            let own = folder.insert(TempDir::with_prefix_in("task-", &self.folder)?).path();
            for name in &self.shipped {
                std::os::unix::fs::symlink(self.copies().join(name), own.join(name))?;
            }
            command.current_dir(own).env("PATH", [own.into(), path].join(":".as_ref()));
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Ok((command.process_group(self.cleanup.id() as i32).spawn()?, folder))
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        // `wait` closes the script's input first, which starts the cleanup.
        let _ = self.cleanup.wait();
    }
}
