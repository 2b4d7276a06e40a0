//! Centralities, communities, `similar` and `distances`: known values, hard shapes and bad input.

use crate::{commands::table, support::*};

const PER_VERTEX: [&str; 9] = [
    "leiden",
    "louvain",
    "betweenness",
    "betweenness --weighted --normalize",
    "closeness",
    "harmonic",
    "harmonic --approximate",
    "eigenvector",
    "katz",
];

/// A sandbox with email-Eu-core as `g`, if the tests on public graphs are switched on.
fn with_email() -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.link("g", &public_data("snap/email-Eu-core.txt.gz")?);
    Some(sandbox)
}

#[test]
fn the_reference_values_on_email_hold() {
    let Some(sandbox) = with_email() else { return };
    let references: [(&str, &[f64], &[f64]); 8] = [
        ("betweenness", &[160., 86., 5.], &[72626.497, 37695.3917, 27174.0217]),
        ("betweenness --undirected", &[160.], &[44013.8435]),
        ("closeness", &[160., 62.], &[0.44966884, 0.436796082]),
        ("harmonic", &[160., 62.], &[505.75, 487.333333]),
        ("eigenvector", &[160., 107.], &[0.148982806, 0.143490827]),
        ("katz --alpha 0.01", &[160., 62.], &[0.104053241, 0.0946924497]),
        ("similar --source 0", &[309., 73.], &[0.28358209, 0.267857143]),
        ("similar --source 0 --measure adamic-adar", &[74., 215.], &[6.14605742, 5.79431204]),
    ];
    for (command, ids, values) in references {
        for shape in SHAPES {
            let found = sandbox.ok(&format!("{command} g --top {} {shape}", ids.len()));
            let last = found.rows()[0].len() - 1;
            assert_eq!(found.numbers(last - 1), ids, "{found:#?}");
            assert_close(&found.numbers(last), values, 1e-8 * values[0]);
        }
    }
}

#[test]
fn estimates_are_near_and_the_same_twice() {
    let Some(sandbox) = with_email() else { return };
    for (command, flag, most) in [
        ("harmonic", "--approximate", 0.13),
        ("closeness", "--approximate", 0.13),
        ("betweenness", "--samples 300", 0.25),
    ] {
        let exact = sandbox.ok(&format!("{command} g")).numbers(1);
        let run = |flags| sandbox.ok(&format!("{command} g {flag} {flags}"));
        let (found, other_seed) = (run("-w 3"), run("-w 3 --seed 1"));
        assert!(found.stdout == run("-w 3").stdout && found.stdout != other_seed.stdout);
        assert_close(&found.numbers(1), &run("-n 2 -w 1").numbers(1), 1e-7);
        let error: f64 = found.numbers(1).iter().zip(&exact).map(|(a, b)| (a - b).abs()).sum();
        assert!(error < most * exact.iter().sum::<f64>(), "{command}: {error}");
        assert_eq!(found.stderr.contains("error of about 6.5%"), flag == "--approximate");
    }
}

#[test]
fn a_katz_alpha_that_diverges_is_an_error_whose_suggestion_converges() {
    let sandbox = Sandbox::new();
    // The largest eigenvalue of the star is 2, and that of the cycle 1.
    sandbox.graph("star", "0>1 0>2 0>3 0>4").graph("cycle", "1>2 2>3 3>1");
    for (graph, alpha, bound) in [
        ("star --undirected", 3.0, "about 0.5:"),
        ("star --undirected", 0.51, "about 0.5:"),
        ("cycle", 1.0, "about 1:"),
    ] {
        let command = format!("katz {graph} --tolerance 0.01 -w 1 --alpha");
        let refused = sandbox.fails(&format!("{command} {alpha}"), 1, &["diverges", bound]);
        let suggested = refused.stderr.split("--alpha ").nth(1).unwrap().trim();
        assert!(!sandbox.ok(&format!("{command} {suggested}")).stderr.contains("warning"));
    }
    // Without a cycle the series ends, however much its terms grow.
    let scores = sandbox.graph("path", "1>2 2>3").ok("katz path --alpha 3").numbers(1);
    assert_close(&scores, &[1.0, 4.0, 13.0].map(|it| it / 186f64.sqrt()), 1e-12);
}

#[test]
fn more_shortest_paths_than_a_float_can_count_still_split_evenly() {
    // A chain of diamonds with 32 sides, each of which multiplies the paths by that. Those from the
    // first 30 diamonds come to more than 10^308.
    const DIAMONDS: usize = 240;
    let (sandbox, vertices) = (Sandbox::new(), (33 * DIAMONDS + 1) as f64);
    let sides = (0..33 * DIAMONDS).filter(|side| side % 33 > 0).map(|side| (side, side / 33 * 33));
    let lines = sides.map(|(side, top)| format!("{top} {side}\n{side} {}\n", top + 33));
    sandbox.write("g", String::from_iter(lines));
    for flags in ["-w 1 --weighted", "-n 2 -w 1"] {
        let values = sandbox.ok(&format!("betweenness g --samples 24 {flags}")).numbers(1);
        // A side has its share of the paths from each sampled source before it to each vertex after.
        let sources = Vec::from_iter((0..DIAMONDS).map(|diamond| {
            let after = vertices - (33 * diamond + 33) as f64;
            32.0 * values[33 * diamond + 1] / after * 24.0 / vertices
        }));
        let whole = Vec::from_iter(sources.iter().map(|count| count.round()));
        assert_close(&sources, &whole, 1e-7);
        assert!(whole.is_sorted() && whole[30] >= 1.0 && whole[DIAMONDS - 1] >= 23.0, "{flags}");
    }
}

