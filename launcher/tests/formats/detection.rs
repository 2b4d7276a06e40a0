//! Files that more than one reading fits: each is read rightly, or the doubt is announced.

use super::*;

const TRIANGLE_AND_CHORD: &str = "1>2 1>3 2>3 3>1";
const WEIGHTED_LISTS: &str = "1>2:7 1>3:9 2>3:1";

#[track_caller]
fn assert_reads(sandbox: &Sandbox, name: &str, edges: &str, warning: Option<&str>) {
    assert_eq!(edges_of(Input::new(sandbox.path(name))), edges, "{}", sandbox.read(name));
    let found = sandbox.ok(&format!("info {name} -w 2"));
    match warning {
        Some(flag) => assert_says(&found, &["warning", flag]),
        None => assert!(!found.stderr.contains("warning"), "{} {found:#?}", sandbox.read(name)),
    }
}

#[test]
fn files_that_the_first_reading_gets_wrong() {
    let sandbox = with_fixtures("misread");
    for (name, edges, warning) in [
        ("from-to-source.csv", "a>b b>c", None),
        ("airports.csv", "AAA>BBB:5 BBB>CCC:7", None),
        ("triples.tsv", "a>b b>c c>a", None),
        ("commented-header.tsv", "101>7:8 102>8:9", Some("--columns 2,3")),
        ("count-line.txt", "0>1 1>2 2>3 3>4 5>4", Some("--header")),
        ("pages-then-links.dat", "1>2 2>3", None),
        ("weighted-lists.txt", "1>2:7 1>3:9 2>1:5 2>3:1 3>1:4 3>2:6", None),
        ("bracket-lists.txt", TRIANGLE_AND_CHORD, None),
        ("text-lists.txt", "A>B A>C B>C C>A", Some("--format edges")),
        ("matrix.txt", TRIANGLE_AND_CHORD, Some("--format edges")),
        ("labelled-matrix.csv", "A>B A>C B>C C>A", None),
        ("creation-date.csv", "1>2 2>3", None),
        ("times.txt", "1>2 2>3", Some("--columns 1,2,3")),
        ("length.edgelist", "1>2:2.5 2>3:4", None),
        ("double-colon.dat", "1>10:5 2>10:4", None),
        ("tuple-ids.edgelist", "(0, 0)>(0, 1) (0, 1)>(1, 1)", None),
        ("out.dynamic", "1>2 3>4", None),
        ("out.mixed", "1>2:1 2>3:1 3>1:1 4>1:1", None),
        ("fortran.mtx", "1>2:1.5", None),
        ("descriptors.col", "1>2 2>3", None),
    ] {
        assert_reads(&sandbox, name, edges, warning);
    }
    assert_eq!(size(&sandbox.ok("info out.isolated -w 3")), (5, 1));
    assert_eq!(size(&sandbox.ok("info count-line.txt --header")), (5, 4));
    assert_eq!(sandbox.ok("wcc pages-then-links.dat").value("2"), "http://x.example/b");
    let chosen = sandbox.ok("sssp length.edgelist --source 1 --columns 1,2,length");
    assert_eq!(chosen.value("3"), "6.5");
}

