//! Work that fails without ending the run, and a second set of workers beside the first.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use superstep_core::{Attempt, Cluster, Error, ErrorKind, Random, Result, Worker};

/// Exchanges batches for some rounds, unless the `culprit` fails in one of them.
fn exchange(worker: &Worker, attempt: &Attempt, [culprit, round, manner]: [u64; 3]) -> Result<()> {
    for now in 0..4 {
        if (worker.index() as u64, now) == (culprit, round) {
            match manner {
                0 => return Err(Error::input("it fails")),
                1 => panic!("it panics"),
                _ => attempt.cancellation.cancel(),
            }
        }
        let received = worker.exchange(vec![vec![now]; worker.peers()])?;
        assert_eq!(received, vec![vec![now]; worker.peers()]);
    }
    Ok(())
}

#[test]
fn every_worker_gets_the_failure_and_the_next_attempt_starts_clean() {
    let run = Cluster::local(4).run(|worker| {
        for seed in 0..200 {
            let (mut random, attempt) = (Random::new([seed]), Attempt::default());
            let fault = [random.below(6), random.below(4), random.below(3)];
            let outcome =
                worker.attempt(attempt.clone(), &mut || exchange(worker, &attempt, fault))?;
            let kinds = [ErrorKind::Input, ErrorKind::Program, ErrorKind::Cancelled];
            assert_eq!(
                outcome.err().map(|error| error.kind()),
                (fault[0] < 4).then_some(kinds[fault[2] as usize])
            );
        }
        worker.sum(1)
    });
    assert_eq!(run.unwrap(), 4);
}

#[test]
fn the_second_workers_meet_while_the_first_are_busy() {
    let have_met = AtomicBool::new(false);
    let meet = |other: &Worker| {
        other.sum(other.index() as u64).map(|sum| have_met.store(sum == 3, SeqCst))
    };
    let run = Cluster::local(3).run(|worker| {
        worker.beside(&meet, &mut || {
            while !have_met.load(SeqCst) {
                worker.check()?;
                std::thread::yield_now();
            }
            Ok(())
        })
    });
    assert_eq!(run, Ok(()));
}
