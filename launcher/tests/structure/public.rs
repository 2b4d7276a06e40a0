//! Known values on wiki-Vote, and the same answers on any workers.

use std::collections::HashMap;

use crate::support::*;

/// The output of `command` on wiki-Vote, for each shape of run.
fn on_wiki_vote(command: &str) -> Vec<Outcome> {
    let Some(graph) = public_data("snap/wiki-Vote.txt") else { return Vec::new() };
    let sandbox = Sandbox::new();
    sandbox.link("votes.txt", &graph);
    SHAPES.iter().map(|shape| sandbox.ok(&format!("{command} votes.txt {shape}"))).collect()
}

#[test]
fn the_largest_components_have_their_known_sizes() {
    for (command, largest) in [("wcc", 7066), ("scc", 1300)] {
        for found in on_wiki_vote(command) {
            let mut sizes = HashMap::new();
            found.rows().iter().for_each(|row| *sizes.entry(row[1]).or_insert(0) += 1);
            assert_eq!(sizes.into_values().max(), Some(largest));
        }
    }
}

#[test]
fn the_triangles_add_up_to_their_known_number() {
    for found in on_wiki_vote("triangles") {
        assert_eq!(found.numbers(1).iter().sum::<f64>(), 3.0 * 608_389.0);
        assert!(found.stderr.contains("608389"));
    }
}

#[test]
fn hits_finds_the_known_hub_and_authority() {
    for (by, column, vertex, score) in
        [("hub", 1, "2565", 0.007940493), ("authority", 2, "2398", 0.002580147)]
    {
        for found in on_wiki_vote(&format!("hits --top 1 --by {by}")) {
            assert_eq!(found.rows()[0][0], vertex);
            assert_close(&found.numbers(column), &[score], 1e-9);
        }
    }
}

#[test]
fn the_workers_do_not_change_a_byte() {
    for command in ["wcc", "scc", "cdlp", "lcc", "triangles", "kcore", "msf"] {
        assert!(on_wiki_vote(command).windows(2).all(|runs| runs[0].stdout == runs[1].stdout));
    }
}

#[test]
fn the_workers_change_scores_by_rounding_alone() {
    for (command, column) in [("hits", 1), ("hits", 2), ("salsa", 1), ("salsa", 2)] {
        for runs in on_wiki_vote(command).windows(2) {
            let pairs = runs[0].numbers(column).into_iter().zip(runs[1].numbers(column));
            pairs.for_each(|(a, b)| assert!((a - b).abs() <= 1e-9 * a, "{command}: {a} and {b}"));
        }
    }
}
