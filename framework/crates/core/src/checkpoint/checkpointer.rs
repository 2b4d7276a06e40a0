//! When to save, which checkpoint to continue from, and which to keep.
//!
//! A checkpoint counts once every part of it is on some host and matches its checksum, so no record
//! of completion can get ahead of the data. Two that count are kept while the next is written, and
//! the older goes only when the next has all its second copies.

use std::thread::{self, JoinHandle};

use super::{
    CheckpointReader, CheckpointWriter,
    disks::Disks,
    folder::{self, Generation, PartName},
    part::{Label, Unusable, unwritable},
    search::Search,
};
use crate::{
    error::Result,
    runtime::{Checkpoints, Worker},
};

/// Saves and restores one of the run's programs.
pub struct Checkpointer<'a> {
    worker: &'a Worker,
    options: &'a Checkpoints,
    disks: Disks,
    program: u64,
    job: String,
    /// The newest checkpoint that counts.
    newest: Option<Generation>,
    /// The checkpoint on its way to this disk and to another host's. The program does not wait.
    syncing: Option<(Generation, JoinHandle<Result<()>>)>,
}

impl<'a> Checkpointer<'a> {
    /// The checkpointer of the run's next program, if the run has checkpoints. Collective.
    pub fn open(worker: &'a Worker, describe: &dyn Fn() -> Result<String>) -> Result<Option<Self>> {
        let options = worker.process().settings.checkpoints.as_ref();
        let Some(options) = options.filter(|_| worker.takes_checkpoints()) else { return Ok(None) };
        let (program, job) = worker.begin_program(&describe()?);
        let disks = Disks::of(worker, options)?;
        Ok(Some(Self { worker, options, disks, program, job, newest: None, syncing: None }))
    }

    /// The number of the newest checkpoint that counts, and this worker's parts of it. Messages
    /// call what is numbered a `step`. Collective.
    pub fn resume(&mut self, step: &str) -> Result<Option<(u64, Vec<CheckpointReader>)>> {
        if !self.options.resume {
            return Ok(None);
        }
        let (worker, path) = (self.worker, &*self.options.folder);
        let search = Search::new(worker, (path, &self.disks), (self.program, &self.job))?;
        if search.is_empty && self.program == 0 {
            let path = path.display();
            worker.warn(format_args!("{path} holds no checkpoint; starting from the beginning"));
        }
        // A host that was absent when the folders were cleared still has parts of an earlier job.
        let mut refusal = None;
        for generation in search.generations().into_iter().rev() {
            let number = generation.superstep;
            match search.open(generation)? {
                Err(Unusable::Foreign(error)) => drop(refusal.get_or_insert(error)),
                Err(Unusable::Damaged(why)) => worker.warn(format_args!(
                    "the checkpoint of {step} {number} is damaged or incomplete ({why}); going \
                     back to the one before it, or else to the beginning"
                )),
                Ok(parts) => {
                    worker.note(format_args!("resuming from the checkpoint of {step} {number}"));
                    self.newest = Some(generation);
                    return Ok(Some((number, parts)));
                }
            }
        }
        refusal.map_or(Ok(None), Err)
    }

    /// The first superstep after this one before which a checkpoint is due.
    pub(crate) fn next_due(&self, superstep: u64) -> u64 {
        (superstep / self.options.every + 1).saturating_mul(self.options.every)
    }

    /// Saves what `write` gives as the checkpoint before `superstep`. Collective.
    pub fn save(
        &mut self,
        superstep: u64,
        write: &dyn Fn(&mut CheckpointWriter) -> Result<()>,
    ) -> Result<()> {
        self.settle()?;
        let generation =
            Generation { program: self.program, superstep, parts: self.worker.peers() as u64 };
        let name = PartName(generation, self.worker.index() as u64).to_string();
        let path = self.options.folder.join(&name);
        let label = Label { name, job: self.job.clone() };
        let mut part = CheckpointWriter::create(&path, &label, self.disks.run)?;
        write(&mut part)?;
        let (draft, second) = (part.finish()?, self.disks.others.first().cloned());
        let sync = thread::spawn(move || {
            let committed = draft.file().try_clone().and_then(|file| draft.commit().map(|()| file));
            let file = committed.map_err(|cause| unwritable(&path, &cause))?;
            second.map_or(Ok(()), |disk| disk.store(&label.name, file))
        });
        self.syncing = Some((generation, sync));
        Ok(())
    }

    /// Waits until the last checkpoint is whole, and drops the older ones but one. Collective.
    pub fn settle(&mut self) -> Result<()> {
        let Some((generation, sync)) = self.syncing.take() else { return Ok(()) };
        self.worker.agree(sync.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))?;
        let kept = [self.newest.replace(generation), Some(generation)];
        // One that is further on stays, since the host with its missing parts may come back.
        let unwanted = |old: Generation| {
            old.program == self.program
                && old.superstep <= generation.superstep
                && !kept.contains(&Some(old))
        };
        self.worker.agree(folder::remove(&self.options.folder, unwanted))
    }
}

impl Drop for Checkpointer<'_> {
    fn drop(&mut self) {
        // A run that fails still leaves its last part whole.
        self.syncing.take().map(|(_, sync)| sync.join());
    }
}
