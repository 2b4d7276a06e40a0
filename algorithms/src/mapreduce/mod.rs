//! The published MapReduce forms of the algorithms, to compare against.
