//! Every public path of the release. This file stops compiling if one of them goes.
//!
//! Members are named inside functions that nothing calls, so no generic code is instantiated. The
//! brackets that open an entry hold that function's generic parameters.
#![allow(dead_code, unused_imports, clippy::extra_unused_type_parameters)]
#![allow(clippy::type_complexity)]

use std::{
    cmp::Ordering,
    ffi::OsString,
    fmt::{Debug, Display},
    hash::Hash,
    marker::PhantomData,
    path::{Path, PathBuf},
};

use serde::{Serialize, de::DeserializeOwned};
use superstep_algorithms as algorithms;

use superstep::cli::{
    DestinationArgs, GraphArgs, InputArgs, OutputArgs, RunArgs, TextArgs, clap, exit, main,
    parse_size,
};
use superstep::cluster::{Cluster as _, FileInfo, FileKind, FileReader, FileWriter, Files as _};
use superstep::incremental::{
    Batch, Changes, Delta, Extreme, Feed, Id, IdOrder, Level, Link, LiveGraph, LiveVertex,
    Query as _, Spread, Spreading, VertexKey, View, Watch,
};
use superstep::io::{
    Cell, Column, Detected, Format, Heading, Hops, Input, Interner, Labels, Line, Lines,
    Matrix as _, MatrixWriter, Output as _, OutputFile, Partition, Record, Row, Table, TableWriter,
    TextOptions, Value, Weight, read_text,
};
use superstep::mapreduce::{
    Counters, Dataset, Emitter, Job, JobBuilder, JobReport, Key, MapReduce, Output as _, Records,
    Repeated, Streaming, Values,
};
use superstep::store::Store;
use superstep::traversal::{
    HostMetric, Mapping, Query as _, QueryStatistics, Question, Shares, Strategy, Task, Traversal,
    Visit, WorkerLoad,
};
use superstep::{
    Adjacency, Bounded, Cancellation, CheckpointReader, CheckpointWriter, Checkpoints,
    Cluster as _, Combiner, Data, Delivery, Each, Edge, EdgeList, Encoding, Ending, Error,
    ErrorKind, Event, Files as _, Graph, Inbox, KeyedOutcome, KeyedProgram, KeyedVertex,
    LocalIndex, Master, Max, Message, Min, MissingVertex, Names, Observer, Outcome,
    PartitionProgram, PartitionQuality, Partitioner, Percentiles, Phase, Random, Rehearsal,
    Rehearsed, Result, RunOptions, States, Statistics, Step, StepStatistics, Sum, UrlLevel, Vertex,
    VertexId, VertexInfo, VertexProgram, Worker, WorkerTime, large_vec,
};
use superstep_algorithms::followees::{Method as _, Recommender, by_common, by_paths};
use superstep_algorithms::generate::{
    Generator, Grid, RandomMatrix, Rmat, Web, WebBuilder, Weights, share,
};
use superstep_algorithms::mapreduce::{
    Blocks, PageRankForm, ProductForm, bfs as _, multiply, pagerank as _, parents as _, sssp as _,
    weighted_pagerank as _,
};
use superstep_algorithms::matmul::{
    Chain, ChainOrder, Entry, Matrix as _, Multiplier, Plan, Selection,
};
use superstep_algorithms::metapath::{
    Measure, MetaPath, Network, NetworkBuilder, Relation, Scores as _, SimilarityOptions, explain,
    similarity, similarity_by,
};
use superstep_algorithms::simrank::{
    Approximation, Method as _, Scores as _, SimRankOptions, Similarities, Tagging, Variant,
    recommend_items, simrank,
};
use superstep_algorithms::structure::{
    ForestEdge, HubsAndAuthorities, Scores as _, cdlp, hits, kcore, lcc, msf, salsa, scc,
    triangles, wcc as _, with_group_sizes,
};
use superstep_algorithms::walk::{WalkOptions, Walks, walk, walk_along, weighted_walk};
use superstep_algorithms::watch::{
    RankOptions, bfs as _, followees_by_common, followees_by_paths, followees_by_wtf,
    pagerank as _, shortest_paths, sssp as _, wcc as _,
};
use superstep_algorithms::{
    PageRankOptions, Ranks, Stopping, Summary, bfs as _, pagerank as _, parents as _, path_to,
    sssp as _, summarize, weighted_pagerank as _,
};

