//! Programs of a user's own, which use `superstep` alone.

use std::process::Command;

use rustix::process::Signal;

use crate::{
    PRETEND,
    running::{Running, eventually},
    sandbox,
    support::{Sandbox, example},
};

fn sandbox_with(program: &str) -> Sandbox {
    let sandbox = sandbox(4);
    sandbox.link(program, &example(program)).write("hosts", "a\nb\n");
    sandbox
}

#[test]
fn a_new_vertex_program_runs_alone_on_processes_and_on_hosts() {
    let sandbox = sandbox_with("longest-path");
    sandbox.graph("tasks.txt", "1>2 1>3 2>4 3>5 5>4 4>6");
    let expected = "1 0\n2 1\n3 1\n4 3\n5 2\n6 4\n";
    let mut alone = Command::new(sandbox.path("longest-path"));
    alone.arg(sandbox.path("tasks.txt"));
    assert_eq!(Running::spawn(alone).ok().stdout, expected);
    for flags in ["-n 2", "-n 3 -w 2", PRETEND] {
        let run = sandbox.ok(&format!("launch {flags} -- ./longest-path tasks.txt"));
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), (expected, ""));
    }
    Running::start(&sandbox, "launch -n 2 -- ./longest-path absent.txt").fails(&["absent.txt"]);
}

#[test]
fn the_engine_agrees_with_simulations_on_several_processes() {
    let sandbox = sandbox_with("delivery");
    for (flags, workers) in [("-n 2 -w 1", 2), ("-n 3 -w 2", 6), ("-n 2 -w 7", 14)] {
        let run = sandbox.ok(&format!("launch {flags} -- ./delivery"));
        assert_eq!(run.stdout, format!("{workers} workers agree\n"));
    }
}

#[test]
fn a_failure_on_any_worker_is_one_message_with_its_cause() {
    let sandbox = sandbox_with("unruly");
    for flags in ["-n 2 -w 2", &format!("{PRETEND} -w 2")] {
        let launch = |mode: &str| format!("launch {flags} -- ./unruly {mode}");
        let run = |mode| Running::start(&sandbox, &launch(mode));
        run("panic").fails(&["worker 3 panicked at", "unruly.rs:", "out of bounds"]);
        run("mistype").fails(&["not in the same collective call"]);
        run("abort").fails(&["(process 1)", "SIGABRT"]);
        run("exit").fails(&["(process 1)", "status 0"]);
        run("fail-while-busy").fails(&["worker 3 gives up"]);
        sandbox.fails(&launch("misuse"), 2, &["unknown mode"]);
    }
}

#[test]
fn a_panic_in_a_program_on_its_own_is_returned_and_not_printed() {
    let mut alone = Command::new(example("unruly"));
    alone.arg("panic").env("RUST_BACKTRACE", "1");
    let outcome = Running::spawn(alone).finish();
    assert_eq!((outcome.status, outcome.stderr.lines().count()), (Some(1), 1), "{outcome:#?}");
}

#[test]
fn a_worker_that_is_busy_for_longer_than_the_timeout_is_no_failure() {
    let sandbox = sandbox_with("unruly");
    let run = sandbox.ok(&format!("launch {PRETEND} -w 1 --timeout 3 -- ./unruly busy"));
    assert_eq!(run.stderr, "[b] worker 1 is back\n");
}

#[test]
fn a_program_may_run_several_jobs() {
    let run = sandbox_with("unruly").ok("launch -n 3 -w 1 -- ./unruly twice");
    assert_eq!(run.stdout, "3 workers\n3 workers\n");
}

#[test]
fn a_worker_that_never_returns_goes_with_its_launcher() {
    let sandbox = sandbox_with("unruly");
    for flags in ["-n 2", PRETEND] {
        let mut run = Running::start(&sandbox, &format!("launch {flags} -- ./unruly stuck"));
        run.working(2);
        run.first().signal(Signal::KILL);
        assert_eq!(run.finish().status, None);
    }
}

#[test]
fn a_job_that_catches_ctrl_c_ends_in_its_own_way() {
    let sandbox = sandbox_with("unruly");
    let mut alone = Command::new(sandbox.path("unruly"));
    alone.arg("patient");
    let launched = |flags| Running::start(&sandbox, &format!("launch {flags} -- ./unruly patient"));
    for run in [Running::spawn(alone), launched("-n 2"), launched(PRETEND)] {
        eventually("the job", || run.output("stderr").contains("waiting"));
        run.first().signal(Signal::INT);
        assert!(run.ok().stdout.ends_with(" workers\n"));
    }
}
