//! `superstep metapath`, `matmul`, `walk` and `generate matrix`.

mod examples;
mod matmul;
mod similarity;
#[path = "../support/mod.rs"]
mod support;
mod walk;

use support::Sandbox;

/// The relations of [`library`].
const LIBRARY: &str = "--relation A:P=wrote.txt --relation S:P=holds.txt";

/// Mike wrote three papers and Ann one; three are on DM and one on DB.
fn library() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.graph("wrote.txt", "Mike>P1 Mike>P2 Mike>P3 Ann>P4");
    sandbox.graph("holds.txt", "DM>P1 DM>P2 DM>P4 DB>P3");
    sandbox
}
