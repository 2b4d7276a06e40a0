//! A query as text gives what the same chain gives in the library.

use proptest::prelude::*;
use superstep::{
    Cluster,
    io::TextOptions,
    store::Store,
    traversal::{Answer, Query, TextQuery, Traversal},
};

use crate::{Site, seeded};

#[derive(Clone, Debug)]
enum Chain {
    Start(u8, u8),
    Step(Box<Chain>, u8),
    Combine(Box<Chain>, u8, Box<Chain>),
}

/// Ids that need the escapes.
fn name(id: u8) -> String {
    format!("{}{id}", ["", "a\"", "b\\", "é) "][usize::from(id) % 4])
}

impl Chain {
    fn both(&self, store: &Store) -> (String, Query) {
        let find = |id| store.find(&name(id)).unwrap();
        match self {
            &Self::Start(0, _) => ("all()".into(), Query::all()),
            &Self::Start(a, 0) => (format!("vertex({:?})", name(a)), Query::vertex(find(a))),
            &Self::Start(a, b) => (
                format!("vertices( {:?} ,{:?})", name(a), name(b)),
                Query::vertices([a, b].map(find)),
            ),
            Self::Step(chain, step) => {
                let (text, set) = chain.both(store);
                let (step, set) = match step {
                    0 => ("outgoing()", set.outgoing()),
                    1 => ("incoming ( )", set.incoming()),
                    2 => ("neighbours()", set.neighbours()),
                    3 => ("outgoing('year > 2')", set.outgoing_where("year > 2")),
                    4 => ("incoming(\"year <= 2\")", set.incoming_where("year <= 2")),
                    5 => ("neighbours('weight != 1')", set.neighbours_where("weight != 1")),
                    6 => ("where(\"age >= 4\")", set.vertices_where("age >= 4")),
                    7 => ("walk(5, 3)", set.walk(5, 3)),
                    _ => ("top(3)", set.top(3)),
                };
                (format!("{text}\n  .{step}"), set)
            }
            Self::Combine(left, how, right) => {
                let ((a, left), (b, right)) = (left.both(store), right.both(store));
                let sets = [
                    ("union", left.union(&right)),
                    ("intersect", left.intersect(&right)),
                    ("remove", left.remove(&right)),
                ];
                let (how, set) = sets[usize::from(*how)].clone();
                (format!("{a}.{how}({b})"), set)
            }
        }
    }
}

fn chains() -> impl Strategy<Value = Chain> {
    (0..10u8, 0..3u8).prop_map(|(a, b)| Chain::Start(a, b)).prop_recursive(5, 12, 2, |inner| {
        prop_oneof![
            3 => (inner.clone(), 0..9u8).prop_map(|(chain, step)| Chain::Step(chain.into(), step)),
            1 => (inner.clone(), 0..3u8, inner).prop_map(|(a, how, b)| Chain::Combine(a.into(), how, b.into())),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn text_and_library_agree(
        edges in prop::collection::vec((0..10u8, 0..10u8, 1..3u8, 0..5u8), 30),
        chains in prop::collection::vec(chains(), 20),
        workers in 1..4usize,
    ) {
        let (site, cell) = (Site::new(), |id| format!("\"{}\"", name(id).replace('"', "\"\"")));
        let people = String::from_iter((0..10).map(|id| format!("{},{id}\n", cell(id))));
        let edges = String::from_iter(edges.iter().map(|&(a, b, weight, year)| format!("{},{},{weight},{year}\n", cell(a), cell(b))));
        let input = site.input("edges", &format!("source,target,weight,year\n{edges}")).text(TextOptions::new());
        let input = input.vertices(site.input("people", &format!("id,age\n{people}")).path());
        Cluster::local(workers).run(|worker| {
            let store = input.open(worker)?;
            let mut traversal = Traversal::new(&store);
            for (text, query) in chains.iter().map(|chain| chain.both(&store)) {
                let expected = [Answer::Members(traversal.run(&query.count())?), Answer::Size(traversal.run(&query.size())?)];
                for (end, expected) in ["count", "size"].into_iter().zip(expected) {
                    let question = format!("{text}.{end}()").parse::<TextQuery>()?.question(&store)?;
                    assert_eq!(traversal.run(&question)?, expected, "{text}");
                }
            }
            Ok(())
        }).unwrap();
    }
}

#[test]
fn a_malformed_query_says_where_and_what() {
    let nested = format!("{}all(){}", "all().union(".repeat(100_000), ")".repeat(100_000));
    for (text, fault) in [
        ("", "character 1: expected the name of a step, but found the end"),
        ("outgoing()", "starts with vertex"),
        ("vertex(ann)", "character 8: expected an id in quotes"),
        ("vertex('é').out()", "character 13: there is no step out"),
        ("vertex(\"1).ids()", "character 8: the string is not closed"),
        ("vertex(1).top(-1)", "expected a whole number"),
        ("vertex(1).top(99999999999)", "too large"),
        ("vertex(1).size().top(1)", "expected the end"),
        ("vertex(1).union(all().count())", "ends a whole query"),
        ("vertex(1) vertex(2)", "expected \".\" or the end"),
        (&nested, "deeper than the limit of 32"),
        (&format!("all(){}", ".outgoing()".repeat(300)), "more steps than the limit of 256"),
    ] {
        let error = text.parse::<TextQuery>().unwrap_err();
        assert!(error.message().contains(fault) && error.help().is_some(), "{error}");
    }
}
