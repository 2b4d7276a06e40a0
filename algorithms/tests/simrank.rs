//! SimRank's methods against a plain sequential version.

mod support;

use std::collections::BTreeMap;

use proptest::prelude::*;
use superstep::{Checkpoints, Cluster, ErrorKind, Graph, Result, VertexId};
use superstep_algorithms::simrank::*;
use support::*;

type Rows = Vec<(u64, u64, f64)>;

/// The score of every ordered pair of different vertices, straight from the definition.
fn plain(edges: &Edges<()>, variant: Variant, c: f64, rounds: u64) -> BTreeMap<(u64, u64), f64> {
    let ids = vertices(edges);
    let (n, place) = (ids.len(), |id| ids.binary_search(&id).unwrap());
    let mut into = vec![Vec::new(); n];
    edges.iter().for_each(|edge| into[place(edge.1)].push(place(edge.0)));
    let matrix = |score: &dyn Fn(usize, usize) -> f64| {
        Vec::from_iter((0..n).map(|a| Vec::from_iter((0..n).map(|b| score(a, b)))))
    };
    let mut scores = matrix(&|a, b| f64::from(a == b));
    for _ in 0..rounds {
        scores = matrix(&|a, b| {
            let sum: f64 = into[a]
                .iter()
                .flat_map(|&i| into[b].iter().map(move |&j| (i, j)))
                .map(|(i, j)| scores[i][j])
                .sum();
            let passed = c * sum / (into[a].len() * into[b].len()).max(1) as f64;
            match variant {
                _ if a != b => passed,
                Variant::Exact => 1.0,
                _ => passed + 1.0 - c,
            }
        });
    }
    let pairs = (0..n).flat_map(|a| (0..n).map(move |b| (a, b))).filter(|(a, b)| a != b);
    pairs.map(|(a, b)| ((ids[a], ids[b]), scores[a][b])).collect()
}

fn rows_of(scores: Scores) -> Result<Rows> {
    Ok(scores.collect()?.into_iter().map(|(a, b, score)| (a.0, b.0, score)).collect())
}

fn on(cluster: Cluster, edges: &Edges<()>, options: &SimRankOptions) -> Result<Rows> {
    cluster
        .run(|worker| rows_of(simrank(&Graph::from_edges(worker, edges.clone())?, options)?.scores))
}

fn scores(workers: usize, edges: &Edges<()>, options: &SimRankOptions) -> Rows {
    on(Cluster::local(workers), edges, options).unwrap()
}

/// The largest error of any pair with `a < b`, where one that is left out scores 0.
fn error(found: &Rows, expected: &BTreeMap<(u64, u64), f64>) -> f64 {
    let found = BTreeMap::from_iter(found.iter().map(|&(a, b, score)| ((a, b), score)));
    let pairs = expected.iter().filter(|((a, b), _)| a < b);
    pairs.map(|(pair, score)| (found.get(pair).unwrap_or(&0.0) - score).abs()).fold(0.0, f64::max)
}

#[track_caller]
fn assert_same(found: &Rows, expected: &Rows) {
    let pairs = |rows: &Rows| Vec::from_iter(rows.iter().map(|row| (row.0, row.1)));
    assert_eq!(pairs(found), pairs(expected));
    for (found, expected) in found.iter().zip(expected) {
        assert!((found.2 - expected.2).abs() <= 1e-11 * expected.2, "{found:?} for {expected:?}");
    }
}

fn variants() -> impl Strategy<Value = Variant> {
    prop::sample::select(&[Variant::Exact, Variant::Linear][..])
}

