//! What a worker thread has: its place in the run, and the means to work with the others.

mod collectives;
mod dataflow;
pub(crate) mod memory;
mod observer;
mod options;
mod packet;
pub(crate) mod pages;
mod preview;
mod process;
mod recorder;
mod sorting;
mod statistics;
mod worker;

pub use observer::{Cancellation, Event, Observer};
pub use pages::with_capacity as large_vec;
pub(crate) use preview::Preview;
pub(crate) use process::{Process, Settings};
pub use recorder::Phase;
pub use statistics::{Percentiles, Statistics, StepStatistics, WorkerTime};
pub use worker::Worker;
