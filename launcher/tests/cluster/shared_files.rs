//! Hosts that read and write a shared file system themselves.

use crate::{PRETEND, running::names, sandbox};

#[test]
fn hosts_write_parts_whether_they_share_files_or_are_served() {
    let sandbox = sandbox(10);
    sandbox.write("hosts", "a\nb\n");
    let expected = sandbox.ok("wcc g.txt -w 1").stdout;
    for (folder, flag) in [("served", ""), ("shared", "--shared-files")] {
        sandbox.ok(&format!("wcc g.txt -o {folder}/ -w 2 {PRETEND} {flag}"));
        assert_eq!(names(sandbox.path(folder)), ["_SUCCESS", "part-00000.tsv", "part-00001.tsv"]);
        let [first, second] =
            [0, 1].map(|part| sandbox.read(&format!("{folder}/part-0000{part}.tsv")));
        assert_eq!(first + second.split_once('\n').unwrap().1, expected);
    }
}

#[test]
fn standard_streams_stay_those_of_the_launcher() {
    let sandbox = sandbox(8);
    sandbox.write("hosts", "a\nb\n");
    let expected = sandbox.ok("wcc g.txt -w 1").stdout;
    for input in ["-", "/dev/stdin"] {
        let mut command = sandbox.command(&format!("wcc {input} -w 1 {PRETEND} --shared-files"));
        command.write_stdin(sandbox.read("g.txt")).assert().success().stdout(expected.clone());
    }
}

/// `/proc/self/cwd` is one path that leads each process to a folder of its own.
#[cfg(target_os = "linux")]
#[test]
fn a_host_that_lacks_a_file_or_has_another_says_so() {
    use crate::{assert_same_ranks, scheduler::Allocation};

    let run = Allocation::new(2, 10);
    run.sandbox.write("none/other", "").write("stale/g.txt", "1 2\n");
    let start = |graph: &str, folder: &str| {
        let settings = [("SUPERSTEP_SHARED_FILES", "1")];
        let job = format!("pagerank {graph} -w 1");
        [(0, ""), (1, folder)].map(|(index, folder)| run.start_in(folder, index, &job, &settings))
    };
    let [first, second] = start("g.txt", "stale");
    assert_same_ranks(&first.ok(), &run.sandbox.ok("pagerank g.txt -w 1"));
    second.ok();
    for (folder, cause) in [("none", "No such file"), ("stale", "does not share")] {
        let [first, second] = start("/proc/self/cwd/g.txt", folder);
        let failure = first.fails(&[run.host(1).trim_end(), "/proc/self/cwd/g.txt", cause]);
        assert!(failure.stderr.contains("leave out --shared-files"), "{failure:#?}");
        assert_eq!(second.finish().status, Some(1));
    }
}
