//! Seeded random graphs against NetworkX, and Leiden on public graphs against igraph's figures.

use std::process::Command;

use crate::support::*;

/// Runs a check of `against_peers.py`, if the tests that need Python are switched on.
fn check(arguments: &[&str]) {
    let Some(python) = std::env::var_os("SUPERSTEP_TEST_PYTHON") else { return };
    let (sandbox, script) = (Sandbox::new(), include_str!("against_peers.py"));
    let mut command = Command::new(python);
    command.args(["-c", script, env!("CARGO_BIN_EXE_superstep")]).args(arguments);
    let output = command.current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn centralities_match_networkx() {
    check(&["centrality"]);
}

#[test]
fn distances_match_networkx() {
    check(&["distances"]);
}

#[test]
fn similarities_match_networkx() {
    check(&["similar"]);
}

#[test]
fn communities_have_the_stated_modularity_and_about_that_of_networkx() {
    check(&["communities"]);
}

#[test]
fn leiden_is_as_good_as_igraphs_and_connected_and_the_same_on_three_processes() {
    for (name, modularity) in [
        ("email-Eu-core.txt.gz", "0.417"),
        ("ca-GrQc.txt", "0.866"),
        ("soc-Slashdot0902.txt.gz", "0.356"),
        ("web-NotreDame.txt.gz", "0.944"),
    ] {
        let Some(path) = public_data(&format!("snap/{name}")) else { return };
        check(&["leiden_on", path.to_str().unwrap(), modularity]);
    }
}
