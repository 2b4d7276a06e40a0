//! Runs of several processes and hosts: that they agree with one process, and how they fail.

mod hostfiles;
mod launched;
mod limits;
mod liveness;
mod lost_hosts;
mod namespaces;
mod processes;
mod recovery;
mod running;
mod scheduler;
mod shared_files;
mod standing;
#[path = "../support/mod.rs"]
mod support;

use support::{Outcome, Sandbox, assert_close};

/// A job that goes on until something stops it.
const ENDLESS: &str = "pagerank g.txt --iterations 1000000000";

/// Flags that reach "hosts" through a script which runs the command on this machine.
const PRETEND: &str = "--hostfile hosts --ssh 'sh ssh.sh'";

/// A sandbox with a weighted graph `g.txt`, and the script that [`PRETEND`] names.
fn sandbox(scale: u32) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("generate rmat --scale {scale} --weights 1..9 -o g.txt"));
    sandbox.write("ssh.sh", include_str!("ssh.sh"));
    sandbox
}

/// A vertex of `g.txt` that has an out-edge.
fn source(sandbox: &Sandbox) -> String {
    let edges = sandbox.read("g.txt");
    let first = edges.lines().find(|line| !line.starts_with('#')).unwrap();
    first.split_whitespace().next().unwrap().to_owned()
}

#[track_caller]
fn assert_same_ranks(found: &Outcome, expected: &Outcome) {
    assert!(!expected.rows().is_empty());
    assert_eq!(found.numbers(0), expected.numbers(0), "{}", found.stderr);
    assert_close(&found.numbers(1), &expected.numbers(1), 1e-13);
}
