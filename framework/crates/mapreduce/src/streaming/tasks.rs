//! The phases of a streaming job: map tasks, the shuffle, reduce tasks.

use superstep_core::{Result, Worker};

use super::{
    Streaming,
    fields::RecordBuffers,
    folder::{self, OutputFolder},
    parts::Part,
    plan::{self, StreamingPlan},
    pump::{PIPE_BYTES, Sink, Source},
    runner::{Runner, Task},
};
use crate::{
    JobReport, MapReduce,
    blocks::BlockWriter,
    merge::Merge,
    shuffle::{Partitions, Shuffle},
    sort::SortBuffer,
    text::{Split, lines},
};

pub(super) fn run(worker: &Worker, job: &Streaming, plan: &StreamingPlan) -> Result<JobReport> {
    plan::doubtful_options(job, plan).for_each(|warning| worker.warn(warning));
    worker.broadcast(|| folder::leftovers(worker, &job.output).map(drop))?;
    let splits = plan.inputs.splits(worker)?;
    if worker.sum(splits.len() as u64)? == 0 {
        worker.warn("the input has no files");
    }
    let local = plan.local_folder.clone().unwrap_or_else(std::env::temp_dir);
    let session = MapReduce::spilling_to(worker, &local)?;
    let runner = Runner::new(worker, job, plan, &local, splits.len())?;
    let folder = OutputFolder::create(worker, &job.output, &runner.id)?;

    let (started, mut report) =
        session.begin(job.properties.get("mapreduce.job.name").unwrap_or("streaming"));
    let tasks = Tasks { session: &session, folder: &folder, plan, runner: &runner };
    let mut shuffle = (plan.reducers > 0).then(|| Shuffle::new(&session, plan.reducers));
    for (done, split) in splits.iter().enumerate() {
        worker.progress(done as f64 / splits.len() as f64);
        tasks.map_split(split, shuffle.as_mut(), &mut report)?;
    }
    if let Some(shuffle) = shuffle {
        let partitions = shuffle.partitions;
        let mut merge = shuffle.finish(&mut report)?;
        for number in partitions.of_worker(worker.index()) {
            report.output_records += tasks.reduce(number, partitions, &mut merge)?;
        }
    }
    report.counters = runner.finish()?;
    let report = session.end(started, report)?;
    folder.finish().map(|()| report)
}

struct Tasks<'a> {
    session: &'a MapReduce,
    folder: &'a OutputFolder<'a>,
    plan: &'a StreamingPlan,
    runner: &'a Runner<'a>,
}

fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

