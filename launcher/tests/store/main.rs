//! `import` and `recommend followees`, as a user runs them.

#[path = "../support/mod.rs"]
mod support;

mod beyond_memory;
mod content;
mod followees;
mod hosts;
mod import;
mod interruptions;

use std::{
    fs,
    process::{Command, Stdio},
};

use superstep::Random;
use support::Sandbox;

const FOLLOWS: &str = include_str!("../../../samples/follows.tsv");

/// Lines of random edges among the first `vertices` numbers.
fn random_edges(seed: u64, vertices: u64, edges: usize) -> String {
    let mut random = Random::new([seed]);
    let line = |_| format!("{} {}\n", random.below(vertices), random.below(vertices));
    (0..edges).map(line).collect()
}

/// A command that is to run beside the test, with pipes for all three streams.
fn background(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_superstep"));
    command.args(arguments.split(' ')).current_dir(sandbox.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn names_in(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}
