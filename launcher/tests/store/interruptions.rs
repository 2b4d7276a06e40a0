//! Kills, full disks and rival writers.

use std::{
    fs,
    io::Write,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use superstep::Random;

use crate::{background, names_in, random_edges, support::Sandbox};

/// Tells graphs apart, and checks every byte of the store on the way.
fn ranks(sandbox: &Sandbox) -> String {
    sandbox.ok("pagerank store --iterations 1 -w 1").stdout
}

#[test]
fn a_killed_append_leaves_the_old_graph_or_the_new() {
    let (sandbox, mut random) = (Sandbox::new(), Random::new([9]));
    sandbox.write("old", random_edges(1, 500, 20_000));
    // The first addition becomes a layer, and the second has the whole store written anew.
    for size in [4000, 15_000] {
        sandbox.write("more", random_edges(2, 600, size)).ok("import old store -w 2");
        let (old, started) = (ranks(&sandbox), Instant::now());
        sandbox.ok("import more store --append -w 2");
        let (whole_run, new) = (started.elapsed(), ranks(&sandbox));
        let mut found = new.clone();
        for _ in 0..10 {
            if found == new {
                sandbox.ok("import old store -w 2");
            }
            let mut append =
                background(&sandbox, "import more store --append -w 2").spawn().unwrap();
            thread::sleep(whole_run.mul_f64(1.1 * random.fraction()));
            append.kill().unwrap();
            let finished = append.wait().unwrap().success();
            found = ranks(&sandbox);
            assert!(found == new || found == old && !finished);
        }
    }
    sandbox.ok("import old store -w 2");
    assert_eq!(names_in(&sandbox, "store").len(), 5);
}

#[test]
fn a_full_disk_leaves_the_old_graph() {
    let sandbox = Sandbox::new();
    sandbox.write("more", random_edges(1, 5000, 20_000)).graph("old", "1>2").ok("import old store");
    let (old, files) = (ranks(&sandbox), names_in(&sandbox, "store"));
    // In blocks of 512 bytes: the batches fail under the first, and the partition under the second.
    for (blocks, flag) in [(8, ""), (8, "--append"), (420, "--append")] {
        let script =
            format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" import more store -w 1 {flag}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_superstep")]).current_dir(sandbox.path(""));
        let output = shell.output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("free some space"), "{output:?}");
        assert_eq!((&ranks(&sandbox), &names_in(&sandbox, "store")), (&old, &files));
    }
}

#[test]
fn a_second_writer_is_refused_while_readers_go_on() {
    let sandbox = Sandbox::new();
    sandbox.graph("old", "1>2").ok("import old store");
    let token = || fs::read(sandbox.path("store/superstep.lock")).unwrap();
    let (old, unlocked, started) = (ranks(&sandbox), token(), Instant::now());
    let mut first = background(&sandbox, "import - store --append -n 2 -w 1").spawn().unwrap();
    while token() == unlocked && started.elapsed() < Duration::from_secs(60) {
        thread::sleep(Duration::from_millis(10));
    }
    sandbox.fails("import old store --append", 1, &["store is locked"]);
    assert_eq!(ranks(&sandbox), old);
    first.stdin.take().unwrap().write_all(b"2 3\n").unwrap();
    assert!(first.wait().unwrap().success());
    assert_eq!(sandbox.ok("info store").value("edges"), "2");
}

#[test]
fn readers_see_whole_appends_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("ten", random_edges(1, 20, 10)).ok("import ten store");
    thread::scope(|scope| {
        let writer =
            scope.spawn(|| (0..12).for_each(|_| _ = sandbox.ok("import ten store --append")));
        let mut seen = 0;
        while !writer.is_finished() {
            let edges: u64 = sandbox.ok("info store -w 1").value("edges").parse().unwrap();
            assert!(edges >= seen && edges.is_multiple_of(10));
            seen = edges;
        }
    });
}
