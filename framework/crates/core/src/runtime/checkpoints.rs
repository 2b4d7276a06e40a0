//! The options for checkpoints.

use std::path::PathBuf;

/// Where and how often programs save their progress.
#[derive(Clone, Debug)]
pub struct Checkpoints {
    pub(crate) folder: PathBuf,
    pub(crate) every: u64,
    pub(crate) resume: bool,
}

impl Checkpoints {
    /// Checkpoints in `folder`, one every ten supersteps.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), every: 10, resume: false }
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
}
