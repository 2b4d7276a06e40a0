//! `pagerank`, `sssp`, `bfs`, `info` and `generate`, as a user runs them.

mod support;

use std::collections::HashSet;

use support::*;

const ALL_SHAPES: [&str; 6] = ["-w 1", "-w 2", "-w 3", "-w 7", "-n 2 -w 1", "-n 3 -w 2"];

fn with_graph(edges: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.graph("g.txt", edges);
    sandbox
}

fn with_public(path: &str) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.link("g.txt", &public_data(path)?);
    Some(sandbox)
}

/// The outcome of a command on `g.txt` in every shape of run.
fn everywhere(sandbox: &Sandbox, command: &str) -> [Outcome; 6] {
    ALL_SHAPES.map(|shape| sandbox.ok(&format!("{command} g.txt {shape}")))
}

#[track_caller]
fn assert_ranks(edges: &str, options: &str, expected: &[f64]) {
    for outcome in everywhere(&with_graph(edges), &format!("pagerank {options}")) {
        assert_close(&outcome.numbers(1), expected, 1e-6);
    }
}

#[track_caller]
fn assert_prints(edges: &str, command: &str, expected: &[&str]) {
    for outcome in everywhere(&with_graph(edges), command) {
        let lines = outcome.stdout.lines().map(|line| line.replace('\t', " "));
        assert_eq!(Vec::from_iter(lines), expected, "{}", outcome.arguments);
    }
}

#[test]
fn sinks_leak_no_rank() {
    assert_ranks("1>2 2>3", "", &[0.184417, 0.341171, 0.474412]);
    assert_ranks("1>2 2>3", "--scale n", &[0.553250, 1.023513, 1.423237]);
}

#[test]
fn personalised_rank_restarts_at_its_vertices_alone() {
    assert_ranks("1>2", "--personalize 2", &[0.0, 1.0]);
}

#[test]
fn repeated_edges_and_weights_both_count() {
    let expected = [0.259740, 0.406926, 0.333333];
    assert_ranks("1>2 1>2 1>3", "", &expected);
    assert_ranks("1>2:5 1>3:2.5 2>1:0", "--weighted", &expected);
    assert_ranks("1>2 1>2 1>3 3>3", "--simple", &[0.259740, 0.370130, 0.370130]);
}

#[test]
fn nine_pages_have_their_published_ranks() {
    let pages = "1>2 1>3 1>4 2>5 2>6 3>2 3>6 4>5 4>8 5>1 5>6 5>8 6>7 7>5 7>9 8>7 8>9 9>6";
    for outcome in everywhere(&with_graph(pages), "pagerank --damping 0.5") {
        let ranks = outcome.numbers(1);
        assert_close(&[ranks[5], ranks[1]], &[0.177567, 0.085747], 1e-6);
    }
}

#[test]
fn the_cap_gives_ranks_and_a_warning_and_no_iterations_the_start() {
    assert_ranks("1>2 3>4", "--iterations 0", &[0.25; 4]);
    let sandbox = with_graph("1>2 2>3");
    for capped in everywhere(&sandbox, "pagerank --max-iterations 2") {
        assert_eq!(capped.stderr.matches("warning: PageRank did not converge").count(), 1);
        let exact = sandbox.ok("pagerank g.txt --iterations 2 -q");
        assert_close(&capped.numbers(1), &exact.numbers(1), 1e-15);
        assert_eq!(exact.stderr, "");
    }
}

const TEXTBOOK: &str = "s>t:10 s>y:5 t>x:1 t>y:2 y>t:3 y>x:9 y>z:2 x>z:4 z>x:6 z>s:7";

#[test]
fn shortest_paths_with_parents_target_and_top() {
    let all = ["vertex distance parent", "s 0 ", "t 8 y", "x 9 t", "y 5 s", "z 7 y"];
    assert_prints(TEXTBOOK, "sssp --source s --parents", &all);
    assert_prints(
        TEXTBOOK,
        "sssp --source s --target x",
        &["vertex distance", "s 0", "y 5", "t 8", "x 9"],
    );
    assert_prints(TEXTBOOK, "sssp --source s --top 3", &["vertex distance", "s 0", "y 5", "z 7"]);
    assert_prints(TEXTBOOK, "bfs --source s --top 3", &["vertex depth", "s 0", "t 1", "y 1"]);
}

