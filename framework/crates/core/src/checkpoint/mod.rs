//! Saving a program's progress, and continuing from it.

pub(crate) mod folder;
pub(crate) mod part;

pub use part::{CheckpointReader, CheckpointWriter};
