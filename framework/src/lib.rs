//! Vertex programs on timely dataflow.

mod checkpoint;
#[cfg(feature = "cli")]
pub mod cli;
pub mod cluster;
mod encoding;
mod error;
mod graph;
pub mod io;
pub mod mapreduce;
mod runtime;

pub use checkpoint::Checkpoints;
pub use cluster::{Cluster, Files};
pub use encoding::{Data, Encoding};
pub use error::{Error, ErrorKind, Result};
pub use graph::{EdgeList, Names, VertexId};
pub use runtime::{
    Cancellation, Event, Observer, Percentiles, Phase, Statistics, StepStatistics, Worker,
    WorkerTime,
};
