//! Bad batches and wrong usage.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use crate::support::{SHAPES, Sandbox};

#[test]
fn a_bad_batch_is_left_out_whole_and_later_ones_go_on() {
    let faults = [
        ("* 1 2", "does not start with + or -"),
        ("+1 2", "does not start with + or -"),
        ("+ 1", "no target"),
        ("+", "no source"),
        ("+ 1 2 3 4", "more than"),
        ("+ 1 2 abc", "\"abc\" is not a number"),
        ("+ 1 2 nan", "\"nan\" is not a number"),
        ("+ \"1 2", "not closed"),
        ("+ 1 \0", "zero byte"),
        ("+ 1 2 -1", "negative"),
        ("- 2 1", "no edge from \"2\" to \"1\""),
        ("- 1 2 4", "of weight 4"),
        ("- 2 3", "no edge from \"2\" to \"3\""),
        ("- 3 4", "differ in weight"),
    ];
    let batches = faults.map(|(line, _)| format!("+ 1 new 1\n- 2 3\n{line}\n\n"));
    let sandbox = Sandbox::new();
    sandbox
        .graph("graph", "1>2:5 2>3:5 3>4:2 3>4:3")
        .write("updates", batches.concat() + "+ 1 3\n");
    for shape in SHAPES {
        let command = "watch sssp graph --source 1 --updates updates -o last --stats stats.json";
        let outcome = sandbox.fails(&format!("{command} {shape}"), 1, &["14 of 15 batches"]);
        let warnings =
            Vec::from_iter(outcome.stderr.lines().filter(|it| it.starts_with("warning")));
        assert_eq!(warnings.len(), faults.len(), "{outcome:#?}");
        for (number, (warning, (_, words))) in warnings.iter().zip(faults).enumerate() {
            let place = format!("updates, line {}:", 4 * number + 3);
            assert!(warning.contains(&place) && warning.contains(words), "{warning}");
        }
        assert_eq!(outcome.rows()[4..], [["15", "3", "1"], ["15", "4", "3"]]);
        assert_eq!(sandbox.read("last"), "vertex\tdistance\n1\t0\n2\t5\n3\t1\n4\t3\n");
        assert_eq!(sandbox.json("stats.json")["refused_batches"], 14);
        std::fs::remove_file(sandbox.path("last")).unwrap();
    }
}

#[test]
fn an_undirected_edge_that_is_missing_is_reported_once() {
    let sandbox = Sandbox::new();
    sandbox.graph("graph", "1>2 3>4").write("updates", "- 2 1\n- 1 2\n- 1 4\n");
    let command = "watch wcc graph --undirected --updates updates -w 3";
    let outcome = sandbox.fails(command, 1, &["line 2", "line 3"]);
    assert_eq!(outcome.stderr.matches("warning:").count(), 2, "{outcome:#?}");
}

#[test]
fn updates_that_are_cut_short_do_not_close_a_batch() {
    let mut packed = GzEncoder::new(Vec::new(), Compression::none());
    packed.write_all(b"+ 2 3\n\n+ 3 4\n+ 4 5\n").unwrap();
    let packed = packed.finish().unwrap();
    let sandbox = Sandbox::new();
    sandbox.graph("graph", "1>2").write("updates.gz", &packed[..packed.len() - 12]);
    sandbox.fails("watch bfs graph --source 1 --updates updates.gz -o last", 1, &["cut short"]);
    assert_eq!(sandbox.read("last"), "vertex\tdepth\n1\t0\n2\t1\n3\t2\n");
}

#[test]
fn what_cannot_work_is_refused_before_any_row() {
    let sandbox = Sandbox::new();
    sandbox.graph("graph", "1>2:1 2>3:-1").write("updates", "");
    for (arguments, status, words) in [
        ("wcc - --updates -", 2, "standard input"),
        ("wcc graph --updates missing", 1, "missing"),
        ("wcc graph --updates .", 2, "folder"),
        ("wcc graph --updates updates -o updates", 2, "is the input"),
        ("bfs graph --source 7 --updates updates", 1, "\"7\" is not in the graph"),
        ("followees graph --user 7 --updates updates", 1, "\"7\" is not in the graph"),
        ("sssp graph --source 1 --updates updates", 1, "line 2"),
        ("pagerank graph --threshold -1 --updates updates", 2, "threshold"),
    ] {
        assert_eq!(sandbox.fails(&format!("watch {arguments}"), status, &[words]).stdout, "");
    }
}

#[test]
fn updates_that_are_not_utf_8_draw_one_warning() {
    let sandbox = Sandbox::new();
    sandbox.graph("graph", "1>2").write("updates", b"+ 2 3\n+ 3 caf\xe9\n\n+ 1 th\xe9\n");
    let outcome = sandbox.ok("watch bfs graph --source 1 --updates updates -q");
    assert!(outcome.stdout.contains("1\tcafé\t3"), "{outcome:#?}");
    assert_eq!(outcome.stderr.matches("warning").count(), 1, "{outcome:#?}");
    assert!(outcome.stderr.contains("updates, line 2: the text is not UTF-8"), "{outcome:#?}");
}
