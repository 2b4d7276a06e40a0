//! The commands that measure structure.

mod centrality;
mod commands;
mod graphalytics;
mod peers;
mod public;
#[path = "../support/mod.rs"]
mod support;