/// Expressions that must type-check.
macro_rules! expressions {
    ($([$($generics:tt)*] $(where [$($bounds:tt)*])? $expression:expr;)*) => {$(
        const _: () = {
            fn named<$($generics)*>() $(where $($bounds)*)? {
                let _ = $expression;
            }
        };
    )*};
}

/// The methods and constants of a type or trait that have no generic parameters of their own.
macro_rules! members {
    ($([$($generics:tt)*] $(where [$($bounds:tt)*])? $owner:ty: $($name:ident)*;)*) => {
        expressions! { $([$($generics)*] $(where [$($bounds)*])? ($(<$owner>::$name,)*);)* }
    };
}

macro_rules! fields {
    ($([$($generics:tt)*] $owner:ty: $first:tt $($name:ident)*;)*) => {
        expressions! { $([$($generics)*] |value: $owner| { let _ = (&value.$first, $(&value.$name),*); };)* }
    };
}

macro_rules! variants {
    ($($($owner:ident)::+: $($name:ident)*;)*) => {
        $(use $($owner)::+::{$($name as _),*};)*
    };
}

variants! {
    Delivery: Auto Dense Sparse;
    Ending: Halted Stopped Capped;
    ErrorKind: Usage Input Io Memory Program Cluster Cancelled ClosedPipe;
    UrlLevel: Domain Host Directory Page;
    MissingVertex: Error Drop Create;
    Event: Phase Progress Superstep Note Warning;
    Phase: Load Compute Write;
    FileKind: File Folder Stream;
    IdOrder: Numbers Bytes;
    Format: Edges Adjacency Mtx Dimacs Metis Giraph Parquet;
    Partition: Rule File;
    Cell: Empty Id Unsigned Signed Float Text;
    Strategy: Location RoundRobin TotalMemory AvailableMemory Degree;
    algorithms::followees::Method: Paths Common Wtf;
    Blocks: Auto Url Partition Table;
    PageRankForm: Plain Numeric Block;
    ProductForm: Tuple Block Row;
    ChainOrder: Auto LeftToRight Dimensions;
    Measure: AvgSim Pcrw HeteSim PathSim;
    algorithms::simrank::Method: Auto Rows Pairs Sample MrPairs MrTuple MrRow;
    Variant: Exact Linear;
}

fields! {
    [P: KeyedProgram] KeyedOutcome<P>: states aggregate global supersteps ending;
    [S, A, G, E] Outcome<S, A, G, E>: states aggregate global graph supersteps ending;
    [P: VertexProgram<E>, E: Data] Rehearsed<P, E>: state sent aggregate halted deferred
        added_vertices removed_vertices added_edges removed_edges edge_values;
    [] LocalIndex: 0;
    [] PartitionQuality: partitioner vertex_balance edge_balance tightness vertices edges;
    [] VertexId: 0;
    [] Percentiles: p50 p90 p99 max;
    [] Statistics: vertices edges processes workers load_seconds compute_seconds write_seconds
        supersteps messages bytes_sent traffic peak_rss_bytes superstep_latency_seconds
        barrier_latency_seconds steps;
    [] StepStatistics: superstep active_vertices messages bytes change workers;
    [] WorkerTime: busy_seconds waiting_seconds;
    [] FileInfo: kind len;
    [] Link: target weight;
    [] VertexKey: 0;
    [] Detected: properties weighted;
    [] superstep::io::Matrix: rows columns entries;
    [] Hops: 0;
    [] JobReport: name seconds map_input_records map_output_records map_output_bytes shuffle_records
        shuffle_bytes spilled_records spilled_bytes output_records counters;
    [T] Repeated<T>: output rounds stopped;
    [F] HostMetric<F>: 0;
    [] QueryStatistics: mapping queries query_latency_seconds workers;
    [] WorkerLoad: busy_seconds waiting_seconds bytes_sent peak_rss_bytes vertices_handled
        edges_handled edges_fetched vertices_merged;
    [] PageRankOptions: damping stopping;
    [] Ranks: ranks iterations converged;
    [] Stopping: tolerance max_iterations iterations;
    [] Summary: self_loops repeated_edges sinks out_degree in_degree;
    [] Tagging: user tag item;
    [] SimRankOptions: decay iterations tolerance min_score variant prune epsilon method top;
    [] Approximation: error confidence;
    [] Similarities: scores method iterations approximation;
    [] ForestEdge: source target weight;
    [] HubsAndAuthorities: scores iterations converged;
    [] algorithms::structure::Scores: hub authority;
    [] WalkOptions: walks length sources;
    [] RankOptions: pagerank threshold scaled restarts;
}

