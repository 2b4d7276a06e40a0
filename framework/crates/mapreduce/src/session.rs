//! What a worker's jobs have in common: memory, a place to spill to, and side data.

use std::{path::PathBuf, rc::Rc, sync::Arc, time::Instant};

use superstep_core::{Data, Phase, Result, Worker};

use crate::{
    Dataset, JobBuilder, JobReport, Key, Output,
    blocks::{BlockStore, Budget},
    text::{Inputs, LineEnds},
};

/// A worker's handle for running jobs. Clones share one memory budget.
#[derive(Clone)]
pub struct MapReduce {
    worker: Worker,
    store: Rc<BlockStore>,
}

/// Where [`MapReduce::repeat`] ended.
#[non_exhaustive]
pub struct Repeated<T> {
    /// The output of the last round.
    pub output: T,
    /// The rounds that ran.
    pub rounds: u64,
    /// Whether the stop condition ended them, rather than the cap.
    pub stopped: bool,
}

/// When a job began, and what had been spilled by then.
pub(super) struct JobStart(Instant, [u64; 2]);

impl MapReduce {
    /// Prepares to run jobs in the memory that is free now, spilling to `TMPDIR`. Collective.
    pub fn new(worker: &Worker) -> Result<Self> {
        Self::spilling_to(worker, std::env::temp_dir())
    }

    /// [`new`](Self::new), with spill files in `folder` on each worker's host. Collective.
    pub fn spilling_to(worker: &Worker, folder: impl Into<PathBuf>) -> Result<Self> {
        worker.require_memory(Budget::LEAST as u64, "a MapReduce job")?;
        let store = BlockStore::new(Self::measure(worker, 0)?, folder.into());
        Ok(Self { worker: worker.clone(), store })
    }

    /// The budget of the worker with the least room, since any may be sent what the others hold.
    fn measure(worker: &Worker, resident: usize) -> Result<Budget> {
        let share = worker.available_memory() / worker.local_peers().len() as u64;
        let room = usize::try_from(share).unwrap_or(usize::MAX).saturating_add(resident);
        Ok(Budget(
            worker.all_reduce(room, |least, room| *least = room.min(*least))?.max(Budget::LEAST),
        ))
    }

    /// The worker that this handle belongs to.
    pub fn worker(&self) -> &Worker {
        &self.worker
    }

    /// Begins a job whose mappers emit values `V` under keys `K`.
    pub fn job<'a, K: Key, V: Data>(&self, name: &str) -> JobBuilder<'a, K, V> {
        JobBuilder::new(self, name)
    }

    /// Runs a job without a shuffle: what `mapper` writes is the output. Collective.
    pub fn map_only<I, T: Data>(
        &self,
        name: &str,
        input: impl IntoIterator<Item = Result<I>>,
        mut mapper: impl FnMut(I, &mut Output<T>) -> Result<()>,
    ) -> Result<Dataset<T>> {
        let (started, mut report) = self.begin(name);
        let mut output = Output::new(self);
        for record in input {
            self.count_input(&mut report)?;
            mapper(record?, &mut output)?;
        }
        let blocks = output.finish(&mut report)?;
        report.map_output_records = report.output_records;
        report.map_output_bytes = blocks.iter().map(|block| block.len as u64).sum();
        Ok(Dataset::new(blocks, self.end(started, report)?))
    }

    /// Keeps this worker's `records` as the input of later jobs.
    pub fn dataset<T: Data>(&self, records: impl IntoIterator<Item = T>) -> Result<Dataset<T>> {
        let mut output = Output::new(self);
        records.into_iter().try_for_each(|record| output.write(&record))?;
        Ok(Dataset::new(output.finish(&mut JobReport::default())?, JobReport::default()))
    }

    /// This worker's share of the lines in some files, folders or globs, as a job's input.
    /// Collective.
    ///
    /// Compressed files are unpacked. Lines end in LF, CRLF or CR, and come without their ending.
    pub fn lines<P: Into<PathBuf>>(
        &self,
        paths: impl IntoIterator<Item = P>,
    ) -> Result<impl Iterator<Item = Result<Vec<u8>>>> {
        let inputs = Inputs::new(paths.into_iter().map(Into::into).collect());
        let splits = inputs.splits(&self.worker)?.into_iter();
        Ok(splits.flat_map(|split| split.lines(self.worker.files(), LineEnds::Any)))
    }

    /// Side data: the records of all workers, held once in each process in the form that `index`
    /// gives them. Collective.
    pub fn cache<T: Data, S: Send + Sync + 'static>(
        &self,
        records: &Dataset<T>,
        index: impl FnOnce(Vec<T>) -> S,
    ) -> Result<Arc<S>> {
        let worker = &self.worker;
        let own = records.len() * size_of::<T>() + records.encoded_size();
        let share = worker.sum(own as u64)? / worker.local_peers().len() as u64;
        // The records and their index exist side by side for a moment.
        worker.require_memory(2 * share, "the side data of a MapReduce job")?;
        let cached = worker.replicate(records.to_vec()?, index)?;
        let left = Self::measure(worker, self.store.resident.get())?;
        self.store.budget.update(|budget| Budget(budget.0.min(left.0)));
        Ok(cached)
    }

    /// Feeds the output of each `round` of jobs to the next, until `stop` says so of an output or
    /// `most` rounds have run. Collective: `stop` must say the same on every worker, as it does if
    /// it goes by a job's counters.
    pub fn repeat<T>(
        &self,
        start: T,
        most: u64,
        mut round: impl FnMut(T) -> Result<T>,
        mut stop: impl FnMut(&T) -> bool,
    ) -> Result<Repeated<T>> {
        let (mut output, mut rounds, mut stopped) = (start, 0, false);
        while rounds < most && !stopped {
            output = round(output)?;
            (rounds, stopped) = (rounds + 1, stop(&output));
        }
        Ok(Repeated { output, rounds, stopped })
    }

    pub(super) fn store(&self) -> &Rc<BlockStore> {
        &self.store
    }

    /// The memory for records that wait for a combiner.
    ///
    /// Float sums depend on what is combined with what, so this follows from the options alone,
    /// never from the memory that happens to be free.
    pub(super) fn combiner_memory(&self) -> usize {
        let limit = self.worker.memory_limit().unwrap_or(u64::MAX);
        (limit / self.worker.local_peers().len() as u64 / 16).min(128 << 20) as usize
    }

    #[inline]
    pub(super) fn count_input(&self, report: &mut JobReport) -> Result<()> {
        report.map_input_records += 1;
        if report.map_input_records.is_multiple_of(1024) { self.worker.check() } else { Ok(()) }
    }

    pub(super) fn begin(&self, name: &str) -> (JobStart, JobReport) {
        self.worker.enter(Phase::Compute);
        self.store.rotate();
        let report = JobReport { name: name.to_owned(), ..JobReport::default() };
        (JobStart(Instant::now(), self.store.spilled.get()), report)
    }

    /// Adds up the workers' parts in a job, and enters it in the run's statistics. Collective.
    pub(super) fn end(&self, started: JobStart, mut own: JobReport) -> Result<JobReport> {
        let (JobStart(time, before), after) = (started, self.store.spilled.get());
        own.seconds = time.elapsed().as_secs_f64();
        (own.spilled_records, own.spilled_bytes) = (after[0] - before[0], after[1] - before[1]);
        let report = self.worker.all_reduce(own, |all, part| all.absorb(&part))?;
        if self.worker.is_leader() {
            self.worker.record_next("jobs", &report);
        }
        Ok(report)
    }
}
