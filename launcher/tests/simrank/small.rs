//! Graphs small enough to work out by hand, and wrong usage.

use super::{assert_rows, scored, support::*};

const UNIVERSITY: &str = "U>A U>B A>a B>b a>U b>B";

#[test]
fn the_example_of_jeh_and_widom_holds_everywhere() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", UNIVERSITY);
    for shape in SHAPES {
        for (method, tolerance) in [("rows", 1e-6), ("pairs", 1e-6), ("sample", 0.01)] {
            let flags = format!("--no-header --iterations 100 --method {method} {shape}");
            let outcome = sandbox.ok(&format!("simrank g {flags}"));
            let rows = scored(&outcome);
            let score = |pair| rows.iter().find(|row| (row.0, row.1) == pair).unwrap().2;
            let found = [("A", "B"), ("a", "b"), ("B", "U")].map(score);
            assert_close(&found, &[0.413551, 0.330841, 0.132336], tolerance);
        }
    }
}

#[test]
fn siblings_score_the_decay_exactly_and_less_linearly() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "0>1 0>2");
    for shape in SHAPES {
        for method in ["auto", "rows", "pairs", "sample"] {
            for (variant, score) in [("exact", "0.8"), ("linear", "0.16")] {
                let flags = format!("--method {method} --variant {variant} {shape}");
                let outcome = sandbox.ok(&format!("simrank g {flags}"));
                assert_eq!(outcome.stdout, format!("source\ttarget\tscore\n1\t2\t{score}\n"));
            }
        }
    }
}

#[test]
fn sources_come_in_id_order_and_their_tops_best_first() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "0>1 0>2 9>2 0>3 0>10");
    let outcome = sandbox.ok("simrank g --source 10 --source 2 --source 10 --source 0 --top 2");
    let expected = [("2", "1", 0.4), ("2", "3", 0.4), ("10", "1", 0.8), ("10", "3", 0.8)];
    assert_rows(&outcome, &expected, 0.0);
    let expected = [("3", "1", 0.8), ("3", "2", 0.4), ("3", "10", 0.8)];
    assert_rows(&sandbox.ok("simrank g --source 3 --min-score 0.4"), &expected, 0.0);
    let expected = [("1", "3", 0.8), ("1", "10", 0.8), ("3", "10", 0.8)];
    assert_rows(&sandbox.ok("simrank g --min-score 0.5"), &expected, 0.0);
}

#[test]
fn a_graph_without_similar_vertices_gives_a_header_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("empty", "").graph("path", "1>2 2>3").graph("fork", "0>1 0>2");
    for input in ["empty", "path", "fork --iterations 0", "fork --top 0"] {
        for method in ["auto", "pairs", "sample"] {
            let outcome = sandbox.ok(&format!("simrank {input} --method {method} -w 7"));
            assert_eq!(outcome.stdout, "source\ttarget\tscore\n");
        }
    }
}

#[test]
fn the_method_and_any_error_bound_are_stated() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "0>1 0>2");
    let said = |flags: &str| sandbox.ok(&format!("simrank g --stats s.json {flags}")).stderr;
    assert!(said("").contains("chose the method rows") && !said("").contains("approximate"));
    assert!(said("--method pairs --prune 0.01").contains("the error is at most 0.04"));
    assert!(said("--method sample").contains("at most 0.01, for all at once with probability"));
    assert_eq!(sandbox.json("s.json")["approximation"]["confidence"], 0.999);
}

#[test]
fn bad_input_is_named() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "0>1 0>2").graph("loops", "0>1 1>0 1>1 0>2 1>2");
    for shape in SHAPES {
        sandbox.fails(&format!("simrank g --source 77 {shape}"), 1, &["77"]);
    }
    let ranges = [
        ("decay", &["0", "1", "1.5", "-0.2", "NaN"][..]),
        ("epsilon", &["0", "1"]),
        ("tolerance", &["0", "-1"]),
        ("prune", &["-1", "inf"]),
        ("min-score", &["NaN"]),
    ];
    for (flag, values) in ranges {
        for value in values {
            sandbox.fails(&format!("simrank g --{flag} {value}"), 2, &[flag, value]);
        }
    }
    sandbox.fails("simrank g --method sample --prune 0.1", 2, &["--prune"]);
    sandbox.fails("simrank loops --method sample --epsilon 1e-9", 2, &["walks", "--epsilon"]);
    sandbox.fails("simrank loops --method sample --decay 0.999999", 2, &["steps", "--decay"]);
}

#[test]
fn networkx_agrees() {
    let Some(python) = std::env::var_os("SUPERSTEP_TEST_PYTHON") else { return };
    let script = "
import networkx as nx
graph = nx.gnm_random_graph(60, 180, seed=1, directed=True)
nx.write_edgelist(graph, 'g', data=False)
scores = nx.simrank_similarity(graph, importance_factor=0.8, tolerance=1e-12)
print('source\\ttarget\\tscore')
for a in sorted(graph):
    for b in sorted(graph):
        if a < b and scores[a][b] > 0:
            print(a, b, scores[a][b], sep='\\t')
";
    let sandbox = Sandbox::new();
    let mut command = std::process::Command::new(python);
    let output = command.args(["-c", script]).current_dir(sandbox.path("")).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{stderr}");
    let theirs = Outcome { arguments: String::new(), status: Some(0), stdout, stderr };
    // NetworkX also stops at a relative change of 1e-5.
    assert_rows(&sandbox.ok("simrank g --tolerance 1e-9"), &scored(&theirs), 1e-5);
}
