//! One graph in every format and every saved form gives one answer.

use std::{fs, path::Path};

use super::{support::SHAPES, *};

/// Fixtures of 1>2:0.5 1>3:2 2>3:1.25 3>1:4 3>4:1 4>5:3, with their format.
const WEIGHTED: [(&str, &str); 14] = [
    ("snap.txt", "edges"),
    ("out.konect", "edges"),
    ("gephi.csv", "edges"),
    ("excel.csv", "edges"),
    ("pandas.csv", "edges"),
    ("r.txt", "edges"),
    ("typed.txt", "edges"),
    ("pipes.txt", "edges"),
    ("networkx.txt", "edges"),
    ("objects.jsonl", "edges"),
    ("giraph.txt", "giraph"),
    ("dimacs.gr", "dimacs"),
    ("coordinate.mtx", "mtx"),
    ("array.mtx", "mtx"),
];
const DISTANCES: &str = "vertex\tdistance\n1\t0\n2\t0.5\n3\t1.75\n4\t2.75\n5\t5.75\n";

/// The same edges without weights.
const LISTS: [(&str, &str); 3] =
    [("lists.txt", "adjacency"), ("colons.txt", "adjacency"), ("hadoop.txt", "adjacency")];
const HOPS: &str = "vertex\tdistance\n1\t0\n2\t1\n3\t1\n4\t2\n5\t3\n";

/// Fixtures of the undirected 1-2:5 1-3:2 2-3:1 3-5:7, and 4 alone.
const UNDIRECTED: [(&str, &str); 4] = [
    ("metis.graph", "metis"),
    ("symmetric.mtx", "mtx"),
    ("triangle.mtx", "mtx"),
    ("dimacs.col", "dimacs"),
];
const BOTH_WAYS: &str = "vertex\tdistance\n1\t0\n2\t3\n3\t2\n4\tinf\n5\t9\n";

/// Each fixture's name, format, text, number of edges and distances from vertex 1.
fn fixtures() -> impl Iterator<Item = (&'static str, &'static str, String, u64, &'static str)> {
    let sets =
        [(&WEIGHTED[..], 6, DISTANCES), (&LISTS[..], 6, HOPS), (&UNDIRECTED[..], 4, BOTH_WAYS)];
    sets.into_iter().flat_map(|(set, edges, distances)| {
        set.iter().map(move |&(name, format)| {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/fixtures");
            (name, format, fs::read_to_string(folder.join(name)).unwrap(), edges, distances)
        })
    })
}

#[test]
fn every_format_is_told_by_content_and_read_alike_on_any_workers() {
    for (name, format, text, edges, distances) in fixtures() {
        let sandbox = with_file("graph", text);
        let found = sandbox.ok("info graph -w 2");
        assert_eq!((found.value("format"), size(&found)), (format, (5, edges)), "{name}");
        for flags in SHAPES.into_iter().chain([format!("-w 2 --format {format}").as_str()]) {
            let found = sandbox.ok(&format!("sssp graph --source 1 {flags}"));
            assert_eq!(found.stdout, distances, "{name} {flags}");
        }
    }
}

#[test]
fn every_saved_form_is_read_alike() {
    for (turn, (name, _, text, _, distances)) in fixtures().enumerate() {
        let (first, second) = text.as_bytes().split_at(text.len() / 2);
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let forms = [
            ("a bare CR", text.replace('\n', "\r").into_bytes()),
            ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
            ("UTF-16 BE without a mark", utf16(&text, u16::to_be_bytes)),
            ("a mark and CRLF", marked.into_bytes()),
            ("gzip", [gzip(first), gzip(second)].concat()),
            ("zstd", [zstd(first), zstd(second)].concat()),
            ("bzip2", [bzip2(first), bzip2(second)].concat()),
        ];
        for ((form, bytes), shape) in forms.into_iter().zip(SHAPES.iter().cycle().skip(turn)) {
            let found = with_file(name, bytes).ok(&format!("sssp {name} --source 1 {shape}"));
            assert_eq!(found.stdout, distances, "{name} with {form}, {shape}");
        }
        let piped = Sandbox::new();
        let mut command = piped.command(&format!("sssp - --source 1 {}", SHAPES[turn % 3]));
        command.write_stdin(text).assert().success().stdout(distances);
    }
}

