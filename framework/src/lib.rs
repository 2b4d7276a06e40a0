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
//! | spread independent tasks, or call another process | [`ForkJoin`], [`Worker::serving`] |
//! | unit-test one vertex | [`Rehearsal`] |
//! | map, shuffle and reduce | [`mapreduce`] |
//! | query a graph, or keep it on disk | [`traversal`], [`store`] |

#[cfg(feature = "cli")]
pub mod cli;

#[doc(hidden)]
pub use superstep_core::Attempt;
#[doc(hidden)]
pub use superstep_core::pages::{prefetch, with_capacity as large_vec, zeroed as large_zeroed};
pub use superstep_core::{
    Adjacency, Array, Bounded, Calls, Cancellation, CheckpointReader, CheckpointWriter,
    Checkpoints, Cluster, Combiner, Data, Delivery, Each, Edge, EdgeList, Encoding, Ending, Error,
    ErrorKind, Event, Files, ForkJoin, Function, Functions, Graph, HostMetrics, Inbox,
    KeyedOutcome, KeyedProgram, KeyedVertex, LocalIndex, Master, Max, Message, Min, MissingVertex,
    Names, Observer, Outcome, PartitionProgram, PartitionQuality, Partitioner, Percentiles, Phase,
    ProcessIndex, ProcessRows, ProcessView, Random, Rehearsal, Rehearsed, Reply, Result,
    RunOptions, Signed, States, Statistics, Step, StepStatistics, Sum, UrlLevel, Vertex, VertexId,
    VertexInfo, VertexProgram, Worker, WorkerTime,
};
#[cfg(feature = "differential")]
#[doc(inline)]
pub use superstep_incremental as incremental;
#[doc(inline)]
pub use superstep_mapreduce as mapreduce;
#[doc(inline)]
pub use superstep_traversal as traversal;

/// Starting workers, and the files that they see.
pub mod cluster {
    #[doc(hidden)]
    pub use superstep_core::cluster::protocol;
    pub use superstep_core::{
        Cluster,
        files::{FileInfo, FileKind, FileReader, FileWriter, Files},
    };
}

/// Reading graphs, tables and matrices, and writing results.
///
/// An [`Input`](io::Input) loads a graph from a file in any supported format, with all workers
/// parsing. A [`Table`](io::Table) reads some columns of any other table. An
/// [`Output`](io::Output) writes results.
pub mod io {
    pub use superstep_core::graph::names::Interner;
    pub use superstep_io::{
        Cell, Column, Detected, Format, Heading, Input, Labels, Line, Lines, Matrix, MatrixWriter,
        Output, OutputFile, OutputFormat, Partition, Record, Row, RowStream, Table, TableWriter,
        TextOptions, Top, Value, Weight, read_text,
    };
    #[doc(hidden)]
    pub use superstep_io::{
        ColumnType, Frame, FrameColumn, Hops, MemoryColumn, MemoryTable, MemoryTables,
    };
}

/// A graph on disk: parsed once, and then read a block at a time.
pub mod store {
    pub use superstep_io::store::Store;
    #[doc(hidden)]
    pub use superstep_io::store::{Change, Snapshot};
}

/// The examples of the manual, which run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/guide.md")]
    struct Guide;
    #[doc = include_str!("../../docs/mapreduce.md")]
    struct MapReduce;
    #[doc = include_str!("../../docs/store.md")]
    struct Store;
    #[doc = include_str!("../../docs/traversals.md")]
    struct Traversals;
}
