//! The loop that every kind of program runs in.

use crate::{PartitionProgram, Phase, Result, Worker, checkpoint::Keeper};

impl Worker {
    /// Runs `program` to its end, and returns the number of its supersteps. Collective.
    pub fn iterate(&self, program: &mut dyn PartitionProgram) -> Result<u64> {
        self.enter(Phase::Compute);
        let mut keeper = Keeper::open(self, program)?;
        let mut superstep = keeper.as_mut().map_or(Ok(0), |keeper| keeper.resume(program))?;
        loop {
            self.begin_superstep();
            let step = program.step(superstep)?;
            self.end_superstep(superstep, step.active, step.messages, step.change);
            superstep += 1;
            match &mut keeper {
                Some(keeper) if step.more => keeper.save_if_due(superstep, program)?,
                Some(keeper) => return keeper.settle().map(|()| superstep),
                None if step.more => {}
                None => return Ok(superstep),
            }
        }
    }
}
