//! Reading all parts of an input, many at a time.
//!
//! A compressed part can only be unpacked from its start, and a small one is not worth a meeting of
//! all workers. So each worker takes a run of whole parts, and reads them without waiting for any
//! other. All have seen the head of the first part, which sets the form that the others follow.
//! Afterwards they go through the parts in order: they announce warnings, stop at the first error,
//! and read together any part that was too large for one worker or was of another form.

use std::ops::Range;

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};
use superstep_core::{Error, Result, Worker};

use super::{Part, Readers, Source, readers::Notice};

/// A worker parses this much in about the time that it takes all workers to meet.
const LEAST_RANGE_BYTES: u64 = 64 << 10;
/// Opening a part and detecting its layout take about as long as parsing this much.
const OPENING_BYTES: u64 = 4 << 10;

/// What takes the parts of an input.
pub(crate) trait PartReader {
    /// Whether a part has nothing to be read.
    fn skips(&self, source: &Source) -> bool {
        source.is_empty()
    }

    /// Sees the first part before it is read, and says whether its format lets one worker read a
    /// part by itself. Collective.
    fn begin(&mut self, _first: &Source) -> Result<bool> {
        Ok(true)
    }

    /// Whether a later part can be read without changing how those after it are read.
    fn follows_first(&self, _source: &Source) -> bool {
        true
    }

    /// Reads a part. Collective among its [`Readers`].
    fn read(&mut self, source: &mut Source) -> Result<()>;

    /// Tells all workers what each has learnt by itself. Collective.
    fn merge(&mut self) -> Result<()> {
        Ok(())
    }
}

/// What came of a part that was given to one worker.
#[derive(Clone, Serialize, Deserialize)]
enum Outcome {
    Read { notices: Vec<Notice>, failure: Option<Error> },
    LeftForAll,
}

/// Gives `reader` this worker's share of `parts`. Collective.
///
/// Of several errors, that of the first part is returned.
pub(crate) fn read_parts(
    worker: &Worker,
    mut parts: &[Part],
    encoding: Option<&'static Encoding>,
    reader: &mut dyn PartReader,
) -> Result<()> {
    let mut first = loop {
        let [part, rest @ ..] = parts else { return Ok(()) };
        let source = Source::open(worker, part, encoding)?;
        if !reader.skips(&source) {
            break source;
        }
        parts = rest;
    };
    let read_together = |part: &Part, reader: &mut dyn PartReader| {
        let mut source = Source::open(worker, part, encoding)?;
        if reader.skips(&source) { Ok(()) } else { reader.read(&mut source) }
    };
    if !reader.begin(&first)? || parts.len() == 1 {
        reader.read(&mut first)?;
        drop(first);
        return parts[1..].iter().try_for_each(|part| read_together(part, reader));
    }
    let sizes = Sizes::of(worker, parts[0].bytes_from_here);
    let outcomes = read_own(worker, parts, first, &sizes, encoding, reader)?;
    // Runs of parts are in worker order, so these are in part order.
    let outcomes = worker.concatenate_all(outcomes)?;
    reader.merge()?;
    outcomes.iter().try_for_each(|(index, outcome)| match outcome {
        Outcome::LeftForAll => read_together(&parts[*index], reader),
        Outcome::Read { notices, failure } => {
            notices.iter().for_each(|notice| notice.announce(worker));
            failure.clone().map_or(Ok(()), Err)
        }
    })
}

