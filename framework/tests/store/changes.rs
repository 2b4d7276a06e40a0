//! After appends and removals, a store holds the graph of one import of what remains.

use std::{fs, path::Path};

use proptest::prelude::*;
use superstep::{
    Cluster, Result,
    io::{Input, Lines, TextOptions},
    store::{Change, Store},
    traversal::{Query, Traversal},
};

use crate::{Site, load, seeded};

/// The source, the target, the weight and a property.
type Edge = (u64, u64, u8, u8);

struct Form {
    text: bool,
    weighted: bool,
    undirected: bool,
    simple: bool,
}

impl Form {
    fn name(&self, id: u64) -> String {
        if self.text { format!("v{}", id * 7 % 23) } else { (id * 3).to_string() }
    }

    fn input(&self, site: &Site, name: &str, edges: &[Edge]) -> Input {
        let weight = |weight: &dyn ToString| {
            if self.weighted { weight.to_string() + "," } else { String::new() }
        };
        let row = |&(a, b, w, kind): &Edge| {
            format!("{},{},{}k{kind}\n", self.name(a), self.name(b), weight(&w))
        };
        let text = format!(
            "source,target,{}kind\n{}",
            weight(&"weight"),
            String::from_iter(edges.iter().map(row))
        );
        site.input(name, &text)
            .text(TextOptions::new())
            .undirected(self.undirected)
            .simple(self.simple)
    }

    fn are_repeats(&self, a: &Edge, b: &Edge) -> bool {
        (a.0, a.1) == (b.0, b.1) || self.undirected && (a.0, a.1) == (b.1, b.0)
    }
}

/// For each vertex: its name, its edges with their content, and who has an edge to it.
type Seen = Vec<(String, Vec<(u64, u64, Option<String>)>, Vec<u64>)>;

fn traversed(input: &Input, workers: usize) -> Result<(Seen, [u64; 2])> {
    Cluster::local(workers).run(|worker| {
        let store = input.open(worker)?;
        let seen = Traversal::new(&store).run(&Query::all().map(|vertex| {
            let edges = vertex
                .edges()
                .into_iter()
                .map(|it| (it.neighbour().0, it.weight() as u64, it.text("kind")));
            let mut edges = Vec::from_iter(edges);
            edges.sort();
            (vertex.name(), edges, Vec::from_iter(vertex.incoming().iter().map(|id| id.0)))
        }))?;
        Ok((seen.into_iter().map(|it| it.1).collect(), [store.vertex_count(), store.edge_count()]))
    })
}

fn change(site: &Site, lines: &str, workers: usize) -> Result<()> {
    let (mut lines, mut changes, path) =
        (Lines::of_text(lines.into(), "the batch"), Vec::new(), site.store());
    while let Some(change) = Change::next_in(&mut lines)? {
        changes.extend(change?);
    }
    Cluster::local(workers)
        .run(|it| Store::change(it, if it.is_leader() { &changes } else { &[] }, &path).map(drop))
}

fn remove(site: &Site, input: &Input, workers: usize) -> Result<()> {
    let path = site.store();
    Cluster::local(workers).run(|worker| Store::remove(worker, input, &path).map(drop))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn appends_and_removals_equal_one_import_of_what_remains(
        edges in prop::collection::vec((0..16u64, 0..23u64, 1..3u8, 0..2u8), 120),
        steps in prop::collection::vec((any::<bool>(), 1..7usize, any::<prop::sample::Index>(), 1..4usize), 7),
        [text, weighted, undirected, simple] in any::<[bool; 4]>(),
    ) {
        let (form, site, path) = (Form { text, weighted, undirected, simple }, Site::new(), Site::new());
        // A simple store keeps the vertex of a loop, and of equally light repeats any one's property.
        let fit = |&(a, b, weight, kind): &Edge| match simple {
            true => (a, if a == b { b + 1 } else { b }, weight, if weighted { weight } else { 0 }),
            false => (a, b, weight, kind),
        };
        let mut fresh = edges.iter().map(fit);
        let mut remaining = Vec::from_iter(fresh.by_ref().take(60));
        site.fill([(form.input(&site, "first", &remaining), 2)]);
        for (adds, count, index, workers) in steps {
            if adds {
                let added = Vec::from_iter(fresh.by_ref().take(count));
                let (input, store) = (form.input(&site, "added", &added), site.store());
                Cluster::local(workers).run(|it| Store::append(it, &input, &store).map(drop)).unwrap();
                remaining.extend(added);
            } else {
                // Those of one vertex first, so that vertices leave, and later return.
                let vertex = index.get(&remaining).1;
                remaining.sort_by_key(|edge| edge.0 != vertex && edge.1 != vertex);
                let removed = Vec::from_iter(remaining.drain(..count));
                remaining.retain(|edge| !simple || !removed.iter().any(|it| form.are_repeats(it, edge)));
                remove(&site, &form.input(&site, "removed", &removed), workers).unwrap();
            }
            let (whole, stored) = (form.input(&path, "whole", &remaining), Input::new(site.store()));
            prop_assert_eq!(load(&stored, workers).unwrap(), load(&whole, 1).unwrap());
            prop_assert_eq!(traversed(&stored, workers).unwrap(), traversed(&whole, 1).unwrap());
        }
        let [stored, whole] = [Input::new(site.store()), form.input(&path, "whole", &remaining)];
        let [stored, whole] = [stored, whole].map(|input| load(&input.edges_where("kind = k1"), 2).unwrap().1);
        // A file is filtered before its repeats are dropped, and a simple store after.
        prop_assert!(simple || stored == whole);
    }
}

