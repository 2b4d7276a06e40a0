//! Vertex programs on timely dataflow.

mod checkpoint;
#[cfg(feature = "cli")]
pub mod cli;
pub mod cluster;
mod encoding;
mod engine;
mod error;
mod graph;
#[cfg(feature = "differential")]
pub mod incremental;
pub mod io;
pub mod mapreduce;
mod program;
mod random;
mod runtime;
pub mod traversal;

pub use checkpoint::{CheckpointReader, CheckpointWriter, Checkpoints};
pub use cluster::{Cluster, Files};
pub use encoding::{Data, Encoding};
pub use engine::{Delivery, Ending, KeyedOutcome, Outcome, Rehearsal, Rehearsed, RunOptions};
pub use error::{Error, ErrorKind, Result};
pub use graph::store;
pub use graph::{
    Adjacency, Edge, EdgeList, Graph, LocalIndex, Names, PartitionQuality, Partitioner, States,
    UrlLevel, VertexId, VertexInfo,
};
pub use program::{
    Bounded, Combiner, Each, Inbox, KeyedProgram, KeyedVertex, Master, Max, Message, Min,
    MissingVertex, PartitionProgram, Step, Sum, Vertex, VertexProgram,
};
pub use random::Random;
pub use runtime::{
    Cancellation, Event, Observer, Percentiles, Phase, Statistics, StepStatistics, Worker,
    WorkerTime,
};
