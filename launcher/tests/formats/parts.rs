//! Folders of part files, which workers read side by side.

use super::*;

const SHAPES: [&str; 4] = ["-w 1", "-w 3", "-w 16", "-n 2 -w 2"];

/// The weighted edges of part number `part`, as CSV.
fn rows(part: usize, count: usize) -> String {
    let edge = |row: usize| format!("{},{},{}\n", (7 * row + part) % 501, row % 499, 1 + row % 9);
    (0..count).map(edge).collect()
}

fn folder(parts: impl IntoIterator<Item = Vec<u8>>) -> Sandbox {
    let sandbox = Sandbox::new();
    for (number, part) in parts.into_iter().enumerate() {
        sandbox.write(&format!("g/part-{number:03}"), part);
    }
    sandbox
}

#[test]
fn parts_of_any_size_and_compression_make_the_graph_of_their_concatenation() {
    let packings = [gzip, zstd, <[u8]>::to_vec, bzip2];
    // Part 0 is empty, and one part is too large for one worker.
    let counts = |large| (0..24).map(move |part| if part == large { 120_000 } else { part * 20 });
    for large in [1, 6] {
        let mut texts = Vec::from_iter(counts(large).enumerate().map(|(part, n)| rows(part, n)));
        texts[1].insert_str(0, "target,source,weight\n");
        let sandbox = folder(texts.iter().enumerate().map(|(i, t)| packings[i % 4](t.as_bytes())));
        let expected = sandbox.write("whole", texts.concat()).ok("sssp whole --source 1 -w 1");
        for shape in SHAPES {
            assert_eq!(sandbox.ok(&format!("sssp g --source 1 {shape}")).stdout, expected.stdout);
            let info = sandbox.ok(&format!("info g {shape}"));
            assert_eq!(size(&info).1, counts(large).sum::<usize>() as u64);
            assert_eq!([info.value("compression"), info.value("parts")], ["zstd", "24"]);
        }
    }
}

#[test]
fn the_error_of_the_first_bad_part_wins_and_has_its_true_line() {
    let sandbox = folder((0..12).map(|part| match part {
        4 => gzip((rows(part, 70_000) + "1,2,heavy\n").as_bytes()),
        9 => gzip(b"1,2,light\n"),
        11 => gzip(b"1,2,3\n")[..14].to_vec(),
        _ => gzip(rows(part, 30_000).as_bytes()),
    }));
    for shape in SHAPES {
        sandbox.fails(&format!("info g {shape}"), 1, &["part-004, line 70001", "heavy"]);
    }
    sandbox.write("g/part-004", "").write("g/part-009", "");
    sandbox.fails("info g -w 3", 1, &["part-011", "cut short"]);
}

#[test]
fn warnings_come_once_and_in_part_order() {
    let sandbox = folder((0..9).map(|part| match part {
        0 => gzip(b"source,target\na,b\nsource,target\nb,c\n"),
        4 | 8 => gzip(b"a,b\nc,caf\xe9\n"),
        _ => gzip(b"a,c\nb,d\n"),
    }));
    for shape in SHAPES {
        let stderr = sandbox.ok(&format!("info g -q {shape}")).stderr;
        let places = Vec::from_iter(stderr.lines().map(|line| line.split(": ").nth(1).unwrap()));
        assert_eq!(places, ["g/part-000, line 3", "g/part-004, line 2", "g/part-008, line 2"]);
    }
}

#[test]
fn a_part_in_another_format_is_read_in_its_turn() {
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n9 9 2\n7 8\n8 9\n";
    let sandbox = folder(["1 2\n", "2 3\n", matrix, "3 4\n"].map(|text| gzip(text.as_bytes())));
    for shape in SHAPES {
        assert_eq!(size(&sandbox.ok(&format!("info g {shape}"))), (9, 5));
    }
    sandbox.write("g/part-002", matrix.replace("8 9", "8 x")).write("g/part-003", "3\0\n");
    sandbox.fails("info g -w 4", 1, &["part-002, line 4"]);
}

#[test]
fn a_table_of_labels_may_be_in_parts() {
    let parts = ["name,id\nann,1\n", "bob,2\n", "name,id\ncy,3\n"];
    let sandbox = folder(parts.map(|text| gzip(text.as_bytes())));
    sandbox.graph("edges", "1>2 2>3");
    for shape in SHAPES {
        let found = sandbox.ok(&format!("bfs edges --source 1 --labels g {shape}"));
        assert_eq!(found.stdout, "vertex\tlabel\tdepth\n1\tann\t0\n2\tbob\t1\n3\tcy\t2\n");
    }
}
