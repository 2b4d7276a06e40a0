//! Map, shuffle and reduce, on the same workers as vertex programs.
//!
//! Every worker maps its own part of the input and sorts what it emits into runs. The runs then
//! travel to the workers that reduce them, which merge them and see each key once, in order, with
//! its values as a stream. Whatever does not fit in memory waits on disk.
//!
//! ```
//! # mod superstep { pub use {superstep_core::*, superstep_mapreduce as mapreduce}; }
//! use superstep::{Cluster, mapreduce::MapReduce};
//!
//! let mut counts = Cluster::local(2).run(|worker| {
//!     let text = ["to be or", "not to be"].into_iter().skip(worker.index()).step_by(2);
//!     let counts = MapReduce::new(worker)?
//!         .job("count words")
//!         .combiner(|sum: &mut u64, count| *sum += count)
//!         .map(text.map(Ok), |line, out| {
//!             line.split(' ').try_for_each(|word| out.emit(&word.to_owned(), 1))
//!         })?
//!         .reduce(|word, counts, out| out.write(&(word, counts.sum::<u64>())))?;
//!     worker.gather(counts.to_vec()?)
//! })?;
//! counts.sort();
//! assert_eq!(counts[0], ("be".to_owned(), 2));
//! # Ok::<(), superstep::Error>(())
//! ```

mod blocks;
mod combine;
mod dataset;
mod job;
mod key;
mod merge;
mod record;
mod reduce;
mod report;
mod resumable;
mod session;
mod shuffle;
mod sort;
mod streaming;
mod text;

pub use dataset::{Dataset, Output, Records};
pub use job::{Emitter, Job, JobBuilder};
pub use key::Key;
pub use reduce::Values;
pub use report::{Counters, JobReport};
pub use session::{MapReduce, Repeated};
pub use streaming::Streaming;
