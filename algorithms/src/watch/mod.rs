//! Results kept current as edges change.
