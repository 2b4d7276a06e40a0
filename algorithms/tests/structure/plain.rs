//! Each measure straight from its definition, with a value for each vertex in id order.

use std::collections::{BTreeMap, BTreeSet};

use superstep::VertexId;

use crate::support::Edges;

pub struct Plain {
    ids: Vec<u64>,
    /// The number of edges from one vertex to another, by their places among the ids.
    counts: Vec<Vec<usize>>,
}

impl Plain {
    pub fn new(ids: Vec<u64>, edges: &Edges<f64>, undirected: bool) -> Self {
        let mut counts = vec![vec![0; ids.len()]; ids.len()];
        for &(source, target, _) in edges {
            let [a, b] = [source, target].map(|id| ids.binary_search(&id).unwrap());
            counts[a][b] += 1;
            counts[b][a] += usize::from(undirected && a != b);
        }
        Self { ids, counts }
    }

    fn all(&self) -> std::ops::Range<usize> {
        0..self.ids.len()
    }

    fn neighbours(&self, a: usize) -> Vec<usize> {
        self.all().filter(|&b| a != b && self.counts[a][b] + self.counts[b][a] > 0).collect()
    }

    pub fn components(&self, both_ways: bool) -> Vec<VertexId> {
        let step = |a: usize, b: usize| {
            a == b || self.counts[a][b] > 0 || both_ways && self.counts[b][a] > 0
        };
        let mut reaches =
            Vec::from_iter(self.all().map(|a| Vec::from_iter(self.all().map(|b| step(a, b)))));
        for via in self.all() {
            for (a, b) in self.all().flat_map(|a| self.all().map(move |b| (a, b))) {
                reaches[a][b] |= reaches[a][via] && reaches[via][b];
            }
        }
        let first = |a: usize| self.all().find(|&b| reaches[a][b] && reaches[b][a]).unwrap();
        self.all().map(|a| VertexId(self.ids[first(a)])).collect()
    }

    pub fn cdlp(&self, iterations: u64, undirected: bool) -> Vec<VertexId> {
        let mut labels = Vec::from_iter(self.ids.iter().copied().map(VertexId));
        for _ in 0..iterations {
            let next = self.all().map(|a| {
                let mut votes = BTreeMap::new();
                for b in self.all() {
                    let back = if undirected { 0 } else { self.counts[b][a] };
                    *votes.entry(labels[b]).or_insert(0) += self.counts[a][b] + back;
                }
                let most = *votes.values().max().unwrap();
                let winner = votes.into_iter().find(|&(_, count)| count == most && most > 0);
                winner.map_or(labels[a], |(label, _)| label)
            });
            labels = next.collect();
        }
        labels
    }

    /// The ordered pairs of `a`'s neighbours that are `linked`.
    fn pairs(&self, a: usize, linked: impl Fn(usize, usize) -> bool) -> u64 {
        let around = self.neighbours(a);
        let pairs = around.iter().flat_map(|&b| around.iter().map(move |&c| (b, c)));
        pairs.filter(|&(b, c)| b != c && linked(b, c)).count() as u64
    }

    pub fn triangles(&self) -> Vec<u64> {
        let linked = |b: usize, c: usize| self.counts[b][c] + self.counts[c][b] > 0;
        self.all().map(|a| self.pairs(a, linked) / 2).collect()
    }

    pub fn lcc(&self) -> Vec<f64> {
        let links = |a| self.pairs(a, |b, c| self.counts[b][c] > 0);
        self.all().map(|a| links(a) as f64 / self.pairs(a, |_, _| true).max(1) as f64).collect()
    }

    pub fn cores(&self) -> Vec<u64> {
        let (mut cores, mut left) = (vec![0; self.ids.len()], BTreeSet::from_iter(self.all()));
        for k in 1..self.ids.len() {
            while let Some(weak) = left
                .iter()
                .copied()
                .find(|&a| self.neighbours(a).iter().filter(|b| left.contains(b)).count() < k)
            {
                left.remove(&weak);
            }
            left.iter().for_each(|&a| cores[a] = k as u64);
        }
        cores
    }

    /// `values` carried along the edges or back, each split among its edges if `split`.
    fn carry(&self, values: &[f64], forward: bool, split: bool) -> Vec<f64> {
        let count =
            |a: usize, b: usize| if forward { self.counts[a][b] } else { self.counts[b][a] };
        let ways =
            |a| if split { self.all().map(|b| count(a, b)).sum::<usize>().max(1) } else { 1 };
        let shares = Vec::from_iter(self.all().map(|a| values[a] / ways(a) as f64));
        self.all().map(|b| self.all().map(|a| shares[a] * count(a, b) as f64).sum()).collect()
    }

    /// Hub scores and authorities.
    pub fn hits(&self, iterations: u64) -> [Vec<f64>; 2] {
        let mut hubs = normalised(vec![1.0; self.ids.len()]);
        let mut authorities = hubs.clone();
        for _ in 0..iterations {
            authorities = normalised(self.carry(&hubs, true, false));
            hubs = normalised(self.carry(&authorities, false, false));
        }
        [hubs, authorities]
    }

    /// Hub scores and authorities.
    pub fn salsa(&self, iterations: u64) -> [Vec<f64>; 2] {
        [true, false].map(|forward| {
            let degrees = self.carry(&vec![1.0; self.ids.len()], !forward, false);
            let start = normalised(degrees.into_iter().map(|degree| degree.min(1.0)).collect());
            (0..iterations).fold(start, |scores, _| {
                self.carry(&self.carry(&scores, forward, true), !forward, true)
            })
        })
    }
}

fn normalised(values: Vec<f64>) -> Vec<f64> {
    let total: f64 = values.iter().sum();
    values.into_iter().map(|value| value / total).collect()
}

/// Prim's algorithm from every vertex in turn. Edges come in id order, smaller end first.
pub fn forest(edges: &Edges<f64>) -> Edges<f64> {
    let (mut reached, mut forest) = (BTreeSet::new(), Vec::new());
    for start in edges.iter().map(|edge| edge.0) {
        reached.insert(start);
        while let Some((weight, a, b)) = edges
            .iter()
            .filter(|(a, b, _)| reached.contains(a) != reached.contains(b))
            .map(|&(a, b, weight)| (weight, a.min(b), a.max(b)))
            .min_by(|a, b| a.partial_cmp(b).unwrap())
        {
            reached.extend([a, b]);
            forest.push((a, b, weight));
        }
    }
    forest.sort_by_key(|edge| (edge.0, edge.1));
    forest
}
