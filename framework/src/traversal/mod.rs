//! Lazy queries on a graph, and the strategies that map them to workers.
