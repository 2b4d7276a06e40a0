//! A checkpoint on its way to this host's disk and to another's, while the run goes on.

use std::{
    panic::resume_unwind,
    path::PathBuf,
    thread::{self, JoinHandle},
};

use super::{
    disks::Disk,
    folder::{self, Generation, PartName},
    part::unwritable,
};
use crate::{error::Result, files::Draft, runtime::Worker};

pub(super) struct Syncing {
    folder: PathBuf,
    generation: Generation,
    /// The checkpoint before it, which is kept too.
    previous: Option<Generation>,
    threads: Vec<JoinHandle<Result<()>>>,
}

impl Syncing {
    /// Starts to commit a part in `folder`, and to copy it to the `second` disk if there is one.
    pub fn start(
        (name, draft): (PartName, Draft),
        folder: PathBuf,
        second: Option<Disk>,
        previous: Option<Generation>,
    ) -> Result<Self> {
        let (path, mut threads) = (folder.join(name.to_string()), Vec::new());
        if let Some(disk) = second {
            let file = draft.file().try_clone().map_err(|cause| unwritable(&path, &cause))?;
            threads.push(thread::spawn(move || disk.store(&name.to_string(), &file)));
        }
        threads.push(thread::spawn(move || draft.commit().map_err(|it| unwritable(&path, &it))));
        Ok(Self { folder, generation: name.0, previous, threads })
    }

    /// Waits until the checkpoint is whole, and drops the older ones but one. Collective.
    pub fn settle(mut self, worker: &Worker) -> Result<()> {
        let join = |thread: JoinHandle<_>| thread.join().unwrap_or_else(|it| resume_unwind(it));
        worker.agree(std::iter::from_fn(|| self.threads.pop()).try_for_each(join))?;
        let new = self.generation;
        // One that is further on stays, since the host with its missing parts may come back.
        let unwanted = |old: Generation| {
            old.program == new.program
                && old.superstep <= new.superstep
                && ![Some(new), self.previous].contains(&Some(old))
        };
        worker.agree(folder::remove(&self.folder, unwanted))
    }

    /// Leaves the wait to [`settle_postponed`](Self::settle_postponed), or to the end of the run.
    pub fn postpone(self, worker: &Worker) {
        worker.extension().replace(Some(self));
        worker.before_closing(Self::settle_postponed);
    }

    /// Collective.
    pub fn settle_postponed(worker: &Worker) -> Result<()> {
        worker.extension::<Option<Self>>().take().map_or(Ok(()), |it| it.settle(worker))
    }
}

impl Drop for Syncing {
    fn drop(&mut self) {
        // A run that fails still leaves its last part whole.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}
