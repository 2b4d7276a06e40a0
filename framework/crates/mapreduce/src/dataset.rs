//! The records between jobs.

use std::{any::type_name, borrow::Cow, marker::PhantomData, rc::Rc, slice};

use superstep_core::{Data, Error, Result, Worker, encoding::encode_into};

use crate::{
    Counters, JobReport, MapReduce,
    blocks::{Block, BlockWriter},
};

/// One worker's part of the records that a job has written, ready to be the input of others.
///
/// They are held encoded, on disk if memory is short. Clones share them.
#[derive(Clone)]
pub struct Dataset<T> {
    blocks: Rc<[Block]>,
    report: Rc<JobReport>,
    is_restored: bool,
    records: PhantomData<T>,
}

impl<T: Data> Dataset<T> {
    /// This worker's records, in the order they were written.
    pub fn iter(&self) -> Records<'_, T> {
        let (blocks, bytes) = (self.blocks.iter(), Cow::default());
        Records { blocks, bytes, position: 0, left: 0, records: PhantomData }
    }

    /// This worker's records, all in memory.
    pub fn to_vec(&self) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.len());
        self.iter().try_for_each(|record| record.map(|record| all.push(record)))?;
        Ok(all)
    }

    /// The number of this worker's records.
    pub fn len(&self) -> usize {
        self.blocks.iter().map(|block| block.records).sum()
    }

    /// Whether this worker has no records.
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// The figures and counters of the job that wrote the records, the same on every worker.
    /// All are zero if no job did.
    pub fn report(&self) -> &JobReport {
        &self.report
    }

    /// Whether the records come from a checkpoint. They may then be on other workers, and in another
    /// order, than their job left them; and of its report only the counters remain.
    pub fn is_restored(&self) -> bool {
        self.is_restored
    }

    pub(super) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(super) fn encoded_size(&self) -> usize {
        self.blocks.iter().map(|block| block.len).sum()
    }

    pub(super) fn new(blocks: Vec<Block>, report: JobReport) -> Self {
        Self {
            blocks: blocks.into(),
            report: Rc::new(report),
            is_restored: false,
            records: PhantomData,
        }
    }

    pub(super) fn restored(blocks: Vec<Block>, report: JobReport) -> Self {
        Self { is_restored: true, ..Self::new(blocks, report) }
    }
}

impl<'a, T: Data> IntoIterator for &'a Dataset<T> {
    type Item = Result<T>;
    type IntoIter = Records<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The records of a [`Dataset`], one by one.
pub struct Records<'a, T> {
    blocks: slice::Iter<'a, Block>,
    bytes: Cow<'a, [u8]>,
    position: usize,
    /// Records left in this block. Bytes cannot tell, since a record may have none.
    left: usize,
    records: PhantomData<T>,
}

impl<T: Data> Iterator for Records<'_, T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        if self.left == 0 {
            let block = self.blocks.next()?;
            match block.read() {
                Ok(bytes) => (self.bytes, self.position, self.left) = (bytes, 0, block.records),
                Err(error) => return Some(Err(error)),
            }
        }
        self.left -= 1;
        Some(match postcard::take_from_bytes(&self.bytes[self.position..]) {
            Ok((record, rest)) => {
                self.position = self.bytes.len() - rest.len();
                Ok(record)
            }
            Err(cause) => Err(Error::program(format!(
                "a {} does not survive encoding: {cause}",
                type_name::<T>()
            ))),
        })
    }
}

/// Where a reducer, or the mapper of a job without reducers, writes its records.
pub struct Output<T> {
    worker: Worker,
    writer: BlockWriter,
    counters: Counters,
    records: PhantomData<T>,
}

impl<T: Data> Output<T> {
    pub(super) fn new(session: &MapReduce) -> Self {
        let (worker, writer) = (session.worker().clone(), BlockWriter::new(session.store()));
        Self { worker, writer, counters: Counters::default(), records: PhantomData }
    }

    /// Adds a record to the job's output.
    #[inline]
    pub fn write(&mut self, record: &T) -> Result<()> {
        encode_into(record, &mut self.writer.bytes)?;
        if self.writer.end_record()? { self.worker.check() } else { Ok(()) }
    }

    /// Adds `amount` to one of the job's counters.
    pub fn count(&mut self, group: &str, name: &str, amount: i64) {
        self.counters.add(group, name, amount);
    }

    /// The blocks written. Their records and the counters go into `report`.
    pub(super) fn finish(mut self, report: &mut JobReport) -> Result<Vec<Block>> {
        let blocks = self.writer.finish()?;
        report.output_records += blocks.iter().map(|block| block.records as u64).sum::<u64>();
        report.counters.absorb(&self.counters);
        Ok(blocks)
    }
}
