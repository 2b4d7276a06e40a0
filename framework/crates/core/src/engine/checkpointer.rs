//! When to save, which checkpoint to continue from, and which to keep.
//!
//! A checkpoint counts once every part of it is there and matches its checksum, so no record of
//! completion can get ahead of the data. Two that count are kept while the next is written.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    thread::{self, JoinHandle},
};

use super::driver::Resumable;
use crate::{
    checkpoint::{
        CheckpointReader, CheckpointWriter,
        folder::{self, Generation, PartName},
        part::{Label, Unusable, unwritable},
    },
    error::{Error, Result},
    runtime::{Checkpoints, Worker},
};

pub(super) struct Checkpointer<'a> {
    worker: &'a Worker,
    options: &'a Checkpoints,
    program: u64,
    job: String,
    /// The newest checkpoint that counts.
    newest: Option<Generation>,
    /// The checkpoint on its way to the disk. The program does not wait for that.
    syncing: Option<(Generation, JoinHandle<Result<()>>)>,
}

impl<'a> Checkpointer<'a> {
    /// The checkpointer of the run's next program, if the run has checkpoints. Collective.
    pub fn open(worker: &'a Worker, program: &dyn Resumable) -> Result<Option<Self>> {
        let options = worker.process().settings.checkpoints.as_ref();
        let Some(options) = options.filter(|_| worker.takes_checkpoints()) else { return Ok(None) };
        let (program, job) = worker.begin_program(&program.describe()?);
        if program == 0 {
            let path = &options.folder;
            let ready = fs::create_dir_all(path).map_err(|cause| Error::io("create", path, &cause));
            worker.agree(ready.and_then(|()| folder::remove(path, |_| !options.resume)))?;
        }
        Ok(Some(Self { worker, options, program, job, newest: None, syncing: None }))
    }

    /// Restores the newest checkpoint that counts, and returns the next superstep. Collective.
    pub fn resume(&mut self, program: &mut dyn Resumable) -> Result<u64> {
        if !self.options.resume {
            return Ok(0);
        }
        let (worker, path) = (self.worker, &self.options.folder);
        let found =
            BTreeSet::from_iter(worker.all_gather(folder::list(path)?)?.into_iter().flatten());
        if found.is_empty() && self.program == 0 {
            worker.warn(format_args!(
                "{} holds no checkpoint; starting from the beginning",
                path.display()
            ));
        }
        for &generation in found.iter().rev().filter(|found| found.program == self.program) {
            let parts = self.open_parts(generation);
            let flaws = worker.all_gather(parts.as_ref().err().cloned())?;
            let superstep = generation.superstep;
            match flaws
                .into_iter()
                .flatten()
                .min_by_key(|flaw| matches!(flaw, Unusable::Damaged(_)))
            {
                Some(Unusable::Foreign(error)) => return Err(error),
                Some(Unusable::Damaged(why)) => worker.warn(format_args!(
                    "the checkpoint of superstep {superstep} is damaged or incomplete ({why}); \
                     going back to the one before it, or else to the beginning"
                )),
                None => {
                    program.restore(&mut parts.unwrap_or_default())?;
                    worker.note(format_args!(
                        "resuming from the checkpoint of superstep {superstep}"
                    ));
                    self.newest = Some(generation);
                    break;
                }
            }
        }
        Ok(self.newest.map_or(0, |generation| generation.superstep))
    }

    fn open_parts(&self, generation: Generation) -> Result<Vec<CheckpointReader>, Unusable> {
        let mine = (self.worker.index() as u64..generation.parts).step_by(self.worker.peers());
        mine.map(|part| {
            let name = PartName(generation, part).to_string();
            let path = self.options.folder.join(&name);
            match CheckpointReader::open(&path)? {
                (_, label) if label.job != self.job => Err(Unusable::Foreign(
                    Error::input(format!(
                        "the checkpoint in {} is of another graph or other options: it has {}, and this run {}",
                        self.options.folder.display(),
                        label.job,
                        self.job
                    ))
                    .with_help("repeat the first run's input and options, or leave out --resume to start afresh"),
                )),
                (_, label) if label.name != name => Err(Unusable::Damaged(format!("{} holds {}", path.display(), label.name))),
                (reader, _) => Ok(reader),
            }
        })
        .collect()
    }

    /// The first superstep after this one before which a checkpoint is due.
    pub fn next_due(&self, superstep: u64) -> u64 {
        (superstep / self.options.every + 1).saturating_mul(self.options.every)
    }

    /// Saves the program as it is before `superstep`. Collective.
    pub fn save(&mut self, superstep: u64, program: &dyn Resumable) -> Result<()> {
        self.settle()?;
        let generation =
            Generation { program: self.program, superstep, parts: self.worker.peers() as u64 };
        let name = PartName(generation, self.worker.index() as u64).to_string();
        let folder = self.options.folder.clone();
        let path = folder.join(&name);
        let mut part = CheckpointWriter::create(&path, &Label { name, job: self.job.clone() })?;
        program.save(&mut part)?;
        let draft = part.finish()?;
        let sync = thread::spawn(move || {
            (draft.file().sync_data())
                .and_then(|()| draft.commit())
                .and_then(|()| File::open(folder)?.sync_all())
                .map_err(|cause| unwritable(&path, &cause))
        });
        self.syncing = Some((generation, sync));
        Ok(())
    }

    /// Waits until the last checkpoint counts, and drops all but it and the one before. Collective.
    pub fn settle(&mut self) -> Result<()> {
        let Some((generation, sync)) = self.syncing.take() else { return Ok(()) };
        self.worker.agree(sync.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))?;
        let kept = [self.newest.replace(generation), Some(generation)];
        let unwanted = |old: Generation| old.program == self.program && !kept.contains(&Some(old));
        // No worker starts the next checkpoint while another may still take it for an old one.
        self.worker.agree(folder::remove(&self.options.folder, unwanted))
    }
}

impl Drop for Checkpointer<'_> {
    fn drop(&mut self) {
        // A run that fails still leaves its last part whole.
        self.syncing.take().map(|(_, sync)| sync.join());
    }
}
