//! What a worker thread has: its place in the run, and the means to work with the others.

mod batches;
mod calls;
mod checkpoints;
mod collectives;
mod dataflow;
mod fork_join;
mod functions;
mod machine;
mod memory;
mod metrics;
mod observer;
mod packet;
mod process;
mod recorder;
mod requests;
mod rounds;
mod sorting;
mod statistics;
mod team;
mod worker;

pub use calls::{Calls, Reply};
pub use checkpoints::{CheckpointPause, Checkpoints};
pub use collectives::Group;
pub(crate) use collectives::{concatenate, signature};
pub use fork_join::ForkJoin;
pub use functions::{Function, Functions};
pub(crate) use machine::Machine;
pub use metrics::HostMetrics;
pub use observer::{Cancellation, Event, Observer};
pub(crate) use process::{Process, Settings, thread_channels};
pub use recorder::Phase;
pub use requests::in_request_order;
pub use statistics::{Percentiles, Statistics, StepStatistics, WorkerTime};
pub use team::PARK_TIMEOUT;
pub use worker::Worker;