#[test]
fn what_cannot_be_reached_is_at_infinity() {
    assert_prints(
        "1>2 10>11",
        "sssp --source 1",
        &["vertex distance", "1 0", "2 1", "10 inf", "11 inf"],
    );
    assert_prints(
        "1>2 10>11",
        "bfs --source 2 --undirected",
        &["vertex depth", "1 1", "2 0", "10 inf", "11 inf"],
    );
    let lost = with_graph("1>2 10>11").ok("sssp g.txt --source 1 --target 11");
    assert_eq!((lost.rows(), lost.stderr.contains("no path")), (vec![vec!["11", "inf"]], true));
}

#[test]
fn negative_weights_work_and_negative_cycles_are_named() {
    assert_prints(
        "0>1:3 1>2:-2 0>2:2 5>6:-1 6>5:-1",
        "sssp --source 0",
        &["vertex distance", "0 0", "1 3", "2 1", "5 inf", "6 inf"],
    );
    for shape in SHAPES {
        with_graph("a>b:1 b>c:-2 c>b:1").fails(
            &format!("sssp g.txt --source a {shape}"),
            1,
            &["negative cycle", "\"a\""],
        );
    }
}

#[test]
fn a_long_path_takes_as_many_supersteps_as_it_needs() {
    let sandbox =
        with_graph(&String::from_iter((1..100_000).map(|id| format!("{}>{id} ", id - 1))));
    assert_eq!(sandbox.ok("sssp g.txt --source 0 -w 1").value("99999"), "99999");
}

#[test]
fn bad_input_gets_one_message_and_leaves_no_output() {
    let sandbox = with_graph("1>2:1 2>3:-1");
    sandbox.graph("short.txt", "1>2:1 2>3:1 3>4").graph("nan.txt", "1>2:1 2>3:nan");
    for shape in SHAPES {
        let fails = |command: &str, status, words: &[&str]| {
            sandbox.fails(
                &format!("{command} {shape} -o out.tsv --stats stats.json"),
                status,
                words,
            );
        };
        fails("pagerank g.txt --damping 1.5", 2, &["1.5", "help:"]);
        fails("pagerank g.txt --tolerance -1", 2, &["-1", "help:"]);
        fails("pagerank g.txt --weighted", 1, &["g.txt", "line 2", "help:"]);
        fails("pagerank g.txt --personalize 9", 1, &["\"9\"", "help:"]);
        fails("pagerank g.txt --memory-limit 1K", 1, &["memory limit", "help:"]);
        fails("pagerank absent.txt", 1, &["absent.txt", "help:"]);
        fails("sssp short.txt --source 1", 1, &["short.txt", "line 3", "help:"]);
        fails("sssp nan.txt --source 1", 1, &["nan.txt", "line 2", "nan"]);
        fails("bfs g.txt --source 01", 1, &["\"01\"", "help:"]);
    }
    assert_eq!(std::fs::read_dir(sandbox.path("")).unwrap().count(), 3);
}

#[test]
fn statistics_do_not_replace_an_input_or_the_output() {
    let sandbox = with_graph("1>2");
    sandbox.fails("pagerank g.txt --stats ./g.txt", 2, &["g.txt", "--stats"]);
    sandbox.fails("pagerank g.txt --stats out.txt -o out.txt", 2, &["out.txt", "--stats"]);
    assert_eq!(sandbox.read("g.txt"), "1 2\n");
    for _again in 0..2 {
        sandbox.ok("pagerank g.txt --stats stats.json");
    }
}

