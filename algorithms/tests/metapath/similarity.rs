//! The measures, by source and for all pairs.

use std::cell::Cell;

use proptest::prelude::*;
use superstep::{Cluster, ErrorKind};
use superstep_algorithms::{
    matmul::{Matrix, Selection},
    metapath::{Measure, MetaPath, Network, SimilarityOptions, similarity, similarity_by},
};

use crate::{
    dense::{self, SIZE, Sample, name, paths},
    support::{seeded, worker_counts},
};

type Rows = Vec<(String, String, f64)>;

fn score(sample: &Sample, workers: usize, path: &str, options: &SimilarityOptions) -> Rows {
    let run = Cluster::local(workers).run(|worker| {
        let network = sample.network(worker)?;
        similarity(&network, &network.path(path)?, options)?.collect()
    });
    run.unwrap()
}

fn agree(found: &Rows, expected: &Rows) -> bool {
    found.len() == expected.len()
        && (found.iter().zip(expected))
            .all(|(a, b)| (&a.0, &a.1) == (&b.0, &b.1) && (a.2 - b.2).abs() <= 1e-12 * b.2)
}

fn parse(path: &str) -> MetaPath {
    MetaPath::parse(path, &[["P", "A"], ["P", "S"], ["P", "P"]]).unwrap()
}

fn ends(path: &str) -> [char; 2] {
    [path.chars().next().unwrap(), path.chars().last().unwrap()]
}

/// The measures that are defined along `path`.
fn measures(path: &str) -> impl Iterator<Item = Measure> {
    let all = [Measure::AvgSim, Measure::Pcrw, Measure::HeteSim, Measure::PathSim];
    all.into_iter().filter(|measure| measure.check(&parse(path)).is_ok())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn both_routes_agree_with_dense_arithmetic(
        sample in Sample::any(), path in paths(), workers in 1..4usize,
    ) {
        let [from, to] = ends(&path);
        for measure in measures(&path) {
            let scores = dense::scores(measure, &sample.steps(&path));
            let pairs = (0..SIZE).flat_map(|s| (0..SIZE).map(move |t| (s, t)));
            let rows = pairs.map(|(s, t)| (name(from, s), name(to, t), scores[s][t]));
            let mut expected = Vec::from_iter(rows.filter(|row| row.2 != 0.0));
            let options = SimilarityOptions::default().measure(measure);
            let found = score(&sample, workers, &path, &options);
            prop_assert!(agree(&found, &expected), "{measure:?}: {found:?} against {expected:?}");

            let sources = Vec::from_iter(sample.vertices(from).into_iter().take(5));
            expected.retain(|row| sources.contains(&row.0));
            let found = score(&sample, workers, &path, &options.sources(sources));
            prop_assert!(agree(&found, &expected), "{measure:?}: {found:?} against {expected:?}");
        }
    }

    #[test]
    fn avgsim_is_the_same_from_the_other_end(sample in Sample::any(), path in paths()) {
        let options = SimilarityOptions::default();
        let mut there = score(&sample, 2, &path, &options);
        let back = score(&sample, 2, &parse(&path).reversed().to_string(), &options);
        let mut back = Vec::from_iter(back.into_iter().map(|(t, s, score)| (s, t, score)));
        for rows in [&mut there, &mut back] {
            rows.sort_by(|a, b| (&a.0, &a.1).cmp(&(&b.0, &b.1)));
        }
        prop_assert!(agree(&there, &back));
    }

    #[test]
    fn the_best_rows_are_the_same_bits_for_any_workers(
        sample in Sample::any(), path in paths(), workers in worker_counts(),
        top in 0..4usize, least in 0.0..0.3, by_source: bool,
    ) {
        let sources = if by_source { sample.vertices(ends(&path)[0]) } else { Vec::new() };
        let options = SimilarityOptions::default().sources(sources);
        let mut expected = Vec::new();
        for of_source in score(&sample, 1, &path, &options).chunk_by_mut(|a, b| a.0 == b.0) {
            of_source.sort_by(|a, b| b.2.total_cmp(&a.2));
            expected.extend(of_source.iter().take(top).filter(|row| row.2 >= least).cloned());
        }
        let options = options.selection(Selection::default().top(top).min_score(least));
        prop_assert_eq!(score(&sample, workers, &path, &options), expected);
    }

    #[test]
    fn another_multiplier_gives_the_same_scores(sample in Sample::any(), path in paths(), some: bool) {
        let sources = sample.vertices(ends(&path)[0]).into_iter().take(usize::from(some));
        let options = SimilarityOptions::default().measure(Measure::HeteSim).sources(sources);
        let found = Cluster::local(2).run(|worker| {
            let (network, calls) = (sample.network(worker)?, Cell::new(0));
            let multiplier = |left: &Matrix, right: &Matrix| {
                calls.set(calls.get() + 1);
                let product = left.multiply(right)?;
                Matrix::from_entries(worker, left.rows(), right.columns(), product.entries())
            };
            let scores = similarity_by(&network, &network.path(&path)?, &options, &multiplier)?;
            assert_eq!(calls.get() > 0, path.len() > 3);
            scores.collect()
        });
        prop_assert!(agree(&found.unwrap(), &score(&sample, 1, &path, &options)));
    }
}

#[test]
fn paths_are_read_in_every_notation() {
    for (text, plain) in [("APA", "A-P-A"), ("AP>PA", "A-P>P-A"), ("A -> P <- P", "A-P<P")] {
        assert_eq!(parse(text).to_string(), plain);
    }
    assert!(parse("AP>P<PA").is_symmetric() && parse("APPA").is_symmetric());
    assert!(!parse("AP>PA").is_symmetric());
    let words = MetaPath::parse("AP-A-AP", &[["AP", "A"], ["A", "P"]]).unwrap();
    assert_eq!(words.types(), ["AP", "A", "AP"]);
    for text in ["", "A", "A-", "-A", "A--P", "AS", "AXA"] {
        let error = MetaPath::parse(text, &[["P", "A"], ["P", "S"]]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage, "{text}");
    }
}

#[test]
fn weights_that_overflow_are_refused() {
    for (weight, measure) in [(1e308, Measure::Pcrw), (1e200, Measure::PathSim)] {
        let run = Cluster::local(1).run(|worker| {
            let mut network = Network::builder(worker);
            network.relation("A", "P", [("a", "p", weight), ("a", "q", weight)])?;
            let (network, options) =
                (network.build()?, SimilarityOptions::default().measure(measure));
            similarity(&network, &network.path("APA")?, &options)?.collect()
        });
        assert!(run.unwrap_err().message().contains("more than a float holds"));
    }
}
