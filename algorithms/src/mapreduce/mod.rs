//! The published MapReduce forms of the algorithms, to compare the vertex programs against.
//!
//! Each takes the input and gives the result of the function of the same name outside this module,
//! and is written on [`superstep::mapreduce`]. SimRank's forms are chosen by its
//! [`Method`](crate::simrank::Method).

mod pagerank;
mod paths;
mod product;
pub(crate) mod simrank;

pub use pagerank::{Blocks, PageRankForm, pagerank, weighted_pagerank};
pub use paths::{bfs, parents, sssp};
pub use product::{ProductForm, multiply};
