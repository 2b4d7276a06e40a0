//! Runs that lose a host for good, with its disk.

use std::fs;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustix::process::Signal;

use crate::{
    ENDLESS, PRETEND,
    namespaces::Hosts,
    recovery::newest_checkpoint_in,
    running::{Running, eventually, names},
    sandbox,
    scheduler::Allocation,
    source,
};

const SAVING: &str = "-w 1 --checkpoint-dir saved --checkpoint-every 2";

#[test]
fn any_two_of_three_disks_resume_in_any_order() {
    let mut run = Allocation::new(3, 6);
    let sssp = format!("sssp ../g.txt --source {}", source(&run.sandbox));
    for (job, [first, second], lost) in [
        ("pagerank ../g.txt --iterations 9", ["c", "b"], "a"),
        (&sssp, ["a", "c"], "b"),
        ("simrank ../g.txt --iterations 5 --min-score 0.01", ["b", "a"], "c"),
    ] {
        let expected = run.run_in(&["a", "b", "c"], &format!("{job} {SAVING}"));
        let newest = newest_checkpoint_in(&run.sandbox.path("a/saved"));
        let [own, copied] = [0, 2].map(|it| format!("superstep-{newest:09}-part-{it}-of-3"));
        let held = names(run.sandbox.path("a/saved")).concat();
        assert!(
            held.contains(&own) && held.contains(&copied) && !held.contains("part-1"),
            "{held}"
        );
        fs::remove_dir_all(run.sandbox.path(lost)).unwrap();
        let found = run.run_in(&[first, second], &format!("{job} {SAVING} --resume"));
        let resumed = format!("resuming from the checkpoint of superstep {newest}");
        assert!(found.stderr.contains(&resumed) && !found.stderr.contains("warning"), "{found:#?}");
        found.assert_near(&expected.stdout);
    }
}

#[test]
fn a_damaged_part_gives_way_to_its_second_copy() {
    let mut run = Allocation::new(2, 6);
    let job = format!("pagerank ../g.txt --iterations 9 {SAVING}");
    let expected = run.run_in(&["a", "b"], &job);
    for name in names(run.sandbox.path("a/saved")) {
        run.sandbox.write(&format!("a/saved/{name}"), "damaged");
    }
    let found = run.run_in(&["a", "b"], &format!("{job} --resume"));
    assert!(found.stderr.starts_with("note: resuming from"), "{found:#?}");
    assert_eq!(found.stdout, expected.stdout);
}

#[test]
fn parts_outlast_a_run_that_cannot_use_them() {
    let mut run = Allocation::new(3, 6);
    let job = "pagerank ../g.txt --iterations 9 -w 1 --checkpoint-dir saved --checkpoint-every";
    run.run_in(&["a", "b", "c"], &format!("{job} 8"));
    let before = names(run.sandbox.path("a/saved"));
    // This one saves at superstep 7, which is not as far as the parts of the three have come.
    let alone = run.run_in(&["a"], &format!("{job} 7 --resume"));
    assert!(alone.stderr.contains("part-1-of-3.checkpoint is missing"), "{alone:#?}");
    assert!(before.iter().all(|name| run.sandbox.path("a/saved").join(name).exists()));
    let together = run.run_in(&["c", "a"], &format!("{job} 8 --resume"));
    assert!(together.stderr.contains("checkpoint of superstep 8"), "{together:#?}");
    together.assert_near(&alone.stdout);
}

#[test]
fn parts_of_different_runs_are_not_mixed() {
    let sandbox = sandbox(6);
    let job = "pagerank g.txt --iterations 9 -w 2 --checkpoint-every 8 --checkpoint-dir";
    let expected = sandbox.ok(&format!("{job} one --partition hash"));
    sandbox.ok(&format!("{job} other --partition range"));
    let name = names(sandbox.path("one")).remove(0);
    fs::copy(sandbox.path("other").join(&name), sandbox.path("one").join(&name)).unwrap();
    let found = sandbox.ok(&format!("{job} one --resume"));
    assert!(found.stderr.contains("of different runs"), "{found:#?}");
    found.assert_near(&expected.stdout);
}

