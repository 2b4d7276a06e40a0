//! The checkpoint folders of a run's hosts, and which of them keeps whose second copies.
//!
//! Names do not tell whether two processes have the same folder: hosts may share a file system, and
//! containers of one host may not. So each process leaves a marker, and looks for the others'.

use std::{
    ffi::OsString,
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, BufWriter, Write},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use super::{folder, part::unwritable};
use crate::{
    error::{Error, Result},
    files::Files,
    platform,
    runtime::{Checkpoints, Worker},
};

const MARKER: &str = ".superstep-process-";
/// How much of a part travels at a time.
const PIECE_BYTES: usize = 1 << 20;

/// A checkpoint folder, on whichever host.
#[derive(Clone)]
pub(super) struct Disk {
    /// The first process that has it.
    pub process: usize,
    host: String,
    files: Files,
    path: PathBuf,
}

#[derive(Clone)]
pub(super) struct Disks {
    /// Tells the parts that this run writes from those of any other run.
    pub run: u64,
    /// The first process that has this process's folder.
    pub own: usize,
    /// All other folders. The first takes this process's second copies.
    pub others: Vec<Disk>,
}

impl Disks {
    /// The run's folders. The first call makes them, and clears them unless the run resumes.
    /// Collective.
    pub fn of(worker: &Worker, options: &Checkpoints) -> Result<Self> {
        let known = worker.extension::<Option<Self>>();
        if let Some(disks) = &*known.borrow() {
            return Ok(disks.clone());
        }
        let path = &options.folder;
        let ready = fs::create_dir_all(path).map_err(|cause| Error::io("create", path, &cause));
        worker.agree(ready.and_then(|()| folder::remove(path, |_| !options.resume)))?;
        let disks = Self::survey(worker, path)?;
        Ok(known.borrow_mut().insert(disks).clone())
    }

    fn survey(worker: &Worker, path: &Path) -> Result<Self> {
        let (process, run) =
            (worker.process(), worker.broadcast(|| Ok(RandomState::new().hash_one(())))?);
        let marker = |process: usize| path.join(format!("{MARKER}{process}-{run:016x}"));
        let (index, is_first) = (process.index, worker.thread() == 0);
        let marked = (is_first && process.count > 1).then(|| File::create(marker(index)));
        worker.agree(marked.transpose().map_err(|cause| unwritable(path, &cause)))?;
        let own = (0..index).find(|&other| marker(other).exists()).unwrap_or(index);
        let seen = Vec::from_iter(is_first.then(|| (own, OsString::from(path))));
        let seen = worker.concatenate_all(seen)?;
        // This includes any that a killed run has left.
        let is_marker = |name: &str| name.starts_with(MARKER);
        worker.agree(is_first.then(|| folder::remove_named(path, is_marker)).transpose())?;

        let following = (index + 1..process.count).chain(0..index);
        let firsts = following.filter(|&other| seen[other].0 == other && other != own);
        let mut others = Vec::from_iter(firsts.map(|other| Disk {
            process: other,
            host: process.hosts[other].clone(),
            files: process.host_files[other].clone(),
            path: seen[other].1.clone().into(),
        }));
        others.sort_by_key(|disk| disk.host == process.hosts[index]);
        Ok(Self { run, own, others })
    }
}

impl Disk {
    /// Copies `part` here, and waits until it is on the disk.
    pub fn store(&self, name: &str, part: &File) -> Result<()> {
        let path = self.path.join(name);
        let store = || {
            let mut copy = self.files.create(&path)?;
            copy_in_pieces(part, &mut copy).map_err(|cause| unwritable(&path, &cause))?;
            copy.commit()
        };
        store().map_err(|error| error.on_host(&self.host))
    }

    /// Copies a part from here to a nameless file in the local `folder`.
    pub fn fetch(&self, name: &str, folder: &Path) -> Result<File> {
        let mut part =
            self.files.open(&self.path.join(name)).map_err(|it| it.on_host(&self.host))?;
        let mut fetch = || {
            let mut copy = BufWriter::with_capacity(PIECE_BYTES, platform::create_unnamed(folder)?);
            io::copy(&mut part, &mut copy).and_then(|_| copy.flush())?;
            Ok(copy.into_parts().0)
        };
        fetch().map_err(|cause| Error::io(&format!("copy {} to", self.show(name)), folder, &cause))
    }

    /// A part here, as messages name it.
    pub fn show(&self, name: &str) -> String {
        format!("{} on host {}", self.path.join(name).display(), self.host)
    }
}

/// Reads by offset, since the thread that commits the file shares its position.
fn copy_in_pieces(file: &File, copy: &mut dyn Write) -> io::Result<()> {
    let (mut piece, mut offset) = (vec![0; PIECE_BYTES], 0);
    while let read @ 1.. = file.read_at(&mut piece, offset)? {
        copy.write_all(&piece[..read])?;
        offset += read as u64;
    }
    Ok(())
}
