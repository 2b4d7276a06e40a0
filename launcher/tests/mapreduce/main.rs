//! `superstep mapreduce`, and the commands' MapReduce methods.

mod failures;
mod graphs;
mod mrjob;
mod products;
mod recovery;
mod simrank;
mod streaming;
#[path = "../support/mod.rs"]
mod support;
