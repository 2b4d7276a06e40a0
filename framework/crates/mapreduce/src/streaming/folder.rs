//! The output folder of a streaming job.
//!
//! While the job runs, the folder holds a marker and the finished parts under names that start with
//! it. Readers skip such names, and the next job knows by them that this one has failed. The marker
//! is the job's own, so two jobs that are given one folder never mix their parts.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use superstep_core::{Error, Result, Worker, cluster::is_retry};

const UNFINISHED: &str = "_temporary-";
const SUCCESS: &str = "_SUCCESS";
/// How long the failure of a worker that has removed the folder may take to become known.
const REPORT_TIME: Duration = Duration::from_secs(2);

/// Dropped unfinished, it removes what the job has written.
pub(super) struct OutputFolder<'a> {
    worker: &'a Worker,
    path: &'a Path,
    marker: String,
    is_finished: bool,
}

fn starts_with(name: &OsString, start: &str) -> bool {
    name.as_encoded_bytes().starts_with(start.as_bytes())
}

/// The names in a folder that a failed job has left, or `None` if nothing is at `path`. Anything else
/// there is refused, so that no result is ever overwritten.
pub(super) fn leftovers(worker: &Worker, path: &Path) -> Result<Option<Vec<OsString>>> {
    if worker.files().info(path).is_err() {
        return Ok(None);
    }
    let has_failed = |names: &Vec<OsString>| match names.is_empty() {
        // An attempt can be killed between making the folder and marking it.
        true => is_retry(),
        false => {
            names.iter().any(|it| starts_with(it, UNFINISHED)) && !names.contains(&SUCCESS.into())
        }
    };
    worker.files().list(path).ok().filter(has_failed).map(Some).ok_or_else(|| {
        Error::input(format!("the output folder {} already exists", path.display()))
            .with_help("remove it, or choose another -output")
    })
}

impl<'a> OutputFolder<'a> {
    /// Makes the folder for the job with this `id`, or clears that of a failed job. Collective.
    pub fn create(worker: &'a Worker, path: &'a Path, id: &str) -> Result<Self> {
        let (files, marker) = (worker.files(), format!("{UNFINISHED}{id}"));
        worker.broadcast(|| {
            let old = leftovers(worker, path)?;
            if old.is_none() {
                files.create_folder(path)?;
            }
            files.create(&path.join(&marker))?.commit()?;
            let is_stale = |name: &&OsString| {
                [UNFINISHED, "part-"].iter().any(|it| starts_with(name, it)) && **name != *marker
            };
            old.iter()
                .flatten()
                .filter(is_stale)
                .try_for_each(|name| files.remove(&path.join(name)))
        })?;
        Ok(Self { worker, path, marker, is_finished: false })
    }

    /// Where the part that will be called `name` is written.
    pub fn unfinished(&self, name: &str) -> PathBuf {
        self.path.join(format!("{}.{name}", self.marker))
    }

    /// Fails if the folder is no longer this job's: with the error of the worker that has removed
    /// it, or else since another job has taken it.
    pub fn check(&self) -> Result<()> {
        if self.worker.files().info(&self.path.join(&self.marker)).is_ok() {
            return Ok(());
        }
        let started = Instant::now();
        while started.elapsed() < REPORT_TIME {
            self.worker.check()?;
            thread::sleep(REPORT_TIME / 200);
        }
        let folder = self.path.display();
        Err(Error::input(format!(
            "the output folder {folder} was removed, or taken by another job"
        ))
        .with_help("give each job its own -output"))
    }

    /// Gives the parts their names, once all workers have committed theirs. Collective.
    pub fn finish(mut self) -> Result<()> {
        self.worker.broadcast(|| {
            self.check()?;
            let (files, parts) = (self.worker.files(), self.parts()?);
            parts.iter().try_for_each(|name| files.rename(&self.unfinished(name), name))?;
            files.rename(&self.path.join(&self.marker), SUCCESS)
        })?;
        self.is_finished = true;
        Ok(())
    }

    /// The final names of the parts that have been committed.
    fn parts(&self) -> Result<Vec<String>> {
        let (names, start) = (self.worker.files().list(self.path)?, format!("{}.", self.marker));
        Ok(names
            .iter()
            .filter_map(|name| Some(name.to_str()?.strip_prefix(&start)?.to_owned()))
            .collect())
    }
}

impl Drop for OutputFolder<'_> {
    fn drop(&mut self) {
        if self.is_finished {
            return;
        }
        // Every worker tidies up, since any may be the last to commit a part. The job's own error
        // is the one to report.
        let files = self.worker.files();
        for name in self.parts().into_iter().flatten() {
            let _ = files.remove(&self.unfinished(&name));
        }
        // The marker stays for as long as anything else does, such as a file of a command's own.
        if files.list(self.path).is_ok_and(|names| names.iter().all(|name| *name == *self.marker)) {
            let _ = files.remove(&self.path.join(&self.marker));
            let _ = files.remove(self.path);
        }
    }
}