members! {
    [] Checkpoints: every resume;
    [] superstep::Cluster: local join workers seed memory_limit record_steps cancellation
        checkpoints;
    [] superstep::Files: info list open create create_folder;
    [T: Data] Encoding<T>: auto serde;
    [] Encoding<u64>: plain;
    [T] Encoding<T>: encode;
    [P: VertexProgram<E>, E: Data] Rehearsal<P, E>: message state superstep aggregated global run;
    [] RunOptions: new max_supersteps delivery;
    [] Error: kind message help;
    [E] Adjacency<E>: span ids index_of edge_count neighbours values all_values;
    [E] Edge<'_, E>: neighbour value;
    [E] EdgeList<E>: new undirected with_names names is_undirected len is_empty iter vertices;
    [E: Data] Graph<E>: fingerprint partition_quality url_tightness build incoming;
    [E] Graph<E>: worker names vertex_count edge_count is_undirected find name contains owner
        local_count vertex vertices outgoing;
    [] LocalIndex: get;
    [] Names: are_numbers names;
    [] Partitioner: auto hash range host rows;
    [T] States<T>: worker names iter values into_values into_rows;
    [T: Data] States<T>: collect;
    [] UrlLevel: block;
    [E] VertexInfo<'_, E>: id index vertex_count degree edges edge;
    [X: Bounded] X: LOWEST HIGHEST;
    [X: Combiner] X: identity combine absorbs;
    [T: Clone] Inbox<'_, T>: or;
    [X: KeyedProgram] X: init compute master encoding describe;
    [P: KeyedProgram] KeyedVertex<'_, P>: key superstep state state_mut set_state send halt
        aggregate aggregated global random;
    [A, G] Master<'_, A, G>: superstep aggregate global is_idle record_change wake_all stop;
    [X: PartitionProgram] X: step describe save restore;
    [] Step: total with_change;
    [P: VertexProgram<E>, E: Data] Vertex<'_, P, E>: superstep state state_mut set_state halt
        fail broadcast broadcast_back broadcast_both send send_along in_edges in_degree aggregate
        aggregated global defer is_due random set_edge_value add_vertex remove_vertex add_edge
        remove_edge;
    [E: Data, X: VertexProgram<E>] X: IN_EDGES IMPROVEMENTS_ONLY MISSING_VERTEX init compute along
        master vertex_conflict edge_conflict encoding describe;
    [] Random: bits below fraction;
    [] Cancellation: new cancel is_cancelled;
    [X: Observer] X: observe;
    [] Worker: catch_interrupt iterate sum any host_memory available_memory memory_limit
        require_memory enter record_size statistics index peers is_leader local_peers seed files
        progress check barrier fail_at_end;
    [] DestinationArgs: output;
    [] GraphArgs: text;
    [] InputArgs: input;
    [] OutputArgs: output open;
    [] TextArgs: options;
    [] RunArgs: workers is_quiet;
    [] FileInfo: is_same_file;
    [] FileWriter: commit;
    [] Batch: new is_empty;
    [] Delta: arrived left rewired is_reordered;
    [] LiveGraph: load load_weighted build worker vertex_count is_undirected is_weighted order
        key_bound home slot slot_bound vertex vertices find require refuse_negative_weights
        snapshot;
    [] LiveVertex<'_>: id key is_present links;
    [] Id: number;
    [] IdOrder: compare;
    [] superstep::incremental::Query: start outgoing incoming neighbours distinct remove;
    [X: Level] X: to_ordinal from_ordinal;
    [X: Spread] X: BOTH_WAYS seed along round;
    [P: Spread] Spreading<P>: new;
    [X: View] X: update result;
    [] Watch<(Id, Id), u64>: most_reached;
    [K: Data, V: Data] Watch<K, V>: graph result apply;
    [] Input: open undirected simple format text path paths is_simple partitioner;
    [] Labels: read;
    [] superstep::io::Matrix: new read;
    [] MatrixWriter: write finish;
    [] Heading: labelled;
    [] superstep::io::Output: keep_formulas path;
    [] OutputFile: write_matrix matrix wants_table labels write_text finish;
    [X: Record] X: KINDS cells;
    [R: Record] TableWriter<R>: write finish;
    [X: Value] X: KIND cell;
    [] Column: id text weight or_named;
    [] Line: fields number line place;
    [] Lines: is_ready take_warning;
    [] Row<'_>: text number line place;
    [] Table: lines text path;
    [] TextOptions: new header delimiter encoding decimal_comma;
    [] Interner: new add finish;
    [T: Data] Dataset<T>: iter to_vec len is_empty report;
    [T: Data] superstep::mapreduce::Output<T>: write count;
    [K: Key, V: Data] Emitter<'_, K, V>: emit count;
    [X: Key] X: encode decode;
    [] Counters: get iter;
    [] MapReduce: new worker;
    [] Streaming: check run;
    [X: Mapping] X: name share assign merges_at_home;
    [] Task<'_>: id home degree;
    [] superstep::traversal::Query: outgoing incoming neighbours union intersect remove top ids
        count size;
    [] Shares: workers deal;
    [] Visit<'_>: id name count out_degree in_degree outgoing incoming;
    [] Traversal: new store statistics;
    [] Store: worker vertex_count edge_count is_undirected names get find name verify;
    [] PageRankOptions: damping stopping check;
    [] Stopping: after within at_most check;
    [] Recommender: new traversal recommend;
    [] Grid: new;
    [] RandomMatrix: new value;
    [] Rmat: new;
    [] Web: of url;
    [] WebBuilder: edge_factor hosts tightness build;
    [X: Generator] X: edge_count edge;
    [] Weights: new draw;
    [] Chain: order plan multiply multiply_by;
    [] algorithms::matmul::Matrix: worker rows columns non_zeros entries collect multiply transpose;
    [] Plan: cost non_zeros;
    [] Selection: check;
    [] NetworkBuilder: read labels build;
    [] Measure: check;
    [] Network: builder worker path names;
    [] MetaPath: parse types reversed is_symmetric;
    [] Relation: text types path;
    [] algorithms::metapath::Scores: matrix collect write;
    [] SimilarityOptions: measure selection order check;
    [] SimRankOptions: decay iterations tolerance min_score variant prune epsilon method top check;
    [] algorithms::simrank::Scores: into_rows collect;
    [] ForestEdge: preference;
    [] Walks: iter text;
    [] WalkOptions: walks length check;
    [] RankOptions: pagerank threshold scaled check;
}

