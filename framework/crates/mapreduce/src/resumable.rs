//! Chains of jobs that resume after the last finished one.
//!
//! Mappers and reducers are closures that may change whatever they capture, so no job is skipped
//! unasked. A chain says what its state is, and that is saved as a program's checkpoint.

use std::borrow::Cow;

use superstep_core::{CheckpointReader, CheckpointWriter, Checkpointer, Data, Result};

use crate::{Dataset, JobReport, MapReduce, Repeated, blocks::Block};

impl MapReduce {
    /// Runs `jobs`, and saves their output if the run has checkpoints. A run that resumes gets that
    /// output without running them, so they should have no other effect. Collective.
    ///
    /// `describe` gives the jobs, their options and a fingerprint of their input, the same for any
    /// number of workers. A checkpoint resumes only under the same description.
    pub fn resumable<T: Data>(
        &self,
        describe: impl Fn() -> Result<String>,
        jobs: impl FnOnce() -> Result<Dataset<T>>,
    ) -> Result<Dataset<T>> {
        let (mut jobs, start) = (Some(jobs), (self.dataset([])?, ()));
        let round = |_, _, ()| Ok((jobs.take().expect("there is one round")()?, ()));
        Ok(self.repeat_resumable(describe, start, 1, round, |_, _, _| true)?.output.0)
    }

    /// [`repeat`](Self::repeat) with a checkpoint after each round, if the run has checkpoints.
    /// Collective.
    ///
    /// All that one round leaves for the next must be in its records, or in a value that is the same
    /// on every worker. `round` and `stop` get both, after the round's number, from 1. `describe` is
    /// as for [`resumable`](Self::resumable).
    pub fn repeat_resumable<T: Data, S: Data>(
        &self,
        describe: impl Fn() -> Result<String>,
        (mut records, mut value): (Dataset<T>, S),
        most: u64,
        mut round: impl FnMut(u64, Dataset<T>, S) -> Result<(Dataset<T>, S)>,
        stop: impl Fn(u64, &Dataset<T>, &S) -> bool,
    ) -> Result<Repeated<(Dataset<T>, S)>> {
        let worker = self.worker();
        let mut checkpointer = Checkpointer::open(worker, &describe)?;
        // A program within a round would be numbered differently once rounds are skipped.
        let _pause = worker.pause_checkpoints();
        let mut rounds = 0;
        if let Some(checkpointer) = &mut checkpointer
            && let Some((number, mut parts)) = checkpointer.resume("round")?
        {
            drop(records);
            (rounds, value) = (number, CheckpointReader::read_agreed(worker, &mut parts)?);
            let (blocks, report) = self.read_blocks(&mut parts)?;
            records = Dataset::restored(blocks, report);
        }
        let mut stopped = rounds > 0 && stop(rounds, &records, &value);
        while rounds < most && !stopped {
            rounds += 1;
            (records, value) = round(rounds, records, value)?;
            stopped = stop(rounds, &records, &value);
            if let Some(checkpointer) = &mut checkpointer {
                checkpointer.save(rounds, &|part| {
                    part.write_value(&value)?;
                    write_blocks(part, records.blocks(), records.report())
                })?;
            }
        }
        checkpointer.into_iter().for_each(Checkpointer::finish);
        Ok(Repeated { output: (records, value), rounds, stopped })
    }

    /// Reads what [`write_blocks`] wrote. Collective.
    fn read_blocks(&self, parts: &mut [CheckpointReader]) -> Result<(Vec<Block>, JobReport)> {
        let counters = CheckpointReader::read_agreed(self.worker(), parts)?;
        let mut blocks = Vec::new();
        for part in parts {
            for records in part.read::<u64>()? {
                blocks.push(self.store().keep(Cow::Owned(part.read()?), records as usize)?);
            }
        }
        Ok((blocks, JobReport { counters, ..JobReport::default() }))
    }
}

/// Writes the counters, the number of records in each block, and the blocks.
fn write_blocks(part: &mut CheckpointWriter, blocks: &[Block], report: &JobReport) -> Result<()> {
    part.write_value(&report.counters)?;
    part.write_from(blocks.iter().map(|block| block.records as u64))?;
    blocks.iter().try_for_each(|block| part.write(&block.read()?))
}
