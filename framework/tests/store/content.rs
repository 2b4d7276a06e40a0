//! Traversals that go by weights and properties, walks, and the circle of trust.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use superstep::{
    Cluster, Result, VertexId,
    io::{Input, TextOptions},
    traversal::{Query, Question, Strategy, Traversal},
};

use crate::{Site, load, seeded};

fn table(site: &Site, name: &str, text: &str) -> Input {
    site.input(name, text).text(TextOptions::new())
}

fn ask<T: Send>(
    input: &Input,
    workers: usize,
    mapping: Strategy,
    question: impl Fn() -> Question<T> + Sync,
) -> Result<T> {
    Cluster::local(workers)
        .run(|worker| Traversal::new(&input.open(worker)?).mapping(mapping).run(&question()))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn hops_follow_the_edges_that_pass(
        edges in prop::collection::vec((0..12u64, 0..12u64, 0..4u8, 2018..2023u32), 50),
        (by_weight, undirected, workers) in (any::<bool>(), any::<bool>(), 1..4usize),
    ) {
        let site = Site::new();
        site.fill(edges.chunks(43).enumerate().map(|(layer, edges)| {
            let rows = String::from_iter(edges.iter().map(|(a, b, weight, year)| format!("{a},{b},{weight},{year}\n")));
            (table(&site, &layer.to_string(), &format!("from,to,weight,Year\n{rows}")).undirected(undirected), 2)
        }));
        let condition = if by_weight { "weight > 1" } else { "year <= 2020" };
        let passing = edges.iter().filter(|edge| if by_weight { edge.2 > 1 } else { edge.3 <= 2020 });
        let members = BTreeSet::from_iter(edges[..4].iter().map(|edge| edge.0));
        let hops: [fn(&Query, &str) -> Query; 3] =
            [|set, it| set.outgoing_where(it), |set, it| set.incoming_where(it), |set, it| set.neighbours_where(it)];
        for (hop, [out, inward]) in hops.into_iter().zip([[true, false], [false, true], [true, true]]) {
            let forward = passing.clone().filter(|_| out || undirected).map(|edge| (edge.0, edge.1));
            let backward = passing.clone().filter(|_| inward || undirected).map(|edge| (edge.1, edge.0));
            let mut expected = BTreeMap::new();
            for (_, far) in BTreeSet::from_iter(forward.chain(backward).filter(|it| members.contains(&it.0))) {
                *expected.entry(VertexId(far)).or_insert(0) += 1;
            }
            let question = || hop(&Query::vertices(members.clone()), condition).count();
            let found = ask(&Input::new(site.store()), workers, Strategy::RoundRobin, question);
            prop_assert_eq!(found.unwrap(), Vec::from_iter(expected));
        }
    }
}

fn people(site: &Site) -> Input {
    let people =
        table(site, "people", "id,age,zip,height\n1,31,007,1.50\n2,,7,1.8\n3,9,,2\n9,40,1e1,\n");
    table(site, "edges", "source,target,since\n1,2,2020-01-31\n1,3,2019-12-01\n2,3,\n")
        .vertices(people.path())
}

#[test]
fn a_store_filters_as_its_files_do() {
    let site = Site::new();
    let (files, stored) = (people(&site), Input::new(site.store()));
    site.fill([(files.clone(), 2)]);
    for (condition, expected) in [
        ("age > 10", &[1, 9][..]),
        ("zip = 7", &[1, 2]),
        ("zip = '007'", &[1]),
        ("height = '1.50'", &[1]),
        ("HEIGHT != 2", &[1, 2]),
    ] {
        let expected = Vec::from_iter(expected.iter().copied().map(VertexId));
        for input in [&files, &stored] {
            let found =
                ask(input, 3, Strategy::Degree, || Query::all().vertices_where(condition).ids());
            assert_eq!(found.unwrap(), expected, "{condition}");
        }
        let [of_files, of_store] =
            [&files, &stored].map(|it| load(&it.clone().vertices_where(condition), 2).unwrap());
        assert_eq!(of_files, of_store);
    }
    assert_eq!(load(&stored.clone().edges_where("since >= 2020"), 2).unwrap().1, 1);
    let error = ask(&stored, 2, Strategy::Location, || Query::all().map(|it| it.number("size")))
        .unwrap_err();
    assert_eq!(error.help(), Some(r#"the columns are "age", "zip", "height""#));
}

#[test]
fn an_append_replaces_the_cells_that_it_has() {
    let site = Site::new();
    let update = table(&site, "update", "id,age,city\n1,32,Oslo\n3,,Rome\n");
    site.fill([(people(&site), 2), (site.input("none", "").vertices(update.path()), 3)]);
    let cells = ask(&Input::new(site.store()), 2, Strategy::RoundRobin, || {
        Query::vertices([1, 3])
            .map(|it| (it.number("age"), it.text("city").unwrap(), it.text("zip")))
    });
    let cells = Vec::from_iter(cells.unwrap().into_iter().map(|it| it.1));
    assert_eq!(
        cells,
        [(Some(32.0), "Oslo".into(), Some("007".into())), (Some(9.0), "Rome".into(), None)]
    );
}

#[test]
fn walks_are_even_and_do_not_depend_on_workers_or_layers() {
    let (whole, layered) = (Site::new(), Site::new());
    let (first, later) = ("5 9\n5 9\n9 5\n9 7\n7 7\n7 5\n7 9\n20 21\n21 22\n22 23\n", "5 1\n");
    whole.fill([(whole.input("all", &format!("{first}{later}")), 1)]);
    layered.fill([(layered.input("first", first), 2), (layered.input("later", later), 2)]);
    let walk = |site: &Site, workers, mapping, length| {
        ask(&Input::new(site.store()), workers, mapping, || {
            Query::vertex(5).walk(4000, length).count()
        })
        .unwrap()
    };
    let [(VertexId(1), to_one), (VertexId(5), 4000), (VertexId(9), to_nine)] =
        walk(&whole, 1, Strategy::Location, 2)[..]
    else {
        panic!("one step leads to the two neighbours")
    };
    assert!(to_one + to_nine == 4000 && to_one.abs_diff(2000) < 150, "{to_one}");
    assert_eq!(walk(&layered, 3, Strategy::Degree, 9), walk(&whole, 1, Strategy::Location, 9));
}

#[test]
fn a_circle_of_trust_is_the_hundred_nearest_on_a_path() {
    let site = Site::new();
    let path =
        site.input("path", &String::from_iter((0..300).map(|id| format!("{id} {}\n", id + 1))));
    let trusted =
        ask(&path, 2, Strategy::Location, || Query::vertices([10, 60]).circle_of_trust().count());
    let expected = (10..160).map(|id| (VertexId(id), 1 + u64::from((60..110).contains(&id))));
    assert_eq!(trusted.unwrap(), Vec::from_iter(expected));
}
