//! Results that stay current as edges change, on differential dataflow.
//!
//! A [`LiveGraph`] is a graph whose edges change a [`Batch`] at a time. A [`Watch`] holds one
//! together with a result, and answers each batch with the rows that have changed.
//!
//! | to keep current | use |
//! |---|---|
//! | a vertex program that spreads a minimum or maximum | [`Watch::program`] or [`Spread`] |
//! | the vertices that a chain of steps reaches most often | [`Query`] |
//! | any other value for each vertex | [`View`] |
//! | anything, by computing it anew | [`Watch::recomputed`] |
//!
//! ```
//! # mod superstep { pub use {superstep_core::*, superstep_incremental as incremental}; }
//! use superstep::incremental::{Batch, Id, LiveGraph, LiveVertex, Spread, Watch};
//! use superstep::{Cluster, Max};
//!
//! /// Gives each vertex the largest id that can reach it.
//! struct Largest;
//!
//! impl Spread for Largest {
//!     type Message = Max<u64>;
//!
//!     fn seed(&self, vertex: &LiveVertex) -> Option<u64> {
//!         vertex.id().number()
//!     }
//! }
//!
//! let changes = Cluster::local(2).run(|worker| {
//!     let graph = LiveGraph::from_edges(worker, [(3, 1, 1.0), (1, 2, 1.0)])?;
//!     Watch::spread(graph, Largest)?.apply(Batch::new().remove(3, 1))
//! })?;
//! assert_eq!(changes, [(Id::from(1), Some(1)), (Id::from(2), Some(2)), (Id::from(3), None)]);
//! # Ok::<(), superstep::Error>(())
//! ```

mod batch;
mod dataflow;
mod feed;
mod graph;
mod id;
mod merging;
mod query;
mod ranking;
mod recomputed;
mod spread;
mod watch;

pub use batch::Batch;
pub use feed::Feed;
pub use graph::{Delta, Link, LiveGraph, LiveVertex, VertexKey};
pub use id::{Id, IdOrder};
pub use query::Query;
pub use spread::{Extreme, Level, Spread, Spreading};
pub use watch::{Changes, View, Watch};
