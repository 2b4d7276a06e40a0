//! A store holds the graph of its files, however they came in.

use std::{fs, path::Path};

use proptest::prelude::*;
use superstep::{Cluster, Graph, Partitioner, io::Input, store::Store};

use crate::{Site, contents, load, seeded};

/// Lines of edges, whose ids are numbers below 100, huge numbers or, from `words` on, text.
fn lines(edges: &[(u64, u64, u8)], words: u64, weighted: bool) -> String {
    let name = |id: u64| match id {
        _ if id >= words => format!("{}x", id % 13 * id),
        7 => u64::MAX.to_string(),
        _ => (id * 3).to_string(),
    };
    String::from_iter(edges.iter().map(|&(source, target, weight)| {
        let weight = if weighted { format!(" {}", f64::from(weight) / 2.0) } else { String::new() };
        format!("{} {}{weight}\n", name(source), name(target))
    }))
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn an_import_and_appends_equal_one_import(
        edges in prop::collection::vec((0..30u64, 0..30u64, 0..5u8), 150),
        sizes in prop::sample::select(&[[120, 22, 3, 1], [0, 9, 60, 2], [30, 30, 30, 4]][..]),
        words in prop::sample::select(&[0, 29, 99][..]),
        [weighted, undirected, simple] in any::<[bool; 3]>(),
        workers in prop::array::uniform5(1..4usize),
    ) {
        let (pieces, whole, mut rest) = (Site::new(), Site::new(), &edges[..]);
        let input = |site: &Site, name: &str, edges: &[_]| {
            site.input(name, &lines(edges, words, weighted)).undirected(undirected).simple(simple)
        };
        pieces.fill((0..4).map(|piece| {
            let edges = rest.split_off(..sizes[piece]).unwrap();
            (input(&pieces, &piece.to_string(), edges), workers[piece])
        }));
        let all = input(&whole, "all", &edges[..sizes.iter().sum()]);
        whole.fill([(all.clone(), workers[0])]);

        let expected = load(&all, 1).unwrap();
        for site in [&pieces, &whole] {
            let (input, workers) = (Input::new(site.store()), workers[4]);
            prop_assert_eq!(&load(&input, workers).unwrap(), &expected);
            let (replayed, edges) = Cluster::local(workers).run(|worker| {
                let graph = Graph::build(worker, input.read(worker)?.0, &Partitioner::hash())?;
                Ok((contents(worker, &graph)?, input.open(worker)?.edge_count()))
            }).unwrap();
            prop_assert_eq!(&replayed, &expected);
            prop_assert_eq!(edges, expected.1);
        }
    }
}

fn ring(vertices: u64) -> String {
    String::from_iter((0..vertices).map(|id| format!("{id} {}\n", (id + 1) % vertices)))
}

#[test]
fn a_small_append_writes_little_and_changes_no_file() {
    let site = Site::new();
    site.fill([(site.input("ring", &ring(20_000)), 2)]);
    let layers = || site.files().into_iter().filter(|it| it.to_str().unwrap().contains("layer-"));
    let before = Vec::from_iter(layers().map(|path| (fs::read(&path).unwrap(), path)));
    let (more, path) = (site.input("more", "5 9\n5 20000\n"), site.store());
    Cluster::local(2).run(|worker| Store::append(worker, &more, &path).map(drop)).unwrap();

    assert!(before.iter().all(|(bytes, path)| fs::read(path).unwrap() == *bytes));
    let added: u64 = layers().skip(before.len()).map(|it| it.metadata().unwrap().len()).sum();
    assert!((1..1000).contains(&added), "{added} bytes");
}

#[test]
fn many_appends_leave_few_layers() {
    let site = Site::new();
    site.fill((0..40).map(|id| (site.input("edge", &format!("{id} {}\n", id + 1)), 1)));
    assert!(site.files().len() <= 2 + 2 * 5, "{:?}", site.files());
    assert_eq!(load(&Input::new(site.store()), 2).unwrap().1, 40);
}

#[test]
fn an_open_store_outlives_the_writer_that_replaces_it() {
    let site = Site::new();
    site.fill([(site.input("old", "1 2\n"), 2)]);
    let (new, path) = (site.input("new", &ring(50)), site.store());
    let counts = Cluster::local(2).run(|worker| {
        let (old, new) = (Store::open(worker, &path)?, Store::append(worker, &new, &path)?);
        Ok([old.load::<()>()?.edge_count(), new.load::<()>()?.edge_count()])
    });
    assert_eq!(counts.unwrap(), [1, 51]);
}

#[test]
fn options_apply_to_a_store_as_to_its_file() {
    let site = Site::new();
    let file = site.input("edges", "1 2 5\n2 1 3\n1 2 4\n3 3 1\n10 2 1\n");
    let lonely = site.input("lonely", "zed\n4\n");
    site.fill([(file.clone(), 2)]);
    let options: [&dyn Fn(Input) -> Input; 4] = [
        &|input| input.undirected(true),
        &|input| input.simple(true),
        &|input| input.vertices(lonely.path()),
        &|input| input.partition(Partitioner::range()),
    ];
    for option in options {
        let stored = option(Input::new(site.store()));
        let expected = load(&option(file.clone()), 3).unwrap();
        assert_eq!(load(&stored, 3).unwrap(), expected);
        let opened = Cluster::local(3).run(|it| contents(it, &stored.open(it)?.load()?));
        assert_eq!(opened.unwrap(), expected);
    }
}

/// `format-1` is an import of the sample on two workers, and an append of `ADDED`. It never changes.
#[test]
fn a_store_of_format_1_opens() {
    const ADDED: &str = "blog\tcontact\t2.5\ncontact\thome\t0.5\n";
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let sample = fs::read_to_string(root.join("../samples/pages.tsv")).unwrap();
    let edges = String::from_iter(sample.lines().skip(2).map(|line| format!("{line}\t1\n")));
    let site = Site::new();
    let expected = load(&site.input("all", &(edges + ADDED)), 1).unwrap();
    let fixture = Input::new(root.join("tests/store/format-1"));
    for workers in [1, 3] {
        assert_eq!(load(&fixture, workers).unwrap(), expected);
    }
    let linkers = Cluster::local(2).run(|worker| {
        let store = fixture.open(worker)?;
        let linkers = superstep::traversal::Query::vertex(store.find("home")?).incoming();
        superstep::traversal::Traversal::new(&store).run(&linkers.map(|page| page.name()))
    });
    let names = Vec::from_iter(linkers.unwrap().into_iter().map(|(_, name)| name));
    assert_eq!(names, ["about", "blog", "contact", "docs", "jobs", "shop"]);
}