expressions! {
    [] |value: Event<'_>| matches!(value, Event::Phase(_));
    [] |value: Event<'_>| matches!(value, Event::Progress(_));
    [] |value: Event<'_>| matches!(value, Event::Superstep { superstep: _, active: _, messages: _,
        .. });
    [] |value: Event<'_>| matches!(value, Event::Note(_));
    [] |value: Event<'_>| matches!(value, Event::Warning(_));
    [] |value: Partition| matches!(value, Partition::Rule(_));
    [] |value: Partition| matches!(value, Partition::File(_));
    [] |value: Cell<'_>| matches!(value, Cell::Id(_));
    [] |value: Cell<'_>| matches!(value, Cell::Unsigned(_));
    [] |value: Cell<'_>| matches!(value, Cell::Signed(_));
    [] |value: Cell<'_>| matches!(value, Cell::Float(_));
    [] |value: Cell<'_>| matches!(value, Cell::Text(_));
    [] |value: Blocks| matches!(value, Blocks::Url(_));
    [] |value: Blocks| matches!(value, Blocks::Table(_));
    [] |value: PageRankForm| matches!(value, PageRankForm::Block(_));
    [] |value: ProductForm| matches!(value, ProductForm::Block(_));
    [T: Data] CheckpointReader::read::<T>;
    [T: Data] CheckpointReader::read_value::<T>;
    [T: Data] CheckpointReader::read_agreed::<T>;
    [T: Data] CheckpointWriter::write::<T>;
    [T: Data, I0: IntoIterator<Item = T>] CheckpointWriter::write_from::<T> as fn(_, I0) -> _;
    [T: Data] CheckpointWriter::write_value::<T>;
    [I0: Into<PathBuf>] Checkpoints::new as fn(I0) -> _;
    [T: Send, I0: Fn(&Worker) -> Result<T> + Sync] superstep::Cluster::run::<T> as fn(_, I0) -> _;
    [I0: Observer + 'static] superstep::Cluster::observer as fn(_, I0) -> _;
    [P: VertexProgram<E>, E: Data, I0: Into<VertexId>] Rehearsal::<P, E>::new as fn(_, I0) -> _;
    [P: VertexProgram<E>, E: Data, I0: Into<VertexId>] Rehearsal::<P, E>::edge as fn(_, I0, _) -> _;
    [P: VertexProgram<E>, E: Data, I0: Into<VertexId>] Rehearsal::<P, E>::in_edge as fn(_, I0, _) ->
        _;
    [I0: Into<String>] Error::new as fn(_, I0) -> _;
    [I0: Into<String>] Error::usage as fn(I0) -> _;
    [I0: Into<String>] Error::input as fn(I0) -> _;
    [I0: Into<String>] Error::program as fn(I0) -> _;
    [I0: AsRef<Path>] Error::io as fn(_, I0, _) -> _;
    [I0: Into<String>] Error::with_help as fn(_, I0) -> _;
    [I0: Display] Error::at as fn(_, I0) -> _;
    [E, T: Data] Adjacency::<E>::mirror::<T>;
    [E, T: Data, I0: FnMut(&mut T, T)] Adjacency::<E>::reduce::<T> as fn(_, _, I0) -> _;
    [E, I0: Into<VertexId>, I1: Into<VertexId>] EdgeList::<E>::push as fn(_, I0, I1, _) -> _;
    [E, I0: Into<VertexId>] EdgeList::<E>::push_vertex as fn(_, I0) -> _;
    [E, F, I0: FnMut(E) -> F] EdgeList::<E>::map::<F> as fn(_, I0) -> _;
    [E: Data, P: VertexProgram<E>] Graph::<E>::run::<P>;
    [E: Data, P: VertexProgram<E>] Graph::<E>::run_from::<P>;
    [E: Data, P: VertexProgram<E>] Graph::<E>::run_with::<P>;
    [E: Data, I0: IntoIterator<Item = (u64, u64, E)>] Graph::<E>::from_edges as fn(_, I0) -> _;
    [E: Data, F: Data] Graph::<E>::with_edges::<F>;
    [E: Data, I0: Fn(&E, &E) -> bool] Graph::<E>::simplify as fn(_, I0) -> _;
    [E: Data, I0: Fn(&E, &E) -> Ordering] Graph::<E>::sort_edges as fn(_, I0) -> _;
    [E: Data, T: Data, I0: IntoIterator<Item = (VertexId, T)>] Graph::<E>::states_from::<T> as fn(_,
        I0, _) -> _;
    [E, T, I0: FnMut(&VertexInfo<'_, E>) -> T] Graph::<E>::states::<T> as fn(_, I0) -> _;
    [E, F, I0: FnMut(&VertexInfo<'_, E>, Edge<'_, E>) -> F] Graph::<E>::map_edges::<F> as fn(_, I0)
        -> _;
    [I0: AsRef<str>] Names::ids as fn(_, _, &[I0]) -> _;
    [I0: Fn(&str) -> u64 + Send + Sync + 'static] Partitioner::custom as fn(I0) -> _;
    [I0: Into<String>] Partitioner::table as fn(_, I0) -> _;
    [T, U, I0: FnMut(VertexId, T) -> U] States::<T>::map::<U> as fn(_, I0) -> _;
    [T, E, I0: FnMut(VertexId) -> Option<T>] States::<T>::on::<E> as fn(_, _, I0) -> _;
    [T: Data, I0: Into<VertexId>] States::<T>::get as fn(_, I0) -> _;
    [T: Data, I0: Fn(&T, &T) -> Ordering] States::<T>::top as fn(_, _, I0) -> _;
    [X: Combiner] PhantomData::<(X::Value,)>;
    [X: KeyedProgram] PhantomData::<(X::Key, X::State, X::Message, X::Aggregate, X::Global)>;
    [X: Message] PhantomData::<(X::Value,)>;
    [E: Data, X: VertexProgram<E>] PhantomData::<(X::State, X::Message, X::Aggregate, X::Global)>;
    [const N: usize] Random::new::<N>;
    [T: DeserializeOwned] Statistics::recorded::<T>;
    [P: KeyedProgram, I0: IntoIterator<Item = (P::Key, <P::Message as Message>::Value)>]
        Worker::run_keyed::<P> as fn(_, _, I0, _) -> _;
    [T: Data] Worker::exchange::<T>;
    [T: Data] Worker::exchange_as::<T>;
    [T: Data, I0: IntoIterator<Item = T>, I1: FnMut(&T) -> usize] Worker::shuffle::<T> as fn(_, I0,
        I1) -> _;
    [T: Data] Worker::all_gather::<T>;
    [T: Data] Worker::gather::<T>;
    [T: Data, I0: FnOnce() -> Result<T>] Worker::broadcast::<T> as fn(_, I0) -> _;
    [T] Worker::agree::<T>;
    [T: Send + Sync + 'static, I0: FnOnce() -> Result<T>] Worker::share::<T> as fn(_, I0) -> _;
    [T: Data, S: Send + Sync + 'static, I0: FnOnce(Vec<T>) -> S] Worker::replicate::<T, S> as fn(_,
        _, I0) -> _;
    [I0: Into<String>] Worker::set_memory_advice as fn(_, I0) -> _;
    [I0: Serialize] Worker::record as fn(_, _, I0) -> _;
    [T: Data, I0: Fn(&T, &T) -> Ordering] Worker::sort_by::<T> as fn(_, _, I0) -> _;
    [T: Data, I0: Fn(&T, &T) -> Ordering] Worker::top_by::<T> as fn(_, _, _, I0) -> _;
    [I0: IntoIterator<Item = u64>] Worker::percentiles as fn(_, I0, _) -> _;
    [I0: Display] Worker::warn as fn(_, I0) -> _;
    [I0: Display] Worker::note as fn(_, I0) -> _;
    [I0: Into<PathBuf>] GraphArgs::input as fn(_, I0) -> _;
    [I0: Fn(&Worker) -> Result<()> + Sync] RunArgs::run as fn(_, I0) -> _;
    [I0: Into<Id>, I1: Into<Id>] Batch::add as fn(_, I0, I1) -> _;
    [I0: Into<Id>, I1: Into<Id>] Batch::add_weighted as fn(_, I0, I1, _) -> _;
    [I0: Into<Id>, I1: Into<Id>] Batch::remove as fn(_, I0, I1) -> _;
    [I0: Into<Id>, I1: Into<Id>] Batch::remove_weighted as fn(_, I0, I1, _) -> _;
    [I0: Into<PathBuf>] Feed::open as fn(_, I0, _) -> _;
    [I: Into<Id>, I0: IntoIterator<Item = (I, I, f64)>] LiveGraph::from_edges::<I> as fn(_, I0) ->
        _;
    [X: Spread] PhantomData::<(X::Message,)>;
    [X: View] PhantomData::<(X::Value,)>;
    [K: Data + Hash + Eq, V: Data + PartialEq, I0: FnMut(&LiveGraph) -> Result<Vec<(K, V)>> +
        'static] Watch::<K, V>::recomputed as fn(_, I0) -> _;
    [V: Level, I0: Spread<Message: Combiner<Value = V>>] Watch::<Id, V>::spread as fn(_, I0) -> _;
    [V: Level, P: VertexProgram<E, Message: Extreme<Value = V> + Message<Value = V>> + 'static, E:
        Weight, I0: Fn(&Id) -> Option<V> + 'static] Watch::<Id, V>::program::<P, E> as fn(_, _, I0)
        -> _;
    [V: Data, I0: View<Value = V>] Watch::<Id, V>::new as fn(_, I0) -> _;
    [V: Data + PartialEq, I0: Fn(&V) -> f64 + 'static] Watch::<Id, V>::top as fn(_, _, I0) -> _;
    [K: Data, V: Data, U, I0: Fn(V) -> U + 'static] Watch::<K, V>::map::<U> as fn(_, I0) -> _;
    [K: Data, V: Data, I0: FnMut(u64, Changes<K, V>) -> Result<()>] Watch::<K, V>::follow as fn(_,
        _, _, I0) -> _;
    [I0: Into<PathBuf>] Input::new as fn(I0) -> _;
    [I0: Into<PathBuf>] Input::vertices as fn(_, I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<String>] Input::columns as fn(_, I0) -> _;
    [I0: Into<Partition>] Input::partition as fn(_, I0) -> _;
    [I0: Into<String>] Input::refuse_negative_weights as fn(_, I0) -> _;
    [E: Weight] Input::load::<E>;
    [E: Weight] Input::load_detected::<E>;
    [E: Weight] Input::read::<E>;
    [I0: AsRef<str>] Labels::of as fn(_, _, &[I0]) -> _;
    [I0: Into<String>] Heading::new as fn(I0) -> _;
    [I0: Into<String>] Heading::ids as fn(I0, _) -> _;
    [I0: Into<PathBuf>] superstep::io::Output::new as fn(I0) -> _;
    [I0: Into<PathBuf>] superstep::io::Output::labels as fn(_, I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: AsRef<Path>] superstep::io::Output::open as fn(_, _, I0) -> _;
    [T: Value] OutputFile::write_states::<T>;
    [T: Value, I0: Fn(&T, &T) -> Ordering] OutputFile::write_top::<T> as fn(_, _, _, _, I0) -> _;
    [R: Record, I0: IntoIterator<Item = Heading>] OutputFile::write_table::<R> as fn(_, I0, _) -> _;
    [R: Record, I0: IntoIterator<Item = Heading>] OutputFile::table::<R> as fn(_, I0) -> _;
    [I0: Into<PathBuf>, I1: IntoIterator<Item = Column>] Table::new as fn(I0, I1) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<String>] Table::columns as fn(_, I0) -> _;
    [I0: FnMut(&Row<'_>) -> Result<()>] Table::read as fn(_, _, I0) -> _;
    [K: Key, V: Data, I, I0: IntoIterator<Item = Result<I>>, I1: FnMut(I, &mut Emitter<'_, K,
        V>) -> Result<()>] Job::<'_, K, V>::map::<I> as fn(_, I0, I1) -> _;
    [K: Key, V: Data, T: Data, I0: FnMut(K, &mut Values<'_, K, V>, &mut
        superstep::mapreduce::Output<T>) -> Result<()>] Job::<'_, K, V>::reduce::<T> as fn(_, I0) ->
        _;
    [K: Key + Hash + Eq + Clone + 'static, V: Data, I0: FnMut(&mut V, V) + 'static] JobBuilder::<'_, K,
        V>::combiner as fn(_, I0) -> _;
    [K: Key, V: Data, I0: Fn(&K) -> u64 + 'static] JobBuilder::<'_, K, V>::partitioner as fn(_, I0)
        -> _;
    [K: Key, V: Data, I0: Fn(&K, &K) -> bool + 'static] JobBuilder::<'_, K, V>::grouping as fn(_, I0)
        -> _;
    [K: Key, V: Data, I, I0: IntoIterator<Item = Result<I>>, I1: FnMut(I, &mut Emitter<'_, K,
        V>) -> Result<()>] JobBuilder::<'_, K, V>::map::<I> as fn(_, I0, I1) -> _;
    [I0: Into<PathBuf>] MapReduce::spilling_to as fn(_, I0) -> _;
    [K: Key, V: Data] MapReduce::job::<K, V>;
    [I, T: Data, I0: IntoIterator<Item = Result<I>>, I1: FnMut(I, &mut
        superstep::mapreduce::Output<T>) -> Result<()>] MapReduce::map_only::<I, T> as fn(_, _, I0,
        I1) -> _;
    [T: Data, I0: IntoIterator<Item = T>] MapReduce::dataset::<T> as fn(_, I0) -> _;
    [P: Into<PathBuf>, I0: IntoIterator<Item = P>] MapReduce::lines::<P> as fn(_, I0) -> _;
    [T: Data, S: Send + Sync + 'static, I0: FnOnce(Vec<T>) -> S] MapReduce::cache::<T, S> as fn(_,
        _, I0) -> _;
    [T, I0: FnMut(T) -> Result<T>, I1: FnMut(&T) -> bool] MapReduce::repeat::<T> as fn(_, _, _, I0,
        I1) -> _;
    [I0: Into<PathBuf>] Streaming::new as fn(I0) -> _;
    [I0: Into<PathBuf>] Streaming::input as fn(_, I0) -> _;
    [I0: Into<OsString>] Streaming::mapper as fn(_, I0) -> _;
    [I0: Into<OsString>] Streaming::combiner as fn(_, I0) -> _;
    [I0: Into<OsString>] Streaming::reducer as fn(_, I0) -> _;
    [I0: Into<PathBuf>, I1: Into<OsString>] Streaming::file as fn(_, I0, I1) -> _;
    [I0: Into<OsString>, I1: Into<OsString>] Streaming::env as fn(_, I0, I1) -> _;
    [I0: Into<String>] Streaming::property as fn(_, _, I0) -> _;
    [I0: Into<VertexId>] superstep::traversal::Query::vertex as fn(I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<VertexId>] superstep::traversal::Query::vertices as
        fn(I0) -> _;
    [I0: Fn(&Visit<'_>) -> bool + 'static] superstep::traversal::Query::filter as fn(_, I0) -> _;
    [T: Data, I0: Fn(&Visit<'_>) -> T + 'static] superstep::traversal::Query::map::<T> as fn(_, I0)
        -> _;
    [I0: Mapping + 'static] Traversal::mapping as fn(_, I0) -> _;
    [T] Traversal::run::<T>;
    [T] Traversal::run_all::<T>;
    [T, I0: FnOnce(&mut Traversal) -> Result<T>] Traversal::as_one_query::<T> as fn(_, I0) -> _;
    [I0: AsRef<Path>] Store::import as fn(_, _, I0) -> _;
    [I0: AsRef<Path>] Store::append as fn(_, _, I0) -> _;
    [I0: AsRef<Path>] Store::open as fn(_, I0) -> _;
    [E: Weight] Store::load::<E>;
    [I0: IntoIterator<Item = VertexId>] PageRankOptions::personalize as fn(_, I0) -> _;
    [X: Generator, E, I0: FnMut(u64) -> E] X::edge_list::<E> as fn(_, _, I0) -> _;
    [I0: IntoIterator<Item = (I1, algorithms::matmul::Matrix)>, I1: Into<String>] Chain::new as
        fn(I0) -> _;
    [I0: FnMut(Vec<Entry>) -> Result<()>] algorithms::matmul::Matrix::in_batches as fn(_, I0) -> _;
    [I0: FnMut(Vec<Entry>) -> Result<()>] algorithms::matmul::Matrix::in_ranked_batches as fn(_, I0)
        -> _;
    [I0: IntoIterator<Item = Entry>] algorithms::matmul::Matrix::from_entries as fn(_, _, _, I0) ->
        _;
    [I0: Into<Option<usize>>] Selection::top as fn(_, I0) -> _;
    [I0: Into<Option<f64>>] Selection::min_score as fn(_, I0) -> _;
    [I0: IntoIterator<Item = (I1, I2, f64)>, I1: AsRef<str>, I2: AsRef<str>]
        NetworkBuilder::relation as fn(_, _, _, I0) -> _;
    [I0: Into<PathBuf>] Relation::new as fn(_, _, I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<String>] Relation::columns as fn(_, I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<String>] SimilarityOptions::sources as fn(_, I0) -> _;
    [I0: Into<VertexId>, I1: Into<VertexId>, I2: Into<VertexId>] Tagging::new as fn(I0, I1, I2) ->
        _;
    [I0: IntoIterator<Item = VertexId>] SimRankOptions::sources as fn(_, I0) -> _;
    [I0: FnMut(Vec<(VertexId, VertexId, f64)>) -> Result<()>]
        algorithms::simrank::Scores::for_each_batch as fn(_, I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<String>] WalkOptions::sources as fn(_, I0) -> _;
    [I0: IntoIterator<Item = I1>, I1: Into<Id>] RankOptions::personalize as fn(_, I0) -> _;
}