#[test]
fn a_host_that_does_not_come_back_is_left_out_unless_it_is_the_last() {
    let sandbox = sandbox(6);
    sandbox.write("hosts", "a\nb\nc\n").write("a.gone", "").write("c.gone", "");
    // The first attempt never gets as far as clearing these away.
    sandbox.ok(&format!("pagerank g.txt --damping 0.5 {SAVING}"));
    let job = format!("pagerank g.txt {PRETEND} {SAVING} --retries 1");
    let found = sandbox.ok(&job);
    assert_eq!(found.stderr.matches("it is left out").count(), 2, "{found:#?}");
    found.assert_near(&sandbox.ok("pagerank g.txt").stdout);
    sandbox.write("b.gone", "").fails(&job, 1, &["No route to host"]);
}

#[test]
fn a_host_that_is_lost_in_the_run_is_left_out_of_the_retry() {
    let sandbox = sandbox(6);
    sandbox.write("hosts", "a\nb\n");
    let mut run = Running::start(&sandbox, &format!("{ENDLESS} {PRETEND} {SAVING} --retries 1"));
    eventually("a checkpoint", || newest_checkpoint_in(&sandbox.path("saved")) >= 6);
    sandbox.write("a.gone", "");
    let lost = run.processes().into_iter().filter(|it| it.has("PRETEND_HOST=a"));
    lost.for_each(|process| process.signal(Signal::KILL));
    eventually("the retry", || run.output("stderr").contains("resuming from"));
    assert!(run.working(1)[0].has("PRETEND_HOST=b"));
    assert!(run.output("stderr").contains("No route to host; it is left out"));
}

/// Removes a host of three once it has a checkpoint of a superstep below `supersteps`.
///
/// The host follows from the seed, to which `SUPERSTEP_TEST_HOSTS` adds its value.
fn survives_removal(seed: u64, generator: &str, job: &str, supersteps: u64) {
    let Some(hosts) = Hosts::up(4) else { return };
    let seed = seed + std::env::var("SUPERSTEP_TEST_HOSTS").unwrap().parse().unwrap_or(0);
    let victim = 1 + seed as usize % 3;
    let moment = Xoshiro256PlusPlus::seed_from_u64(seed).random_range(6..supersteps);
    hosts.0.ok(&format!("generate {generator} -o g.txt"));
    hosts.0.write("net/data/g.txt", hosts.0.read("g.txt"));
    let mut run = hosts.start(&format!("{job} {SAVING} --retries 1 --timeout 4"));
    let processes = hosts.working(&mut run, victim);
    let saved = hosts.0.path(&format!("net/host{victim}/data/saved"));
    eventually("the moment", || newest_checkpoint_in(&saved) >= moment);
    processes.iter().for_each(|process| process.signal(Signal::STOP));
    let newest = newest_checkpoint_in(&saved);
    hosts.remove(victim);

    let found = run.ok();
    let left_out = found.stderr.lines().find(|line| line.ends_with("it is left out of the run"));
    assert!(left_out.is_some_and(|it| it.contains(&format!("host{victim}"))), "{}", found.stderr);
    // The newest may not have been whole yet, or the next may have been on the other hosts.
    let resumed =
        |at| found.stderr.contains(&format!("resuming from the checkpoint of superstep {at}\n"));
    assert!(
        [newest - 2, newest, newest + 2].into_iter().any(resumed),
        "{newest}: {}",
        found.stderr
    );
    assert!(found.stderr.contains("in 2 processes"), "{}", found.stderr);
    found.assert_near(&hosts.0.ok(&format!("{job} -w 1")).stdout);
}

#[test]
fn pagerank_finishes_without_a_host_and_its_disk() {
    survives_removal(0, "rmat --scale 8", "pagerank g.txt --iterations 300", 100);
}

#[test]
fn shortest_paths_finish_without_a_host_and_its_disk() {
    let job = "sssp g.txt --source 0 --partition hash";
    survives_removal(1, "grid --size 120 --weights 1..9", job, 80);
}

#[test]
fn simrank_finishes_without_a_host_and_its_disk() {
    let job = "simrank g.txt --iterations 200 --decay 0.99 --min-score 0.01";
    survives_removal(2, "rmat --scale 5 --edge-factor 3", job, 60);
}