/// Reads the first part, and this worker's run of the others up to its first error. Returns the
/// outcomes that the other workers need to know of. Collective.
fn read_own(
    worker: &Worker,
    parts: &[Part],
    mut first: Source,
    sizes: &Sizes,
    encoding: Option<&'static Encoding>,
    reader: &mut dyn PartReader,
) -> Result<Vec<(usize, Outcome)>> {
    let mut outcomes = Vec::new();
    let mut record = |index: usize, readers: &Readers, result: Result<()>| {
        let (notices, goes_on) = (readers.take_notices(), result.is_ok());
        if !goes_on || !notices.is_empty() {
            outcomes.push((index, Outcome::Read { notices, failure: result.err() }));
        }
        goes_on
    };
    // Other workers learn the columns of Parquet from its end, which a stream does not show them.
    let shows_form = !first.facts.wrapping.is_parquet || first.facts.is_seekable();
    let is_first_whole = shows_form && sizes.suits_one(&first);
    let run = sizes.own_run(worker, parts, is_first_whole);
    // The leader's own parts stand for all in the progress bar.
    let end = parts[run.end.max(1) - 1].progress.end.max(f64::MIN_POSITIVE);
    let stretched = |part: &Part| part.progress.start / end..part.progress.end / end;
    let readers = Readers::alone(worker);
    if is_first_whole {
        // The leader has the stream. The others find no rows, and learn the form.
        (first.readers, first.progress) = (readers.clone(), stretched(&parts[0]));
        let result = reader.read(&mut first);
        if !worker.is_leader() {
            readers.take_notices();
        }
        if !record(0, &readers, result) {
            return Ok(outcomes);
        }
    } else {
        reader.read(&mut first)?;
    }
    drop(first);
    let mut left = Vec::new();
    for index in run {
        let part = Part { progress: stretched(&parts[index]), ..parts[index].clone() };
        let result =
            Source::open_alone(worker, &readers, &part, encoding).and_then(|mut source| {
                if reader.skips(&source) {
                    Ok(())
                } else if sizes.suits_one(&source) && reader.follows_first(&source) {
                    reader.read(&mut source)
                } else {
                    left.push((index, Outcome::LeftForAll));
                    Ok(())
                }
            });
        if !record(index, &readers, result) {
            break;
        }
    }
    outcomes.extend(left);
    outcomes.sort_by_key(|(index, _)| *index);
    Ok(outcomes)
}

/// The largest parts that one worker reads by itself.
struct Sizes {
    /// Of those that all workers could read ranges of.
    seekable: u64,
    /// Of those that must be read from the start.
    sequential: u64,
}

impl Sizes {
    fn of(worker: &Worker, total: u64) -> Self {
        let workers = worker.peers() as u64;
        let processes = workers / worker.local_peers().len() as u64;
        let seekable = (workers * LEAST_RANGE_BYTES).min(4 << 20).max(total / (4 * workers));
        // Even three parts side by side beat one after another. But a part's rows stay in its
        // reader's process, which must not get much more than its share of them.
        let sequential = (2 * total / workers).max((2 * total / 5).min(2 * total / processes));
        Self { seekable, sequential: sequential.max(LEAST_RANGE_BYTES) }
    }

    fn suits_one(&self, source: &Source) -> bool {
        // Parquet is shared out by row groups, of which a part often has only one.
        let has_ranges = source.facts.is_seekable() && !source.facts.wrapping.is_parquet;
        let most = if has_ranges { self.seekable } else { self.sequential };
        source.facts.len.is_some_and(|len| len <= most)
    }

    /// The parts after the first that this worker takes: those whose middle is in its share of
    /// the work.
    fn own_run(&self, worker: &Worker, parts: &[Part], is_first_whole: bool) -> Range<usize> {
        let most = self.seekable.max(self.sequential);
        let work = |part: &Part| OPENING_BYTES + part.len.filter(|&len| len <= most).unwrap_or(0);
        let mut done = if is_first_whole { work(&parts[0]) } else { 0 };
        let total = done + parts[1..].iter().map(work).sum::<u64>();
        let owners = Vec::from_iter(parts[1..].iter().map(|part| {
            done += work(part);
            u128::from(done - work(part) / 2) * worker.peers() as u128 / u128::from(total)
        }));
        let start = |index: usize| 1 + owners.partition_point(|&owner| owner < index as u128);
        start(worker.index())..start(worker.index() + 1)
    }
}
