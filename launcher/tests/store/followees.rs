//! `recommend followees`.

use std::io::{BufRead, BufReader, Write};

use serde_json::Value;

use crate::{
    FOLLOWS, background, random_edges,
    support::{SHAPES, Sandbox, assert_close, public_data},
};

const MAPPINGS: [&str; 7] =
    ["location", "round-robin", "total-memory", "available-memory", "degree", "cpu", "load"];

fn with_sample() -> Sandbox {
    let sandbox = Sandbox::new();
    // A repeated edge makes no second follower.
    sandbox.write("g", format!("{FOLLOWS}gus\teve\n")).ok("import g store");
    sandbox
}

#[test]
fn the_sample_gives_what_counting_by_hand_does() {
    let sandbox = with_sample();
    for (graph, shape) in ["g", "store", "store"].into_iter().zip(SHAPES) {
        let run =
            |flags| sandbox.ok(&format!("recommend followees {graph} {flags} {shape}")).stdout;
        let paths = "user\tcandidate\tscore\nann\teve\t3\nann\tflo\t2\nann\thal\t1\n";
        assert_eq!(run("--user flo --user ann"), paths);
        let common = "user\tcandidate\tscore\nann\tgus\t3\nann\teve\t2\nann\tdee\t1\n";
        assert_eq!(run("--user ann --method common --top 3"), common);
    }
}

#[test]
fn the_circle_of_trust_holds_only_whom_the_user_reaches() {
    let sandbox = Sandbox::new();
    // 8 and 9 keep a trace of rank through any number of iterations, and 9 follows 2.
    sandbox.graph("g", "1>2 1>3 3>2 3>4 8>9 9>8 9>2 9>5");
    let found = sandbox.ok("recommend followees g --user 1 --method wtf");
    // With weights w on 1 and 1 - w on 3, a round gives w = 0.85 (w / 2 + 1 / 4) + 0.15.
    let weight = (1..20).fold(1.0, |weight, _| 0.85 * (weight / 2.0 + 0.25) + 0.15);
    assert_eq!(found.rows()[0][1], "4");
    assert_close(&found.numbers(2), &[(1.0 - weight) / 2.0], 1e-12);
}

#[test]
fn wiki_vote_has_the_reference_values() {
    let Some(votes) = public_data("snap/wiki-Vote.txt") else { return };
    let sandbox = Sandbox::new();
    sandbox.link("g", &votes).ok("import g store -w 2");
    let expected: [(&str, &[f64], &[f64]); 3] = [
        ("paths", &[4037., 15., 2398., 3089., 2565.], &[175., 161., 159., 126., 124.]),
        ("common", &[28., 214., 299., 54.], &[18., 17., 17., 16.]),
        ("wtf", &[2398., 6832., 3089.], &[0.003465148, 0.002686996, 0.002539006]),
    ];
    for place in ["g -w 1", "g -n 3 -w 1", "store -w 1", "store -n 3 -w 1"] {
        for (mapping, (method, ids, scores)) in
            MAPPINGS.iter().flat_map(|m| expected.map(|e| (m, e)))
        {
            let flags = format!("--method {method} --mapping {mapping} --top {}", ids.len());
            let found = sandbox.ok(&format!("recommend followees {place} --user 30 {flags}"));
            assert_eq!(found.numbers(1), ids, "{found:#?}");
            assert_close(&found.numbers(2), scores, 1e-9);
        }
    }
}

#[test]
fn all_users_together_get_what_each_gets_alone_and_those_without_candidates_a_note() {
    let sandbox = with_sample();
    for (method, shape) in ["paths", "common", "wtf"].into_iter().zip(SHAPES) {
        let command = format!("recommend followees store --method {method} {shape}");
        let all = sandbox.ok(&format!("{command} --all"));
        let users = ["ann", "bob", "cy", "dee", "eve", "flo", "gus", "hal"];
        let alone = users.map(|user| sandbox.ok(&format!("{command} --user {user}")));
        assert_eq!(all.rows(), Vec::from_iter(alone.iter().flat_map(|it| it.rows())));
        for one in alone {
            assert_eq!(one.stderr.contains("no candidates for user"), one.rows().is_empty());
        }
        assert_eq!(all.stderr.contains("\"flo\""), method != "common", "{all:#?}");
    }
    sandbox.fails("recommend followees store --all --user ann", 2, &["--all"]);
}