/// A graph with enough classes for several panels, batches and rounds, whose rows start sparse.
fn scattered(vertices: u64) -> Edges<()> {
    let mut random = superstep::Random::new([vertices]);
    (0..vertices * 5 / 2).map(|_| (random.below(vertices), random.below(vertices), ())).collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn rows_and_pairs_follow_the_definition(
        edges in graphs(Just(())), workers in worker_counts(), variant in variants(),
        decay in 0.3..0.95, iterations in 0..7u64,
    ) {
        let all = plain(&edges, variant, decay, iterations).into_iter();
        let expected = all.filter(|&((a, b), s)| a < b && s > 0.0).map(|((a, b), s)| (a, b, s)).collect();
        let options = SimRankOptions::default().variant(variant).decay(decay).iterations(iterations);
        for method in [Method::Rows, Method::Pairs] {
            assert_same(&scores(workers, &edges, &options.clone().method(method)), &expected);
        }
    }

    #[test]
    fn rows_and_pairs_stop_alike_and_near_the_limit(
        edges in graphs(Just(())), workers in worker_counts(), variant in variants(),
    ) {
        let options = SimRankOptions::default().variant(variant).tolerance(1e-3);
        let by_rows = scores(workers, &edges, &options.clone().method(Method::Rows));
        assert_same(&scores(workers, &edges, &options.method(Method::Pairs)), &by_rows);
        prop_assert!(error(&by_rows, &plain(&edges, variant, 0.8, 60)) <= 4e-3);
    }

    #[test]
    fn a_selection_is_the_best_of_all_pairs_with_ties_in_id_order(
        edges in graphs(Just(())), workers in worker_counts(), top in 0..5usize,
        floor in prop::sample::select(&[0.0, 0.1, 0.4][..]), every in 1..4usize,
    ) {
        let options = SimRankOptions::default().iterations(3);
        let all = scores(1, &edges, &options);
        let sources = Vec::from_iter(vertices(&edges).into_iter().step_by(every));
        let expected = Vec::from_iter(sources.iter().flat_map(|&source| {
            let both_ways = all.iter().flat_map(|&(a, b, score)| [(a, b, score), (b, a, score)]);
            let mut own = Vec::from_iter(both_ways.filter(|row| row.0 == source && row.2 >= floor));
            own.sort_by(|a, b| b.2.total_cmp(&a.2).then(a.1.cmp(&b.1)));
            own.into_iter().take(top)
        }));
        let options = options.top(top).min_score(floor).sources(sources.into_iter().map(VertexId));
        for method in [Method::Rows, Method::Pairs] {
            assert_same(&scores(workers, &edges, &options.clone().method(method)), &expected);
        }
    }

    #[test]
    fn pruning_stays_within_its_bound(
        edges in graphs(Just(())), workers in worker_counts(), variant in variants(),
        prune in 0.001..0.1,
    ) {
        let expected = plain(&edges, variant, 0.6, 12);
        let options = SimRankOptions::default().variant(variant).decay(0.6).iterations(12).prune(prune);
        for method in [Method::Rows, Method::Pairs] {
            let found = scores(workers, &edges, &options.clone().method(method));
            prop_assert!(error(&found, &expected) <= prune * 1.5);
            prop_assert_eq!(&found, &scores(1, &edges, &options.clone().method(method)));
        }
    }

    #[test]
    fn sampling_stays_within_epsilon_and_ignores_the_workers(
        edges in graphs(Just(())), workers in worker_counts(), variant in variants(),
        iterations in prop::option::of(1..6u64),
    ) {
        let mut options = SimRankOptions::default().method(Method::Sample).variant(variant).epsilon(0.03);
        options.iterations = iterations;
        let found = scores(workers, &edges, &options);
        prop_assert!(error(&found, &plain(&edges, variant, 0.8, iterations.unwrap_or(60))) <= 0.03);
        prop_assert_eq!(found, scores(1, &edges, &options));
    }

    #[test]
    fn pushes_stay_within_epsilon_and_ignore_the_workers(
        edges in graphs(Just(())), workers in worker_counts(), variant in variants(),
        decay in 0.2..0.85, epsilon in prop::sample::select(&[0.1, 0.01, 0.001][..]),
    ) {
        let options = SimRankOptions::default().method(Method::Push).variant(variant);
        let options = options.decay(decay).epsilon(epsilon);
        let found = scores(workers, &edges, &options);
        prop_assert!(error(&found, &plain(&edges, variant, decay, 80)) <= epsilon);
        prop_assert_eq!(found, scores(1, &edges, &options));
    }

    #[test]
    fn users_are_offered_the_items_that_they_have_not_tagged(
        taggings in prop::collection::vec((0..5u64, 0..6u64, 0..9u64), 1..20),
        workers in worker_counts(),
    ) {
        let edges = Vec::from_iter(taggings.iter().flat_map(|&(user, tag, item)| {
            let (tag, item) = (100 + tag, 200 + item);
            [(user, tag), (user, item), (tag, item)].map(|(a, b)| [(a, b, ()), (b, a, ())])
        }).flatten());
        let unseen = |user, item| user < 100 && item >= 200 && !edges.contains(&(user, item, ()));
        let all = plain(&edges, Variant::Exact, 0.8, 4).into_iter();
        let expected = all.filter(|&((a, b), s)| unseen(a, b) && s > 0.0).map(|((a, b), s)| (a, b - 200, s)).collect();
        for method in [Method::Rows, Method::Pairs] {
            let found = Cluster::local(workers).run(|worker| {
                let share = taggings.iter().skip(worker.index()).step_by(workers);
                let share = Vec::from_iter(share.map(|&(user, tag, item)| Tagging::new(user, tag, item)));
                let options = SimRankOptions::default().iterations(4).method(method);
                rows_of(recommend_items(worker, &share, &options)?.scores)
            });
            assert_same(&found.unwrap(), &expected);
        }
    }
}

