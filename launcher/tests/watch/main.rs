//! `superstep watch`, as a user runs it.

mod faults;
mod pipes;
mod random;
mod rows;
#[path = "../support/mod.rs"]
mod support;
