//! The library's examples give the answers of the commands that they mirror.

use std::collections::HashMap;

use crate::support::{Outcome, Sandbox, assert_close, example};

const EXAMPLES: [&str; 5] =
    ["primes", "shortest_paths", "pair_simrank", "metapath_walk", "toll_roads"];
const LAUNCHES: [&str; 3] = ["-n 1 -w 1", "-n 1 -w 3", "-n 2 -w 1"];

/// A sandbox with the examples.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    EXAMPLES.iter().for_each(|name| _ = sandbox.link(name, &example(name)));
    sandbox.ok("generate rmat --scale 7 --edge-factor 4 --weights 1..20 -o g");
    sandbox
}

#[test]
fn shortest_paths_are_those_of_sssp() {
    let sandbox = sandbox();
    let source = sandbox.ok("pagerank g --top 1").rows()[0][0].to_owned();
    for flags in [format!("g --source {source}"), format!("g --source {source} --top 9")] {
        let expected = sandbox.ok(&format!("sssp {flags}")).stdout;
        for launch in LAUNCHES {
            assert_eq!(
                sandbox.ok(&format!("launch {launch} -- ./shortest_paths {flags}")).stdout,
                expected
            );
        }
    }
}

#[test]
fn pair_simrank_has_the_scores_of_simrank() {
    let sandbox = sandbox();
    let expected = sandbox.ok("simrank g --method pairs --iterations 3");
    for launch in LAUNCHES {
        let found = sandbox.ok(&format!("launch {launch} -- ./pair_simrank g --iterations 3"));
        assert!(
            found
                .rows()
                .iter()
                .map(|row| &row[..2])
                .eq(expected.rows().iter().map(|row| &row[..2]))
        );
        assert_close(&found.numbers(2), &expected.numbers(2), 1e-12);
    }
}

/// The share of the walks that each distinct one has.
fn shares(outcome: &Outcome) -> HashMap<&str, f64> {
    let walks = Vec::from_iter(outcome.stdout.lines().filter(|line| *line != "walk"));
    let mut shares = HashMap::new();
    walks.iter().for_each(|walk| *shares.entry(*walk).or_default() += 1.0 / walks.len() as f64);
    shares
}

#[test]
fn metapath_walks_have_the_distribution_of_walk() {
    let sandbox = sandbox();
    sandbox.graph("wrote", "1>1 1>2 2>2 2>3 3>3");
    sandbox.write("typed", "A:1 P:1\nA:1 P:2\nA:2 P:2\nA:2 P:3\nA:3 P:3\nP:1 V:1\n");
    let flags = "--path APA --walks 4000 --length 4";
    let built_in = sandbox.ok(&format!("walk --relation A:P=wrote {flags}"));
    let expected = shares(&built_in);
    for launch in LAUNCHES {
        let found =
            sandbox.ok(&format!("launch {launch} -- ./metapath_walk typed --undirected {flags}"));
        let found = shares(&found);
        assert_eq!(found.len(), expected.len());
        expected.iter().for_each(|(walk, &share)| assert_close(&[found[walk]], &[share], 0.02));
    }
}

#[test]
fn toll_roads_reads_properties_and_writes_two_columns() {
    let sandbox = sandbox();
    sandbox.write(
        "roads.csv",
        "from,to,toll,km\nRome,Pisa,9,300\nRome,Siena,0,200\nSiena,Pisa,2,50\n",
    );
    sandbox.write("towns.csv", "id,depot\nRome,yes\nPisa,no\nSiena,no\n");
    for launch in LAUNCHES {
        let flags = "roads.csv --vertices towns.csv --speed 100 --top 3";
        let found = sandbox.ok(&format!("launch {launch} -- ./toll_roads {flags}")).stdout;
        assert_eq!(found, "vertex\thours\ttoll\nRome\t0\t0\nSiena\t2\t0\nPisa\t2.5\t2\n");
    }
}

#[test]
fn forked_tasks_are_each_done_once_and_join_in_order() {
    let sandbox = sandbox();
    for launch in LAUNCHES.into_iter().chain(["-n 3 -w 2"]) {
        let found = sandbox.ok(&format!("launch {launch} -- ./primes --blocks 1000 --size 100"));
        assert!(found.numbers(0).into_iter().eq((0..1000).map(|block| f64::from(100 * block))));
        assert_eq!(found.numbers(1).iter().sum::<f64>(), 9592.0);
        let shares = found.stderr.split(" has done ").skip(1);
        let shares = shares.map(|rest| rest.split(' ').next().unwrap().parse::<u64>().unwrap());
        assert_eq!(shares.sum::<u64>(), 1000, "{}", found.stderr);
    }
}
