//! Tasks that are tried again, and chains of jobs that resume.

use std::fs;

use crate::{
    streaming::{names, parts, scattered_lines},
    support::Sandbox,
};

/// Passes its lines on and counts itself, but fails in every attempt before the third.
const FLAKY: &str = r#"
    cat; echo reporter:counter:runs,$1,1 >&2
    case $mapreduce_task_attempt_id in *_2) ;; *) echo out of ink >&2; exit 3;; esac
"#;

#[test]
fn only_the_attempt_that_succeeds_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a", scattered_lines(3000)).write("in/b", "z\n").write("flaky.sh", FLAKY);
    let allowed = "-D mapreduce.map.maxattempts=3 -D mapred.reduce.max.attempts=3 --stats s.json";
    for (role, flags) in [
        ("mapper", "-numReduceTasks 0"),
        ("mapper", "-numReduceTasks 2 -n 2 -w 1"),
        ("combiner", "-numReduceTasks 2 -w 1"),
        ("reducer", "-numReduceTasks 2 -w 1"),
    ] {
        let job = format!("-input in {flags} -{role}");
        let found = parts(&sandbox, &format!("{job} 'sh flaky.sh {role}' {allowed}"));
        assert!(found == parts(&sandbox, &format!("{job} cat")), "{role} {flags}");
        let report = &sandbox.json("s.json")["jobs"][0];
        assert_eq!([&report["map_output_records"], &report["counters"]["runs"][role]], [3001, 2]);
    }
}

#[test]
fn a_task_fails_the_job_once_its_attempts_are_spent() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\n").write("flaky.sh", FLAKY);
    let job = "mapreduce -input in -output out -mapper 'sh flaky.sh' -D mapreduce.map.maxattempts";
    sandbox.fails(&format!("{job}=2"), 1, &["after 2 attempts", "out of ink"]);
    sandbox.fails(&format!("{job}=0"), 2, &["mapreduce.map.maxattempts"]);
    let said = sandbox.ok(&format!("{job}=3")).stderr;
    assert!(said.contains("warning: attempt 2 of 3 at map task 0"), "{said}");
}

#[test]
fn chains_resume_after_the_last_finished_round_on_other_workers() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate rmat --scale 5 --edge-factor 3 --weights 1..9 -o g");
    sandbox.ok("generate grid --size 4 --weights 1..9 -o grid");
    sandbox.ok("generate matrix --size 20 --density 0.2 -o a.mtx");
    for (job, jobs_left) in [
        ("pagerank g --tolerance 1e-4 --method mr-plain", 1),
        ("pagerank g --tolerance 1e-4 --method mr-block", 1),
        ("sssp grid --source 0 --method mr", 1),
        ("simrank g --tolerance 1e-3 --method mr-tuple", 4),
        ("matmul a.mtx a.mtx a.mtx --method mr-tuple", 2),
    ] {
        let job = format!("{job} --checkpoint-dir saved --stats s.json");
        let expected = sandbox.ok(&format!("{job} -w 3")).stdout;
        // Without one of its parts, the last round is as if it had not finished.
        let last = names(&sandbox, "saved").pop().unwrap();
        fs::remove_file(sandbox.path("saved").join(last)).unwrap();
        for jobs_left in [jobs_left, 0] {
            sandbox.ok(&format!("{job} -w 2 --resume")).assert_near(&expected);
            let jobs = sandbox.json("s.json")["jobs"].as_array().map_or(0, Vec::len);
            assert_eq!(jobs, jobs_left, "{job}");
        }
    }
}

#[test]
fn simrank_resumes_midway_and_stops_where_it_would_have() {
    let sandbox = Sandbox::new();
    sandbox.ok("generate rmat --scale 5 --edge-factor 3 -o g");
    let job = "simrank g --tolerance 1e-3 --method mr-pairs --checkpoint-dir saved";
    let expected = sandbox.ok(&format!("{job} -w 3")).stdout;
    fs::remove_dir_all(sandbox.path("saved")).unwrap();
    // A folder in the place of a part ends the run there.
    let obstacle = sandbox.path("saved/program-000-superstep-000000003-part-0-of-3.checkpoint");
    fs::create_dir_all(&obstacle).unwrap();
    sandbox.fails(&format!("{job} -w 3 --resume"), 1, &["cannot write the checkpoint"]);
    fs::remove_dir(obstacle).unwrap();
    let found = sandbox.ok(&format!("{job} -w 2 --resume"));
    assert!(found.stderr.contains("resuming from the checkpoint of round 2"), "{found:#?}");
    found.assert_near(&expected);
}
