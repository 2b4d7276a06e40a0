//! A job written with mrjob, launched by mrjob's own Hadoop runner.

use std::{path::Path, process::Command};

use crate::support::Sandbox;

#[test]
fn an_mrjob_job_gives_what_mrjobs_own_runner_gives() {
    let Some(python) = std::env::var_os("SUPERSTEP_TEST_PYTHON") else { return };
    let here = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/mapreduce");
    let sandbox = Sandbox::new();
    sandbox
        .write("a.txt", "to be or not to be\nthat is naïve\n")
        .write("b.txt", "to do is to be\n");
    let run = |flags: &[&str]| {
        let output = Command::new(&python)
            .arg(here.join("words_by_count.py"))
            .args(["--no-conf", "a.txt", "b.txt"])
            .args(flags)
            .current_dir(sandbox.path("."))
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        assert!(output.status.success(), "{stderr}");
        assert!(stderr.contains("\twords\n\t\ta.txt=9\n\t\tb.txt=5\n"), "{stderr}");
        let mut lines = Vec::from_iter(stdout.lines().map(str::to_owned));
        lines.sort();
        lines
    };
    let hadoop = format!("'{}' hadoop", env!("CARGO_BIN_EXE_superstep"));
    let scratch = format!("file://{}", sandbox.path("scratch").display());
    let found = run(&[
        "--runner=hadoop",
        "--hadoop-streaming-jar=unused.jar",
        "-Dmapreduce.job.reduces=2",
        &format!("--hadoop-bin={hadoop}"),
        &format!("--hadoop-tmp-dir={scratch}"),
        &format!("--python-bin={}", python.display()),
    ]);
    assert_eq!(found, run(&["--runner=inline"]));
    assert!(found.contains(&"4\t[\"to\"]".to_owned()), "{found:?}");
}
