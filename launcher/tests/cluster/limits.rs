//! Hosts that differ, and surroundings that leave a run little room.

use std::process::Command;

use rustix::process::Signal;

use crate::{
    ENDLESS, PRETEND, assert_same_ranks,
    namespaces::Hosts,
    running::{Running, names},
    sandbox,
    standing::address_of,
    support::{Sandbox, example},
};

/// Starts a shell script, in which `$0` is `superstep`.
fn script(sandbox: &Sandbox, text: &str) -> Running {
    let mut command = Command::new("sh");
    command.args(["-c", text, env!("CARGO_BIN_EXE_superstep")]).current_dir(sandbox.path(""));
    Running::spawn(command)
}

/// The same with mounts of its own, if the tests that need root are switched on.
fn mounting(sandbox: &Sandbox, text: &str) -> Option<Running> {
    std::env::var_os("SUPERSTEP_TEST_HOSTS")?;
    sandbox.write("script.sh", format!("set -e\n{text}"));
    Some(script(sandbox, r#"exec unshare --mount sh script.sh "$0""#))
}

#[test]
fn shares_follow_the_memory_and_the_cores_of_hosts() {
    let sandbox = sandbox(12);
    sandbox.write("hosts", "a memory=500M\nb memory=1500M\n");
    let expected = sandbox.ok("pagerank g.txt --iterations 3");
    for (partition, share) in [("memory", 0.25), ("cpu", 0.5)] {
        let flags = format!("{PRETEND} -w 1 --partition {partition} --stats s.json");
        assert_same_ranks(
            &sandbox.ok(&format!("pagerank g.txt --iterations 3 {flags}")),
            &expected,
        );
        let stats = sandbox.json("s.json");
        let first = stats["partition"]["vertices"][0].as_f64().unwrap();
        assert!(
            (first / expected.rows().len() as f64 - share).abs() < 0.03,
            "{}",
            stats["partition"]
        );
        let host = &stats["hosts"][0];
        assert_eq!((&host["host"], &host["memory_bytes"]), (&"a".into(), &(500 << 20).into()));
        assert!(
            ["cores", "free_disk_bytes", "jobs"].iter().all(|it| host[it].as_f64() > Some(0.0))
        );
    }
}

#[test]
fn a_limit_on_addresses_counts_as_memory() {
    let sandbox = sandbox(4);
    sandbox.write(
        "wide.mtx",
        "%%MatrixMarket matrix coordinate pattern general\n30000000 30000000 0\n",
    );
    let limited = |job| script(&sandbox, &format!(r#"ulimit -v 800000; exec "$0" {job}"#));
    limited("wcc wide.mtx -w 2").fails(&["30000000 vertices needs about"]);
    limited("wcc g.txt -w 16 --stats s.json").ok();
    assert_eq!(sandbox.json("s.json")["hosts"][0]["memory_bytes"], 800_000 << 10);
}

#[test]
fn a_header_of_billions_of_vertices_is_not_imported() {
    let sandbox = sandbox(4);
    let header = "%%MatrixMarket matrix coordinate real general\n4000000000 4000000000 1\n1 2 1\n";
    sandbox.write("huge.mtx", header);
    // The limits keep an import that is not refused from filling the disk.
    let import = r#"ulimit -f 100000; ulimit -v 8000000; exec "$0" import huge.mtx store -w 2"#;
    script(&sandbox, import).fails(&["huge.mtx", "4000000000 vertices"]);
    assert!(!sandbox.path("store").exists());
}

#[test]
fn an_ignored_ctrl_c_stays_ignored() {
    let sandbox = sandbox(4);
    let mut run = script(&sandbox, &format!(r#"trap '' INT; exec "$0" {ENDLESS} -n 2"#));
    run.working(2);
    for process in run.processes() {
        let status = std::fs::read_to_string(process.entry("status")).unwrap();
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:\t")).unwrap();
        assert_ne!(u64::from_str_radix(ignored, 16).unwrap() & 1 << (Signal::INT.as_raw() - 1), 0);
    }
}

#[test]
fn a_full_folder_for_held_output_is_named() {
    let sandbox = sandbox(10);
    let job = r#"mkdir held; trap '' XFSZ; ulimit -f 8; TMPDIR=held exec "$0" pagerank g.txt --retries 1"#;
    script(&sandbox, job).fails(&["host ", "cannot hold the output in held"]);
}

#[test]
fn a_cache_that_is_full_or_runs_nothing_gives_way_to_the_temporary_folder() {
    for options in ["size=64k", "noexec"] {
        let sandbox = sandbox(4);
        sandbox.write("hosts", "a\n");
        let job = format!(
            r#"mkdir cache tmp; mount -t tmpfs -o {options} none cache
            TMPDIR=$PWD/tmp "$1" wcc g.txt {PRETEND} -q; ls -A cache"#
        );
        let Some(run) = mounting(&sandbox, &job) else { return };
        let run = run.ok();
        assert_eq!((run.stdout, run.stderr), (sandbox.ok("wcc g.txt").stdout, String::new()));
        assert_eq!(names(sandbox.path("tmp/superstep-0")).len(), 1);
    }
}

#[test]
fn a_standing_host_falls_back_to_the_temporary_folder_too() {
    for options in ["size=64k", "noexec"] {
        let sandbox = sandbox(4);
        let start = format!(
            r#"umask 077; echo thirty-two bytes of pure entropy >key
            mkdir cache tmp; mount -t tmpfs -o {options} none cache
            SUPERSTEP_CACHE=cache TMPDIR=tmp exec "$1" host --key-file key --listen 127.0.0.1:0"#
        );
        let Some(host) = mounting(&sandbox, &start) else { return };
        sandbox.graph("tasks.txt", "1>2").link("mine", &example("longest-path"));
        let launch = format!("launch --discover {} --key-file key", address_of(&host));
        assert_eq!(sandbox.ok(&format!("{launch} -- ./mine tasks.txt")).stdout, "1 0\n2 1\n");
        assert_eq!(names(sandbox.path("tmp/superstep-0")).len(), 1);
    }
}

#[test]
fn a_mounted_file_is_written_or_refused_at_the_start() {
    let sandbox = sandbox(4);
    sandbox.write("outside", "old ".repeat(1000)).write("work/result", "");
    let job = format!(
        r#"mount --bind outside work/result; "$1" wcc g.txt -q -o work/result
        mount -o remount,bind,ro work/result; exec "$1" {ENDLESS} -o work/result"#
    );
    let Some(run) = mounting(&sandbox, &job) else { return };
    run.fails(&["work/result", "Read-only"]);
    assert_eq!(sandbox.read("outside"), sandbox.ok("wcc g.txt").stdout);
    assert_eq!(names(sandbox.path("work")), ["result"]);
}

#[test]
fn the_host_with_the_full_disk_is_named() {
    let Some(net) = Hosts::bare(12) else { return };
    let start = r#"umask 077; echo thirty-two bytes of pure entropy >key; mkdir saved
        mount -t tmpfs -o size=$1 none saved && exec "$0" host --key-file key --slots 1"#;
    let hosts = [(0, "9m"), (1, "4k")].map(|(host, size)| {
        let host = Running::spawn(
            net.on(host, &["sh", "-c", start, env!("CARGO_BIN_EXE_superstep"), size]),
        );
        address_of(&host);
        host
    });
    let flags = "--discover 10.77.0.100,10.77.0.101 --key-file key --checkpoint-dir saved";
    let run = net.start_on(0, &format!("{ENDLESS} {flags}"));
    run.fails(&["error: host 10.77.0.101:7451: ", "saved/program-000", "No space left"]);
    drop(hosts);
}