fn edges_of(site: &Site) -> String {
    let (vertices, _) = load(&Input::new(site.store()), 2).unwrap();
    let name = |id: u64| &vertices.iter().find(|it| it.0 == id).unwrap().1;
    let edges = vertices.iter().map(|(_, source, edges)| {
        format!(
            "{source}:{}",
            String::from_iter(edges.iter().map(|&(id, weight)| format!("{}{weight}", name(id))))
        )
    });
    Vec::from_iter(edges).join(" ")
}

#[test]
fn a_batch_applies_in_order_and_whole_or_not_at_all() {
    let site = Site::new();
    site.fill([(site.input("edges", "a b 1\nb c 2\nb c 3\nc d 1\n"), 2)]);
    change(&site, "+ e a\n- e a\n- c d\n- a b\n+ a b 5\n\n- b c 3\n", 3).unwrap();
    assert_eq!(edges_of(&site), "a:b5 b:c2 c:");
    for (batch, fault) in [
        ("+ x y\n- c d", "line 2: there is no edge from \"c\" to \"d\""),
        ("- a b\n- a b", "line 2: there is no edge from \"a\" to \"b\""),
        ("- b c 7", "of weight 7"),
        ("+ b c 4\n- b c", "differ in weight"),
    ] {
        let error = change(&site, batch, 2).unwrap_err();
        assert!(error.message().contains(fault), "{error}");
        assert_eq!(edges_of(&site), "a:b5 b:c2 c:");
    }
}

#[test]
fn a_listed_vertex_stays_without_its_edges() {
    let site = Site::new();
    let listed = site.input("listed", "c\n");
    site.fill([(site.input("edges", "a b\nb c\nb d\nb a\n").vertices(listed.path()), 2)]);
    remove(&site, &site.input("removed", "b c\nb d\n"), 2).unwrap();
    assert_eq!(edges_of(&site), "a:b1 b:a1 c:");
}

#[test]
fn a_small_removal_writes_little_even_at_a_hub() {
    let site = Site::new();
    site.fill([(
        site.input("star", &String::from_iter((1..20_000).map(|id| format!("0 {id}\n")))),
        2,
    )]);
    let layers = || site.files().into_iter().filter(|it| it.to_str().unwrap().contains("layer-"));
    let before = Vec::from_iter(layers().map(|path| (fs::read(&path).unwrap(), path)));
    remove(&site, &site.input("removed", "0 77\n0 19999\n"), 2).unwrap();
    assert!(before.iter().all(|(bytes, path)| fs::read(path).unwrap() == *bytes));
    let added: u64 = layers().skip(before.len()).map(|it| it.metadata().unwrap().len()).sum();
    assert!((1..1000).contains(&added), "{added} bytes");
    let (vertices, edges) = load(&Input::new(site.store()), 2).unwrap();
    assert_eq!((vertices.len(), edges), (19_998, 19_997));
}

fn copy_of(fixture: &str) -> Site {
    let site = Site::new();
    fs::create_dir(site.store()).unwrap();
    for file in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/store").join(fixture))
            .unwrap()
    {
        let file = file.unwrap();
        fs::copy(file.path(), site.store().join(file.file_name())).unwrap();
    }
    site
}

#[test]
fn a_store_of_format_1_takes_appends_and_removals() {
    let site = copy_of("format-1");
    let (before, first_layer) = (edges_of(&site), fs::read(&site.files()[1]).unwrap());
    let (more, path) = (
        site.input("more", "from,to,year\nhome,new,2020\n").text(TextOptions::new()),
        site.store(),
    );
    let more = more.columns(["from", "to"]);
    Cluster::local(3).run(|worker| Store::append(worker, &more, &path).map(drop)).unwrap();
    assert_eq!(load(&Input::new(site.store()).edges_where("year > 2000"), 2).unwrap().1, 1);
    change(&site, "- home new\n- docs home\n+ docs home\n", 2).unwrap();
    assert_eq!(edges_of(&site), before);
    assert_eq!(fs::read(&site.files()[1]).unwrap(), first_layer);
}

/// `format-2` was written on two workers from the tables below. It never changes.
///
/// ```text
/// source,target,weight,since,share,note     id,age,bio     then removed:   then appended:
/// ann,bob,2,2019,0.5,007                    ann,31,chess   source,target   source,target,weight,note
/// ann,cy,1,,2,é                             eve,,golf      cy,dee          bob,ann,4,late
/// cy,dee,3,2021,,
/// and p0,p1,1,,, to p11,p12,1,,,
/// ```
#[test]
fn a_store_of_format_2_opens() {
    let site = copy_of("format-2");
    assert!(
        edges_of(&site).starts_with("ann:bob2cy1 bob:ann4 cy: eve: p0:p11 "),
        "{}",
        edges_of(&site)
    );
    let input = Input::new(site.store());
    let cells = Cluster::local(3).run(|worker| {
        let store = input.open(worker)?;
        let people = Query::vertices([store.find("ann")?, store.find("bob")?, store.find("eve")?]);
        Traversal::new(&store).run(&people.map(|person| {
            let edges = person
                .edges()
                .into_iter()
                .flat_map(|it| ["since", "share", "note"].map(|name| it.text(name)));
            let cells = ["age", "bio"].map(|name| person.text(name)).into_iter().chain(edges);
            Vec::from_iter(cells.map(Option::unwrap_or_default)).join(",")
        }))
    });
    let cells = Vec::from_iter(cells.unwrap().into_iter().map(|it| it.1));
    assert_eq!(cells, ["31,chess,2019,0.5,007,,2,é", ",,,,late", ",golf"]);
}
