//! Results as a folder of part files, which many workers write at once.
//!
//! Parts are numbered in the order of their rows. They keep a name that readers skip until all are
//! whole; then they are renamed, and `_SUCCESS` is written last.

use std::path::{Path, PathBuf};

use superstep_core::{Error, ErrorKind, Result, Worker, files::FileKind};

use crate::source::UNFINISHED;

/// Neighbouring workers of a process join their pieces of a batch up to this size.
const JOINED_BYTES: u64 = 16 << 20;
/// A part that has reached this size takes no further batch.
const FULL_BYTES: u64 = 64 << 20;

/// Where the pieces of a batch go.
pub(super) struct Turn {
    /// The worker that writes this worker's piece.
    pub writer: usize,
    /// Whether the parts that are open end before this batch.
    pub closes: bool,
    /// The part that this worker starts.
    pub opens: Option<PathBuf>,
}

/// One worker's view of the folder. Dropped unfinished, it removes that worker's parts.
pub(super) struct Folder {
    worker: Worker,
    path: PathBuf,
    ending: String,
    /// Whether the run has made the folder, and so removes it if it fails.
    is_new: bool,
    /// Whether the content has a meaning only as one file.
    is_one_part: bool,
    /// How many parts all workers have started.
    count: u64,
    /// The writer of the last part and the size of its pieces, if that part alone is open.
    last: Option<(usize, u64)>,
    /// The numbers of this worker's parts.
    own: Vec<u64>,
}

impl Folder {
    /// Makes the folder at `path`, or takes an empty one. Collective.
    pub fn create(worker: &Worker, path: &Path, ending: String) -> Result<Self> {
        let is_new = worker.broadcast(|| prepare(worker, path))?;
        let folder = Self {
            worker: worker.clone(),
            path: path.to_owned(),
            ending,
            is_new,
            is_one_part: false,
            count: 0,
            last: None,
            own: Vec::new(),
        };
        // A host that does not share the folder finds out before the run.
        let looks = worker.index() == worker.local_peers().start;
        worker.agree(looks.then(|| worker.files().info(path)).transpose())?;
        Ok(folder)
    }

    /// Has the leader write all that follows as one part, whose ending starts with `format`.
    pub fn keep_whole(&mut self, format: &str) {
        let compression = if self.ending.ends_with(".gz") { ".gz" } else { "" };
        (self.is_one_part, self.ending) = (true, format!("{format}{compression}"));
    }

    pub fn is_one_part(&self) -> bool {
        self.is_one_part
    }

    /// Finds writers for a batch, of which this worker has `bytes`. Collective.
    pub fn assign(&mut self, bytes: u64) -> Result<Turn> {
        let (index, threads) = (self.worker.index(), self.worker.local_peers().len());
        let is_one_part = self.is_one_part;
        let sizes = self.worker.concatenate_all(vec![bytes])?;
        let batch = self.worker.share_from((), |_| Batch::of(&sizes, threads, is_one_part))?;
        let goes_on = self.last.filter(|&(writer, held)| {
            let is_near = batch.bytes < JOINED_BYTES / 16 || batch.writers == [writer];
            is_one_part || is_near && held < FULL_BYTES
        });
        if let Some((writer, held)) = goes_on {
            self.last = Some((writer, held + batch.bytes));
            return Ok(Turn { writer, closes: false, opens: None });
        }
        self.last =
            if let [writer] = batch.writers[..] { Some((writer, batch.bytes)) } else { None };
        let after = batch.writers.partition_point(|&writer| writer <= index);
        let writer = after.checked_sub(1).map_or(index, |place| batch.writers[place]);
        let opens = (after > 0 && writer == index).then(|| self.start(after as u64 - 1));
        self.count += batch.writers.len() as u64;
        Ok(Turn { writer, closes: true, opens })
    }

    /// Has every worker that `has_rows` start a part for them. Collective.
    pub fn assign_each(&mut self, has_rows: bool) -> Result<Turn> {
        self.last = None;
        self.assign(if has_rows { FULL_BYTES } else { 0 })
    }

    /// On the leader of a result without rows, the one part that shows its columns.
    pub fn part_for_nothing(&mut self) -> Option<PathBuf> {
        (self.count == 0 && self.worker.is_leader()).then(|| self.start(0))
    }

    /// The path of the part that is number `offset` among the new ones.
    fn start(&mut self, offset: u64) -> PathBuf {
        self.own.push(self.count + offset);
        self.unfinished(self.count + offset)
    }

    fn name(&self, number: u64) -> String {
        match number {
            ..100_000 => format!("part-{number:05}.{}", self.ending),
            // A letter sorts after every digit, which keeps name order the order of the rows.
            _ => format!("part-x{number:012}.{}", self.ending),
        }
    }

    fn unfinished(&self, number: u64) -> PathBuf {
        self.path.join(format!("{UNFINISHED}{}", self.name(number)))
    }

    /// Gives the parts their names, once all workers have committed theirs. Collective.
    pub fn finish(mut self) -> Result<()> {
        let files = self.worker.files();
        let rename = |&number: &u64| files.rename(&self.unfinished(number), &self.name(number));
        self.worker.agree(self.own.iter().try_for_each(rename))?;
        self.worker.broadcast(|| files.create(&self.path.join("_SUCCESS"))?.commit())?;
        (self.is_new, self.own) = (false, Vec::new());
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // The run's own error is the one to report.
        let remove = |path: &Path| self.worker.files().remove(path).is_ok();
        for &number in &self.own {
            let _ = remove(&self.unfinished(number)) || remove(&self.path.join(self.name(number)));
        }
        if self.is_new && (self.worker.is_leader() || !self.own.is_empty()) {
            remove(&self.path);
        }
    }
}

/// Makes sure of an empty folder at `path`, and says whether it is new.
fn prepare(worker: &Worker, path: &Path) -> Result<bool> {
    let files = worker.files();
    let refuse = |what: &str, help: &str| {
        let message = format!("cannot write parts in {}: {what}", path.display());
        Err(Error::new(ErrorKind::Io, message).with_help(help))
    };
    // Without its last slash, the path also finds a file.
    match files.info(path.components().as_path()) {
        Err(_) => return files.create_folder(path).map(|()| true),
        Ok(info) if info.kind == FileKind::Folder => {}
        Ok(_) => return refuse("it is not a folder", "leave out the slash, or give another path"),
    }
    let names = files.list(path)?;
    if !names.iter().all(|name| name.as_encoded_bytes().starts_with(UNFINISHED.as_bytes())) {
        return refuse("the folder is not empty", "remove it, or give -o a new folder");
    }
    // A run that was killed has left these.
    names.iter().try_for_each(|name| files.remove(&path.join(name))).map(|()| false)
}

/// The pieces of all workers, looked over once in each process.
struct Batch {
    bytes: u64,
    /// The workers that start a part. Each also writes the pieces of those before the next.
    writers: Vec<usize>,
}

impl Batch {
    fn of(sizes: &[u64], threads: usize, is_one_part: bool) -> Self {
        let bytes = sizes.iter().sum();
        if is_one_part {
            return Self { bytes, writers: vec![0] };
        }
        let (mut writers, mut joined) = (Vec::<usize>::new(), 0);
        for (worker, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
            let is_near = writers.last().is_some_and(|last| last / threads == worker / threads);
            joined += size;
            if !is_near || joined > JOINED_BYTES {
                writers.push(worker);
                joined = size;
            }
        }
        Self { bytes, writers }
    }
}