#[test]
fn statistics_have_an_entry_for_each_superstep_and_worker() {
    let sandbox = with_graph("1>2 2>3 3>1 3>4");
    sandbox.ok("pagerank g.txt --iterations 3 -n 2 -w 2 --stats stats.json");
    let stats = sandbox.json("stats.json");
    let number = |name: &str| stats[name].as_f64().unwrap();
    assert_eq!(
        ["vertices", "edges", "processes", "workers", "supersteps"].map(number),
        [4.0, 4.0, 2.0, 4.0, 4.0]
    );
    for name in ["load_seconds", "compute_seconds", "write_seconds", "bytes_sent", "peak_rss_bytes"]
    {
        assert!(number(name) > 0.0, "{name}");
    }
    let steps = stats["steps"].as_array().unwrap();
    assert_eq!(
        steps.iter().map(|step| step["messages"].as_f64().unwrap()).sum::<f64>(),
        number("messages")
    );
    assert_eq!((steps.len(), &steps[0]["active_vertices"]), (4, &4.into()));
    assert_eq!(steps[3]["workers"].as_array().unwrap().len(), 4);
    assert!(
        stats["superstep_latency_seconds"]["p99"].is_f64()
            && stats["partition"]["tightness"].is_f64()
    );
}

#[test]
fn info_counts_loops_repeats_and_degrees() {
    let sandbox = with_graph("1>2 1>2 2>1 3>3 3>3 1>4");
    let properties =
        ["vertices", "edges", "self_loops", "repeated_edges", "out_degree_max", "in_degree_max"];
    for (flags, expected) in [
        ("", ["4", "6", "2", "2", "3", "2"]),
        ("--undirected", ["4", "6", "2", "3", "4", "4"]),
        ("--undirected --simple", ["4", "2", "0", "0", "2", "2"]),
    ] {
        for outcome in everywhere(&sandbox, &format!("info {flags}")) {
            assert_eq!(properties.map(|property| outcome.value(property)), expected, "{flags}");
        }
    }
}

#[test]
fn urls_are_tight_at_four_levels_and_stay_with_their_host() {
    let sandbox = Sandbox::new();
    let targets = [
        "http://a.x.org/d/1",
        "http://a.x.org/d/2",
        "http://A.x.org:80/e/3",
        "http://b.x.org/",
        "http://y.org/",
    ];
    sandbox.write(
        "g.txt",
        String::from_iter(targets.map(|target| format!("http://a.x.org/d/1\t{target}\n"))),
    );
    let info = sandbox.ok("info g.txt -w 7 --partition host");
    let levels = ["domain", "host", "directory", "page"]
        .map(|level| info.value(&format!("tightness_{level}")));
    assert_eq!(levels, ["0.8", "0.6", "0.4", "0.2"]);
    assert!(info.value("tightness").parse::<f64>().unwrap() >= 0.6);
    sandbox.ok("pagerank g.txt --stats stats.json");
    assert_eq!(sandbox.json("stats.json")["url_tightness"]["host"], 0.6);
}

#[test]
fn a_partition_file_places_vertices_and_must_list_them_all() {
    let sandbox = with_graph("a>b c>d");
    sandbox.write("whole.txt", "a 0\nb 0\nc 1\nd 1\n").write("short.txt", "a 0\nb 0\nd 1\n");
    let info = sandbox.ok("info g.txt -n 2 -w 1 --partition file:whole.txt");
    assert_eq!([info.value("tightness"), info.value("edge_balance")], ["1", "1"]);
    sandbox.fails("info g.txt -w 2 --partition file:short.txt", 1, &["short.txt", "\"c\""]);
}

#[test]
fn a_grid_has_an_edge_each_way_between_neighbours() {
    let grid = Sandbox::new().ok("generate grid --size 4 -w 3").stdout;
    let neighbours = |a: &i32, b: &i32| (a / 4 - b / 4).abs() + (a % 4 - b % 4).abs() == 1;
    let expected = (0..16)
        .flat_map(|a| (0..16).filter(move |b| neighbours(&a, b)).map(move |b| format!("{a}\t{b}")));
    assert_eq!(grid.lines().count(), 48);
    assert_eq!(
        HashSet::<String>::from_iter(grid.lines().map(String::from)),
        HashSet::from_iter(expected)
    );
}

