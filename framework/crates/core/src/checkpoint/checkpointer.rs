//! When to save, which checkpoint to continue from, and which to keep.
//!
//! A checkpoint counts once every part of it is on some host and matches its checksum, so no record
//! of completion can get ahead of the data. Two that count are kept while the next is written, and
//! the older goes only when the next has all its second copies.

use super::{
    CheckpointReader, CheckpointWriter,
    disks::Disks,
    folder::{Generation, PartName},
    part::{Label, Unusable},
    search::Search,
    syncing::Syncing,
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
    /// The checkpoint that was last saved, or resumed from.
    newest: Option<Generation>,
    syncing: Option<Syncing>,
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
        refusal.filter(|_| !self.options.skips_foreign).map_or(Ok(None), Err)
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
        Syncing::settle_postponed(self.worker)?;
        self.syncing.take().map_or(Ok(()), |last| last.settle(self.worker))?;
        let generation =
            Generation { program: self.program, superstep, parts: self.worker.peers() as u64 };
        let (name, folder) =
            (PartName(generation, self.worker.index() as u64), &self.options.folder);
        let label = Label { name: name.to_string(), job: self.job.clone() };
        let mut part = CheckpointWriter::create(&folder.join(&label.name), &label, self.disks.run)?;
        write(&mut part)?;
        let (second, previous) =
            (self.disks.others.first().cloned(), self.newest.replace(generation));
        self.syncing =
            Some(Syncing::start((name, part.finish()?), folder.clone(), second, previous)?);
        Ok(())
    }

    /// Ends the program. The run goes on while its last checkpoint reaches the disks.
    pub fn finish(self) {
        self.syncing.into_iter().for_each(|last| last.postpone(self.worker));
    }
}
