//! `query`, `import --remove` and `--rerank`.

use crate::support::{SHAPES, Sandbox, assert_close};

fn network() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("follows.csv", "from,to,tag\nann,bob,work\nann,cy,home\nbob,dee,work\ncy,dee,home\ncy,eve,home\nbob,fay,work\n")
        .write("people.csv", "user,bio\nann,Chess and graphs\nbob,golf\ndee,golf and tennis\neve,\"graphs, graphs, chess\"\nfay,\n");
    sandbox.ok("import follows.csv store --vertices people.csv -w 2");
    sandbox
}

#[test]
fn a_query_answers_on_a_file_and_on_a_store() {
    let sandbox = network();
    for graph in ["store", "follows.csv --vertices people.csv"] {
        for (shape, mapping) in SHAPES.into_iter().zip(["location", "degree", "round-robin"]) {
            let ask = |query: &str| {
                sandbox.ok(&format!("query {graph} '{query}' {shape} --mapping {mapping}")).stdout
            };
            assert_eq!(
                ask(r#"vertex("ann").outgoing().outgoing().top(2).count()"#),
                "vertex\tcount\ndee\t2\neve\t1\n"
            );
            assert_eq!(
                ask(r#"vertex("dee").incoming("tag = work").where("bio = golf")"#),
                "vertex\nbob\n"
            );
            assert_eq!(ask("all().size()"), "size\n6\n");
        }
    }
    assert_eq!(
        sandbox.ok(r#"query store 'vertex("bob")' --keep bio"#).stdout,
        "vertex\tbio\nbob\tgolf\n"
    );
    sandbox.fails(r#"query store 'vertex("zed")'"#, 1, &["\"zed\" is not in the graph"]);
    sandbox.fails(
        r#"query store 'all().outgoing("year > 1")'"#,
        1,
        &["no column \"year\"", "\"tag\""],
    );
    sandbox.fails("query missing 'all().up()'", 2, &["character 7", "no step up"]);
}

#[test]
fn a_removal_takes_all_its_edges_or_none() {
    let sandbox = network();
    sandbox
        .write("wrong.csv", "from,to\nann,bob\nbob,ann\n")
        .write("gone.csv", "from,to\nann,cy\ncy,dee\ncy,eve\n");
    sandbox.fails(
        "import --remove wrong.csv store",
        1,
        &["wrong.csv", "no edge from \"bob\" to \"ann\""],
    );
    sandbox.fails("import --remove gone.csv nowhere", 1, &["no store at nowhere"]);
    sandbox.fails("import --remove gone.csv store --retries 1", 2, &["twice"]);
    sandbox.ok("import --remove gone.csv store -n 2 -w 1");
    assert_eq!(
        sandbox.ok("wcc store").stdout,
        "vertex\tcomponent\nann\tann\nbob\tann\ndee\tann\neve\teve\nfay\tann\n"
    );
}

#[test]
fn candidates_are_reranked_by_the_cosine_of_their_text() {
    let sandbox = network();
    // Four vertices have a text. Two have each of these terms, but for "tennis".
    let (common, rare) = ((5.0f64 / 3.0).ln() + 1.0, 2.5f64.ln() + 1.0);
    let expected =
        [3.0 / 15f64.sqrt(), common / (3.0 * (2.0 * common * common + rare * rare)).sqrt(), 0.0];
    for (graph, shape) in
        ["store", "store", "follows.csv --vertices people.csv"].into_iter().zip(SHAPES)
    {
        let found = sandbox.ok(&format!(
            "recommend followees {graph} --user ann --method common --rerank bio {shape}"
        ));
        assert_eq!(Vec::from_iter(found.rows().iter().map(|row| row[1])), ["eve", "dee", "fay"]);
        assert_close(&found.numbers(2), &expected, 1e-12);
    }
    let best = |flags| {
        sandbox.ok(&format!(
            "recommend followees store --user ann --method common --rerank bio --top 1 {flags}"
        ))
    };
    assert_eq!([best("").rows()[0][1], best("--candidates 3").rows()[0][1]], ["dee", "eve"]);
    sandbox.fails(
        "recommend followees store --user ann --rerank name",
        1,
        &["no column \"name\"", "\"bio\""],
    );
}
