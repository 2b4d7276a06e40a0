//! Streaming jobs that are refused or fail.

use std::{
    fs,
    io::{BufRead, BufReader, Read},
    process::{Command, Stdio},
};

use crate::{
    streaming::{gzip, names, parts, scattered_lines},
    support::{SHAPES, Sandbox},
};

#[test]
fn an_existing_output_folder_is_refused_and_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n").write("out/part-00000", "old\n");
    sandbox.fails("mapreduce -input in -output out", 1, &["out already exists"]);
    assert_eq!(sandbox.read("out/part-00000"), "old\n");
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n");
    for (flags, named) in [
        ("-inputreader StreamXmlRecord", "-inputreader"),
        ("-archives a.jar", "-archives"),
        ("-io typedbytes", "-io"),
        ("-inputformat a.SequenceFileInputFormat", "SequenceFileInputFormat"),
        ("-partitioner a.TotalOrderPartitioner", "TotalOrderPartitioner"),
        ("-reducer aggregate", "aggregate"),
        ("-input hdfs://cluster/data", "hdfs"),
        ("-D stream.map.output=typedbytes", "typedbytes"),
        ("-D stream.num.map.output.key.fields=0", "stream.num.map.output.key.fields"),
        ("-D mapred.text.key.partitioner.options=-kx -partitioner KeyFieldBasedPartitioner", "-kx"),
        ("-mapper \"awk '\"", "quote"),
        ("-files in#../up", "../up"),
    ] {
        sandbox.fails(&format!("mapreduce -input in -output out {flags}"), 2, &[named]);
    }
    assert_eq!(names(&sandbox, "."), ["in"]);
}

#[test]
fn missing_or_damaged_input_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/branch/leaf", "a\n").write("cut.gz", &gzip(&scattered_lines(99))[..200]);
    for (input, named) in
        [("gone", "gone"), ("gone*", "gone*"), ("tree", "tree/branch"), ("cut.gz", "cut.gz")]
    {
        sandbox.fails(&format!("mapreduce -input '{input}' -output failed"), 1, &[named]);
    }
    assert!(!sandbox.path("failed").exists());
    assert_eq!(parts(&sandbox, "-input tree -D mapred.input.dir.recursive=true"), ["a\n"]);
}

#[test]
fn a_failing_command_shows_its_line_status_and_standard_error() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n").write("fail.sh", "cat; echo out of ink >&2; exit 3");
    for (shape, role) in SHAPES.into_iter().zip(["mapper", "combiner", "reducer"]) {
        let job = format!("mapreduce {shape} -input in -output {role} -{role} 'sh fail.sh'");
        sandbox.fails(&job, 1, &[role, "sh fail.sh", "status 3", "out of ink"]);
        assert!(!sandbox.path(role).exists());
    }
    sandbox.fails("mapreduce -input in -output a -mapper nowhere.py", 1, &["nowhere.py", "-files"]);
    let stalled = "mapreduce -input in -output b -mapper 'sleep 600' -D mapreduce.task.timeout=100";
    sandbox.fails(stalled, 1, &["sleep 600", "mapreduce.task.timeout"]);
    let tolerated = "-input in -mapper 'sh fail.sh' -D stream.non.zero.exit.is.failure=false";
    assert_eq!(parts(&sandbox, tolerated), ["a\n"]);
}

#[test]
fn a_disk_without_room_for_spills_is_a_clear_error() {
    let sandbox = Sandbox::new();
    sandbox.write("in", scattered_lines(100_000));
    fs::create_dir(sandbox.path("local")).unwrap();
    // A cap on the size of files fills the disk without root.
    let script = r#"trap '' XFSZ; ulimit -f 512; exec "$0" mapreduce -input in -output out "$@""#;
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_superstep"), "--memory-limit", "12M"])
        .env("TMPDIR", "local")
        .current_dir(sandbox.path("."))
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{stderr}");
    assert!(stderr.contains("spill file in local") && stderr.contains("TMPDIR"), "{stderr}");
    assert!(names(&sandbox, "local").is_empty() && !sandbox.path("out").exists());
}

#[test]
fn commands_do_not_outlive_a_job_that_is_killed() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n");
    assert!(Command::new("mkfifo").arg(sandbox.path("alive")).status().unwrap().success());
    let mut job = Command::new(env!("CARGO_BIN_EXE_superstep"))
        .args(["mapreduce", "-input", "in", "-output", "out", "-mapper"])
        .arg("(echo started; sleep 20; echo survived) >alive & wait")
        .current_dir(sandbox.path("."))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut alive = BufReader::new(fs::File::open(sandbox.path("alive")).unwrap());
    let mut said = String::new();
    alive.read_line(&mut said).unwrap();
    job.kill().unwrap();
    job.wait().unwrap();
    alive.read_to_string(&mut said).unwrap();
    assert_eq!(said, "started\n");
}
