//! Runs that lose a process and go on from a checkpoint.

use std::{fs, io::Write, path::Path, process::Stdio, thread, time::Duration};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustix::process::Signal;

use crate::{
    ENDLESS, PRETEND, assert_same_ranks,
    running::{Process, Running, eventually, names, superstep},
    sandbox, source,
    support::{Outcome, Sandbox},
};

const SAVING: &str = "--checkpoint-dir saved --checkpoint-every 2";

#[derive(Clone, Copy, Debug)]
enum Moment {
    Start,
    Load,
    /// While it writes a checkpoint, after that of this superstep.
    Checkpoint(u64),
    /// After the checkpoint of this superstep.
    Compute(u64),
    /// Once some of the result is out.
    Write,
}

fn newest_checkpoint(sandbox: &Sandbox) -> u64 {
    newest_checkpoint_in(&sandbox.path("saved"))
}

pub fn newest_checkpoint_in(folder: &Path) -> u64 {
    let superstep =
        |name: &String| name.split("superstep-").nth(1)?.split('-').next()?.parse().ok();
    names(folder).iter().filter_map(superstep).max().unwrap_or(0)
}

impl Moment {
    fn has_come(self, sandbox: &Sandbox, victim: Process) -> bool {
        let saved = sandbox.path("").canonicalize().unwrap().join("saved");
        match self {
            Self::Start => true,
            Self::Load => victim.open_files().iter().any(|path| path.ends_with("g.txt")),
            Self::Checkpoint(superstep) => {
                newest_checkpoint(sandbox) >= superstep
                    && victim.open_files().iter().any(|path| path.parent() == Some(&saved))
            }
            Self::Compute(superstep) => newest_checkpoint(sandbox) >= superstep,
            Self::Write => fs::metadata(victim.entry("fd/1")).is_ok_and(|it| it.len() > 0),
        }
    }
}

/// Runs a job of two processes, and kills one at `moment`. `None` if the moment has slipped by.
fn disturb(sandbox: &Sandbox, arguments: &str, victim: usize, moment: Moment) -> Option<Outcome> {
    let _ = fs::remove_dir_all(sandbox.path("saved"));
    let mut run = Running::start(sandbox, arguments);
    let mut found = None;
    while found.is_none() && !run.has_ended() {
        found = run.processes().into_iter().filter(|it| it.has("SUPERSTEP_LAUNCHER")).nth(victim);
    }
    // It is looked at while it stands still, so that the kill lands where it was seen to be.
    while let (Some(victim), false) = (found, run.has_ended()) {
        victim.signal(Signal::STOP);
        if moment.has_come(sandbox, victim) {
            victim.signal(Signal::KILL);
            break;
        }
        victim.signal(Signal::CONT);
        thread::sleep(Duration::from_micros(200));
    }
    Some(run.ok()).filter(|outcome| outcome.stderr.contains("SIGKILL; retry 1 of 2"))
}

#[test]
fn a_kill_at_any_of_twenty_moments_changes_no_byte_of_the_output() {
    let sandbox = sandbox(13);
    let jobs = [
        ("pagerank g.txt --iterations 30".to_owned(), 26),
        (format!("sssp g.txt --parents --source {}", source(&sandbox)), 4),
    ];
    let expected = jobs.each_ref().map(|(job, _)| sandbox.ok(&format!("{job} -n 2 -w 1")).stdout);
    for seed in 0..20 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let which = usize::from(seed % 3 == 2);
        let (job, supersteps) = &jobs[which];
        let superstep = random.random_range(0..*supersteps);
        let moment = match seed {
            0..2 => Moment::Start,
            2..6 => Moment::Load,
            6..12 => Moment::Checkpoint(superstep),
            12..18 => Moment::Compute(superstep),
            _ => Moment::Write,
        };
        let arguments = format!("{job} -n 2 -w 1 {SAVING} --retries 2");
        let victim = random.random_range(0..2);
        let outcome = (0..50).find_map(|_| disturb(&sandbox, &arguments, victim, moment));
        let outcome = outcome.unwrap_or_else(|| panic!("{moment:?} of {job} was never caught"));
        assert!(outcome.stdout == expected[which], "{moment:?} of {job}: {}", outcome.stderr);
        if let Moment::Checkpoint(4..) | Moment::Compute(4..) = moment {
            assert!(outcome.stderr.contains("resuming from"), "{moment:?}: {}", outcome.stderr);
        }
    }
}

#[test]
fn a_lost_host_is_started_again_until_the_retries_are_spent() {
    let sandbox = sandbox(6);
    sandbox.write("hosts", "a\nb\n");
    let mut run = Running::start(&sandbox, &format!("{ENDLESS} {PRETEND} {SAVING} --retries 1"));
    let strike = |run: &mut Running| {
        run.working(2);
        let host = run.processes().into_iter().filter(|it| it.has("PRETEND_HOST=b"));
        host.for_each(|process| process.signal(Signal::KILL));
    };
    eventually("a checkpoint", || newest_checkpoint(&sandbox) >= 6);
    strike(&mut run);
    eventually("the retry", || run.output("stderr").contains("resuming from"));
    strike(&mut run);
    let outcome = run.finish();
    assert_eq!(outcome.status, Some(1));
    assert_eq!(outcome.stderr.matches("warning: host b").count(), 1, "{outcome:#?}");
    assert_eq!(outcome.stderr.matches("error: host b").count(), 1, "{outcome:#?}");
}

