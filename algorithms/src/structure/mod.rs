//! Measures of structure: components, communities, triangles, cores, hubs and spanning forests.
//!
//! ```
//! use superstep::{Cluster, Graph, VertexId};
//! use superstep_algorithms::structure::scc;
//!
//! let components = Cluster::local(2).run(|worker| {
//!     let graph = Graph::from_edges(worker, [(1, 2, ()), (2, 3, ()), (3, 2, ())])?;
//!     scc(&graph)?.collect()
//! })?;
//! assert_eq!(components[2], (VertexId(3), VertexId(2)));
//! # Ok::<(), superstep::Error>(())
//! ```

mod cdlp;
mod disjoint_sets;
mod groups;
mod hits;
mod kcore;
mod msf;
mod process_rows;
mod salsa;
mod scc;
mod scores;
mod shared_memory;
mod simple;
mod triangles;
mod wcc;

pub use cdlp::cdlp;
pub use groups::with_group_sizes;
pub use hits::hits;
pub use kcore::kcore;
pub use msf::{ForestEdge, msf};
pub use salsa::salsa;
pub use scc::scc;
pub use scores::{HubsAndAuthorities, Scores};
pub use triangles::{lcc, triangles};
pub use wcc::wcc;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/structure.md")]
struct Manual;
