//! The binary that a run's processes execute, and its arguments.

use std::{
    env,
    ffi::OsString,
    fs,
    os::unix::{ffi::OsStrExt, fs::PermissionsExt},
    path::{Path, PathBuf},
};

use superstep::{Error, ErrorKind, Result};

#[derive(Clone)]
pub struct Program {
    pub path: PathBuf,
    /// The name that it was called by, and then its arguments.
    pub command: Vec<OsString>,
    /// Where it starts, unless in this process's working folder.
    pub folder: Option<PathBuf>,
}

impl Program {
    /// This binary and command line.
    pub fn own() -> Result<Self> {
        let path = env::current_exe().map_err(|cause| Error::io("find", "superstep", &cause))?;
        Ok(Self { path, command: env::args_os().collect(), folder: None })
    }

    /// The program that a shell would run for `command`.
    pub fn find(command: Vec<OsString>) -> Result<Self> {
        let name = Path::new(&command[0]);
        let candidates = match name.as_os_str().as_bytes().contains(&b'/') {
            true => vec![name.to_owned()],
            false => env::split_paths(&env::var_os("PATH").unwrap_or_default())
                .map(|folder| folder.join(name))
                .collect(),
        };
        let is_executable = |path: &PathBuf| {
            fs::metadata(path).is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
        };
        match candidates.into_iter().find(is_executable) {
            Some(path) => Ok(Self { path, command, folder: None }),
            None => Err(Error::new(ErrorKind::Io, format!("{} is no program", name.display()))
                .with_help("give the path of an executable file, such as ./target/release/mine")),
        }
    }
}