#[test]
fn sparse_and_dense_rows_are_right_to_the_bit_on_any_number_of_workers() {
    let edges = scattered(800);
    for iterations in [2, 5] {
        let options = SimRankOptions::default().iterations(iterations);
        let found = scores(1, &edges, &options);
        assert!(error(&found, &plain(&edges, Variant::Exact, 0.8, iterations)) < 1e-12);
        assert!([2, 3].into_iter().all(|workers| scores(workers, &edges, &options) == found));
    }
}

#[test]
fn every_method_resumes_on_another_number_of_workers() {
    let edges = scattered(150);
    let options = SimRankOptions::default().epsilon(0.1).top(3);
    // Rows are still sparse after the first iteration, and dense after the fifth.
    let runs = [(Method::Rows, 2), (Method::Rows, 6), (Method::Pairs, 4), (Method::Sample, 4)];
    for (method, iterations) in
        runs.map(|it| (it.0, Some(it.1))).into_iter().chain([(Method::Push, None)])
    {
        let mut options = options.clone().method(method);
        options.iterations = iterations;
        let folder = tempfile::tempdir().unwrap();
        let saving = |workers, resume| {
            let checkpoints = Checkpoints::new(folder.path()).every(1).resume(resume);
            Cluster::local(workers).checkpoints(checkpoints)
        };
        let whole = on(saving(2, false), &edges, &options).unwrap();
        for workers in [3, 1] {
            assert_eq!(on(saving(workers, true), &edges, &options).unwrap(), whole, "{method}");
        }
        let refusal = on(saving(2, true), &edges, &options.decay(0.5)).unwrap_err();
        assert!(refusal.message().contains("other options"), "{refusal}");
    }
}

#[test]
fn an_unknown_source_is_named() {
    let options = SimRankOptions::default().sources([VertexId(99)]);
    let error = on(Cluster::local(2), &vec![(0, 1, ())], &options).unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.message().contains("99"), "{error}");
}

#[test]
fn mass_that_spreads_thinly_and_gathers_again_still_counts() {
    // 1 and 2 each have thousands of parents of their own, which all have the one parent 0. The
    // further parents keep those from being twins.
    let spokes = (10..6010).flat_map(|spoke| {
        [(0, spoke, ()), (spoke, 1 + spoke % 2, ()), (10_000 + spoke, spoke, ())]
    });
    let edges = Vec::from_iter(spokes);
    for method in [Method::Push, Method::Sample] {
        let options = SimRankOptions::default().method(method).epsilon(0.03).sources([VertexId(1)]);
        let [(1, 2, score)] = scores(2, &edges, &options)[..] else { panic!("{method}") };
        assert!((score - 0.8 * 0.8 * 0.25).abs() <= 0.03, "{method} gives {score}");
    }
}
