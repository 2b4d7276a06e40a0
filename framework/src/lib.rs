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
mod random;
mod runtime;

pub use checkpoint::Checkpoints;
pub use cluster::{Cluster, Files};
pub use encoding::{Data, Encoding};
pub use error::{Error, ErrorKind, Result};
pub use graph::{
    Adjacency, Edge, EdgeList, Graph, LocalIndex, Names, PartitionQuality, Partitioner, States,
    UrlLevel, VertexId, VertexInfo,
};
pub use random::Random;
pub use runtime::{
    Cancellation, Event, Observer, Percentiles, Phase, Statistics, StepStatistics, Worker,
    WorkerTime,
};
