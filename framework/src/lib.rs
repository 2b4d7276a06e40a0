//! Vertex programs (Pregel) on timely dataflow, from one thread to a cluster.
//!
//! A [`Cluster`] runs one closure on every [`Worker`]. The closure loads a [`Graph`] (see [`io`]),
//! runs a [`VertexProgram`] on it, and collects or writes the resulting [`States`]. Start at
//! [`VertexProgram`], which has a complete example.
//!
//! | to | use |
//! |---|---|
//! | compute on vertices that are keys, with no stored edges | [`KeyedProgram`] |
//! | compute on a worker's whole share at once | [`PartitionProgram`] |
//! | unit-test one vertex | [`Rehearsal`] |
//! | map, shuffle and reduce | [`mapreduce`] |
//! | query a graph, or keep it on disk | [`traversal`], [`store`] |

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
    WorkerTime, large_vec,
};

/// The examples of the manual, which run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/guide.md")]
    struct Guide;
}
