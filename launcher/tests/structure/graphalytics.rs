//! The 24 reference outputs of LDBC Graphalytics.

use crate::support::*;

/// How the references write the depth of a vertex that cannot be reached.
const UNREACHABLE: &str = "9223372036854775807";

/// The command for one reference output, and that output's path.
fn case(algorithm: &str, example: bool, directed: bool) -> (String, String) {
    let (input, weighted, reference) = if example {
        let name = format!("example/example-{}", if directed { "directed" } else { "undirected" });
        (format!("{name}-input"), name.clone(), format!("{name}-{}", algorithm.to_uppercase()))
    } else {
        let name = format!("{algorithm}/{}", if directed { "dir" } else { "undir" });
        (format!("{name}-input"), format!("{name}-input"), format!("{name}-output"))
    };
    let source = if example && !directed { 2 } else { 1 };
    let iterations = |otherwise| if example { 2 } else { otherwise };
    // The adjacency lists of undirected graphs hold both directions; their edge files hold one.
    let lists = format!("data/{input} --format adjacency");
    let both_ways = if directed { "" } else { "--undirected" };
    let command = match algorithm {
        "bfs" => format!("bfs {lists} --source {source}"),
        "cdlp" => format!("cdlp {lists} --iterations {}", iterations(5)),
        "pr" => {
            format!("pagerank {lists} --iterations {}", iterations(if directed { 14 } else { 26 }))
        }
        "sssp" => {
            format!(
                "sssp data/{weighted}.e --vertices data/{weighted}.v --source {source} {both_ways}"
            )
        }
        _ => format!("{algorithm} {lists}"),
    };
    (command, format!("data/{reference}"))
}

fn matches_its_four_references(algorithm: &str, relative_tolerance: f64) {
    let Some(data) = public_data("graphalytics") else { return };
    let sandbox = Sandbox::new();
    sandbox.link("data", &data);
    for (example, directed) in [(true, true), (true, false), (false, true), (false, false)] {
        let (command, reference) = case(algorithm, example, directed);
        let reference = sandbox.read(&reference).replace(UNREACHABLE, "inf");
        let expected = Vec::from_iter(reference.lines().filter_map(|line| line.split_once(' ')));
        for shape in SHAPES {
            let found = sandbox.ok(&format!("{command} {shape}"));
            assert_eq!(found.rows().len(), expected.len(), "{found:#?}");
            for &(vertex, value) in &expected {
                let [a, b] = [found.value(vertex), value].map(|text| text.parse::<f64>().unwrap());
                let close = b.is_finite() && (a - b).abs() <= relative_tolerance * b;
                assert!(a == b || close, "vertex {vertex} should have {value}: {found:#?}");
            }
        }
    }
}

#[test]
fn bfs_matches() {
    matches_its_four_references("bfs", 0.0);
}

#[test]
fn cdlp_matches() {
    matches_its_four_references("cdlp", 0.0);
}

#[test]
fn lcc_matches() {
    matches_its_four_references("lcc", 1e-4);
}

#[test]
fn pagerank_matches() {
    matches_its_four_references("pr", 1e-4);
}

#[test]
fn sssp_matches() {
    matches_its_four_references("sssp", 1e-4);
}

/// The rules ask only for the same partition, but the references use smallest ids too.
#[test]
fn wcc_matches() {
    matches_its_four_references("wcc", 0.0);
}
