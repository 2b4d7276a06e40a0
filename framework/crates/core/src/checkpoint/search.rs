//! Finding the parts of a checkpoint, on whichever hosts they are.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::File,
    path::Path,
};

use super::{
    CheckpointReader,
    disks::{Disk, Disks},
    folder::{self, Generation, PartName},
    part::Unusable,
};
use crate::{
    error::{Error, Result},
    runtime::Worker,
};

/// A part, and the run that wrote it.
type Opened = Result<(CheckpointReader, u64), Unusable>;

/// A worker's parts of one checkpoint.
type Parts = Result<Vec<CheckpointReader>, Unusable>;

/// The parts of one program's checkpoints in all folders.
pub(super) struct Search<'a> {
    worker: &'a Worker,
    folder: &'a Path,
    disks: &'a Disks,
    job: &'a str,
    /// For each part, the processes that have it.
    holders: BTreeMap<PartName, Vec<usize>>,
    /// Whether the folders hold no part of any program.
    pub is_empty: bool,
}

impl<'a> Search<'a> {
    /// Lists the parts of the program with this number and description. Collective.
    pub fn new(
        worker: &'a Worker,
        (folder, disks): (&'a Path, &'a Disks),
        (program, job): (u64, &'a str),
    ) -> Result<Self> {
        let lists = worker.thread() == 0 && worker.process().index == disks.own;
        let names = if lists { folder::list(folder)? } else { Vec::new() };
        let is_empty = !worker.any(!names.is_empty())?;
        let own = names.into_iter().filter(|name| name.0.program == program);
        let mut holders = BTreeMap::<_, Vec<_>>::new();
        for &(name, process) in &*worker.concatenate_all(own.map(|it| (it, disks.own)).collect())? {
            holders.entry(name).or_default().push(process);
        }
        Ok(Self { worker, folder, disks, job, holders, is_empty })
    }

    /// The checkpoints of which there is any part, oldest first.
    pub fn generations(&self) -> BTreeSet<Generation> {
        self.holders.keys().map(|name| name.0).collect()
    }

    /// This worker's parts of a checkpoint, if all workers have theirs. Collective.
    ///
    /// Two runs may have divided the vertices differently, so their parts are never mixed.
    pub fn open(&self, generation: Generation) -> Result<Parts> {
        let (parts, runs) = self.open_from(generation, None)?;
        if runs.len() <= 1 || parts.is_err() {
            return Ok(parts);
        }
        for run in runs {
            if let (Ok(parts), _) = self.open_from(generation, Some(run))? {
                return Ok(Ok(parts));
            }
        }
        Ok(Err(Unusable::Damaged("its parts are of different runs".to_owned())))
    }

    /// Opens parts that `run` has written, or any run. Returns all workers' runs too. Collective.
    fn open_from(
        &self,
        generation: Generation,
        run: Option<u64>,
    ) -> Result<(Parts, BTreeSet<u64>)> {
        let (mut parts, mut runs, mut flaws) = (Vec::new(), Vec::new(), Vec::new());
        // Parts that are listed, and the first that is not: a name may claim any number of them.
        let all = 0..generation.parts.min(self.holders.len() as u64 + 1);
        for part in all.skip(self.worker.index()).step_by(self.worker.peers()) {
            match self.open_part(PartName(generation, part), run)? {
                Ok((reader, run)) => {
                    parts.push(reader);
                    runs.push(run);
                }
                Err(flaw) => flaws.push(flaw),
            }
        }
        let runs = BTreeSet::from_iter(self.worker.concatenate_all(runs)?.iter().copied());
        let flaw = Unusable::gravest(self.worker.concatenate_all(flaws)?.to_vec());
        Ok((flaw.map_or(Ok(parts), Err), runs))
    }

    /// The first sound copy of a part: this host's, or else another's.
    fn open_part(&self, name: PartName, run: Option<u64>) -> Result<Opened> {
        let holders = self.holders.get(&name).map_or(&[][..], |it| it);
        let own = holders.contains(&self.disks.own).then_some(None);
        let others = self.disks.others.iter().filter(|disk| holders.contains(&disk.process));
        let (name, mut flaws) = (name.to_string(), Vec::new());
        for disk in own.into_iter().chain(others.map(Some)) {
            match self.open_copy(&name, disk)? {
                Ok(part) if run.is_none_or(|run| run == part.1) => return Ok(Ok(part)),
                Ok(_) => {}
                Err(flaw) => flaws.push(flaw),
            }
        }
        Ok(Err(Unusable::gravest(flaws).unwrap_or(Unusable::Damaged(format!("{name} is missing")))))
    }

    /// Opens the copy on another host's `disk`, or this host's. A copy that cannot be fetched may
    /// well be sound, so that is an error and no reason to go back.
    fn open_copy(&self, name: &str, disk: Option<&Disk>) -> Result<Opened> {
        let path = self.folder.join(name);
        let (file, shown) = match disk {
            Some(disk) => (Ok(disk.fetch(name, self.folder)?), disk.show(name)),
            None => (File::open(&path), path.display().to_string()),
        };
        Ok(CheckpointReader::open(file, &shown).and_then(|(reader, label, run)| {
            if label.job != self.job {
                Err(Unusable::Foreign(self.other_job(&label.job)))
            } else if label.name != name {
                Err(Unusable::Damaged(format!("{shown} holds {}", label.name)))
            } else {
                Ok((reader, run))
            }
        }))
    }

    fn other_job(&self, saved: &str) -> Error {
        let (folder, job) = (self.folder.display(), self.job);
        Error::input(format!(
            "the checkpoint in {folder} is of another graph or other options: it has {saved}, and \
             this run {job}"
        ))
        .with_help(
            "repeat the first run's input and options, or leave out --resume to start afresh",
        )
    }
}
