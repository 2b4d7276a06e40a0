//! The runtime and the engine of Superstep. Programs depend on the crate `superstep` instead, which
//! re-exports the stable part of this one.

// The modules, lowest first. Each imports only from those before it, which `tests/layers.rs` checks.
mod error;

mod id;

pub mod random;

pub mod platform;

pub mod pages;

mod bitset;

mod sync;

pub mod paged;

mod shared_slice;

pub mod encoding;

pub mod files;

pub mod runtime;

pub mod cluster;

mod checkpoint;

pub mod graph;

mod message;

mod delivery;

mod program;

mod engine;

pub use checkpoint::{CheckpointReader, CheckpointWriter, Checkpointer};
pub use cluster::Cluster;
pub use delivery::Delivery;
pub use encoding::{Data, Encoding};
pub use engine::{Ending, KeyedOutcome, Outcome, Rehearsal, Rehearsed, RunOptions};
pub use error::{Error, ErrorKind, Result};
pub use files::Files;
pub use graph::{
    Adjacency, Edge, EdgeList, Graph, Names, PartitionQuality, Partitioner, ProcessRows,
    ProcessView, States, UrlLevel, VertexInfo,
};
pub use id::{LocalIndex, ProcessIndex, VertexId};
pub use message::{Array, Bounded, Combiner, Each, Inbox, Max, Message, Min, Signed, Sum};
pub use program::{
    KeyedProgram, KeyedVertex, Master, MissingVertex, PartitionProgram, Step, Vertex, VertexProgram,
};
pub use random::Random;
pub use runtime::{
    Attempt, Calls, Cancellation, Checkpoints, Event, ForkJoin, Function, Functions, HostMetrics,
    Observer, Percentiles, Phase, Reply, Statistics, StepStatistics, Worker, WorkerTime,
};
