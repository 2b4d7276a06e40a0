//! Making stores, and using them in place of files.

use crate::{
    FOLLOWS, names_in, random_edges,
    support::{SHAPES, Sandbox, assert_close},
};

#[test]
fn commands_take_a_store_on_any_workers() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "s>t:10 s>y:5 t>x:1 t>y:2 y>t:3 y>x:9 y>z:2 x>z:4 z>x:6 z>s:7 z>s:8 u>u:1");
    sandbox.ok("import g store -n 2 -w 2");
    for shape in SHAPES {
        for command in ["sssp --source s --parents", "bfs --source x --undirected"] {
            let [file, store] =
                ["g", "store"].map(|it| sandbox.ok(&format!("{command} {it} {shape}")));
            assert_eq!(store.stdout, file.stdout);
        }
        let ranks = |graph| sandbox.ok(&format!("pagerank {graph} --weighted {shape}")).numbers(1);
        assert_close(&ranks("store"), &ranks("g"), 1e-12);
    }
    let info = sandbox.ok("info store");
    let values = ["format", "partitions", "vertices", "edges"].map(|row| info.value(row));
    assert_eq!(values, ["store", "4", "6", "12"]);
}

#[test]
fn every_format_imports_as_it_loads() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("mixed.csv", "Source,Target,Type\na,b,Undirected\nb,c,Directed\n"),
        ("all.csv", "Source,Target,Type\na,b,Undirected\nb,c,Undirected\n"),
        ("m.mtx", "%%MatrixMarket matrix coordinate real symmetric\n4 4 2\n2 1 0.5\n3 3 -1\n"),
        ("road.gr", "p sp 3 1\na 1 2 7\n"),
        ("empty.txt", ""),
    ] {
        sandbox.write(name, text).ok(&format!("import {name} store -w 2"));
        for command in ["pagerank --iterations 1", "info"] {
            let [file, store] =
                [name, "store"].map(|it| sandbox.ok(&format!("{command} {it} -w 1")));
            assert!(store.stdout.lines().take(8).eq(file.stdout.lines().take(8)), "{store:#?}");
        }
    }
}

#[test]
fn importing_works_in_less_memory_than_loading() {
    let sandbox = Sandbox::new();
    // The last line makes text of all ids, long after the first batches have left memory.
    sandbox.write("g", random_edges(1, 3000, 2_000_000) + "0 last\n");
    sandbox.fails("info g -w 1 --memory-limit 24M", 1, &["memory"]);
    sandbox.ok("import g store -w 1 --memory-limit 24M");
    let ranks = |graph| sandbox.ok(&format!("pagerank {graph} --iterations 2")).numbers(1);
    assert_close(&ranks("store"), &ranks("g"), 1e-12);
    let found =
        sandbox.ok("recommend followees store --user last --method common --memory-limit 24M");
    assert_eq!(found.rows().len(), 10);
}

#[test]
fn what_is_no_store_is_left_alone() {
    let sandbox = Sandbox::new();
    sandbox
        .write("g", FOLLOWS)
        .write("papers/thesis.txt", "years of work")
        .graph("bad", "1>2:1 2>3:nan");
    sandbox.fails("import g papers", 1, &["papers", "not a store"]);
    sandbox.fails("import g papers --append", 1, &["no store at papers"]);
    sandbox.fails("import g g", 1, &["not a store"]);
    sandbox.fails("import g -", 2, &["folder"]);
    sandbox.fails("import g new --stats g", 2, &["--stats"]);
    sandbox.fails("import bad new", 1, &["bad, line 2"]);
    assert_eq!(names_in(&sandbox, ""), ["bad", "g", "papers"]);
    assert_eq!(names_in(&sandbox, "papers"), ["thesis.txt"]);
    assert_eq!(sandbox.read("g"), FOLLOWS);
}

#[test]
fn an_import_replaces_a_store_and_may_read_it() {
    let sandbox = Sandbox::new();
    sandbox.write("g", FOLLOWS).graph("small", "1>2").ok("import small store -w 3");
    sandbox.write("store/notes.txt", "mine").ok("import g store -w 3");
    sandbox.ok("import store store -w 1");
    let files = ["layer-000003.ids", "layer-000003.part-0", "notes.txt"];
    assert_eq!(names_in(&sandbox, "store")[..3], files);
    assert_eq!(sandbox.ok("info store").value("edges"), "18");
}

#[test]
fn a_simple_store_stays_simple_when_it_is_written_anew() {
    let sandbox = Sandbox::new();
    sandbox.write("g", FOLLOWS).ok("import g store --simple");
    sandbox.ok("import store store");
    sandbox.ok("import g store --append");
    assert_eq!(sandbox.ok("info store").value("edges"), "18");
}

#[test]
fn what_does_not_suit_a_store_is_said() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "1>2:1 2>3:-1").graph("words", "3>x").ok("import g store");
    sandbox.fails("pagerank store --weighted", 1, &["store", "\"2\" to \"3\"", "negative"]);
    sandbox.fails("pagerank store --columns 2,1", 2, &["is a store"]);
    sandbox.fails("import g store --append --undirected", 1, &["undirected"]);
    let appended = sandbox.ok("import words store --append").stderr;
    assert!(appended.contains("weigh 1") && appended.contains("become text"), "{appended}");
    assert_eq!(
        sandbox.ok("sssp store --source 1").value("x"),
        sandbox.ok("sssp g --source 1").value("2")
    );
}

#[test]
fn a_newer_store_is_neither_read_nor_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("g", FOLLOWS).ok("import g store");
    let manifest = sandbox.read("store/superstep.manifest").replace("store 2\n", "store 3\n");
    sandbox.write("store/superstep.manifest", manifest);
    for command in ["info store", "import g store", "import g store --append -n 2"] {
        sandbox.fails(command, 1, &["superstep.manifest", "version 3"]);
    }
}

#[test]
fn an_append_is_never_retried() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "1>2").ok("import g store --retries 1");
    sandbox.fails("import g store --append --retries 1", 2, &["twice"]);
    assert_eq!(sandbox.ok("info store").value("edges"), "1");
}
