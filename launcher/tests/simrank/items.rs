//! `superstep recommend items`.

use super::{assert_rows, support::*};

/// User 1, tag 1 and item 1 are three vertices.
const TAGS: &str = "item,user,tag\n1,1,1\n2,2,1\n3,2,Noir\n4,3,noir\n";

#[test]
fn kinds_and_cases_stay_apart_and_tagged_items_are_left_out() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", TAGS);
    for shape in SHAPES {
        // Users 1 and 2 each share one neighbour, tag 1, with the other's item.
        let outcome = sandbox.ok(&format!("recommend items t.csv --iterations 1 {shape}"));
        assert_rows(&outcome, &[("1", "2", 0.8 / 4.0), ("2", "1", 0.8 / 8.0)], 1e-12);
        assert!(outcome.stderr.contains("no candidates for user \"3\"\n"), "{outcome:#?}");
    }
}

#[test]
fn pagerank_is_personalised_and_weighed_by_an_items_users() {
    // Users 0 to 2, tags 3 and 4, items 5 to 7. Item 6 has two users.
    let rows = [[0, 3, 5], [1, 3, 6], [2, 4, 6], [2, 4, 7], [2, 3, 7]];
    let edges = Vec::from_iter(rows.iter().flat_map(|&[user, tag, item]: &[usize; 3]| {
        [(user, tag), (tag, user), (user, item), (item, user), (tag, item), (item, tag)]
    }));
    let degree = |vertex| edges.iter().filter(|edge| edge.0 == vertex).count() as f64;
    let ranks = (0..60).fold([0.0; 8], |ranks, _| {
        let mut next = [0.0; 8];
        next[0] = 0.5;
        edges.iter().for_each(|&(from, to)| next[to] += 0.5 * ranks[from] / degree(from));
        next
    });
    let sandbox = Sandbox::new();
    let lines = rows.map(|[user, tag, item]| format!("{user},{tag},{item}\n")).concat();
    sandbox.write("t.csv", format!("user,tag,item\n{lines}"));
    for shape in SHAPES {
        let outcome =
            sandbox.ok(&format!("recommend items t.csv --user 0 --rank pagerank {shape}"));
        assert_rows(&outcome, &[("0", "6", 4.0 * ranks[6]), ("0", "7", ranks[7])], 1e-6);
    }
    sandbox.fails("recommend items t.csv --rank pagerank --decay 0.5", 2, &["--decay", "simrank"]);
}

#[test]
fn titles_stand_beside_the_items_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", TAGS).write("titles.csv", "id,title\n1,Heat\n2,\"Fly, The\"\n");
    let flags = "--columns 2,3,1 --user 1 --top 1 --iterations 1 --labels titles.csv";
    let outcome = sandbox.ok(&format!("recommend items t.csv {flags}"));
    assert_eq!(outcome.stdout, "user\titem\titem_label\tscore\n1\t2\tFly, The\t0.2\n");
}

#[test]
fn bad_input_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", TAGS).write("gap.csv", format!("{TAGS}5,3,\n")).write("empty.csv", "");
    for shape in SHAPES {
        for user in ["4", "ann"] {
            let command = format!("recommend items t.csv --user {user} {shape}");
            sandbox.fails(&command, 1, &[&format!("user \"{user}\""), "t.csv"]);
        }
    }
    sandbox.fails("recommend items gap.csv", 1, &["line 6", "tag"]);
    sandbox.fails("recommend items t.csv --columns user,tag", 2, &["three columns"]);
    sandbox.fails("recommend items t.csv --decay 1", 2, &["decay"]);
    sandbox.fails("recommend items t.csv -o t.csv", 2, &["t.csv"]);
    assert_eq!(sandbox.ok("recommend items empty.csv").stdout, "user\titem\tscore\n");
}
