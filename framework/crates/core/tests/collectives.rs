//! The collectives that are built on `Worker::exchange`.

use superstep_core::{Cluster, ErrorKind};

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
