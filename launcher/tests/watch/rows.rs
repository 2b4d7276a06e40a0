//! What is printed for a batch.

use crate::support::{Sandbox, assert_close};

/// What `watch` prints for these edges and updates, with spaces for tabs and `|` for line ends.
fn watch(algorithm: &str, edges: &str, updates: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox
        .graph("graph", edges)
        .write("updates", updates)
        .write("labels", "id,label\na,Ann\n1,One\n");
    let outcome = sandbox.ok(&format!("watch {algorithm} graph --updates updates -w 2"));
    outcome.stdout.replace('\t', " ").replace('\n', "|")
}

#[test]
fn batch_0_is_whole_and_later_ones_hold_what_changed() {
    assert_eq!(
        watch("bfs --source 1", "1>2 2>3 3>4", "+ 1 3\n\n+ 4 1\n\n- 1 2\n- 2 3\n+ 9 8"),
        "batch vertex depth|0 1 0|0 2 1|0 3 2|0 4 3|1 3 1|1 4 2|3 2 |3 8 inf|3 9 inf|"
    );
}

#[test]
fn a_text_id_reorders_the_ids_for_as_long_as_it_stays() {
    assert_eq!(
        watch("wcc", "9>10", "+ a a\n\n- a a\n"),
        "batch vertex component|0 9 9|0 10 9|1 10 10|1 9 10|1 a a|2 9 9|2 10 9|2 a |"
    );
}

#[test]
fn a_cycle_of_zero_weights_does_not_keep_itself_reachable() {
    assert_eq!(
        watch("sssp --source 1", "1>2:5 2>3:0 3>2:0 1>1:1", "- 1 2\n"),
        "batch vertex distance|0 1 0|0 2 5|0 3 5|1 2 inf|1 3 inf|"
    );
}

#[test]
fn a_simple_graph_falls_back_on_the_next_lightest_edge() {
    assert_eq!(
        watch("sssp --source 1 --simple", "1>2:3 1>2:8", "- 1 2 3\n\n- 1 2 8\n"),
        "batch vertex distance|0 1 0|0 2 3|1 2 8|2 1 |2 2 |"
    );
}

#[test]
fn a_source_may_leave_and_come_back() {
    let sandbox = Sandbox::new();
    sandbox.graph("graph", "1>2 2>3").write("updates", "- 1 2\n\n+ 1 3\n");
    let outcome = sandbox.ok("watch bfs graph --source 1 --updates updates");
    assert!(outcome.stdout.ends_with("1\t1\t\n1\t2\tinf\n1\t3\tinf\n2\t1\t0\n2\t3\t1\n"));
    assert!(outcome.stderr.contains("warning: vertex \"1\" has left"), "{outcome:#?}");
}

#[test]
fn each_line_shows_its_own_delimiter() {
    let updates = "\u{feff}# new\r\n+\tNew York\ta,b\r\n+,x y,1\r\n  + \"q r\"  1\r\n\r\n";
    assert_eq!(
        watch("bfs --source 1", "1>1", updates),
        "batch vertex depth|0 1 0|1 New York inf|1 a,b inf|1 q r inf|1 x y inf|"
    );
}

#[test]
fn every_blank_line_closes_a_batch_that_can_be_acknowledged() {
    assert_eq!(
        watch("bfs --source 1 --acknowledge", "1>1", "\n+ 1 2\n\n"),
        "batch vertex depth|0 1 0|0  |1  |2 2 1|2  |"
    );
}

#[test]
fn labels_stand_beside_ids_old_and_new() {
    assert_eq!(
        watch("bfs --source 1 --labels labels", "1>2", "+ 1 a\n"),
        "batch vertex label depth|0 1 One 0|0 2  1|1 a Ann 1|"
    );
}

#[test]
fn a_candidate_that_drops_out_has_no_score() {
    assert_eq!(
        watch("followees --user 1 --top 1", "1>2 3>2 3>4 3>5", "+ 1 4\n"),
        "batch user candidate score|0 1 4 1|1 1 5 1|1 1 4 |"
    );
}

#[test]
fn an_empty_graph_can_grow() {
    assert_eq!(watch("wcc", "", "+ 2 1\n"), "batch vertex component|1 1 1|1 2 1|");
    let ranks = watch("pagerank", "", "+ 1 1\n\n- 1 1\n");
    let rank =
        ranks.strip_prefix("batch vertex rank|1 1 ").and_then(|it| it.strip_suffix("|2 1 |"));
    assert_close(&[rank.unwrap().parse().unwrap()], &[1.0], 1e-12);
}

#[test]
fn ranks_are_printed_past_the_threshold_and_written_exactly() {
    let sandbox = Sandbox::new();
    sandbox.graph("graph", "1>2 2>3 2>3").write("updates", "- 2 3\n\n+ 1 3\n- 1 3\n");
    let outcome = sandbox.ok("watch pagerank graph --updates updates -o ranks --stats stats.json");
    assert_eq!(outcome.rows().len(), 3, "no rank has moved: {outcome:#?}");
    let written = sandbox.read("ranks");
    let ranks = written.lines().skip(1).map(|line| line[2..].parse().unwrap());
    assert_close(&Vec::from_iter(ranks), &[0.184417, 0.341171, 0.474412], 1e-6);

    let stats = sandbox.json("stats.json");
    let latency = |name: &str| stats["update_latency_seconds"][name].as_f64().unwrap();
    assert_eq!(stats["batches"], 2);
    assert!(0.0 < latency("p50") && latency("p50") <= latency("p99"));
}
