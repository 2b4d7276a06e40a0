//! Saving a program's progress, and continuing from it.

mod checkpointer;
mod disks;
mod folder;
mod part;
mod search;
mod syncing;

pub use checkpointer::Checkpointer;
pub use part::{CheckpointReader, CheckpointWriter};