#[test]
fn the_best_scores_beside_a_hub_are_those_of_the_whole_product() {
    let sandbox = Sandbox::new();
    let spokes = (1..1100).map(|leaf| format!("0 {leaf}\n"));
    let others = (1..500).map(|it| format!("{} {}\n", it * 7 % 300 + 1, it * it % 1300 + 1));
    sandbox.write("g", String::from_iter(spokes.chain(others)));
    let sources = Vec::from_iter((0..1100).step_by(9).map(|source| source.to_string()));
    sandbox.write("sources", sources.join("\n"));
    for measure in ["jaccard", "overlap", "cosine", "common"] {
        let command = format!("similar g --measure {measure} --top 4");
        let all = sandbox.ok(&format!("{command} -n 2 -w 2"));
        let mut rows = all.rows();
        rows.retain(|row| sources.iter().any(|source| source == row[0]));
        assert_eq!(rows, sandbox.ok(&format!("{command} --sources sources")).rows(), "{measure}");
    }
}

#[test]
fn graphs_without_edges_give_a_row_for_each_vertex() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.txt", "").write("vertices.txt", "4\n9\n");
    for command in PER_VERTEX.into_iter().chain(["similar", "distances"]) {
        assert!(sandbox.ok(&format!("{command} empty.txt -w 3")).rows().is_empty());
        let alone = sandbox.ok(&format!("{command} empty.txt --vertices vertices.txt -w 3"));
        let expected: &[f64] = match command {
            "leiden" | "louvain" | "distances" => &[4.0, 9.0],
            "eigenvector" | "katz" => &[0.5f64.sqrt(); 2],
            "similar" => &[],
            _ => &[0.0, 0.0],
        };
        assert_close(&alone.numbers(1), expected, 1e-15);
    }
}

#[test]
fn statistics_describe_the_input_and_give_the_modularity() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "a>b b>c c>a c>d d>e e>f f>d a>b a>a");
    for command in PER_VERTEX.into_iter().rev() {
        sandbox.ok(&format!("{command} g --stats stats.json"));
        assert_eq!(sandbox.json("stats.json")["edges"], 9, "{command}");
    }
    let statistics = sandbox.json("stats.json");
    assert_close(&[statistics["modularity"].as_f64().unwrap()], &[6.0 / 7.0 - 0.5], 1e-15);
    assert_eq!(table(&sandbox, "leiden g"), "vertex community, a a, b a, c a, d d, e d, f d");
    assert_eq!(table(&sandbox, "louvain g --resolution 0 --top 1"), "vertex community, a a");
}

#[test]
fn distances_come_by_source_and_take_a_table_of_them() {
    let sandbox = Sandbox::new();
    sandbox
        .graph("g", "a>b:4 b>c:1 d>c:2.5 c>e:0")
        .write("list.csv", "note,source\nx,d\ny,a\nz,d\n");
    for (flags, expected) in [
        ("--source d --source b", "b b 0, b c 1, b e 2, d c 1, d d 0, d e 2"),
        ("--sources list.csv --source c --top 2", "a a 0, a b 1, c c 0, c e 1, d d 0, d c 1"),
        ("--sources list.csv --weighted --nearest", "a a 0, a b 4, d c 2.5, d d 0, d e 2.5"),
    ] {
        for shape in SHAPES {
            let found = table(&sandbox, &format!("distances g {flags} {shape}")).replace(".0", "");
            assert_eq!(found, format!("source vertex distance, {expected}"));
        }
    }
    let listed =
        sandbox.write("list", "b\nd\n").graph("h", "a>b a>c a>d").ok("simrank h --sources list");
    assert_eq!(listed.stdout, sandbox.ok("simrank h --source b --source d").stdout);
    assert_eq!(listed.rows().len(), 4);
    let in_a_row = sandbox.write("list", "b,d,c\n").ok("distances g --sources list");
    assert!(in_a_row.stderr.contains("only the first field") && !listed.stderr.contains("warning"));
}

#[test]
fn bad_input_is_refused_with_the_way_out() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "a>b b>c").graph("negative", "a>b:1 b>c:-2").graph("zero", "a>b:1 b>c:0");
    sandbox.graph("uneven", "a>b:1e30 b>c:1 c>b:1").write("list", "a\nnobody\n").write("none", "");
    let refusals: [(&str, i32, &[&str]); 15] = [
        ("leiden g --resolution -1", 2, &["resolution -1", "--resolution 1"]),
        ("katz g --alpha -0.1", 2, &["alpha -0.1", "--alpha 0.01"]),
        ("eigenvector g --tolerance nan", 2, &["tolerance"]),
        ("betweenness g --samples 0", 2, &["--samples 256"]),
        ("similar g --min-score nan", 2, &["--min-score"]),
        ("distances g --nearest", 2, &["--source"]),
        ("louvain negative --weighted", 1, &["line 2", "leave out --weighted"]),
        ("distances negative --weighted --source a", 1, &["line 2", "sssp"]),
        ("betweenness negative --weighted", 1, &["line 2", "leave out --weighted"]),
        ("betweenness zero --weighted", 1, &["\"b\"", "above 0"]),
        ("betweenness uneven --weighted", 1, &["differ too much"]),
        ("similar g --sources list -n 2", 1, &["list, line 2", "\"nobody\""]),
        ("distances g --sources none", 1, &["none lists no source"]),
        ("distances g --sources list -o list", 2, &["list"]),
        ("distances - --sources -", 2, &["standard input"]),
    ];
    for (command, status, words) in refusals {
        sandbox.fails(command, status, words);
    }
}
