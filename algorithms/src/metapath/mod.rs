//! Similarity along meta-paths in heterogeneous networks.