#[test]
fn an_unknown_user_is_named_and_the_rest_are_answered() {
    let sandbox = with_sample();
    sandbox
        .write("users", "\u{feff}User ID,note\r\nhal,first\r\n\r\nnobody,second\r\nann,third\r\n");
    for shape in SHAPES {
        let command = format!("recommend followees store --user zed --users users --top 1 {shape}");
        let found = sandbox.fails(&command, 1, &["\"zed\"", "users, line 4: user \"nobody\""]);
        assert_eq!(found.rows(), [["hal", "bob", "2"], ["ann", "eve", "3"]]);
        assert!(!found.stderr.contains("User"), "{found:#?}");
    }
    sandbox.fails("recommend followees store", 2, &["--user"]);
    sandbox.fails("recommend followees - --users -", 2, &["standard input"]);
    sandbox.fails("recommend followees store --users absent", 1, &["absent"]);
}

#[test]
fn users_of_a_file_may_have_spaces_in_their_names() {
    let sandbox = Sandbox::new();
    sandbox.write("g", "source,target\nAnn Lee,Bo\nCy,Bo\nCy,Di Ng\n").write("users", "Ann Lee\n");
    let found = sandbox.ok("recommend followees g --users users");
    assert_eq!(found.rows(), [["Ann Lee", "Di Ng", "1"]]);
}

#[test]
fn a_file_of_users_is_read_as_any_table_is() {
    let sandbox = with_sample();
    for users in [
        "sep=;\nuser;note\nhal;a\nann;b\n",
        "Our readers\n\nNote,User\na,hal\nb,ann\n",
        "hal,\nann,\n",
    ] {
        sandbox.write("users", users);
        let found = sandbox.ok("recommend followees store --users users --top 1 -w 2");
        assert_eq!(found.rows(), [["hal", "bob", "2"], ["ann", "eve", "3"]], "{users}");
    }
}

#[test]
fn users_on_a_pipe_are_answered_as_they_come() {
    let sandbox = with_sample();
    for shape in ["-w 2", "-n 2 -w 1"] {
        let arguments = format!("recommend followees store --users - --top 1 {shape}");
        let mut process = background(&sandbox, &arguments).spawn().unwrap();
        let mut users = process.stdin.take().unwrap();
        let mut rows = BufReader::new(process.stdout.take().unwrap()).lines().skip(1);
        for (user, row) in [("ann", "ann\teve\t3"), ("hal", "hal\tbob\t2"), ("ann", "ann\teve\t3")]
        {
            writeln!(users, "{user}").unwrap();
            assert_eq!(rows.next().unwrap().unwrap(), row);
        }
        drop(users);
        assert!(process.wait().unwrap().success());
    }
}

/// The statistics of recommending to 50 users of a random graph.
fn statistics(sandbox: &Sandbox, flags: &str) -> Value {
    if !sandbox.path("store").exists() {
        sandbox.write("users", String::from_iter((0..50).map(|user| format!("{user}\n"))));
        sandbox.write("g", random_edges(1, 2000, 40_000)).ok("import g store");
    }
    sandbox.ok(&format!("recommend followees store --users users --stats stats.json {flags}"));
    sandbox.json("stats.json")
}

#[test]
fn location_sends_the_fewest_bytes() {
    let sandbox = Sandbox::new();
    let runs = MAPPINGS.map(|it| statistics(&sandbox, &format!("--mapping {it} -n 3 -w 1")));
    let sent = runs.each_ref().map(|run| run["bytes_sent"].as_u64().unwrap());
    assert!(sent[1..].iter().all(|&other| other > sent[0]), "{sent:?}");
    let traversal = &runs[0]["traversal"];
    assert_eq!(traversal["queries"], 50);
    assert!(traversal["query_latency_seconds"]["p99"].as_f64() > Some(0.0));
    for figure in ["busy_seconds", "bytes_sent", "peak_rss_bytes", "vertices_handled"] {
        assert!(traversal["workers"][2][figure].as_f64() > Some(0.0), "{figure}");
    }
}

#[test]
fn hosts_get_vertices_in_proportion_to_their_memory() {
    let sandbox = Sandbox::new();
    // The second host's share is the same whether it has one process or two.
    for slots in [1, 2] {
        sandbox.write(
            "hosts",
            format!("127.0.0.1 slots=1 memory=512M\n127.0.0.2 slots={slots} memory=1G\n"),
        );
        for mapping in ["total-memory", "available-memory"] {
            let run = statistics(&sandbox, &format!("--mapping {mapping} --hostfile hosts"));
            let workers = run["traversal"]["workers"].as_array().unwrap();
            let handled =
                Vec::from_iter(workers.iter().map(|it| it["vertices_handled"].as_f64().unwrap()));
            assert_close(&[handled[1..].iter().sum::<f64>() / handled[0]], &[2.0], 0.1);
        }
    }
}
