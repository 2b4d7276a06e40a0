//! Random sparse matrices.
