//! Random walks: where they go, and how often.

use proptest::prelude::*;
use superstep::{Cluster, Graph, Result, Worker};
use superstep_algorithms::walk::{WalkOptions, Walks, walk, walk_along, weighted_walk};

use crate::{
    dense::{self, SIZE, Sample, name, paths},
    support::{Edges, graphs, seeded, vertices, worker_counts},
};

type Take<'a> = &'a mut dyn FnMut(&Walks) -> Result<()>;

/// The words of each line that `make` writes.
fn lines(cluster: Cluster, make: impl Fn(&Worker, Take) -> Result<()> + Sync) -> Vec<Vec<String>> {
    let text = cluster.run(|worker| {
        let mut text = Vec::new();
        make(worker, &mut |batch| worker.gather(batch.text()?).map(|all| text.extend(all)))?;
        Ok(String::from_utf8(text).unwrap())
    });
    text.unwrap().lines().map(|line| line.split(' ').map(str::to_owned).collect()).collect()
}

fn on_graph(cluster: Cluster, edges: &Edges<f64>, options: &WalkOptions) -> Vec<Vec<String>> {
    lines(cluster, |worker, take| {
        weighted_walk(&Graph::from_edges(worker, edges.clone())?, options, take)
    })
}

/// Whether `count` of `trials` is within five standard deviations of `chance`.
fn is_likely(count: usize, trials: u32, chance: f64) -> bool {
    let mean = f64::from(trials) * chance;
    (count as f64 - mean).abs() <= 5.0 * (mean * (1.0 - chance)).max(0.0).sqrt() + 1e-6
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn walks_follow_edges_to_a_dead_end_or_their_length(
        edges in graphs(prop::sample::select(&[0.0, 1.0, 2.5][..])),
        workers in worker_counts(),
        length in 1..12u32,
    ) {
        let options = WalkOptions::default().walks(3).length(length);
        let walks = on_graph(Cluster::local(workers), &edges, &options);
        prop_assert_eq!(&walks, &on_graph(Cluster::local(1), &edges, &options));
        let starts = vertices(&edges).into_iter().flat_map(|id| vec![id.to_string(); 3]);
        prop_assert!(walks.iter().map(|walk| walk[0].clone()).eq(starts));
        let next = |from: &str| {
            let usable = edges.iter().filter(|edge| edge.0.to_string() == from && edge.2 > 0.0);
            Vec::from_iter(usable.map(|edge| edge.1.to_string()))
        };
        for walk in &walks {
            prop_assert!(walk.windows(2).all(|step| next(&step[0]).contains(&step[1])));
            prop_assert!(walk.len() <= length as usize);
            prop_assert!(walk.len() == length as usize || next(&walk[walk.len() - 1]).is_empty());
        }
    }

    #[test]
    fn the_ends_of_walks_follow_pcrw(sample in Sample::any(), path in paths(), workers in 1..4usize) {
        const WALKS: u32 = 3000;
        let (from, to) = (path.chars().next().unwrap(), path.chars().last().unwrap());
        // A path that is a cycle is walked twice over.
        let mut steps = sample.steps(&path);
        steps.extend(if from == to { steps.clone() } else { Vec::new() });
        let length = if from == to { steps.len() as u32 + 1 } else { 80 };
        let walks = lines(Cluster::local(workers), |worker, take| {
            let (network, options) = (sample.network(worker)?, WalkOptions::default());
            walk_along(&network, &network.path(&path)?, &options.walks(WALKS).length(length), take)
        });
        let chances = dense::chances(&steps);
        for (s, t) in (0..SIZE).flat_map(|s| (0..SIZE).map(move |t| (s, t))) {
            let ends = [format!("{from}:{}", name(from, s)), format!("{to}:{}", name(to, t))];
            let whole = walks.iter().filter(|walk| walk.len() == steps.len() + 1);
            let count = whole.filter(|walk| walk[0] == ends[0] && walk[steps.len()] == ends[1]).count();
            prop_assert!(is_likely(count, WALKS, chances[s][t]), "{count} walks join {ends:?}");
        }
    }
}

#[test]
fn weights_are_honoured_or_ignored() {
    let edges = vec![(0, 1, 1.0), (0, 2, 0.0), (0, 3, 6.5), (0, 4, 0.5), (0, 1, 2.0)];
    let options = WalkOptions::default().walks(50_000).sources(["0"]);
    let weighted = on_graph(Cluster::local(2), &edges, &options);
    let uniform = lines(Cluster::local(2), |worker, take| {
        walk(&Graph::from_edges(worker, edges.clone())?, &options, take)
    });
    for (walks, chances) in [(weighted, [0.3, 0.0, 0.65, 0.05]), (uniform, [0.4, 0.2, 0.2, 0.2])] {
        for (end, chance) in ["1", "2", "3", "4"].into_iter().zip(chances) {
            let count = walks.iter().filter(|walk| walk[1] == end).count();
            assert!(is_likely(count, 50_000, chance), "{count} walks end at {end}");
        }
    }
}

#[test]
fn a_walk_depends_on_the_seed_and_not_on_the_other_walks() {
    let edges = Vec::from_iter((0..400).map(|edge| (edge / 20, edge % 20, 1.0)));
    let all = on_graph(Cluster::local(2), &edges, &WalkOptions::default());
    let some = WalkOptions::default().sources(["7"]).walks(4);
    assert_eq!(on_graph(Cluster::local(3), &edges, &some), all[70..74]);
    assert_ne!(on_graph(Cluster::local(3).seed(1), &edges, &some), all[70..74]);
}

#[test]
fn the_steps_of_node2vec_have_their_probabilities() {
    const WALKS: u32 = 20_000;
    // From 1, having come from 0: back twice over, to 2 which 0 links to, and away to 3 and 4.
    let ends = [(0, 1), (0, 2), (1, 0), (1, 0), (1, 2), (1, 3), (1, 4)];
    for weights in [[1.0; 7], [3.0, 0.0, 0.5, 1.0, 2.0, 4.0, 0.25]] {
        let edges = Vec::from_iter(ends.iter().zip(weights).map(|(&(a, b), it)| (a, b, it)));
        for (p, q) in [(0.5, 2.0), (4.0, 0.25), (0.01, 1.0), (1000.0, 50.0)] {
            let options =
                WalkOptions::default().walks(WALKS).length(3).sources(["0"]).node2vec(p, q);
            let walks = on_graph(Cluster::local(2), &edges, &options);
            let odds = [(weights[2] + weights[3]) / p, weights[4], weights[5] / q, weights[6] / q];
            let through = Vec::from_iter(walks.iter().filter(|walk| walk[1] == "1"));
            for (end, weight) in ["0", "2", "3", "4"].into_iter().zip(odds) {
                let count = through.iter().filter(|walk| walk[2] == end).count();
                let chance = weight / odds.iter().sum::<f64>();
                assert!(
                    is_likely(count, through.len() as u32, chance),
                    "{p} {q}: {count} at {end}"
                );
            }
        }
    }
}
