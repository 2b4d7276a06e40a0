//! The options for checkpoints.

use std::path::PathBuf;

use super::Worker;

/// Where and how often programs save their progress.
#[derive(Clone, Debug)]
pub struct Checkpoints {
    pub(crate) folder: PathBuf,
    pub(crate) every: u64,
    pub(crate) resume: bool,
    /// Whether checkpoints of another job are passed over, rather than refused.
    pub(crate) skips_foreign: bool,
}

impl Checkpoints {
    /// Checkpoints in `folder`, one every ten supersteps.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), every: 10, resume: false, skips_foreign: false }
    }

    /// Sets the number of supersteps between checkpoints.
    #[must_use]
    pub fn every(self, supersteps: u64) -> Self {
        Self { every: supersteps.max(1), ..self }
    }

    /// Continues from the newest whole checkpoint in the folder, if there is one.
    #[must_use]
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Resumes in a retry of a run that began afresh. Its first attempt may have failed before it
    /// had cleared every host's folder.
    #[doc(hidden)]
    #[must_use]
    pub fn retry(self) -> Self {
        Self { resume: true, skips_foreign: true, ..self }
    }
}

/// How many [`CheckpointPause`]s a worker has.
#[derive(Default)]
struct Pauses(usize);

/// While it lives, programs that start take no checkpoints.
pub struct CheckpointPause(Worker);

impl Worker {
    /// Whether a program that starts now takes checkpoints.
    pub fn takes_checkpoints(&self) -> bool {
        self.process().settings.checkpoints.is_some() && self.extension::<Pauses>().borrow().0 == 0
    }

    /// Every worker has to pause at the same point.
    #[doc(hidden)]
    pub fn pause_checkpoints(&self) -> CheckpointPause {
        self.extension::<Pauses>().borrow_mut().0 += 1;
        CheckpointPause(self.clone())
    }
}

impl Drop for CheckpointPause {
    fn drop(&mut self) {
        self.0.extension::<Pauses>().borrow_mut().0 -= 1;
    }
}
