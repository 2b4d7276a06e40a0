//! The flags that say what to read and where to write.

/// The flags that say which graph to read, and how.
#[derive(Clone, Debug, clap::Args)]
pub struct InputArgs {}

/// The flags that say where results go.
#[derive(Clone, Debug, clap::Args)]
pub struct OutputArgs {}
