//! Similarity along meta-paths in heterogeneous networks.
//!
//! A [`Network`] has vertices of several types, and a [`MetaPath`] names a sequence of types, such
//! as author-paper-venue. Each [`Measure`] is a sum of products of the path's matrices, rescaled.
//! For chosen sources a vertex program pushes their rows along the path. For all pairs the matrices
//! are multiplied as a [`Chain`](crate::matmul::Chain).
//!
//! ```
//! use superstep::Cluster;
//! use superstep_algorithms::metapath::{Network, SimilarityOptions, similarity};
//!
//! let scores = Cluster::local(1).run(|worker| {
//!     let mut network = Network::builder(worker);
//!     network.relation("A", "P", [("Mike", "P1", 1.0), ("Mike", "P2", 1.0), ("Ann", "P2", 1.0)])?;
//!     network.relation("P", "S", [("P1", "DB", 1.0), ("P2", "DM", 1.0)])?;
//!     let network = network.build()?;
//!     let options = SimilarityOptions::default().sources(["Ann"]);
//!     similarity(&network, &network.path("A-P-S")?, &options)?.collect()
//! })?;
//! assert_eq!(scores, [("Ann".to_owned(), "DM".to_owned(), 0.75)]);
//! # Ok::<(), superstep::Error>(())
//! ```

mod builder;
mod factors;
mod measure;
mod network;
mod path;
mod push;
mod relation;
mod scores;
mod similarity;

pub use builder::NetworkBuilder;
pub use measure::Measure;
pub use network::Network;
pub use path::MetaPath;
pub use relation::Relation;
pub use scores::Scores;
pub use similarity::{SimilarityOptions, explain, similarity, similarity_by};

pub(crate) use self::{factors::Factors, network::PathStep};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/metapaths.md")]
struct Manual;
