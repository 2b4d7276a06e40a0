//! Random chains of steps, beside plain set arithmetic.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
};

use proptest::prelude::*;
use superstep::{
    Cluster, VertexId,
    io::Input,
    traversal::{self, Query, Traversal},
};

use crate::{Site, seeded};

pub const STRATEGIES: [traversal::Strategy; 5] = [
    traversal::Strategy::Location,
    traversal::Strategy::RoundRobin,
    traversal::Strategy::TotalMemory,
    traversal::Strategy::AvailableMemory,
    traversal::Strategy::Degree,
];

type Counts = BTreeMap<u64, u64>;
type Edges = BTreeSet<(u64, u64)>;
/// A kind of step, and two numbers that choose its operands among the earlier sets.
type Step = (u8, usize, usize);

fn hop<'a>(set: &Counts, edges: impl IntoIterator<Item = &'a (u64, u64)>) -> Counts {
    let mut counts = Counts::new();
    for (_, target) in edges.into_iter().filter(|(source, _)| set.contains_key(source)) {
        *counts.entry(*target).or_default() += 1;
    }
    counts
}

fn ranked(set: &Counts) -> Vec<(u64, u64)> {
    let mut rows = Vec::from_iter(set.clone());
    rows.sort_by_key(|&(id, count)| (Reverse(count), id));
    rows
}

fn by_arithmetic(edges: &Edges, start: &[u64], steps: &[Step]) -> Vec<Counts> {
    let reversed = Edges::from_iter(edges.iter().map(|&(source, target)| (target, source)));
    let degree = |id| edges.iter().filter(|edge| edge.0 == id).count() as u64;
    let mut sets = vec![Counts::from_iter(start.iter().map(|&id| (id, 1)))];
    for &(kind, a, b) in steps {
        let (mut set, other) =
            (sets[sets.len() - 1 - a % sets.len()].clone(), &sets[b % sets.len()]);
        match kind {
            0 => set = hop(&set, edges),
            1 => set = hop(&set, &reversed),
            2 => set = hop(&set, edges.union(&reversed)),
            3 => other.iter().for_each(|(&id, count)| *set.entry(id).or_default() += count),
            4 => set.retain(|id, _| other.contains_key(id)),
            5 => set.retain(|id, _| !other.contains_key(id)),
            6 => set.retain(|&id, count| !(degree(id) + *count).is_multiple_of(3)),
            _ => set = ranked(&set).into_iter().take(b).collect(),
        }
        sets.push(set);
    }
    sets
}

fn as_queries(start: Vec<VertexId>, steps: &[Step]) -> Vec<Query> {
    let mut sets = vec![Query::vertices(start)];
    for &(kind, a, b) in steps {
        let (set, other) = (&sets[sets.len() - 1 - a % sets.len()], &sets[b % sets.len()]);
        sets.push(match kind {
            0 => set.outgoing(),
            1 => set.incoming(),
            2 => set.neighbours(),
            3 => set.union(other),
            4 => set.intersect(other),
            5 => set.remove(other),
            6 => set.filter(|it| !(it.out_degree() as u64 + it.count()).is_multiple_of(3)),
            _ => set.top(b),
        });
    }
    sets
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn chains_equal_set_arithmetic(
        // The last few edges come by appends, and may bring vertices in among the earlier ones.
        listed in prop::collection::vec((10..70u64, 10..70u64), 100..200),
        steps in prop::collection::vec((0..8u8, 0..2usize, 0..9usize), 1..12),
        strategy in prop::sample::select(&STRATEGIES[..]),
        [writers, readers] in prop::array::uniform2(1..5usize),
        [text, undirected] in any::<[bool; 2]>(),
    ) {
        let (site, prefix) = (Site::new(), if text { "v" } else { "" });
        let line = |(source, target): &(u64, u64)| format!("{prefix}{source} {prefix}{target}\n");
        let pieces = [&listed[20..], &listed[3..20], &listed[..3]];
        site.fill(pieces.map(|edges| String::from_iter(edges.iter().map(line))).iter().map(|text| {
            (site.input("edges", text).undirected(undirected), writers)
        }));
        let mut edges = Edges::from_iter(listed.iter().copied());
        edges.extend(listed.iter().filter(|_| undirected).map(|&(a, b)| (b, a)));
        let start = [listed[0].0, listed[1].1, listed[50].0, listed[0].0];
        let expected = by_arithmetic(&edges, &start, &steps);

        let input = Input::new(site.store());
        let (counts, sizes, linkers) = Cluster::local(readers).run(|worker| {
            let store = input.open(worker)?;
            let plain = |id| store.name(id).unwrap()[prefix.len()..].parse::<u64>().unwrap();
            let start = start.map(|id| store.find(&format!("{prefix}{id}")).unwrap());
            let sets = as_queries(start.into(), &steps);
            let mut traversal = Traversal::new(&store).mapping(strategy);
            let counts = traversal.run_all(&Vec::from_iter(sets.iter().map(Query::count)))?;
            let sizes = traversal.run_all(&Vec::from_iter(sets.iter().map(Query::size)))?;
            let linkers = traversal.run(&sets[1].map(|vertex| vertex.incoming()))?.into_iter();
            let linkers = linkers.flat_map(|(id, all)| all.into_iter().map(move |it| (it, id)));
            let rows = |rows: Vec<_>| Vec::from_iter(rows.into_iter().map(|(id, n)| (plain(id), n)));
            let linkers = Edges::from_iter(linkers.map(|(a, b)| (plain(a), plain(b))));
            Ok((Vec::from_iter(counts.into_iter().map(rows)), sizes, linkers))
        }).unwrap();

        for (index, set) in expected.iter().enumerate() {
            let is_ranked = index > 0 && steps[index - 1].0 == 7;
            let rows = if is_ranked { ranked(set) } else { Vec::from_iter(set.clone()) };
            prop_assert_eq!(&counts[index], &rows, "set {}", index);
            prop_assert_eq!(sizes[index], rows.len() as u64);
        }
        edges.retain(|edge| expected[1].contains_key(&edge.1));
        prop_assert_eq!(linkers, edges);
    }
}

#[test]
fn a_long_chain_needs_no_deep_stack() {
    let site = Site::new();
    let input = site.input("edges", "0 1\n1 2\n2 0\n");
    let end = Cluster::local(1).run(|worker| {
        let end = (0..30_001).fold(Query::vertex(0), |set, _| set.outgoing());
        Traversal::new(&input.open(worker)?).run(&end.ids())
    });
    assert_eq!(end.unwrap(), [VertexId(1)]);
}

#[test]
fn a_start_that_is_no_vertex_is_named_and_spoils_nothing() {
    let site = Site::new();
    let input = site.input("edges", "0 1\n");
    let (error, size) = Cluster::local(2)
        .run(|worker| {
            let mut traversal = Traversal::new(&input.open(worker)?);
            let error = traversal.run(&Query::vertex(77).outgoing().size()).unwrap_err();
            Ok((error, traversal.run(&Query::vertex(0).outgoing().size())?))
        })
        .unwrap();
    assert_eq!((error.message(), size), ("vertex 77 is not in the graph", 1));
}
