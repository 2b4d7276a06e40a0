//! Any ids and weights come back as they were written.

use proptest::{collection::vec, num::f64 as float, prelude::*};
use superstep::{
    Cluster,
    io::{Heading, Input, Interner, Output},
};

use super::{Edge, read, read_bytes, seeded, sorted};

fn weight() -> impl Strategy<Value = f64> {
    let finite = float::POSITIVE | float::NEGATIVE | float::NORMAL | float::SUBNORMAL | float::ZERO;
    prop_oneof![finite, (0..2000).prop_map(f64::from), (0..2000).prop_map(|n| f64::from(n) / 8.0)]
}

fn number() -> impl Strategy<Value = String> {
    (any::<u64>(), 0..64u32).prop_map(|(bits, shift)| (bits >> shift).to_string())
}

fn id() -> impl Strategy<Value = String> {
    let awkward = "[ab0-2 \t\r\n,;|:\"'#%=@/\\\\.{\\[\u{a0}\u{feff}\u{200b}\u{1a}é-]{1,6}";
    prop_oneof![4 => awkward, 1 => "[^\0]{1,20}", 2 => "(a/long/stem/|another_stem)[1é/]{0,13}", 1 => number()]
}

fn edges<S: Strategy<Value = String>>(id: fn() -> S) -> impl Strategy<Value = Vec<Edge>> {
    vec((id(), id(), weight()), 0..40)
}

fn write(edges: &[Edge], output: &Output, workers: usize) {
    let job = |worker: &superstep::Worker| {
        let mut interner = Interner::new();
        let mine = edges.iter().skip(worker.index()).step_by(workers);
        let rows = Vec::from_iter(mine.map(|(a, b, w)| (interner.add(a), interner.add(b), *w)));
        let (names, ids) = interner.finish(worker)?;
        let headings =
            [Heading::ids("source", &names), Heading::ids("target", &names), "weight".into()];
        let rows = rows.into_iter().map(|(a, b, weight)| (ids[a], ids[b], weight));
        output.open(worker, [""; 0])?.write_table(headings, rows.collect())
    };
    Cluster::local(workers).run(job).unwrap();
}

fn url() -> impl Strategy<Value = String> {
    r"(http:)?/{1,2}(u:p@)?([aAÉé]\.){0,2}([xy]\.org\.?|1\.[12]\.3\.4|\[::[12]\])(:80)?(/[de]?){0,3}([?#]/d/)?"
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn through_each_writer_and_its_reader(
        edges in prop_oneof![3 => edges(id), 1 => edges(number)],
        writers in 1..4usize,
        readers in 1..4usize,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let parquet = cfg!(feature = "parquet").then_some("parquet");
        for ending in ["tsv", "csv", "csv.gz", "jsonl"].into_iter().chain(parquet) {
            let path = folder.path().join("edges").with_extension(ending);
            write(&edges, &Output::new(&path).keep_formulas(true), writers);
            prop_assert_eq!(read(&Input::new(&path), readers).unwrap(), sorted(edges.clone()), "{}", ending);
        }
    }

    #[test]
    fn through_giraph_lines(edges in edges(id), readers in 1..4usize) {
        let line = |(a, b, weight): &Edge| format!("{}\n", serde_json::json!([a, 0, [[b, weight]]]));
        let text = String::from_iter(edges.iter().map(line));
        prop_assert_eq!(read_bytes(text, readers).unwrap(), sorted(edges));
    }

    #[test]
    fn through_plain_lines_of_any_length(edges in edges(number), end in "\n|\r\n|\r", by in "[ \t,;|]") {
        let text = String::from_iter(edges.iter().map(|(a, b, w)| format!("{a}{by}{b}{by}{w:?}{end}")));
        prop_assert_eq!(read_bytes(text, 1).unwrap(), sorted(edges));
    }

    /// A column of types keeps every line from the fast path, which must read the same.
    #[test]
    fn bare_text_ids_read_as_the_table_reads_them(
        rows in vec(("[a-c]{1,14}|[a-cé]{25,70}|[ab #%/\u{a0}\u{200b}\u{feff}\u{1a}éà]{0,3}[a-c]{1,20}[ /\u{a0}\u{200b}\u{1a}à]?|from|// a", "([a-c#é]{1,18}|[a-c]{28,68})[ \u{a0}]?", 0..300u32), 0..60),
        end in "\n|\r\n|\r",
        by in "[\t,;]",
    ) {
        let lines = String::from_iter(rows.iter().map(|(a, b, w)| format!("{a}{by}{b}{by}{w}{end}")));
        let read = |last: &str| {
            let header = format!("from{by}to{by}weight{last}{end}");
            read_bytes(format!("{header}x{by}y{by}1{end}{lines}{header}{lines}"), 1).unwrap()
        };
        prop_assert_eq!(read(""), read(&format!("{by}type")));
    }

    #[test]
    fn urls_are_as_tight_as_their_blocks_say(links in vec((url(), url()), 0..80), workers in 1..4usize) {
        let links = [vec![("http://z/".to_owned(), "http://z/".to_owned())], links].concat();
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = String::from_iter(links.iter().map(|(from, to)| format!("{from}\t{to}\n")));
        std::fs::write(&file, format!("source\ttarget\n{text}")).unwrap();
        let job = |worker: &superstep::Worker| Input::new(file.path()).load::<()>(worker)?.url_tightness();
        for (level, share) in Cluster::local(workers).run(job).unwrap().unwrap() {
            let inside = links.iter().filter(|(from, to)| level.block(from) == level.block(to));
            prop_assert_eq!(share, inside.count() as f64 / links.len() as f64, "{}", level);
        }
    }

    #[test]
    fn text_ids_rank_in_byte_order(names in vec(id(), 0..200), workers in 1..5usize) {
        let names = [names, vec!["text".to_owned()]].concat();
        let mut ranked = names.clone();
        ranked.sort();
        ranked.dedup();
        Cluster::local(workers).run(|worker| {
            let mut interner = Interner::new();
            let mine = names.iter().skip(worker.index()).step_by(workers);
            let mine = Vec::from_iter(mine.map(|name| (name, interner.add(name))));
            let (dictionary, ids) = interner.finish(worker)?;
            assert!(mine.iter().all(|&(name, number)| ranked[ids[number].0 as usize] == *name));
            let found = dictionary.ids(worker, &ranked)?;
            assert!(found.into_iter().map(|id| id.unwrap().0).eq(0..ranked.len() as u64));
            assert_eq!(dictionary.ids(worker, &["", "absent"])?, [None, None]);
            Ok(())
        }).unwrap();
    }
}
