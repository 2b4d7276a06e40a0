//! Columns, order and flags, on graphs small enough to check by eye.

use crate::support::*;

/// A cycle of three with a tail, and a mutual pair apart from it.
const GRAPH: &str = "a>b:3 b>a:1 x>y:2 y>z:-1 z>x:5 z>w:0.5";

const COMMANDS: [&str; 9] =
    ["wcc", "scc", "cdlp", "lcc", "triangles", "kcore", "msf", "hits", "salsa"];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.graph("g.txt", GRAPH);
    sandbox
}

/// The output with spaces between fields and commas between rows.
pub fn table(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.ok(arguments).stdout.trim_end().replace('\t', " ").replace('\n', ", ")
}

#[test]
fn each_command_writes_its_columns_in_id_order() {
    let sandbox = sandbox();
    for (command, expected) in [
        ("wcc", "vertex component, a a, b a, w w, x w, y w, z w"),
        ("scc", "vertex component, a a, b a, w w, x x, y x, z x"),
        ("scc --undirected", "vertex component, a a, b a, w w, x w, y w, z w"),
        ("cdlp --iterations 1", "vertex label, a b, b a, w z, x y, y x, z w"),
        ("triangles", "vertex value, a 0, b 0, w 0, x 1, y 1, z 1"),
        ("kcore", "vertex value, a 1, b 1, w 1, x 2, y 2, z 2"),
        ("msf", "source target weight, a b 1, w z 0.5, x y 2, y z -1"),
    ] {
        for shape in SHAPES {
            let found = table(&sandbox, &format!("{command} g.txt {shape}"));
            assert_eq!(found.replace(".0", ""), expected, "{command} {shape}");
        }
    }
    assert_eq!(sandbox.ok("lcc g.txt").numbers(1), [0.0, 0.0, 0.0, 0.5, 0.5, 1.0 / 6.0]);
    assert_eq!(sandbox.ok("lcc g.txt --undirected").numbers(1)[3..], [1.0, 1.0, 1.0 / 3.0]);
}

#[test]
fn top_puts_the_best_first_and_ties_in_id_order() {
    let sandbox = sandbox();
    for (command, expected) in [
        ("wcc", "w x"),
        ("scc", "x y"),
        ("lcc", "x y"),
        ("triangles", "x y"),
        ("kcore", "x y"),
        ("msf", "y w"),
        ("hits", "w x"),
        ("hits --by hub", "z a"),
    ] {
        let best = sandbox.ok(&format!("{command} g.txt --top 2 -w 3"));
        let first = Vec::from_iter(best.rows().iter().map(|row| row[0]));
        assert_eq!(first.join(" "), expected, "{command}");
    }
}

#[test]
fn salsa_shares_each_component_by_degree() {
    let sandbox = Sandbox::new();
    let scores = sandbox.graph("g.txt", "1>3 1>4 2>4 5>6 5>7").ok("salsa g.txt");
    assert!(scores.stdout.starts_with("vertex\thub\tauthority\n"));
    assert_close(&scores.numbers(1), &[4. / 9., 2. / 9., 0., 0., 1. / 3., 0., 0.], 1e-8);
    assert_close(&scores.numbers(2), &[0., 0., 1. / 6., 1. / 3., 0., 0.25, 0.25], 1e-8);
}

#[test]
fn scores_warn_at_the_cap_and_refuse_a_bad_tolerance() {
    let sandbox = Sandbox::new();
    sandbox.graph("g.txt", "1>3 1>4 2>4");
    for command in ["hits", "salsa"] {
        let capped = sandbox.ok(&format!("{command} g.txt --max-iterations 2"));
        assert!(capped.stderr.contains("did not converge in 2 iterations"), "{capped:?}");
        assert_eq!(capped.stdout, sandbox.ok(&format!("{command} g.txt --iterations 2")).stdout);
        sandbox.fails(&format!("{command} g.txt --tolerance -1"), 2, &["tolerance -1"]);
    }
}

#[test]
fn graphs_without_edges_give_a_row_for_each_vertex() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.txt", "").write("vertices.txt", "4\n9\n");
    for command in COMMANDS {
        assert!(sandbox.ok(&format!("{command} empty.txt -w 3")).rows().is_empty());
        let alone = sandbox.ok(&format!("{command} empty.txt --vertices vertices.txt -w 3"));
        let expected: &[f64] = match command {
            "wcc" | "scc" | "cdlp" => &[4.0, 9.0],
            "hits" | "salsa" => &[0.5, 0.5],
            "msf" => &[],
            _ => &[0.0, 0.0],
        };
        assert_eq!(alone.numbers(1), expected, "{command}");
    }
}

#[test]
fn statistics_describe_the_input_and_not_a_graph_derived_from_it() {
    let sandbox = sandbox();
    for command in COMMANDS {
        sandbox.ok(&format!("{command} g.txt --stats {command}.json"));
        let statistics = sandbox.json(&format!("{command}.json"));
        assert!(statistics["vertices"] == 6 && statistics["edges"] == 6, "{command}");
    }
    assert_eq!(sandbox.json("triangles.json")["triangles"], 1);
}

/// One process finds its components without a superstep, so only several have anything to resume.
#[test]
fn weak_components_resume_on_other_processes() {
    let sandbox = Sandbox::new();
    let edges = (0..3000u64).filter(|step| step % 500 != 0);
    let lines = edges.map(|step| format!("{} {}\n", step * 1103 % 3001, (step + 1) * 1103 % 3001));
    sandbox.write("g", String::from_iter(lines));
    let expected = sandbox.ok("wcc g -w 1").stdout;
    for shape in ["-n 3 -w 1", "-n 2 -w 2", "-w 2"] {
        let saving = "wcc g --partition hash --checkpoint-dir saved --checkpoint-every 1";
        assert_eq!(sandbox.ok(&format!("{saving} -n 3 -w 1")).stdout, expected);
        let resumed = sandbox.ok(&format!("{saving} --resume {shape}"));
        assert_eq!(resumed.stdout, expected);
        assert!(resumed.stderr.contains("resuming"), "{resumed:#?}");
    }
}
