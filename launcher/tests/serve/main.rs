//! `superstep serve`, as its clients see it.

mod answers;
mod changes;
mod jobs;
mod page;
mod service;
mod strangers;
#[path = "../support/mod.rs"]
mod support;

use support::Sandbox;

/// Flags for one process, and for two.
const LAYOUTS: [&str; 2] = ["-w 2", "-n 2 -w 2"];

/// A sandbox with a weighted graph of 60 vertices in `g.txt`, and the same in `store`.
fn graph() -> Sandbox {
    let sandbox = Sandbox::new();
    let edge = |at: u64| format!("{} {} {}\n", at % 60, at * at / 7 % 59, 1 + at % 5);
    sandbox.write("g.txt", String::from_iter((0..240).map(edge))).ok("import g.txt store -w 2");
    sandbox
}
