//! The algorithms on one graph, by name: the options, columns and function of each.
//!
//! A front end turns flags or JSON into a [`Task`], runs that on a [`GraphSource`], and takes the
//! [`Rows`] wherever it likes. No entry reads or writes a file.
//!
//! ```
//! use superstep::{Cluster, Graph};
//! use superstep_algorithms::catalogue;
//!
//! let task = catalogue::find("bfs")?.from_json(serde_json::json!({"source": "1", "top": 2}))?;
//! Cluster::local(2).run(|worker| {
//!     let graph = Graph::from_edges(worker, [(1, 2, 4.0), (2, 3, 0.5)])?;
//!     task.run(&graph)?.for_each_batch(|cells| Ok(println!("{cells:?}")))
//! })?;
//! # Ok::<(), superstep::Error>(())
//! ```

mod algorithm;
mod centrality;
mod communities;
mod distances;
#[cfg(feature = "clap")]
mod flags;
mod followees;
mod groups;
mod hubs;
mod info;
mod kept;
mod measures;
mod msf;
mod pagerank;
mod paths;
mod rows;
mod similar;
mod simrank;
mod source;
mod walks;

use Column::{Ids, Values};
pub use algorithm::{Algorithm, Task};
use algorithm::{Function, Options};
// For the project's own front ends.
#[cfg(feature = "clap")]
#[doc(hidden)]
pub use flags::Flag;
#[doc(hidden)]
pub use pagerank::{Ranking, Scale};
#[doc(hidden)]
pub use paths::{Origin, Tree};
use rows::select;
pub use rows::{Column, Rows};
pub use source::GraphSource;
use superstep::{Error, Result};
#[doc(hidden)]
pub use {followees::Stages, kept::KeptGraph};

/// The algorithms whose commands are made from their entries, in the order in which help lists them.
// All that a static refers to is compiled, which for the unit tests would take minutes.
#[cfg(not(test))]
#[doc(hidden)]
pub static ALGORITHMS: &[Algorithm] = ENTRIES;

/// Those whose commands do more than their entries: they read pipes, or write lines of text.
const WITH_OWN_COMMANDS: &[Algorithm] = &[followees::FOLLOWEES, walks::WALK];

const ENTRIES: &[Algorithm] = &[
    info::INFO,
    pagerank::PAGERANK,
    paths::SSSP,
    paths::BFS,
    distances::DISTANCES,
    groups::WCC,
    groups::SCC,
    groups::CDLP,
    communities::LEIDEN,
    communities::LOUVAIN,
    measures::LCC,
    measures::TRIANGLES,
    measures::KCORE,
    msf::MSF,
    hubs::HITS,
    hubs::SALSA,
    centrality::BETWEENNESS,
    centrality::CLOSENESS,
    centrality::HARMONIC,
    centrality::EIGENVECTOR,
    centrality::KATZ,
    similar::SIMILAR,
    simrank::SIMRANK,
];

/// Every algorithm.
pub fn all() -> impl Iterator<Item = &'static Algorithm> {
    ENTRIES.iter().chain(WITH_OWN_COMMANDS)
}

/// The algorithm of this name, or an error that lists the names.
pub fn find(name: &str) -> Result<&'static Algorithm> {
    all().find(|algorithm| algorithm.name == name).ok_or_else(|| {
        let names = Vec::from_iter(all().map(|algorithm| algorithm.name));
        Error::usage(format!("there is no algorithm {name:?}"))
            .with_help(format!("choose one of {}", names.join(", ")))
    })
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/algorithms.md")]
struct Manual;
