//! MapReduce on the same workers as vertex programs.
