//! Programs that work on a worker's whole share at once.

use crate::{
    checkpoint::{CheckpointReader, CheckpointWriter},
    error::Result,
    runtime::Worker,
};

/// A computation in supersteps from the point of view of a worker. [`Worker::iterate`] runs it.
///
/// Use it where the unit of work is larger than a
/// vertex, such as a block of a matrix, and exchange data through the [`Worker`]'s collectives. It
/// gets statistics, progress, cancellation and checkpoints like any program.
pub trait PartitionProgram {
    /// Does one superstep. Collective.
    fn step(&mut self, superstep: u64) -> Result<Step>;

    /// The program, its options and a fingerprint of its input, the same for any number of
    /// workers. A checkpoint resumes only under the same description. Collective, and called only
    /// if checkpoints are on.
    fn describe(&self) -> Result<String>;

    /// Writes this worker's part of all that the next superstep needs.
    fn save(&self, part: &mut CheckpointWriter) -> Result<()>;

    /// Continues from a checkpoint, before any step. Collective.
    ///
    /// With as many workers as saved it, each gets its own part. Otherwise the parts are dealt out
    /// in turn, so a worker may get several or none, and the leader has at least the first.
    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()>;
}

/// What a superstep has done on all workers together.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub(crate) active: u64,
    pub(crate) messages: u64,
    pub(crate) change: Option<f64>,
    pub(crate) more: bool,
}

impl Step {
    /// Adds up the workers' `active` units of work and the `messages` that they sent. The program
    /// goes on if any of them wants `more`. Collective.
    pub fn total(worker: &Worker, active: u64, messages: u64, more: bool) -> Result<Self> {
        let add =
            |sums: &mut [u64; 3], counts: [u64; 3]| (0..3).for_each(|it| sums[it] += counts[it]);
        let [active, messages, more] = worker.all_reduce([active, messages, more.into()], add)?;
        Ok(Self { active, messages, change: None, more: more > 0 })
    }

    /// Says how much the superstep changed the result, for statistics and the report.
    #[must_use]
    pub fn with_change(self, change: f64) -> Self {
        Self { change: Some(change), ..self }
    }
}
