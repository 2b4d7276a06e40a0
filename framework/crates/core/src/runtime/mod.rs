//! What a worker thread has: its place in the run, and the means to work with the others.

mod checkpoints;
mod collectives;
mod dataflow;
mod memory;
mod observer;
mod packet;
mod process;
mod recorder;
mod requests;
mod rounds;
mod sorting;
mod statistics;
mod worker;

pub use checkpoints::Checkpoints;
pub use observer::{Cancellation, Event, Observer};
pub(crate) use process::{Process, Settings};
pub use recorder::Phase;
pub use requests::in_request_order;
pub use statistics::{Percentiles, Statistics, StepStatistics, WorkerTime};
pub use worker::Worker;
