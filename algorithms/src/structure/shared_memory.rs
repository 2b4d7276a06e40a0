//! The short cut of a run in one process: a method for shared memory, as a single superstep.

use superstep::{CheckpointReader, CheckpointWriter, Graph, PartitionProgram, Result, Step};

/// What `method` gives, if one process holds the whole graph and no checkpoints are asked for.
/// Collective.
pub(super) fn if_possible<E, T>(
    graph: &Graph<E>,
    method: impl Fn() -> Result<T>,
) -> Result<Option<T>> {
    let (worker, mut result) = (graph.worker(), None);
    if !crate::has_several_processes(worker) && !worker.takes_checkpoints() {
        worker.iterate(&mut OneStep(&mut || {
            result = Some(method()?);
            Step::total(worker, graph.local_count() as u64, 0, false)
        }))?;
    }
    Ok(result)
}

/// A program that ends with its first superstep, and so has nothing to save.
struct OneStep<'a>(&'a mut dyn FnMut() -> Result<Step>);

impl PartitionProgram for OneStep<'_> {
    fn step(&mut self, _: u64) -> Result<Step> {
        self.0()
    }

    fn describe(&self) -> Result<String> {
        Ok("one superstep in shared memory".to_owned())
    }

    fn save(&self, _: &mut CheckpointWriter) -> Result<()> {
        Ok(())
    }

    fn restore(&mut self, _: &mut [CheckpointReader]) -> Result<()> {
        Ok(())
    }
}