#[test]
fn other_files_of_those_kinds() {
    for (text, edges, warning) in [
        ("1 2:7 3:9\n2 3:1\n3\n", WEIGHTED_LISTS, None),
        ("1: 2:7, 3:9\n2: 3:1\n", WEIGHTED_LISTS, None),
        ("1\t[(2, 7), (3, 9)]\n2\t[(3, 1)]\n3\t[]\n", WEIGHTED_LISTS, None),
        ("\"1\"\t{\"2\": 7, \"3\": 9}\n\"2\"\t{\"3\": 1}\n", WEIGHTED_LISTS, None),
        ("a: ['b, c', 'd']\n", "a>b, c a>d", None),
        ("a\tx,y\nb\tz\n", "a>x,y b>z", Some("--format adjacency")),
        ("p1\tDoe, J\np2\t[deleted]\n", "p1>Doe, J p2>[deleted]", Some("--header")),
        (";a;b\na;;0,5\nb;2;\n", "a>b:0.5 b>a:2", None),
        ("\"a\" \"b\"\n\"a\" 0 1\n\"b\" 0 0\n", "a>b", None),
        ("a,b,c\n0,1,0\n0,0,1\n0,0,0\n", "a>b b>c", Some("--format edges")),
        ("0 2 inf 0\n0 0 3 0\n0 0 0 0\n1 0 0 0\n", "1>2:2 2>3:3 4>1:1", Some("--format edges")),
        ("1 (2,7) (3,9)\n2 (3,1)\n", WEIGHTED_LISTS, None),
        ("id,out\n1,\"[2, 3]\"\n2,[3]\n3,[1]\n", TRIANGLE_AND_CHORD, Some("--format edges")),
        ("1,2;3\n2,3\n3,1\n", TRIANGLE_AND_CHORD, Some("--format edges")),
        ("A\tB C\nB\tC\nC\tA\n", "A>B A>C B>C C>A", Some("--format edges")),
        ("3\n0 1 1\n0 0 1\n1 0 0\n", TRIANGLE_AND_CHORD, Some("--format edges")),
        ("0,1,2\n0,1,0\n0,0,1\n0,0,0\n", "0>1 1>2", Some("--format edges")),
        (",x,y,z\nA,0,1,1\nB,1,0,0\n", "0>1:1 1>0:0", Some("--format matrix")),
        ("1 2 5\n2 3 6\n3 1 7\n", "1>2:5 2>3:6 3>1:7", None),
        ("start_time,end_time,Start Station,End Station\n1,2,a,b\n", "a>b", None),
        ("relation,tail,head\nlikes,b,a\n", "a>b", None),
        ("from,to,sent,amount\n1,2,1600000000123,5\n", "1>2:5", None),
        ("from,to,travel_time\n1,2,30\n", "1>2:30", None),
        ("1 2 1000000000\n", "1>2:1000000000", None),
        ("(0, 0) (0, 1) 2.5\n", "(0, 0)>(0, 1):2.5", None),
        ("2001::1 2001::2\n2001::2 2001::1\n", "2001::1>2001::2 2001::2>2001::1", None),
        ("% sym dynamic\n2 1 -1 9\n1 2 +1 5\n3 4 -1 1\n3 4 +1 2\n", "3>4", None),
        ("```text\n1 2,7 3,9\n2 3,1\n```\n", WEIGHTED_LISTS, None),
        ("sep=\t\n1\t2,7\t3,9\n2\t3,1\n", WEIGHTED_LISTS, None),
        ("1E+00\t[2, 3]\n2\t[1]\n", "1E+00>2 1E+00>3 2>1", Some("two vertices")),
        ("1 2 1999\n2 3 2004\n3 1 2020\n", "1>2:1999 2>3:2004 3>1:2020", Some("years")),
        ("<a> <p> <b> .\n<b> <p> <a> .\n", "<a>><b> <b>><a>", None),
        ("A -> B,C\nB -> C\nC -> A\n", "A>B,C B>C C>A", Some("one id")),
        ("3 3 2\n1 2 7\n2 3 9\n", "1>2:7 2>3:9 3>3:2", Some("--header")),
    ] {
        assert_reads(&with_file("g", text), "g", edges, warning);
    }
    assert_reads(&with_file("g.mtx", "3 3 2\n1 2\n2 3\n"), "g.mtx", "1>2 2>3", Some("banner"));
    let lists = with_file("g", "a\tx;y\nb\tz\n");
    assert_eq!(ids(&lists.ok("wcc g --format adjacency")), ["a", "b", "x", "y", "z"]);
    let two_sides = with_file("g", ",x,y,z\nA,0,1,1\nB,1,0,0\n");
    assert_eq!(size(&two_sides.ok("info g --format matrix")), (5, 3));
    let dirty = with_file("g", "Friends\n,a,b,c\na,0,1,0\nb,0,0,yes\nc,1,0,0\n");
    dirty.fails("info g", 1, &["line 4", "\"yes\""]);
    with_file("g", ",a,b,c\na,0,1,0\nb,0,0,1\n").fails("info g", 1, &["cut short"]);
    with_file("g", "4 2\n1 2 7\n2 3 9\n").fails("info g", 1, &["line 1", "--header"]);
}

