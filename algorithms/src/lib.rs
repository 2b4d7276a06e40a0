//! Graph algorithms, written on the public API of [`superstep`] alone.

pub mod mapreduce;
