//! `-n N`, and the files that a run reads and writes.

use std::{
    fs::{self, Permissions},
    io::Read,
    os::unix::fs::PermissionsExt,
    process::Stdio,
};

use crate::{
    PRETEND, assert_same_ranks,
    running::{Running, names, superstep},
    sandbox,
};

#[test]
fn processes_agree_with_one_process_and_count_their_traffic() {
    let sandbox = sandbox(10);
    let expected = sandbox.ok("pagerank g.txt -w 1");
    for (flags, processes, workers) in [("-n 2 -w 1", 2, 2), ("-n 3 -w 2 --encrypt", 3, 6)] {
        let found = sandbox.ok(&format!("pagerank g.txt {flags} --stats s.json"));
        assert_same_ranks(&found, &expected);
        assert_eq!(found.stderr.matches("done:").count(), 1, "{found:#?}");
        let stats = sandbox.json("s.json");
        assert_eq!((&stats["processes"], &stats["workers"]), (&processes.into(), &workers.into()));
        assert!(stats["bytes_sent"].as_u64().unwrap() > 0);
    }
}

#[test]
fn standard_input_reaches_processes_here_and_elsewhere() {
    let sandbox = sandbox(12);
    sandbox.write("hosts", "a\nb\n");
    let expected = sandbox.ok("pagerank g.txt -n 2 -w 1").stdout;
    for flags in ["-n 2", PRETEND] {
        let mut command = sandbox.command(&format!("pagerank - -w 1 {flags}"));
        command.write_stdin(sandbox.read("g.txt")).assert().success().stdout(expected.clone());
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = sandbox(4);
    sandbox.write("hosts", "a\nb\n");
    for flags in ["-n 2", PRETEND] {
        let mut command = superstep(&sandbox, &format!("generate rmat --scale 18 {flags}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]), "{output:?}");
    }
}

#[test]
fn bad_input_is_reported_once_and_leaves_the_old_output() {
    let sandbox = sandbox(10);
    let lines = sandbox.read("g.txt").lines().count();
    sandbox.write("g.txt", sandbox.read("g.txt") + "1\t2\theavy\n");
    sandbox.write("out/r.tsv", "old").write("hosts", "a\nb\n");
    for flags in ["-n 3", PRETEND] {
        let run = |command: &str| Running::start(&sandbox, &format!("{command} {flags}"));
        run("pagerank g.txt --weighted -o out/r.tsv").fails(&[&format!("line {}", lines + 1)]);
        run("pagerank absent.txt").fails(&["absent.txt"]);
        run("pagerank g.txt -o absent/r.tsv").fails(&["absent/r.tsv"]);
        assert_eq!(names(sandbox.path("out")), ["r.tsv"]);
        assert_eq!(sandbox.read("out/r.tsv"), "old");
    }
}

#[test]
fn replacing_a_file_keeps_its_permissions_and_the_link_to_it() {
    let sandbox = sandbox(4);
    sandbox.write("private.tsv", "old").link("link.tsv", &sandbox.path("private.tsv"));
    fs::set_permissions(sandbox.path("private.tsv"), Permissions::from_mode(0o600)).unwrap();
    sandbox.ok("pagerank g.txt -o link.tsv");
    assert!(sandbox.read("private.tsv").starts_with("vertex\trank\n"));
    assert_eq!(fs::metadata(sandbox.path("link.tsv")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn flags_out_of_range_are_wrong_usage() {
    let sandbox = sandbox(4);
    for (flags, word) in [
        ("-n 0", "--processes"),
        ("-n 2 --hostfile hosts", "--hostfile"),
        ("-n 2 --timeout nan", "--timeout"),
        ("--hostfile hosts --ssh ''", "--ssh"),
    ] {
        sandbox.fails(&format!("pagerank g.txt {flags}"), 2, &[word]);
    }
}
