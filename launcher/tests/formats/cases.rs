//! Files that other tools have misread.

use super::{
    support::{SHAPES, assert_close},
    *,
};

#[test]
fn a_huge_id_is_one_vertex() {
    let found = with_file("g", "1 8278237827\n").ok("pagerank g --memory-limit 64M -w 2");
    assert_eq!(ids(&found), ["1", "8278237827"]);
    assert_close(&found.numbers(1), &[0.350877, 0.649123], 1e-6);
}

#[test]
fn ids_keep_their_hashes_commas_and_zeros() {
    let files: [(&str, &[&str]); 7] = [
        ("x#a x#b\n", &["x#a", "x#b"]),
        ("http://a/1,2\thttp://b/3,4\n", &["http://a/1,2", "http://b/3,4"]),
        ("http://a/1,2 http://b/3\n", &["http://a/1,2", "http://b/3"]),
        ("007 7\n", &["007", "7"]),
        ("%C3%85land\tOslo\n", &["%C3%85land", "Oslo"]),
        ("1:100 1:200\n", &["1:100", "1:200"]),
        ("9 18446744073709551616\n", &["18446744073709551616", "9"]),
    ];
    for (text, expected) in files {
        assert_eq!(ids(&with_file("g", text).ok("pagerank g")), expected);
    }
}

#[test]
fn a_byte_order_mark_does_not_hide_the_header() {
    assert_eq!(size(&info("\u{feff}Source,Target\na,b\n")), (2, 1));
}

#[test]
fn a_bare_carriage_return_ends_a_line() {
    assert_eq!(size(&info("1 2\r2 3\r")), (3, 2));
}

#[test]
fn a_decimal_comma_is_a_weight() {
    for text in ["1;2;0,5", "1 2 0,5", "1\t2\t0,5", "1,2,\"0,5\""] {
        assert_eq!(with_file("g", text).ok("sssp g --source 1").numbers(1), [0.0, 0.5]);
    }
}

#[test]
fn one_late_text_id_makes_all_ids_text() {
    let numbers = String::from_iter((0..500_000).map(|i| format!("{} {}\n", 2 * i, 2 * i + 1)));
    let sandbox = with_file("g", numbers + "1 last\n");
    for shape in ["-w 1", "-n 2 -w 2"] {
        let found = sandbox.ok(&format!("bfs g --source 0 {shape}"));
        let rows = found.rows();
        assert_eq!(rows.len(), 1_000_001);
        assert_eq!(rows[..3], [["0", "0"], ["1", "1"], ["10", "inf"]]);
        assert_eq!(rows[1_000_000], ["last", "2"]);
        assert!(rows.is_sorted());
        assert_says(&found, &["warning", "\"last\""]);
    }
}

#[test]
fn one_and_one_point_zero_are_two_vertices_with_a_warning() {
    let found = info("1 2\n2 1.0\n");
    assert_eq!(size(&found), (3, 2));
    assert_says(&found, &["warning", "\"1\" and \"1.0\""]);
}

#[test]
fn known_names_decide_a_header_and_a_guess_is_announced() {
    let known = info("from,to\nann,bob\n");
    assert_eq!(size(&known), (2, 1));
    assert!(!known.stderr.contains("header"));

    let sandbox = with_file("words", "fan,idol\nann,bob\n");
    let guessed = sandbox.ok("info words");
    assert_eq!(size(&guessed), (4, 2));
    assert_says(&guessed, &["warning", "line 1", "--header"]);
    assert_eq!(size(&sandbox.ok("info words --header")), (2, 1));

    let guessed = sandbox.write("numbers", "fan,idol\n1,2\n").ok("info numbers");
    assert_eq!(size(&guessed), (2, 1));
    assert_says(&guessed, &["warning", "line 1", "--no-header"]);
    assert_eq!(size(&sandbox.ok("info numbers --no-header")), (4, 2));
}

