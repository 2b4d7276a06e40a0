//! After every random batch, the rows so far add up to the ordinary command's result.

use std::collections::BTreeMap;

use superstep::Random;

use crate::support::{Outcome, SHAPES, Sandbox};

const BATCHES: usize = 12;
const INPUTS: [&str; 5] =
    ["", "--undirected", "--simple", "--vertices listed", "--undirected --simple"];

/// Numbers whose byte order is not their own, and rare text ids that switch between the two.
const IDS: [&str; 14] =
    ["9", "10", "11", "2", "100", "3", "20", "8", "19", "1000", "7", "12", "a", "007"];
/// The vertices that options name. A loop keeps the first in the graph.
const NAMED: [&str; 2] = ["9", "10"];

type Edge = (&'static str, &'static str, &'static str);
type Rows = BTreeMap<String, String>;

fn pick(random: &mut Random, among: &[&'static str]) -> &'static str {
    among[random.below(among.len() as u64) as usize]
}

fn draw(random: &mut Random, edges: &[Edge], ids: &[&'static str]) -> Edge {
    let weight = pick(random, &["0", "0", "1", "0.1", "2.5", "7"]);
    match edges.get(random.below(4 * edges.len() as u64) as usize) {
        Some(&(source, target, _)) => (source, target, weight),
        None => (pick(random, ids), pick(random, ids), weight),
    }
}

/// Writes `updates`, and the edges after each batch as `graph-0` and so on. The graph is sparse, so
/// that removals often split it.
fn write_history(sandbox: &Sandbox, seed: u64, undirected: bool) {
    let mut random = Random::new([seed]);
    let mut edges = vec![(NAMED[0], NAMED[0], "1"), (NAMED[0], NAMED[1], "1")];
    let first_ids = if seed.is_multiple_of(2) { &IDS[..12] } else { &IDS };
    (0..14).for_each(|_| edges.push(draw(&mut random, &edges, first_ids)));
    let mut updates = String::new();
    for batch in 0..=BATCHES {
        let lines = edges.iter().map(|(source, target, w)| format!("{source} {target} {w}\n"));
        sandbox.write(&format!("graph-{batch}"), String::from_iter(lines));
        for _ in 0..if batch < BATCHES { 1 + random.below(6) } else { 0 } {
            if random.below(2) == 0 && edges.len() > 1 {
                let at = 1 + random.below(edges.len() as u64 - 1) as usize;
                let (mut source, mut target, weight) = edges.remove(at);
                if undirected && random.below(2) == 0 {
                    (source, target) = (target, source);
                }
                updates += &format!("- {source} {target} {weight}\n");
            } else {
                let (source, target, weight) = draw(&mut random, &edges, &IDS);
                edges.push((source, target, weight));
                updates += &format!("+ {source} {target} {weight}\n");
            }
        }
        updates += if batch < BATCHES { "\n" } else { "" };
    }
    sandbox.write("updates", updates).write("listed", "10\n3\n55\n");
}

fn keyed(row: &[&str], output: &Outcome) -> (String, String) {
    let values = if output.arguments.contains("--parents") { 2 } else { 1 };
    let (key, value) = row.split_at(row.len() - values);
    (key.join(" "), value.join(" ").trim().to_owned())
}

/// The whole result after each batch.
fn replay(watched: &Outcome) -> Vec<Rows> {
    let (rows, mut current) = (watched.rows(), Rows::new());
    assert!(rows.is_sorted_by_key(|row| row[0].parse::<usize>().unwrap()), "{watched:#?}");
    let after = |batch: usize| {
        for row in rows.iter().filter(|row| row[0] == batch.to_string()) {
            let (key, value) = keyed(&row[1..], watched);
            let before = match value.as_str() {
                "" => Some(current.remove(&key).expect("only a row that was there can go")),
                _ => current.insert(key, value.clone()),
            };
            assert_ne!(before, Some(value), "{row:?} has not changed in {watched:#?}");
        }
        current.clone()
    };
    (0..=BATCHES).map(after).collect()
}

fn agree(found: &Rows, expected: &Rows, tolerance: f64) -> bool {
    let close = |a: &String, b: &String| {
        let number = |text: &String| text.parse::<f64>().unwrap();
        a == b || tolerance > 0.0 && (number(a) - number(b)).abs() <= tolerance * number(b)
    };
    found.keys().eq(expected.keys())
        && found.values().zip(expected.values()).all(|(a, b)| close(a, b))
}

/// Compares `watch ALGORITHM` with `ordinary`, which gives the command for a graph with these edges.
fn compare(algorithm: &str, ordinary: impl Fn(&str) -> String, tolerance: f64, inputs: &[&str]) {
    for (number, flags) in inputs.iter().enumerate() {
        let sandbox = Sandbox::new();
        write_history(&sandbox, (algorithm.len() + number) as u64, flags.contains("--undirected"));
        let fresh = Vec::from_iter((0..=BATCHES).map(|batch| {
            let listed = if flags.contains("listed") { sandbox.read("listed") } else { "".into() };
            let command = ordinary(&(sandbox.read(&format!("graph-{batch}")) + &listed));
            sandbox.ok(&format!("{command} graph-{batch} {flags} --no-header -w 1"))
        }));
        for shape in SHAPES {
            let watched = sandbox.ok(&format!(
                "watch {algorithm} graph-0 --updates updates -o last {flags} --no-header {shape}"
            ));
            for (batch, found) in replay(&watched).iter().enumerate() {
                let expected =
                    fresh[batch].rows().iter().map(|row| keyed(row, &fresh[batch])).collect();
                assert!(
                    agree(found, &expected, tolerance),
                    "after batch {batch} of {}:\n{found:?}\n{expected:?}\n{}",
                    watched.arguments,
                    sandbox.read("updates")
                );
            }
            if tolerance == 0.0 {
                assert_eq!(sandbox.read("last"), fresh[BATCHES].stdout, "{}", watched.arguments);
            }
        }
    }
}

fn compare_with_namesake(algorithm: &str, tolerance: f64, inputs: &[&str]) {
    compare(algorithm, |_| algorithm.to_owned(), tolerance, inputs);
}

#[test]
fn depths_follow_the_edges() {
    compare_with_namesake("bfs --source 9", 0.0, &INPUTS);
    compare_with_namesake("bfs --source 9 --top 4", 0.0, &INPUTS[1..2]);
}

#[test]
fn distances_follow_the_edges() {
    compare_with_namesake("sssp --source 9", 0.0, &INPUTS);
    compare_with_namesake("sssp --source 9 --top 5", 0.0, &INPUTS[1..2]);
}

#[test]
fn parents_and_paths_follow_the_edges() {
    compare_with_namesake("sssp --source 9 --parents", 0.0, &INPUTS[..2]);
    compare_with_namesake("sssp --source 9 --target 10 --vertices listed", 0.0, &INPUTS[..2]);
}

#[test]
fn components_follow_the_edges() {
    compare_with_namesake("wcc", 0.0, &INPUTS);
}

#[test]
fn ranks_follow_the_edges() {
    compare_with_namesake("pagerank", 1e-3, &INPUTS);
    compare_with_namesake("pagerank --weighted --scale n --damping 0.7", 1e-3, &INPUTS[..3]);
    compare_with_namesake("pagerank --personalize 9", 1e-3, &INPUTS[..1]);
    compare_with_namesake("pagerank --iterations 3", 1e-3, &INPUTS[..1]);
}

#[test]
fn followees_follow_the_edges() {
    for method in ["paths", "common", "wtf"] {
        let ordinary = |edges: &str| {
            let is_there = |user: &&&str| edges.split_whitespace().any(|id| id == **user);
            let users = NAMED.iter().filter(is_there).map(|user| format!(" --user {user}"));
            format!("recommend followees --method {method} --top 3{}", String::from_iter(users))
        };
        let algorithm = format!("followees --method {method} --top 3 --user 9 --user 10");
        compare(&algorithm, ordinary, 0.0, &INPUTS[..if method == "wtf" { 2 } else { 4 }]);
    }
}
