//! Tables as they are saved and typed, and the flags that override detection.

use super::{support::SHAPES, *};

#[track_caller]
fn distances(text: impl AsRef<[u8]>, flags: &str) -> Vec<f64> {
    with_file("g", text).ok(&format!("sssp g -w 2 {flags}")).numbers(1)
}

#[test]
fn headers_and_titles_are_not_edges() {
    for text in [
        "TARGET\tSOURCE\tWEIGHT\n2\t1\t5\n",
        "id,timestamp,from_id,to_id,Weight (km)\n9,1700000000,1,2,5\n",
        "Flights from Rome to Paris\n\nsource;target;weight\n1;2;5\n",
        "Flights from Rome to Paris\n1 2 5\n",
        "Export\nfan;idol;strength\n1 2 5\n1 2 6\n",
        "# target,source,weight\n2,1,5\n",
        ",0,1,2\n0,1,2,5\n",
        "Unnamed: 0,a,b,c\n0,1,2,5\n",
        "source target\n1 2 5\n",
        "source,target,weight,\n1,2,5,\n,,,\n",
        "source,target,weight\n1,2,7\n\u{feff}source,target,weight\n1,2,5\n\u{1a}",
    ] {
        assert_eq!(distances(text, "--source 1"), [0.0, 5.0], "{text:?}");
    }
}

#[test]
fn text_ids_may_hold_spaces_and_other_delimiters() {
    for text in [
        "Los Angeles,New York,5\n",
        "Los Angeles; New York; 5\n",
        "Los Angeles\tNew York\t5\n",
        "\"Los Angeles\" \"New York\" 5\n",
        "Road map\nfrom,to,weight,note\nLos Angeles,New York,5,a;b|c\n",
    ] {
        assert_eq!(distances(text, "--source 'Los Angeles'"), [0.0, 5.0], "{text:?}");
    }
    let commas = with_file("g", "Doe, J;Roe, K\nRoe, K;Poe, E\n").ok("pagerank g");
    assert_eq!(ids(&commas), ["Doe, J", "Poe, E", "Roe, K"]);
    assert_says(&commas, &["--delimiter"]);
}

#[test]
fn known_names_among_rows_are_ids() {
    assert_eq!(size(&info("away from\nfrom to\nto home\n")), (4, 3));
}

#[test]
fn columns_are_chosen_by_name_or_position() {
    let text = "when,b,a,cost,toll\n2020,2,1,3,9\n";
    assert_eq!(distances(text, "--source 1 --columns a,b,TOLL"), [0.0, 9.0]);
    assert_eq!(distances(text, "--source 1 --columns 3,2"), [0.0, 1.0]);
    let sandbox = with_file("g", text);
    sandbox.fails("info g --columns a,z", 1, &["\"z\"", "\"toll\""]);
    sandbox.fails("info g --columns 1,6", 1, &["\"6\""]);
    sandbox.fails("info g --columns a", 2, &["source,target"]);
}

#[test]
fn a_guessed_weight_column_is_announced() {
    let guessed = info("from,to,metres\n1,2,5\n");
    assert_eq!(guessed.value("columns"), "from,to,metres");
    assert_says(&guessed, &["metres", "--columns"]);
    assert_eq!(info("from,to,timestamp\n1,2,1700000000\n").value("weighted"), "no");
    let words = info("1,2,friend\n2,3,foe\n3,1,friend\n");
    assert_eq!(words.value("weighted"), "no");
    assert_says(&words, &["warning", "column 3", "--columns"]);
}

#[test]
fn a_mark_that_may_group_thousands_is_not_guessed() {
    let sandbox = with_file("g", "1\t2\t1,250\n");
    sandbox.fails("info g", 1, &["line 1", "1,250", "--decimal"]);
    assert_eq!(sandbox.ok("sssp g --source 1 --decimal point").numbers(1), [0.0, 1250.0]);
    assert_eq!(sandbox.ok("sssp g --source 1 --decimal comma").numbers(1), [0.0, 1.25]);
    assert_eq!(distances("1;2;1.250,5\n", "--source 1"), [0.0, 1250.5]);
    with_file("g", "1;2;0,5\n2;3;1.250\n").fails("info g", 1, &["line 2", "--decimal"]);
}

