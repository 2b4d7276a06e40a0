//! The commands that measure structure.

mod commands;
mod graphalytics;
mod public;
#[path = "../support/mod.rs"]
mod support;
