//! Results as a folder of part files.

use super::*;

fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// The text of each part of a finished folder.
fn parts(sandbox: &Sandbox, folder: &str, ending: &str) -> Vec<String> {
    let names = names(sandbox, folder);
    assert_eq!(names[0], "_SUCCESS");
    Vec::from_iter(names[1..].iter().enumerate().map(|(number, name)| {
        assert_eq!(*name, format!("part-{number:05}.{ending}"));
        sandbox.read(&format!("{folder}/{name}"))
    }))
}

fn star(leaves: usize) -> Sandbox {
    with_file("g", String::from_iter((1..=leaves).map(|leaf| format!("0 {leaf}\n"))))
}

#[test]
fn each_process_writes_parts_that_have_a_header_and_are_in_order() {
    for (leaves, shape, count) in [(900, "-w 3", 1), (900, "-n 3 -w 2", 3), (150_000, "-w 2", 2)] {
        let sandbox = star(leaves);
        sandbox.ok(&format!("bfs g --source 0 -o out/ {shape}"));
        let parts = parts(&sandbox, "out", "tsv");
        let rows = parts.iter().map(|part| part.strip_prefix("vertex\tdepth\n").unwrap());
        let expected = String::from_iter((0..=leaves).map(|id| format!("{id}\t{}\n", id.min(1))));
        assert!(String::from_iter(rows) == expected, "{shape}");
        assert_eq!(parts.len(), count, "{shape}");
    }
}

#[test]
fn batches_stay_in_order_across_parts() {
    let sandbox = Sandbox::new();
    let expected = sandbox.ok("generate rmat --scale 15 -w 1").stdout;
    for (folder, shape) in [("a", "-w 3"), ("b", "-n 2 -w 2")] {
        sandbox.ok(&format!("generate rmat --scale 15 -o {folder}/ {shape}"));
        assert!(parts(&sandbox, folder, "tsv").concat() == expected, "{shape}");
    }
}

#[test]
fn a_folder_in_any_format_reads_back() {
    let (sandbox, graph) = (Sandbox::new(), "generate rmat --scale 11 --weights 1..9");
    sandbox.ok(&format!("{graph} -o g"));
    let expected = sandbox.ok("sssp g --source 0").stdout;
    for format in ["tsv", "csv", "csv.gz", "jsonl", "parquet"] {
        sandbox.ok(&format!("{graph} -o {format}-parts/ --output-format {format} -n 3 -w 1"));
        assert_eq!(names(&sandbox, &format!("{format}-parts"))[1], format!("part-00000.{format}"));
        for shape in ["-w 2", "-w 7"] {
            assert_eq!(
                sandbox.ok(&format!("sssp {format}-parts --source 0 {shape}")).stdout,
                expected
            );
        }
    }
    sandbox.ok("generate matrix --size 50 --density 0.1 -o m/ -n 2");
    assert_eq!(parts(&sandbox, "m", "mtx").len(), 1);
}

#[test]
fn the_format_comes_from_the_flag_or_else_from_the_name() {
    let sandbox = star(1);
    let csv = "vertex,depth\n0,0\n1,1\n";
    assert_eq!(sandbox.ok("bfs g --source 0 --output-format csv").stdout, csv);
    sandbox.ok("bfs g --source 0 -o deep/out.csv/");
    assert_eq!(parts(&sandbox, "deep/out.csv", "csv"), [csv]);
    sandbox.fails("bfs g --source 0 --output-format xls", 2, &["tsv, csv, jsonl, parquet"]);
}

#[test]
fn a_result_without_rows_is_one_part_with_a_header() {
    let sandbox = star(0);
    sandbox.ok("wcc g -o out/ -n 2");
    assert_eq!(parts(&sandbox, "out", "tsv"), [sandbox.ok("wcc g").stdout]);
}

#[test]
fn a_folder_must_be_new_or_empty() {
    let sandbox = star(3);
    sandbox.write("out/notes", "mine");
    sandbox.fails("wcc g -o out/ -n 2", 1, &["out/", "not empty"]);
    sandbox.fails("wcc g -o g/", 1, &["not a folder"]);
    assert_eq!(names(&sandbox, "out"), ["notes"]);
    std::fs::remove_file(sandbox.path("out/notes")).unwrap();
    sandbox.fails("wcc g -o out/ --stats out/s.json", 2, &["part of the output"]);
    sandbox.ok("wcc g -o out/");
}

#[test]
fn a_failed_run_leaves_no_folder_and_a_killed_one_is_not_read() {
    let sandbox = star(3);
    sandbox.fails("bfs g --source 99 -o out/ -w 3", 1, &["99"]);
    assert!(!sandbox.path("out").exists());
    sandbox.write("out/_unfinished-part-00007.tsv", "1\t2\n");
    sandbox.fails("info out", 1, &["unfinished"]);
    sandbox.ok("wcc g -o out/ -w 1");
    assert_eq!(names(&sandbox, "out"), ["_SUCCESS", "part-00000.tsv"]);
}
