//! Processes, hosts and launchers that die or freeze. No process may be left afterwards.

use rustix::process::Signal;

use crate::{
    ENDLESS, PRETEND,
    running::{Running, names},
    sandbox,
};

#[test]
fn a_killed_or_frozen_process_ends_the_run() {
    let sandbox = sandbox(6);
    for (signal, cause) in [(Signal::KILL, "SIGKILL"), (Signal::STOP, "stopped answering")] {
        let mut run = Running::start(&sandbox, &format!("{ENDLESS} -n 3 -w 1 --timeout 3"));
        run.working(3)[1].signal(signal);
        run.fails(&["host localhost", cause]);
    }
}

#[test]
fn a_killed_or_frozen_host_is_the_one_named() {
    let sandbox = sandbox(6);
    sandbox.write("hosts", "a\nb\nlocalhost\n");
    for signal in [Signal::KILL, Signal::STOP] {
        for whole_host in [false, true] {
            let mut run = Running::start(&sandbox, &format!("{ENDLESS} {PRETEND} --timeout 3"));
            let working = run.working(3);
            let struck = if whole_host { run.processes() } else { working };
            struck.iter().filter(|it| it.has("PRETEND_HOST=b")).for_each(|it| it.signal(signal));
            run.fails(&["error: host b "]);
        }
    }
}

#[test]
fn a_process_that_never_joins_ends_the_run() {
    let sandbox = sandbox(4);
    let launch = |program: &str| Running::start(&sandbox, &format!("launch -n 2 {program}"));
    launch("--timeout 1 -- sh -c 'sleep 600; :'").fails(&["host localhost", "did not join"]);
    launch("-- true").fails(&["without joining"]);
    launch("-- sh -c 'echo no such table >&2; exit 7'").fails(&["status 7: no such table"]);
    launch("-- ./absent").fails(&["./absent"]);
}

#[test]
fn nothing_remains_after_ctrl_c_or_a_killed_launcher() {
    // A shell starts background jobs with SIGINT ignored, and children inherit that. They do not
    // inherit a handler, so this one gives them the default back.
    signal_hook::flag::register_conditional_default(
        Signal::INT.as_raw(),
        std::sync::Arc::new(true.into()),
    )
    .unwrap();
    let sandbox = sandbox(6);
    sandbox.write("hosts", "a\nb\n").write("out/kept", "");
    for signal in [Signal::INT, Signal::KILL] {
        for (flags, processes) in [("", 1), ("-n 2", 2), (PRETEND, 2)] {
            let arguments = format!("{ENDLESS} {flags} -o out/ranks.tsv --stats out/s.json");
            let mut run = Running::start(&sandbox, &arguments);
            run.working(processes);
            run.first().signal(signal);
            let outcome = run.finish();
            assert_eq!((outcome.status, outcome.stderr.as_str()), (None, ""), "{outcome:#?}");
            assert_eq!(names(sandbox.path("out")), ["kept"]);
        }
    }
}
