//! Hostfiles, with a script in place of ssh.

use std::{fs, net::TcpListener, os::unix::fs::MetadataExt};

use crate::{
    PRETEND, assert_same_ranks,
    running::{Running, names},
    sandbox,
};

#[test]
fn each_line_is_a_process_and_slots_are_workers() {
    let sandbox = sandbox(8);
    let expected = sandbox.ok("pagerank g.txt -w 1");
    for (hosts, flags, shape, sessions) in [
        ("w.1.example\nw.2.example\n", "-w 1", [2, 2], 2),
        ("localhost\nlocalhost\n", "-w 1", [2, 2], 0),
        ("\u{feff}# mixed\r\na slots=2\r\n127.0.0.2 slots=4 memory=1G\r\na\r\n", "", [4, 8], 1),
        ("a slots=1 max_slots=8\nb max-slots=2\n", "", [3, 3], 2),
        ("a slots=1\rb slots=2\r", "", [3, 3], 2),
    ] {
        sandbox.write("hosts", hosts).write("destinations", "");
        let found = sandbox.ok(&format!("pagerank g.txt {PRETEND} {flags} --stats s.json"));
        assert_same_ranks(&found, &expected);
        let stats = sandbox.json("s.json");
        assert_eq!([&stats["processes"], &stats["workers"]], shape, "{hosts}");
        assert_eq!(sandbox.read("destinations").lines().count(), sessions, "{hosts}");
    }
}

#[test]
fn names_and_paths_stay_text() {
    let sandbox = sandbox(6);
    let hosts = ["-oProxyCommand", "a;touch${IFS}made", "ann@$(touch${IFS}made)'\""];
    let (input, output) = ("a \"b\" $HOME; touch made.txt", "- `touch made` 'x'.tsv");
    sandbox.write("hosts", hosts.join("\n")).write(input, sandbox.read("g.txt"));
    let mut command = sandbox.command(&format!("pagerank {PRETEND} -w 1"));
    command.arg(input).arg(format!("--output={output}")).assert().success();
    assert_eq!(sandbox.read(output), sandbox.ok("pagerank g.txt -n 3 -w 1").stdout);
    let destinations = sandbox.read("destinations");
    assert!(hosts.iter().all(|host| destinations.lines().any(|line| line == *host)));
    assert!(!names(sandbox.path("")).iter().any(|name| name.starts_with("made")));
}

#[test]
fn the_binary_is_copied_only_where_it_is_missing_or_differs() {
    let sandbox = sandbox(4);
    sandbox.write("hosts", "chatty\n");
    let cached = || {
        let run = sandbox.ok(&format!("info g.txt {PRETEND}"));
        assert!(run.stderr.contains("[chatty] done:"), "{run:#?}");
        assert!(!run.stdout.contains("Welcome"), "{run:#?}");
        let [name] = &names(sandbox.path("cache"))[..] else { panic!("not one cached file") };
        let path = sandbox.path("cache").join(name);
        (fs::metadata(&path).unwrap().ino(), path)
    };
    let (inode, path) = cached();
    assert_eq!(cached().0, inode);
    fs::write(&path, "#!/bin/sh\n").unwrap();
    assert!(fs::read(cached().1).unwrap() == fs::read(env!("CARGO_BIN_EXE_superstep")).unwrap());
}

#[test]
fn a_host_that_cannot_take_part_is_named() {
    let holder = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = holder.local_addr().unwrap().port().to_string();
    for (hosts, flags, words) in [
        ("localhost\na slots=many", "", &["hosts, line 2", "many"][..]),
        ("# nobody", "", &["hosts names no host"]),
        ("a:7000 slots=2\na:7001 slots=1", "", &["line 2", "port 7001"]),
        ("localhost\nunknown", "", &["line 2", "host unknown", "Could not resolve"]),
        ("mute", "--timeout 1", &["host mute", "does not answer"]),
        ("localhost\nalien", "", &["host alien cannot run"]),
        (&format!("localhost\nlocalhost:{port}"), "", &["host localhost", &port]),
        (&format!("a\nb:{port}"), "", &["host b", &port]),
    ] {
        let sandbox = sandbox(4);
        sandbox.write("hosts", hosts);
        Running::start(&sandbox, &format!("pagerank g.txt {PRETEND} {flags}")).fails(words);
    }
}

#[test]
fn workers_that_do_not_divide_the_slots_are_refused() {
    let sandbox = sandbox(4);
    sandbox.write("hosts", "localhost slots=4\nlocalhost slots=3");
    sandbox.fails("pagerank g.txt --hostfile hosts -w 2", 2, &["line 2", "slots=3"]);
}

#[test]
fn a_count_in_place_of_a_port_draws_a_warning() {
    let sandbox = sandbox(4);
    // Nothing listens on the port, since the login fails.
    let run = sandbox.write("hosts", "unknown:4\n").run(&format!("info g.txt {PRETEND}"));
    assert!(
        run.stderr.starts_with("warning: hosts, line 1: 4 is read as the data port"),
        "{run:#?}"
    );
    assert!(run.stderr.contains("`unknown slots=4`"), "{run:#?}");
}

#[test]
fn sixteen_hosts_start_through_one_jump_host() {
    let sandbox = sandbox(4);
    sandbox.write("hosts", "a\n").ok(&format!("info g.txt {PRETEND}"));
    sandbox.write("destinations", "");
    sandbox.write("hosts", String::from_iter((0..16).map(|host| format!("behind-{host}\n"))));
    let found = sandbox.ok(&format!("wcc g.txt {PRETEND} -w 1 --timeout 100"));
    assert_eq!(found.stdout, sandbox.ok("wcc g.txt").stdout);
    assert_eq!(sandbox.read("destinations").lines().count(), 17);
}
