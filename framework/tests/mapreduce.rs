//! The MapReduce layer against plain sequential code.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    fmt::Debug,
    sync::atomic::{AtomicUsize, Ordering},
};

use proptest::{
    collection::vec,
    prelude::*,
    test_runner::{Config, RngSeed},
};
use superstep::{
    Cluster, Error, Result, Worker,
    mapreduce::{JobReport, Key, MapReduce},
};

/// A worker's stretch of `items`, as the input of a job.
fn share<'a, T>(
    worker: &Worker,
    items: &'a [T],
) -> impl Iterator<Item = Result<&'a T>> + use<'a, T> {
    let bound = |index: usize| index * items.len() / worker.peers();
    items[bound(worker.index())..bound(worker.index() + 1)].iter().map(Ok)
}

fn assert_bytes_order_as_keys<K: Key + PartialOrd + Debug>(a: K, b: K) {
    let [first, second] = [&a, &b].map(|key| {
        let mut bytes = Vec::new();
        key.encode(&mut bytes);
        bytes
    });
    assert_eq!(first.partial_cmp(&second), a.partial_cmp(&b), "{a:?} and {b:?}");
    assert_eq!(K::decode(&mut &first[..]), Some(a));
}

/// Byte strings with low bytes and long shared beginnings.
fn awkward_bytes() -> impl Strategy<Value = Vec<u8>> {
    (0..3usize, vec(prop_oneof![0..3u8, Just(255)], 0..3))
        .prop_map(|(stems, tail)| [b"0123456789".repeat(stems), tail].concat())
}

fn any_size() -> impl Strategy<Value = u64> {
    (any::<u64>(), 0..65u32).prop_map(|(bits, shift)| bits.unbounded_shr(shift))
}

proptest! {
    #![proptest_config(Config {
        cases: 64, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn encoded_keys_order_as_the_keys_do(
        unsigned in [any_size(), any_size()],
        signed: [i32; 2],
        real in [-1e9..1e9, -1e9..1e9],
        [a, b] in [awkward_bytes(), awkward_bytes()],
    ) {
        assert_bytes_order_as_keys(unsigned[0], unsigned[1]);
        assert_bytes_order_as_keys(signed[0], signed[1]);
        assert_bytes_order_as_keys::<f64>(real[0], real[1]);
        assert_bytes_order_as_keys((a.clone(), signed[0]), (b.clone(), signed[1]));
        assert_bytes_order_as_keys((Reverse(a), unsigned[0]), (Reverse(b), unsigned[1]));
    }

    #[test]
    fn a_reducer_sees_sorted_keys_with_values_in_input_order(
        records in vec((awkward_bytes(), any::<u8>()), 0..400),
        workers in 1..5usize,
    ) {
        let mut expected = BTreeMap::<_, Vec<u8>>::new();
        records.iter().for_each(|(key, value)| expected.entry(key.clone()).or_default().push(*value));
        let mut groups = Cluster::local(workers).run(|worker| {
            let groups = (MapReduce::new(worker)?.job("group"))
                .map(share(worker, &records), |(key, value), out| out.emit(key, *value))?
                .reduce(|key, values, out| out.write(&(key, Vec::from_iter(values))))?
                .to_vec()?;
            assert!(groups.is_sorted());
            worker.gather(groups)
        }).unwrap();
        groups.sort();
        prop_assert_eq!(groups, Vec::from_iter(expected));
    }
}