#[test]
fn times_are_not_weights_on_the_fast_path() {
    let rows = (0..200).map(|at| format!("{} {} {}\n", at % 7, at % 11, 1_600_000_001 + at));
    let found = with_file("g", String::from_iter(rows)).ok("sssp g --source 0 -w 1");
    assert_eq!(found.value("7"), "1");
}

#[test]
fn an_end_with_hardly_any_values_is_pointed_out_unless_later_rows_have_more() {
    let rows = |count: u64| (0..count).map(|at| format!("{} {} {}\n", at / 400, 3 * at, 7 * at));
    assert_says(&info(String::from_iter(rows(300))), &["warning", "--columns 2,3"]);
    assert!(!info(String::from_iter(rows(4000))).stderr.contains("warning"));
}

#[test]
fn the_middle_of_a_triple_and_the_key_of_a_folder_are_properties() {
    let sandbox = with_file("triples", "a\tlikes\tb\nb\thates\tc\nc\tlikes\ta\n");
    let likes = Input::new(sandbox.path("triples")).edges_where("predicate = likes");
    assert_eq!(edges_of(likes), "a>b c>a");
    sandbox.write("g/at=9%3A00/kind=x/0", "1 2\n").write("g/at=10%3A00/kind=x/0", "2 3\n");
    assert_eq!(edges_of(Input::new(sandbox.path("g")).edges_where("at = 9:00")), "1>2");
}

#[test]
fn parts_are_matched_by_their_headers() {
    let sandbox = with_file("g/0", "fan,idol\n1,2\n");
    sandbox.write("g/1", "idol,fan\n3,2\n");
    assert_eq!(edges_of(Input::new(sandbox.path("g"))), "1>2 2>3");
    assert_says(&sandbox.write("g/2", "cat,mouse\n4,5\n").ok("info g"), &["g/2", "by position"]);
}

#[test]
fn a_guessed_weight_matters_only_where_it_is_used() {
    let sandbox = with_fixtures("misread");
    assert_eq!(ids(&sandbox.ok("pagerank optional-distance.csv")), ["1", "2", "3"]);
    sandbox.fails("sssp optional-distance.csv --source 1", 1, &["line 3", "--columns"]);
}

#[test]
fn values_that_are_unlikely_to_be_meant_are_pointed_out() {
    let sandbox = with_fixtures("misread");
    sandbox.write("g", "1 2\n3 4\n").write("accents", "from,to\n\u{e9},e\u{301}\n");
    sandbox.write("zeros", "1,a\0b\n2,c\n");
    for (command, cause) in [
        ("matmul big-integer.mtx big-integer.mtx", "2^53"),
        ("recommend items no-tag-column.csv", "\"timestamp\" is the tag"),
        ("wcc g --labels float-labels.csv", "\"1.0\""),
        ("wcc g --labels zeros", "line 1: zero bytes"),
        ("info no-break-space.csv", "\\u{a0}"),
        ("info accents", "\\u{301}"),
    ] {
        assert_says(&sandbox.ok(&format!("{command} -w 2")), &["warning", cause]);
    }
    assert_eq!(sandbox.ok("wcc g --labels zeros").value("1"), "ab");
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let sandbox = with_file("empty\u{1b}[2J", "");
    for name in ["empty", "missing"] {
        let said = sandbox.run(&format!("info '{name}\u{1b}[2J'")).stderr;
        assert!(said.contains("\\u{1b}[2J") && !said.contains('\u{1b}'), "{said}");
    }
}
