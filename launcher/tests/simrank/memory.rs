//! Jobs that do not fit.

use super::{scored, support::*};

/// 4,096 vertices, nearly all pairs of which score: 270 MB as dense rows.
fn tangle() -> Sandbox {
    let mut random = superstep::Random::new([1]);
    let edges = (0..4096 * 4).map(|edge| format!("{} {}\n", random.below(4096), edge / 4));
    let sandbox = Sandbox::new();
    sandbox.write("g", String::from_iter(edges));
    sandbox
}

#[test]
fn a_job_that_cannot_fit_is_refused_with_an_estimate_and_a_way_out() {
    let sandbox = tangle();
    for flags in ["-w 2", "-n 2 -w 1", "--method pairs", "--method rows --top 1"] {
        let command = format!("simrank g --memory-limit 100M {flags}");
        sandbox.fails(&command, 1, &["needs about", "MiB", "--source", "--top", "--prune"]);
    }
}

#[test]
fn a_job_that_outgrows_its_limit_stops_with_the_same_advice() {
    // Few scores reach the threshold, but the hub's change goes to all pairs of its followers.
    let edges = (1..1500).map(|v| format!("0 {v}\n{} {v}\n", 2000 + v));
    let sandbox = Sandbox::new();
    sandbox.write("g", String::from_iter(edges));
    let command = "simrank g --method pairs --prune 0.5 --top 1 --memory-limit 40M -w 1";
    sandbox.fails(command, 1, &["has grown", "--source", "--top", "--prune"]);
}

#[test]
fn auto_approximates_what_does_not_fit_and_says_so() {
    let sandbox = tangle();
    let exact = sandbox.ok("simrank g --source 7 --iterations 4");
    let exact = scored(&exact);
    for (query, method) in [("--source 7", "sample"), ("--top 5 --epsilon 0.05", "rows")] {
        let command = format!("simrank g {query} --iterations 4 --memory-limit 80M --stats s.json");
        let outcome = sandbox.ok(&format!("{command} -w 2"));
        assert!(outcome.stderr.contains("approximate"), "{}", outcome.stderr);
        let stats = sandbox.json("s.json");
        assert_eq!(stats["method"], method);
        let found = Vec::from_iter(scored(&outcome).into_iter().filter(|row| row.0 == "7"));
        assert!(found.len() >= 5);
        for (_, target, score) in found {
            let truth = exact.iter().find(|row| row.1 == target).unwrap().2;
            assert_close(&[score], &[truth], stats["approximation"]["error"].as_f64().unwrap());
        }
        assert_eq!(sandbox.ok(&format!("{command} -w 3")).stdout, outcome.stdout);
    }
}