#[test]
fn a_combiner_shrinks_the_shuffle_and_counters_add_up() {
    let numbers = Vec::from_iter(0..3000u64);
    let (sums, report) = Cluster::local(3)
        .run(|worker| {
            let sums = (MapReduce::new(worker)?.job("sum"))
                .combiner(|sum: &mut u64, more| *sum += more)
                .partitioner(|_| 0)
                .map(share(worker, &numbers), |&number, out| {
                    out.count("numbers", "mapped", 1);
                    out.emit(&(number % 2 == 1), number)
                })?
                .reduce(|_, sums, out| {
                    out.count("numbers", "sums", 1);
                    out.write(&sums.sum::<u64>())
                })?;
            Ok((sums.to_vec()?, sums.report().clone()))
        })
        .unwrap();
    assert_eq!(sums, [1499 * 1500, 1500 * 1500]);
    assert_eq!((report.map_output_records, report.shuffle_records), (3000, 6));
    let counters = Vec::from_iter(report.counters.iter());
    assert_eq!(counters, [("numbers", "mapped", 3000), ("numbers", "sums", 2)]);
}

#[test]
fn two_inputs_join_with_a_secondary_sort_and_unread_values_are_skipped() {
    let (names, scores) = ([(1u8, "ann"), (2, "bob")], [(2u8, 5u32), (1, 7), (2, 9), (1, 3)]);
    let mut best = Cluster::local(3)
        .run(|worker| {
            let best = (MapReduce::new(worker)?.job("best score"))
                .partitioner(|key: &(u8, Reverse<u32>)| key.0.into())
                .grouping(|first, next| first.0 == next.0)
                .map(share(worker, &scores), |&(id, score), out| {
                    out.emit(&(id, Reverse(score)), score.to_string())
                })?
                .map(share(worker, &names), |&(id, name), out| {
                    out.emit(&(id, Reverse(u32::MAX)), name.to_owned())
                })?
                .reduce(|_, values, out| out.write(&Vec::from_iter(values.take(2)).join(" ")))?;
            worker.gather(best.to_vec()?)
        })
        .unwrap();
    best.sort();
    assert_eq!(best, ["ann 7", "bob 9"]);
}

#[test]
fn jobs_repeat_until_a_counter_stops_them_and_each_is_in_the_statistics() {
    let (rounds, jobs) = Cluster::local(2)
        .run(|worker| {
            let session = MapReduce::new(worker)?;
            let halved = session.repeat(
                session.dataset([8 << worker.index()])?,
                100,
                |numbers| {
                    session.map_only("halve", &numbers, |number: u32, out| {
                        out.count("numbers", "above one", (number / 2 > 1).into());
                        out.write(&(number / 2))
                    })
                },
                |numbers| numbers.report().counters.get("numbers", "above one") == 0,
            )?;
            Ok((halved.rounds, worker.statistics()?.recorded::<Vec<JobReport>>("jobs")))
        })
        .unwrap();
    assert_eq!((rounds, jobs.unwrap().len()), (4, 4));
}

#[test]
fn side_data_is_built_once_in_a_process() {
    let builds = AtomicUsize::new(0);
    let cached = Cluster::local(3).run(|worker| {
        let session = MapReduce::new(worker)?;
        session.cache(&session.dataset([worker.index()])?, |all| {
            builds.fetch_add(1, Ordering::Relaxed);
            all
        })
    });
    assert_eq!((&cached.unwrap()[..], builds.into_inner()), (&[0, 1, 2][..], 1));
}

#[test]
fn lines_of_a_folder_are_read_once_whatever_their_endings() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a", "\u{feff}1\r\n\n2"), ("b", "3\r4\r"), ("c", ""), ("_SUCCESS", "5")] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let lines = Cluster::local(2).run(|worker| {
        worker.gather(MapReduce::new(worker)?.lines([folder.path()])?.collect::<Result<_>>()?)
    });
    assert_eq!(lines.unwrap(), [&b"1"[..], b"", b"2", b"3", b"4"]);
}

#[test]
fn an_error_in_one_reducer_ends_the_job() {
    let outcome = Cluster::local(3).run(|worker| {
        (MapReduce::new(worker)?.job("fail"))
            .map([Ok(7u8)], |key, out| out.emit(&key, ()))?
            .reduce::<()>(|key, _, _| Err(Error::input(format!("{key} is unlucky"))))
            .map(drop)
    });
    assert_eq!(outcome.unwrap_err().message(), "7 is unlucky");
}
