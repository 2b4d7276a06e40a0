//! Hosts with disks of their own: processes on loopback, each in its own working folder.

use std::{
    fs::{self, Permissions},
    net::TcpListener,
    os::unix::fs::PermissionsExt,
    process::Output,
};

use crate::{background, names_in, random_edges, support::Sandbox};

/// Runs a command with a process in each of `folders`, and returns the first one's output.
fn run_in(sandbox: &Sandbox, folders: &[&str], arguments: &str) -> Output {
    sandbox.write("secret", "only these processes know this");
    fs::set_permissions(sandbox.path("secret"), Permissions::from_mode(0o600)).unwrap();
    let ports = Vec::from_iter(folders.iter().map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
    let hosts =
        Vec::from_iter(ports.into_iter().map(|port| port.local_addr().unwrap().to_string()));
    let processes = Vec::from_iter(folders.iter().enumerate().map(|(index, folder)| {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
        let mut command = background(sandbox, &format!("{arguments} -w 1"));
        command.current_dir(sandbox.path(folder)).env("SUPERSTEP_HOSTS", hosts.join(","));
        command.env("SUPERSTEP_PROCESS", index.to_string());
        command.env("SUPERSTEP_SECRET_FILE", sandbox.path("secret")).spawn().unwrap()
    }));
    Vec::from_iter(processes.into_iter().map(|it| it.wait_with_output().unwrap())).remove(0)
}

#[track_caller]
fn ok_in(sandbox: &Sandbox, folders: &[&str], arguments: &str) -> String {
    let output = run_in(sandbox, folders, arguments);
    assert!(output.status.success(), "{arguments}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

const QUESTIONS: [&str; 2] =
    ["bfs GRAPH --source 1", "recommend followees GRAPH --user 1 --user 2 --mapping degree"];

#[track_caller]
fn assert_answers_as(sandbox: &Sandbox, folders: &[&str], file: &str) {
    for question in QUESTIONS {
        let found = ok_in(sandbox, folders, &question.replace("GRAPH", "store"));
        assert_eq!(found, sandbox.ok(&question.replace("GRAPH", file)).stdout);
    }
}

#[test]
fn each_host_keeps_its_own_partitions() {
    let sandbox = Sandbox::new();
    let (old, more) = (random_edges(1, 300, 2000), random_edges(2, 320, 200));
    sandbox.write("old", &old).write("more", &more).write("all", old + &more);
    ok_in(&sandbox, &["a", "b", "b"], "import ../old store");
    let parts = |host| names_in(&sandbox, host).into_iter().filter(|name| name.contains("part"));
    assert!(parts("a/store").eq(["layer-000001.part-0"]));
    assert!(parts("b/store").eq(["layer-000001.part-1", "layer-000001.part-2"]));
    assert_answers_as(&sandbox, &["b", "a"], "old");
    sandbox.fails("info a/store", 1, &["layer-000001.part-1 is missing", "hosts"]);

    let stale = sandbox.read("a/store/superstep.manifest");
    ok_in(&sandbox, &["b", "a"], "import ../more store --append");
    assert!(parts("a/store").eq(["layer-000001.part-0", "layer-000002.part-0"]));
    // This is what a writer leaves that is killed between one host's manifest and the next.
    sandbox.write("a/store/superstep.manifest", stale);
    assert_answers_as(&sandbox, &["a", "b", "a"], "all");
}

#[test]
fn a_host_without_the_store_takes_part() {
    let sandbox = Sandbox::new();
    sandbox.write("g", random_edges(1, 300, 2000)).ok("import g a/store -w 2");
    assert_answers_as(&sandbox, &["a", "b"], "g");
    assert!(names_in(&sandbox, "b").is_empty());
}
