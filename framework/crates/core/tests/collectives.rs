//! The collectives that are built on `Worker::exchange`, remote calls and fork-join.

use superstep_core::{Cluster, Error, ErrorKind, ForkJoin, Functions};

#[test]
fn replies_come_from_the_owners_in_the_order_asked() {
    for peers in [1, 2, 5] {
        let checked = Cluster::local(peers).run(|worker| {
            // Keys repeat, and worker 1 asks for none.
            let count = if worker.index() == 1 { 0 } else { 40 + worker.index() };
            let keys = Vec::from_iter((0..count).map(|at| (at * 7 + worker.index()) % 23));
            let reply = |keys: Vec<usize>| {
                Ok(keys.into_iter().map(|key| (worker.index(), key.to_string())).collect())
            };
            let replies = worker.request(keys.clone(), |key| key % peers, reply)?;
            let expected = keys.iter().map(|key| (key % peers, key.to_string()));
            assert_eq!(replies, Vec::from_iter(expected));
            Ok(())
        });
        checked.unwrap();
    }
}

#[test]
fn a_missing_reply_is_an_error() {
    let asked = Cluster::local(2).run(|worker| worker.request([1_u64], |_| 1, |_| Ok(vec![0_u64])));
    assert_eq!(asked.unwrap_err().kind(), ErrorKind::Program);
}

#[test]
fn rounds_go_on_until_the_longest_sender_is_done() {
    let rounds = Cluster::local(3).run(|worker| {
        let (mut left, mut rounds) = (0..2 * worker.index() as u64, Vec::new());
        worker.exchange_in_rounds(
            || Ok(vec![left.by_ref().take(3).collect()]),
            |batches| {
                rounds.push(batches);
                Ok(())
            },
        )?;
        Ok(rounds)
    });
    assert_eq!(rounds.unwrap(), [[vec![], vec![0, 1], vec![0, 1, 2]], [vec![], vec![], vec![3]]]);
}

#[test]
fn a_functions_error_goes_to_its_caller_and_an_endless_stream_can_be_left() {
    let checked = Cluster::local(3).run(|worker| {
        let mut functions = Functions::new();
        let halve = functions.register(|number: u64| match number % 2 {
            0 => Ok(number / 2),
            _ => Err(Error::input("odd")),
        });
        let count = functions.register_stream(|first: u64| Ok(first..));
        worker.serving(&functions, |calls| {
            let (odd, even) = (calls.call(0, &halve, 3)?, calls.call(0, &halve, 8)?);
            assert_eq!(calls.call(0, &count, 5)?.nth(1000).unwrap()?, 1005);
            assert_eq!((even.wait()?, odd.wait().unwrap_err().message()), (4, "odd"));
            assert_eq!(calls.call(1, &halve, 2).err().unwrap().kind(), ErrorKind::Program);
            Ok(())
        })
    });
    checked.unwrap();
}

#[test]
fn a_failing_task_or_a_collective_in_one_ends_the_run_with_its_error() {
    let failing = Cluster::local(3).run(|worker| {
        ForkJoin::new(100)
            .run(worker, |task| if task == 40 { Err(Error::input("forty")) } else { Ok(task) })
    });
    assert_eq!(failing.unwrap_err().message(), "forty");
    let meeting =
        Cluster::local(3).run(|worker| ForkJoin::new(2).run(worker, |_| worker.barrier()));
    assert!(meeting.unwrap_err().message().contains("collective"));
    assert_eq!(Cluster::local(2).run(|worker| ForkJoin::new(0).run(worker, Ok)).unwrap(), [0; 0]);
}