#[test]
fn a_row_that_does_not_fit_is_an_error() {
    let files = [
        ("source,target\nSmith, J,Doe\na,b\nb,c\n", "line 2", "quotes"),
        ("source,target,weight\n1,2,0,5\n", "line 2", "4 fields"),
        ("source,target\na,b\nc,\n", "line 3", "no target"),
        ("source,target\na,b\n\"c,d\ne,f\n", "line 3", "quote"),
        ("source,target\n\"a\nb\",c\n\"c,d\n\"e\",f\n", "line 4", "quote"),
        ("1 2\n2 3\noops\n3 4\n", "line 3", "--format adjacency"),
        ("1 2 0.5\n2 3 0.5\n3", "line 3", "no target"),
        ("1 2\n2 \0\n", "line 2", "zero byte"),
    ];
    for (text, line, cause) in files {
        with_file("g", text).fails("info g -w 3", 1, &[line, cause]);
    }
}

#[test]
fn only_ragged_rows_are_adjacency_lists() {
    assert_eq!(size(&info("1 2 3 4\n2 3 4 5\n")), (3, 2));
    let lists = info("1 2 3 4\n2 3\n");
    assert_eq!(size(&lists), (4, 4));
    assert_says(&lists, &["line 1", "--format edges"]);
    assert_eq!(size(&with_file("g", "1 2 3\n2 3 4\n").ok("info g --format adjacency")), (4, 4));
}

#[test]
fn other_encodings_are_announced_or_named() {
    let sandbox = with_file("g", b"from,to\nAnn,Bob\nZo\xeb,\x80\n");
    let guessed = sandbox.ok("pagerank g -w 3");
    assert_eq!(ids(&guessed), ["Ann", "Bob", "Zoë", "€"]);
    assert_says(&guessed, &["line 3", "Windows-1252", "--encoding"]);
    assert_eq!(ids(&sandbox.ok("pagerank g --encoding cp1251")), ["Ann", "Bob", "Zoл", "Ђ"]);
    sandbox.fails("pagerank g --encoding utf-8", 1, &["line 3", "not UTF-8"]);
    assert_eq!(sandbox.run("pagerank g --encoding klingon").status, Some(2));
}

#[test]
fn a_hashtag_at_the_start_of_a_row_is_pointed_out() {
    assert_says(&info("from\tto\nann\t#rust\n#rust\tbob\n"), &["warning", "line 3", "quotes"]);
}

#[test]
fn info_shows_what_was_detected() {
    let found = info(gzip(&utf16("\u{feff}To;From;Weight\r\na;b;0,5\r\n", u16::to_le_bytes)));
    for (property, value) in [
        ("format", "edges"),
        ("compression", "gzip"),
        ("encoding", "utf-16le"),
        ("line_ends", "crlf"),
        ("delimiter", "semicolon"),
        ("header", "yes"),
        ("columns", "From,To,Weight"),
        ("decimal", "comma"),
        ("ids", "text"),
    ] {
        assert_eq!(found.value(property), value);
    }
}

#[test]
fn a_table_of_vertices_brings_in_those_without_edges() {
    let sandbox = with_file("g", "1,2\n");
    let tables: [(Vec<u8>, &[&str]); 7] = [
        ("a;\nb;note\nc;\n".into(), &["1", "2", "a", "b", "c"]),
        ("1\n2\n10\n".into(), &["1", "2", "10"]),
        ("10 ten\n2 two\n".into(), &["1", "2", "10"]),
        (utf16("\u{feff}Label;Id\r\"ten; X\";10\r", u16::to_le_bytes), &["1", "2", "10"]),
        (gzip(b"id\n10\n"), &["1", "2", "10"]),
        ("New York\nSan Jose\n".into(), &["1", "2", "New York", "San Jose"]),
        ("http://a/\nhttp://a/1,2\n".into(), &["1", "2", "http://a/", "http://a/1,2"]),
    ];
    for ((table, expected), shape) in tables.into_iter().zip(SHAPES.iter().cycle()) {
        let found = sandbox.write("v", table).ok(&format!("pagerank g --vertices v {shape}"));
        assert_eq!(ids(&found), expected);
    }
}

#[test]
fn a_partition_file_places_each_vertex_and_may_miss_none() {
    let sandbox = with_file("g", "a b\nb a\nc d\nd c\n");
    let tightness = |table: &str| {
        sandbox.write("p", table).ok("pagerank g -w 2 --partition file:p --stats s.json");
        sandbox.json("s.json")["partition"]["tightness"].as_f64().unwrap()
    };
    assert_eq!(tightness("vertex;partition\r\na;0\r\nb;0\r\nc;1\r\nd;1\r\n"), 1.0);
    assert_eq!(tightness("a 0\nb 1\nc 0\nd 1\n"), 0.0);
    assert_eq!(tightness("a 0.0\nb 0\nc 1e0\nd 1\n"), 1.0);
    sandbox.write("p", "a 0\nb 1\nd 1\n").fails("pagerank g --partition file:p", 1, &["\"c\""]);
}
