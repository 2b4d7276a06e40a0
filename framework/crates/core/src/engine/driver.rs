//! The loop that every kind of program runs in.

use std::ops::Range;

use crate::{
    checkpoint::{CheckpointReader, CheckpointWriter, Checkpointer},
    error::Result,
    program::PartitionProgram,
    runtime::{Phase, Worker},
};

/// A [`PartitionProgram`] that does many supersteps in one call, so that threads without work need
/// not wake for each.
pub(super) trait Resumable {
    /// Does `supersteps`, or fewer if the program ends. Returns the number of the next, and whether
    /// there is one. Collective.
    fn run(&mut self, supersteps: Range<u64>) -> Result<(u64, bool)>;
    fn describe(&self) -> Result<String>;
    fn save(&self, part: &mut CheckpointWriter) -> Result<()>;
    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()>;
}

struct StepByStep<'a>(&'a Worker, &'a mut dyn PartitionProgram);

impl Resumable for StepByStep<'_> {
    fn run(&mut self, supersteps: Range<u64>) -> Result<(u64, bool)> {
        for superstep in supersteps.clone() {
            self.0.begin_superstep();
            let step = self.1.step(superstep)?;
            self.0.end_superstep(superstep, [step.active, step.messages], step.change, None);
            if !step.more {
                return Ok((superstep + 1, false));
            }
        }
        Ok((supersteps.end, true))
    }

    fn describe(&self) -> Result<String> {
        self.1.describe()
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        self.1.save(part)
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        self.1.restore(parts)
    }
}

impl Worker {
    /// Runs `program` to its end, and returns the number of its supersteps. Collective.
    pub fn iterate(&self, program: &mut dyn PartitionProgram) -> Result<u64> {
        self.drive(&mut StepByStep(self, program))
    }

    pub(super) fn drive(&self, program: &mut dyn Resumable) -> Result<u64> {
        self.enter(Phase::Compute);
        let Some(mut checkpointer) = Checkpointer::open(self, &|| program.describe())? else {
            return Ok(program.run(0..u64::MAX)?.0);
        };
        let mut superstep = match checkpointer.resume("superstep")? {
            Some((superstep, mut parts)) => program.restore(&mut parts).map(|()| superstep)?,
            None => 0,
        };
        loop {
            let more;
            (superstep, more) = program.run(superstep..checkpointer.next_due(superstep))?;
            if !more {
                checkpointer.finish();
                return Ok(superstep);
            }
            checkpointer.save(superstep, &|part| program.save(part))?;
        }
    }
}
