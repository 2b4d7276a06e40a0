//! `superstep walk`.

use crate::{
    LIBRARY, library,
    support::{SHAPES, Sandbox},
};

#[test]
fn walks_are_the_same_bytes_for_any_workers_and_batches() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate rmat --scale 10 --weights 0..3 -o g.txt");
    for walk in
        ["g.txt --undirected", "g.txt --uniform --p 0.5 --q 2", "--relation A:P=g.txt --path APA"]
    {
        let expected = sandbox.ok(&format!("walk {walk} --length 40")).stdout;
        assert!(expected.lines().count() > 5000);
        for shape in SHAPES.into_iter().chain(["-w 7 --memory-limit 60M"]) {
            let found = sandbox.ok(&format!("walk {walk} --length 40 {shape}")).stdout;
            assert!(found == expected, "{walk} {shape}");
        }
    }
}

#[test]
fn by_default_ten_walks_of_eighty_follow_the_weights() {
    let sandbox = Sandbox::new();
    sandbox.graph("g.txt", "1>1:1 1>2:0").ok("walk g.txt -o walks.txt");
    let expected = format!("{}\n", ["1"; 80].join(" ")).repeat(10) + &"2\n".repeat(10);
    assert_eq!(sandbox.read("walks.txt"), expected);
    assert!(sandbox.ok("walk g.txt --uniform").stdout.contains("1 2\n"));
}

#[test]
fn a_cyclic_path_repeats_and_any_other_ends() {
    let sandbox = library();
    let walks = |more| sandbox.ok(&format!("walk {LIBRARY} --walks 1 {more}")).stdout;
    assert_eq!(walks("--path APA --source Ann --length 6"), "A:Ann P:P4 A:Ann P:P4 A:Ann P:P4\n");
    assert_eq!(walks("--path APS --source Ann -n 2"), "A:Ann P:P4 S:DM\n");
}

#[test]
fn a_dead_end_ends_the_walk_without_a_filler() {
    let sandbox = library();
    sandbox.graph("holds.txt", "DM>P1");
    let found = sandbox.ok(&format!("walk {LIBRARY} --path APSPA --source Ann --walks 2"));
    assert_eq!(found.stdout, "A:Ann P:P4\nA:Ann P:P4\n");
}

#[test]
fn an_id_with_spaces_stays_one_word() {
    let sandbox = Sandbox::new();
    let found = sandbox.write("g.csv", "source,target\nNew York,Köln\n").ok("walk g.csv --walks 1");
    assert_eq!(found.stdout, "Köln\nNew%20York Köln\n");
    assert!(found.stderr.contains("%20"));
}

#[test]
fn a_table_of_sources_adds_to_the_flags() {
    let sandbox = library();
    sandbox.graph("g.txt", "a>b b>c c>d").write("list", "c\na\n").write("authors", "Ann\n");
    for shape in SHAPES {
        let command = format!("walk g.txt --walks 1 --sources list --source d {shape}");
        assert_eq!(sandbox.ok(&command).stdout, "a b c d\nc d\nd\n");
    }
    let along = sandbox.ok(&format!("walk {LIBRARY} --walks 1 --path APS --sources authors"));
    assert_eq!(along.stdout, "A:Ann P:P4 S:DM\n");
    sandbox.fails("walk g.txt --sources authors", 1, &["\"Ann\""]);
}

#[test]
fn an_empty_graph_has_no_walks() {
    assert_eq!(Sandbox::new().write("g.txt", "").ok("walk g.txt").stdout, "");
}

#[test]
fn bad_input_is_named() {
    let sandbox = library();
    sandbox.graph("g.txt", "1>2:1 2>3:-1");
    sandbox.fails("walk g.txt", 1, &["line 2", "--uniform"]);
    sandbox.fails("walk g.txt --uniform --source 9", 1, &["\"9\""]);
    sandbox.fails("walk g.txt --length 0", 2, &["--length"]);
    sandbox.fails("walk g.txt --uniform --length 4000000000", 1, &["--length"]);
    sandbox.fails("walk g.txt --q 0", 2, &["--q"]);
    sandbox.fails(&format!("walk {LIBRARY} --path APA --p 2"), 2, &["--p"]);
    sandbox.fails("walk g.txt --path APA", 2, &["--path"]);
    sandbox.fails("walk g.txt -o walks.parquet", 2, &["walks.txt"]);
    sandbox.fails(&format!("walk {LIBRARY}"), 2, &["--path"]);
    sandbox.fails(&format!("walk {LIBRARY} --path ASA"), 2, &["step A-S"]);
    sandbox.fails(&format!("walk {LIBRARY} --path APA --source P1"), 1, &["\"P1\""]);
}

#[test]
fn ids_that_differ_are_written_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,target\na b,a%20b\na%20b,a%2520b\na%2520b,5%\n");
    let walk = |source| sandbox.ok(&format!("walk g.csv --walks 1 --source '{source}'")).stdout;
    assert_eq!(walk("a b"), "a%20b a%2520b a%252520b 5%\n");
    sandbox.write("g.csv", "source,target\na%20b,c\n");
    assert_eq!(walk("a%20b"), "a%20b c\n");
}

#[test]
fn walks_resume_from_checkpoints_on_other_workers() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate rmat --scale 10 --weights 0..3 -o g.txt");
    let walk = "walk g.txt --undirected --length 40";
    let expected = sandbox.ok(walk).stdout;
    let saving = format!("{walk} --memory-limit 60M --checkpoint-dir saved --stats s.json");
    assert!(sandbox.ok(&format!("{saving} -n 2 -w 1")).stdout == expected);
    let supersteps = || sandbox.json("s.json")["supersteps"].as_u64().unwrap();
    let all = supersteps();
    assert!(sandbox.ok(&format!("{saving} -w 3 --resume")).stdout == expected);
    assert!(all > 80 && supersteps() < all / 3, "{} of {all}", supersteps());
}

#[test]
fn a_killed_run_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate rmat --scale 10 -o g.txt");
    let walk = "walk g.txt --undirected --length 60 --p 2 --q 0.5";
    let saving = format!("{walk} -w 2 --checkpoint-dir saved --checkpoint-every 5 -o walks.txt");
    let mut run = std::process::Command::new(env!("CARGO_BIN_EXE_superstep"));
    let mut run = run.args(saving.split(' ')).current_dir(sandbox.path("")).spawn().unwrap();
    let saved = || std::fs::read_dir(sandbox.path("saved")).map_or(0, Iterator::count);
    while saved() < 4 && run.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    run.kill().unwrap();
    run.wait().unwrap();
    assert!(sandbox.ok(&format!("{saving} --resume")).stderr.contains("resuming from"));
    assert!(sandbox.read("walks.txt") == sandbox.ok(walk).stdout);
}