#[test]
fn matrix_market_is_read_leniently() {
    for top in [
        "%%MatrixMarket matrix coordinate pattern general\n\n% remark\n\n3 3 2\n\n",
        "%MatrixMarket matrix coordinate pattern general\n3 3 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n% 3 3 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n% 2024 1 31\n3 3 2\n",
    ] {
        assert_eq!(size(&info(format!("{top}1 2\n\n2 1\n"))), (3, 2));
    }
}

#[test]
fn a_file_that_is_cut_short_is_never_a_smaller_graph() {
    let edges = String::from_iter((0..200_000u64).map(|i| format!("{i} {}\n", i * i % 7919)));
    for compress in [gzip, zstd, bzip2] {
        let whole = compress(edges.as_bytes());
        for length in [12, whole.len() / 2, whole.len() - 1] {
            with_file("g", &whole[..length]).fails("info g -w 3", 1, &["cut short"]);
        }
    }
    for text in [
        "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 3\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3",
        "%%MatrixMarket matrix coordinate real general\n",
        "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n",
        "p sp 3 2\na 1 2 1\n",
        "[1,0,[[2,1]]]\n[2,0,[[1,",
    ] {
        with_file("g", text).fails("info g -w 3", 1, &["cut short"]);
    }
    with_file("g.graph", "4 4\n2 3\n1 3\n1 2 4\n").fails("info g.graph", 1, &["cut short"]);
}

#[test]
fn the_sides_of_a_bipartite_file_do_not_collide() {
    let found =
        with_file("out.g", "% bip unweighted\n% 2 2 1\n1 1\n2 1\n").ok("bfs out.g --source left:1");
    assert_eq!(found.rows(), [["left:1", "0"], ["left:2", "2"], ["right:1", "1"]]);
}

#[test]
fn an_empty_file_gives_an_empty_result_and_a_warning() {
    for text in ["", "# nothing\n\n% here\n", "source,target\n"] {
        let found = with_file("g", text).ok("pagerank g -w 2");
        assert_eq!(found.stdout, "vertex\trank\n");
        assert_says(&found, &["warning", "empty"]);
    }
}

#[test]
fn the_output_may_not_be_an_input() {
    let sandbox = with_file("g", "1 2\n");
    sandbox.write("names", "1,a\n").write("parts/0", "1 2\n").link("alias", &sandbox.path("g"));
    for flags in [
        "g -o g",
        "g -o ./alias",
        "g --labels names -o names",
        "g --vertices names -o names",
        "parts -o parts/1",
    ] {
        sandbox.fails(&format!("pagerank {flags}"), 2, &["the input", "-o"]);
    }
    assert_eq!((sandbox.read("g"), sandbox.read("names")), ("1 2\n".into(), "1,a\n".into()));
}

#[test]
fn a_bad_or_missing_weight_names_its_line_even_where_weights_are_not_used() {
    let files = [
        ("1 2 1\n2 3\n3 4 1\n", "line 2", "no weight"),
        ("1 2\n2 3 1\n3 4 1\n", "line 1", "no weight"),
        ("1 2\n2 3\n3 4 1\n", "line 3", "weight"),
        ("1 2 1\n2 3 nan\n", "line 2", "\"nan\""),
        ("1 2 abc\n", "line 1", "\"abc\""),
        ("1 2 1e999\n", "line 1", "finite"),
        ("from,to,weight\na,b,5\nb,c,12 km\n", "line 3", "--columns"),
    ];
    for (text, line, cause) in files {
        with_file("g", text).fails("pagerank g -w 2", 1, &[line, cause]);
    }
}

#[test]
fn the_first_of_several_errors_is_reported_with_its_true_line() {
    let row = |line: u64| match line {
        250_001 | 250_002 | 390_000 => "7 8 bad".to_owned(),
        _ if line.is_multiple_of(1000) => "# a remark".to_owned(),
        _ => format!("{line} {} 1", line + 1),
    };
    for (end, shape) in ["\n", "\r\n", "\r"].into_iter().zip(SHAPES) {
        let text = String::from_iter((1..400_000).map(|line| row(line) + end));
        for bytes in [gzip(text.as_bytes()), text.into_bytes()] {
            with_file("g", bytes).fails(&format!("info g {shape}"), 1, &["g, line 250001:", "bad"]);
        }
    }
}
