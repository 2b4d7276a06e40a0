//! Distributed sparse matrix products.