impl Tasks<'_> {
    fn part(&self, number: usize) -> Result<Part<'_>> {
        Part::create(self.session.worker().files(), self.folder, number, self.plan)
    }

    /// Runs a map task. What a failed attempt has emitted and counted is taken back.
    fn map_split(
        &self,
        split: &Split,
        mut shuffle: Option<&mut Shuffle>,
        report: &mut JobReport,
    ) -> Result<()> {
        let (task, before) = (Task::Map(split), report.clone());
        let may_repeat = self.runner.most_attempts(task) > 1;
        let mark = shuffle.as_mut().filter(|_| may_repeat).map(|it| it.mark()).transpose()?;
        self.runner.retry(task, &mut || {
            report.clone_from(&before);
            let Some(shuffle) = &mut shuffle else { return self.map_to_part(split, report) };
            mark.iter().for_each(|mark| shuffle.rewind(mark));
            self.map_to_shuffle(split, shuffle, report)
        })
    }

    fn map(&self, split: &Split, report: &mut JobReport, sink: Sink<'_>) -> Result<()> {
        let mut reader = split.open(self.session.worker().files(), self.plan.line_ends)?;
        let mut source = |text: &mut Vec<u8>| {
            let from = text.len();
            let more = reader.read(text)?;
            report.map_input_records += count_lines(&text[from..]);
            Ok(more)
        };
        self.runner.run(self.plan.mapper.as_ref(), Task::Map(split), &mut source, &mut |text| {
            report.map_output_records += count_lines(text);
            report.map_output_bytes += text.len() as u64;
            sink(text)
        })
    }

    fn map_to_part(&self, split: &Split, report: &mut JobReport) -> Result<()> {
        let StreamingPlan { layout, output_separator, .. } = self.plan;
        let (mut part, mut spare) = (self.part(split.number)?, Vec::new());
        self.map(split, report, &mut |text| {
            part.write(layout.fields.rejoin(text, output_separator, &mut spare))
        })?;
        report.output_records += part.commit()?;
        Ok(())
    }

    fn map_to_shuffle(
        &self,
        split: &Split,
        shuffle: &mut Shuffle,
        report: &mut JobReport,
    ) -> Result<()> {
        let StreamingPlan { layout, reducers, combiner, .. } = self.plan;
        let mut buffers = RecordBuffers::default();
        if combiner.is_none() {
            return self.map(split, report, &mut |text| {
                lines(text).map(|line| layout.fields.split(line)).try_for_each(|line| {
                    let [order, value] = layout.record(line, &mut buffers);
                    shuffle.push(layout.partition(line.0, *reducers), order, value)
                })
            });
        }
        let mut waiting = SortBuffer::new(self.session.combiner_memory());
        let by_partition = self.plan.combiner_changes_keys();
        self.map(split, report, &mut |text| {
            lines(text).map(|line| layout.fields.split(line)).try_for_each(|line| {
                let [order, value] = layout.record(line, &mut buffers);
                let group = if by_partition { layout.partition(line.0, *reducers) } else { 0 };
                waiting.push([&(group as u32).to_be_bytes(), order], value);
                if waiting.is_full() { self.combine(split, &mut waiting, shuffle) } else { Ok(()) }
            })
        })?;
        if waiting.is_empty() { Ok(()) } else { self.combine(split, &mut waiting, shuffle) }
    }

    /// Empties `waiting` through the combiner, which runs once for each group that keys start with.
    ///
    /// Hadoop runs it for each partition, and leaves its lines there. One run does for all
    /// partitions where the lines have the keys that chose them.
    fn combine(
        &self,
        split: &Split,
        waiting: &mut SortBuffer,
        shuffle: &mut Shuffle,
    ) -> Result<()> {
        let StreamingPlan { layout, reduce_separator, reduce_output, combiner, .. } = self.plan;
        let (bytes, records) = waiting.sorted();
        let records = records.filter_map(|record| {
            let (group, order) = bytes[record.key()].split_first_chunk()?;
            Some((u32::from_be_bytes(*group) as usize, [order, &bytes[record.value()]]))
        });
        let (mut records, mut line, mut buffers) = (records.peekable(), vec![], Default::default());
        while let Some(&(group, _)) = records.peek() {
            let mut next = || records.next_if(|record| record.0 == group);
            let mut source = |text: &mut Vec<u8>| {
                while text.len() < PIPE_BYTES {
                    let Some((_, record)) = next() else { return Ok(false) };
                    layout.write_line(record, reduce_separator, text);
                }
                Ok(true)
            };
            self.runner.run(combiner.as_ref(), Task::Map(split), &mut source, &mut |text| {
                // A combiner writes as a reducer does, and the shuffle has a mapper's separator.
                lines(text).map(|line| reduce_output.split(line)).try_for_each(|(key, rest)| {
                    line.clear();
                    reduce_output.join((key, rest), &layout.fields.separator, &mut line);
                    let rest = &line[key.len()..line.len() - 1];
                    let [order, value] = layout.record((key, rest), &mut buffers);
                    match self.plan.combiner_changes_keys() {
                        true => shuffle.push(group, order, value),
                        false => {
                            shuffle.push(layout.partition(key, self.plan.reducers), order, value)
                        }
                    }
                })
            })?;
            // The combiner may have left some of its input unread.
            while next().is_some() {}
        }
        drop(records);
        waiting.clear();
        Ok(())
    }

    /// Reduces partition `number`, which comes next in `merge`, and returns the lines written.
    fn reduce(&self, number: usize, partitions: Partitions, merge: &mut Merge) -> Result<u64> {
        let StreamingPlan { layout, reducer, output_separator, .. } = self.plan;
        let separator =
            if reducer.is_some() { &self.plan.reduce_separator } else { output_separator };
        let is_own = |(key, _): &(&[u8], &[u8])| partitions.of_key(key) == number;
        let mut source = |text: &mut Vec<u8>| {
            while text.len() < PIPE_BYTES {
                let Some((key, value)) = merge.peek().filter(is_own) else { return Ok(false) };
                layout.write_line([&key[partitions.width..], value], separator, text);
                merge.advance()?;
            }
            Ok(true)
        };
        if reducer.is_some() && self.runner.most_attempts(Task::Reduce(number)) > 1 {
            return self.reduce_with_retries(number, &mut source);
        }
        let lines = self.reduce_from(number, &mut source)?;
        // The reducer may have left some of its input unread.
        while merge.peek().filter(is_own).is_some() {
            merge.advance()?;
        }
        Ok(lines)
    }

    /// A merge can be read only once, so this keeps the task's input until an attempt succeeds.
    fn reduce_with_retries(&self, number: usize, source: Source<'_>) -> Result<u64> {
        let (mut writer, mut more) = (BlockWriter::new(self.session.store()), true);
        let mut text = Vec::new();
        while more {
            more = source(&mut text)?;
            writer.bytes.append(&mut text);
            writer.end_record()?;
        }
        let (input, mut lines) = (writer.finish()?, 0);
        self.runner.retry(Task::Reduce(number), &mut || {
            let mut blocks = input.iter();
            let mut source = |text: &mut Vec<u8>| {
                let Some(block) = blocks.next() else { return Ok(false) };
                text.extend_from_slice(&block.read()?);
                Ok(true)
            };
            self.reduce_from(number, &mut source).map(|written| lines = written)
        })?;
        Ok(lines)
    }

    fn reduce_from(&self, number: usize, source: Source<'_>) -> Result<u64> {
        let StreamingPlan { reducer, reduce_output, output_separator, .. } = self.plan;
        let (mut part, mut spare) = (self.part(number)?, Vec::new());
        self.runner.run(reducer.as_ref(), Task::Reduce(number), source, &mut |text| {
            part.write(match reducer {
                Some(_) => reduce_output.rejoin(text, output_separator, &mut spare),
                None => text,
            })
        })?;
        part.commit()
    }
}