#[test]
fn what_would_fail_again_is_not_retried() {
    let sandbox = sandbox(4);
    Running::start(&sandbox, "pagerank absent.txt -n 2 --retries 3").fails(&["absent.txt"]);

    // Half of a pipe would pass for a smaller graph.
    let mut command = superstep(&sandbox, "pagerank - --retries 3");
    let mut launcher = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    launcher.stdin.as_mut().unwrap().write_all("1 2\n".repeat(100_000).as_bytes()).unwrap();
    Process(launcher.id() as i32).children().iter().for_each(|child| child.signal(Signal::KILL));
    let output = launcher.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot read a pipe again"));
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before_on_any_number_of_processes() {
    let sandbox = sandbox(8);
    let job = format!("pagerank g.txt --iterations 9 {SAVING}");
    let cut: fn(&mut Vec<u8>) = |bytes| bytes.truncate(bytes.len() / 2);
    for (damage, shape) in [(cut, "-n 2 -w 1"), (|bytes| bytes[200] ^= 1, "-n 3 -w 2")] {
        let expected = sandbox.ok(&format!("{job} -n 2 -w 1"));
        let newest = newest_checkpoint(&sandbox);
        let part = sandbox.path("saved").join(names(sandbox.path("saved")).pop().unwrap());
        let mut bytes = fs::read(&part).unwrap();
        damage(&mut bytes);
        fs::write(part, bytes).unwrap();
        let found = sandbox.ok(&format!("{job} {shape} --resume"));
        assert_same_ranks(&found, &expected);
        assert_eq!(found.stderr.matches("warning: the checkpoint").count(), 1, "{found:#?}");
        let resumed = format!("resuming from the checkpoint of superstep {}", newest - 2);
        assert!(found.stderr.contains(&resumed), "{}", found.stderr);
    }
    sandbox.fails(&format!("{job} -n 2 --resume --damping 0.5"), 1, &["other options"]);
}

#[test]
fn a_streaming_job_finishes_after_a_kill() {
    let sandbox = sandbox(4);
    // The second map task stalls, once, after the first has written its part.
    let mapper = "case $mapreduce_map_input_file in */b) mkdir stalled && sleep 600;; esac; cat";
    sandbox.write("in/a", "1\n").write("in/b", "2\n").write("map.sh", mapper);
    let killed = |flags| {
        let job = "mapreduce -input in -output out -mapper 'sh map.sh' -reducer NONE -w 1";
        let mut run = Running::start(&sandbox, &format!("{job} {flags}"));
        eventually("the second task", || sandbox.path("stalled").exists());
        run.working(1)[0].signal(Signal::KILL);
        run
    };
    let said = killed("--retries 2").ok().stderr;
    assert!(said.contains("SIGKILL; retry 1 of 2"), "{said}");
    assert_eq!(names(sandbox.path("out")), ["_SUCCESS", "part-00000", "part-00001"]);
    assert_eq!(sandbox.read("out/part-00000") + &sandbox.read("out/part-00001"), "1\n2\n");

    // Without retries, the next job takes the folder over.
    ["out", "stalled"].iter().for_each(|it| fs::remove_dir_all(sandbox.path(it)).unwrap());
    assert_eq!(killed("").finish().status, None);
    sandbox.ok("mapreduce -input in -output out");
    assert_eq!(names(sandbox.path("out")), ["_SUCCESS", "part-00000"]);
}

#[test]
fn checkpoints_do_not_pile_up_with_batches_or_users() {
    let sandbox = sandbox(4);
    sandbox.graph("g", "1>2 2>3 3>4 4>5 5>6 6>1 2>5");
    for job in [
        "watch pagerank g --personalize 1 --updates updates",
        "watch sssp g --source 1 --parents --updates updates",
        "watch followees g --user 1 --method wtf --updates updates",
        "recommend followees g --method wtf --users users",
    ] {
        let [few, many] = [1, 4].map(|count| {
            sandbox.write("updates", "+ 1 4\n\n- 1 4\n\n".repeat(count));
            sandbox.write("users", String::from_iter((1..=count).map(|user| format!("{user}\n"))));
            sandbox.ok(&format!("{job} -w 1 {SAVING}"));
            names(sandbox.path("saved")).len()
        });
        assert_eq!(few, many, "{job}");
    }
}

#[test]
fn checkpoints_do_not_pile_up_with_sources_or_walks() {
    let sandbox = Sandbox::new();
    sandbox.write("g", String::from_iter((0..200).map(|it| format!("{it} {}\n", (it + 1) % 200))));
    for job in ["distances g --sources ids", "walk g --sources ids --walks 350 --length 40"] {
        // Either has more batches than take checkpoints.
        let [few, many] = [100, 150].map(|count| {
            sandbox.write("ids", String::from_iter((0..count).map(|id| format!("{id}\n"))));
            let job = format!("{job} -w 1 --memory-limit 60M");
            let saving = sandbox.ok(&format!("{job} --checkpoint-dir saved"));
            assert!(saving.stdout == sandbox.ok(&job).stdout, "{job}");
            names(sandbox.path("saved")).len()
        });
        assert_eq!(few, many, "{job}");
    }
}

#[test]
fn checkpoints_of_format_2_still_resume() {
    let sandbox = Sandbox::new();
    sandbox.graph("g", "1>2 2>3 3>1 3>4 4>5 5>3");
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/checkpoint-format-2");
    for (method, step) in [("pregel", "superstep 4"), ("mr-numeric", "round 4")] {
        for name in names(kept.join(method)) {
            sandbox.write(
                &format!("{method}/{name}"),
                fs::read(kept.join(method).join(name)).unwrap(),
            );
        }
        let job = "pagerank g --iterations 5";
        let found =
            sandbox.ok(&format!("{job} --method {method} --checkpoint-dir {method} --resume"));
        assert!(found.stderr.contains(&format!("from the checkpoint of {step}")), "{found:#?}");
        found.assert_near(&sandbox.ok(job).stdout);
    }
}
