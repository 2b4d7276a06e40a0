//! The loop that every kind of program runs in.

use super::checkpointer::Checkpointer;
use crate::{
    error::Result,
    program::PartitionProgram,
    runtime::{Phase, Worker},
};

impl Worker {
    /// Runs `program` to its end, and returns the number of its supersteps. Collective.
    pub fn iterate(&self, program: &mut dyn PartitionProgram) -> Result<u64> {
        self.enter(Phase::Compute);
        let mut checkpointer = Checkpointer::open(self, program)?;
        let mut superstep =
            checkpointer.as_mut().map_or(Ok(0), |checkpointer| checkpointer.resume(program))?;
        loop {
            self.begin_superstep();
            let step = program.step(superstep)?;
            self.end_superstep(superstep, step.active, step.messages, step.change);
            superstep += 1;
            match &mut checkpointer {
                Some(checkpointer) if step.more => checkpointer.save_if_due(superstep, program)?,
                Some(checkpointer) => return checkpointer.settle().map(|()| superstep),
                None if step.more => {}
                None => return Ok(superstep),
            }
        }
    }
}
