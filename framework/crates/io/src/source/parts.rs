//! The files that a path stands for.

use std::{
    ffi::OsString,
    ops::Range,
    os::unix::ffi::OsStringExt,
    path::{Path, PathBuf},
};

use superstep_core::{Error, Files, Result, Worker, files::FileKind};

/// What the name of a part of results starts with until all parts are written.
pub(crate) const UNFINISHED: &str = "_unfinished-";

/// One file of an input.
#[derive(Clone)]
pub(crate) struct Part {
    pub path: PathBuf,
    /// Its size, unless it is a pipe.
    pub len: Option<u64>,
    /// The size of this part and those after it.
    pub bytes_from_here: u64,
    /// The part of the progress bar that it fills.
    pub progress: Range<f64>,
}

/// The file at `path`, or the part files of a folder in the order of their names. Collective.
pub(crate) fn parts(worker: &Worker, path: &Path) -> Result<Vec<Part>> {
    let found = worker.broadcast(|| list(worker.files(), path))?;
    let total: u64 = found.iter().filter_map(|(_, len)| *len).sum();
    let mut left = total;
    let done = |left: u64| 1.0 - left as f64 / total.max(1) as f64;
    Ok(Vec::from_iter(found.into_iter().map(|(path, len)| {
        let (path, bytes_from_here) = (OsString::from_vec(path).into(), left);
        left -= len.unwrap_or(0);
        Part { path, len, bytes_from_here, progress: done(bytes_from_here)..done(left) }
    })))
}

/// Each file's path, as bytes because it need not be UTF-8, and its size.
fn list(files: &Files, path: &Path) -> Result<Vec<(Vec<u8>, Option<u64>)>> {
    let entry = |path: PathBuf, len| (path.into_os_string().into_vec(), len);
    let info = files.info(path)?;
    if info.kind != FileKind::Folder {
        // Files of the kernel's, such as those under /proc, hold text and claim to be empty.
        let len = (info.kind == FileKind::File && info.len > 0).then_some(info.len);
        return Ok(vec![entry(path.to_owned(), len)]);
    }
    let mut parts = Vec::new();
    for name in files.list(path)? {
        if name.as_encoded_bytes().starts_with(UNFINISHED.as_bytes()) {
            return Err(Error::input(format!("{} holds unfinished results", path.display()))
                .with_help("wait for the run that writes them; if it has failed, run it again"));
        }
        if matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]) {
            continue;
        }
        let part = path.join(name);
        let info = files.info(&part)?;
        if info.kind != FileKind::File {
            let (path, part) = (path.display(), part.display());
            return Err(Error::input(format!("{path} holds {part}, which is not a part file"))
                .with_help("give one file, or a folder that holds part files alone"));
        }
        parts.push(entry(part, Some(info.len)));
    }
    Ok(parts)
}
