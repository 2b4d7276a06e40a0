//! Algorithms whose results stay current as edges change.
//!
//! Each takes a [`LiveGraph`](superstep::incremental::LiveGraph), computes its result, and returns
//! a [`Watch`](superstep::incremental::Watch) that answers batches with the rows that change.
//!
//! ```
//! use superstep::Cluster;
//! use superstep::incremental::{Batch, Id, LiveGraph};
//! use superstep_algorithms::watch;
//!
//! let changes = Cluster::local(2).run(|worker| {
//!     let graph = LiveGraph::from_edges(worker, [("a", "b", 2.0), ("b", "c", 2.0)])?;
//!     watch::sssp(graph, "a")?.apply(Batch::new().add_weighted("a", "c", 3.0))
//! })?;
//! assert_eq!(changes, [(Id::from("c"), Some(3.0))]);
//! # Ok::<(), superstep::Error>(())
//! ```

mod components;
mod followees;
mod numbered;
mod pagerank;
mod paths;
mod residuals;
mod tree;

pub use components::wcc;
pub use followees::{followees_by_common, followees_by_paths, followees_by_wtf};
pub use pagerank::{RankOptions, pagerank};
pub use paths::{bfs, sssp};
pub use tree::shortest_paths;

/// The examples of the manual, which run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/watch.md")]
struct Manual;