#[test]
fn a_folder_is_its_part_files() {
    let sandbox = with_file("g/_SUCCESS", "done");
    sandbox.write("g/.part-00000.crc", [0, 1, 2]).write("g/part-00000", "");
    sandbox.write("g/part-00001", "src,dst,weight\n1,2,0.5\n1,3,2\n");
    sandbox.write("g/part-00002.gz", gzip(b"src,dst,weight\n2,3,1.25\n3,1,4"));
    sandbox
        .write("g/part-00003", "weight,dst,src\n1,4,3\n")
        .write("g/part-00004", "src,dst,weight\n");
    sandbox.write("g/part-00005", "src,dst,weight\n4,5,3\n");
    for shape in SHAPES {
        assert_eq!(sandbox.ok(&format!("sssp g --source 1 {shape}")).stdout, DISTANCES);
    }
    sandbox.write("g/part-00006", "src,dst,weight\n5,6,far\n");
    sandbox.fails("info g", 1, &["part-00006, line 2", "far"]);
    sandbox.write("g/part-00006", "src,dst\n5,6\n");
    sandbox.fails("info g", 1, &["part-00006", "weights"]);
}

#[test]
fn a_later_part_has_no_header_that_the_first_lacks() {
    let sandbox = with_file("g/part-0", "a b\nb c\n");
    sandbox.write("g/part-1", "x y\n1 2\n");
    assert_eq!(size(&sandbox.ok("info g")), (7, 4));
}

#[test]
fn a_graphalytics_data_set_brings_its_vertices_and_direction() {
    let sandbox = with_file("g.e", "2 1 0.5\n");
    sandbox.write("g.v", "1\n2\n3\n").write("g.properties", "graph.g.directed = false\n");
    for file in ["g.e", "g.v"] {
        let found = sandbox.ok(&format!("sssp {file} --source 1"));
        assert_eq!(found.numbers(1), [0.0, 0.5, f64::INFINITY]);
    }
}

#[test]
fn gephi_gives_each_row_its_direction() {
    let rows = "Source,Target,Type\nb,a,Undirected\nb,c,Directed\nd,c,Directed\n";
    for shape in SHAPES {
        let found = with_file("g.csv", rows).ok(&format!("bfs g.csv --source a {shape}"));
        assert_eq!(found.numbers(1), [0.0, 1.0, 2.0, f64::INFINITY]);
    }
    let all = info(rows.replace(",Directed", ",Undirected"));
    assert_eq!((all.value("directed"), size(&all)), ("no", (4, 3)));
}

#[test]
fn a_skew_matrix_has_the_negative_across_its_diagonal() {
    let banner = |layout| format!("%%MatrixMarket matrix {layout} real skew-symmetric\n");
    for text in [banner("array") + "3 3\n2\n0\n5\n", banner("coordinate") + "3 3 2\n2 1 2\n3 2 5\n"]
    {
        let found = with_file("m", text).ok("sssp m --source 1 -w 3");
        assert_eq!(found.numbers(1), [0.0, -2.0, -7.0]);
    }
}

#[test]
fn formats_that_are_not_read_are_named() {
    let files: [(&[u8], &str); 5] = [
        (b"\xd0\xcf\x11\xe0....", "Excel"),
        (b"\x04\x22\x4d\x18....", "LZ4"),
        (b"[{\"a\": 1}]\n", "JSON"),
        (b"<?xml version=\"1.0\"?>\n<svg/>\n", "XML"),
        (b"%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 1 1\n", "complex"),
    ];
    for (bytes, word) in files {
        with_file("g", bytes).fails("info g", 1, &[word, "help:"]);
    }
}
