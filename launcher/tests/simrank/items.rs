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
fn popular_items_are_weighed_by_the_tags_that_they_share_with_the_user() {
    // User 0 has the tags a and b. Item 6 has both and one user, item 7 has one and two users, and
    // items 8 and 9 have neither, and one and three users.
    let rows = "0,a,5 0,b,5 0,a,5 1,a,6 1,b,6 1,a,7 2,a,7 2,c,8 1,c,9 2,c,9 3,d,9";
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", format!("user,tag,item\n{}\n", rows.replace(' ', "\n")));
    let expected = [("0", "7", 2.0 * 0.8), ("0", "6", 1.3), ("0", "9", 3.0 * 0.3), ("0", "8", 0.3)];
    for (shape, top) in SHAPES.iter().zip([10, 3, 1].into_iter().cycle()) {
        let flags = format!("--user 0 --rank tags --top {top} {shape}");
        let outcome = sandbox.ok(&format!("recommend items t.csv {flags}"));
        assert_rows(&outcome, &expected[..top.min(4)], 1e-9);
    }
    sandbox.fails("recommend items t.csv --rank tags --decay 0.5", 2, &["--decay", "simrank"]);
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