#[test]
fn rmat_follows_its_seed_and_its_quadrant_chances() {
    let sandbox = Sandbox::new();
    let generate = |flags: &str| {
        sandbox
            .ok(&format!("generate rmat --scale 4 --edge-factor 4096 --weights 1..3 {flags}"))
            .stdout
    };
    let graph = generate("-w 1");
    assert!(SHAPES.iter().all(|shape| generate(shape) == graph) && generate("--seed 1") != graph);
    let edges = Vec::from_iter(
        graph
            .lines()
            .map(|line| Vec::from_iter(line.split('\t').map(|n| n.parse::<usize>().unwrap()))),
    );
    assert_eq!(edges.len(), 65536);
    assert_eq!(HashSet::from_iter(edges.iter().map(|edge| edge[2])), HashSet::from([1, 2, 3]));
    let mut shares = [0.0f64; 16];
    edges.iter().for_each(|edge| shares[edge[0]] += 1.0 / 65536.0);
    let mut expected: [f64; 16] = std::array::from_fn(|id| {
        0.24f64.powi(id.count_ones() as i32) * 0.76f64.powi(4 - id.count_ones() as i32)
    });
    shares.sort_by(f64::total_cmp);
    expected.sort_by(f64::total_cmp);
    assert_close(&shares, &expected, 0.006);
    let loops = edges.iter().filter(|edge| edge[0] == edge[1]).count() as f64 / 65536.0;
    assert_close(&[loops], &[0.62f64.powi(4)], 0.006);
}

#[test]
fn wiki_vote_has_its_reference_ranks_and_depths() {
    let Some(sandbox) = with_public("snap/wiki-Vote.txt") else { return };
    for top in everywhere(&sandbox, "pagerank --top 3") {
        assert_eq!(top.numbers(0), [4037.0, 15.0, 6634.0]);
        assert_close(&top.numbers(1), &[0.004607174, 0.003679864, 0.003586852], 1e-9);
    }
    let all = everywhere(&sandbox, "pagerank");
    all.iter().for_each(|ranks| assert_close(&ranks.numbers(1), &all[0].numbers(1), 1e-14));
    assert!(
        everywhere(&sandbox, "pagerank")
            .iter()
            .zip(&all)
            .all(|(again, first)| again.stdout == first.stdout)
    );
    for depths in everywhere(&sandbox, "bfs --source 30").map(|outcome| outcome.numbers(1)) {
        let count = |depth| depths.iter().filter(|&&found| found == depth).count();
        assert_eq!(
            [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, f64::INFINITY].map(count),
            [1, 5, 417, 1498, 388, 7, 4799]
        );
    }
}

#[test]
fn california_has_its_reference_rank() {
    let Some(sandbox) = with_public("web/california.tsv") else { return };
    for top in everywhere(&sandbox, "pagerank --top 1") {
        assert_close(
            &[top.value("http://www.ucdavis.edu/").parse().unwrap()],
            &[0.007769899],
            1e-9,
        );
    }
    assert_close(
        &[sandbox.ok("info g.txt").value("tightness_host").parse().unwrap()],
        &[7.0 / 16150.0],
        1e-12,
    );
}

#[test]
fn rome_has_its_reference_distances() {
    let Some(sandbox) = with_public("road/rome99.gr") else { return };
    for distances in everywhere(&sandbox, "sssp --source 1").map(|outcome| outcome.numbers(1)) {
        let farthest = distances.iter().copied().fold(0.0, f64::max);
        assert_eq!(
            [distances[3352], farthest, distances.iter().sum()],
            [30305.0, 69102.0, 116006476.0]
        );
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_an_error_that_keeps_the_last_one() {
    let sandbox =
        with_graph(&String::from_iter((0..3000).map(|id| format!("{id}>{} ", id * id % 3000))));
    let command =
        "pagerank g.txt -w 1 --iterations 9 --checkpoint-dir saved --resume --checkpoint-every";
    let undisturbed = sandbox.ok(&format!("{command} 4"));
    // A limit on the size of files fails a write as a full disk does, and needs no root.
    let limited = std::process::Command::new("sh")
        .args([
            "-c",
            &format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" {command} 9"),
            env!("CARGO_BIN_EXE_superstep"),
        ])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&limited.stderr);
    assert!(
        limited.status.code() == Some(1) && said.contains("cannot write the checkpoint"),
        "{said}"
    );
    assert_eq!(std::fs::read_dir(sandbox.path("saved")).unwrap().count(), 2);
    let resumed = sandbox.ok(&format!("{command} 4"));
    assert!(
        resumed.stderr.contains("checkpoint of superstep 8")
            && resumed.stdout == undisturbed.stdout
    );
}
