//! Reading files as people have them, and writing results that their tools open.

mod cases;
mod detection;
mod documents;
mod folders;
mod forms;
mod limits;
mod output;
mod packed;
mod parquet;
mod parts;
mod properties;
mod public;
mod python;
#[path = "../support/mod.rs"]
mod support;
mod tables;

use std::{io::Write, path::Path};

use superstep::{Cluster, io::Input};
use support::{Outcome, Sandbox};

/// A sandbox that holds one file.
fn with_file(name: &str, contents: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(name, contents);
    sandbox
}

/// What `info` says of a file.
#[track_caller]
fn info(contents: impl AsRef<[u8]>) -> Outcome {
    with_file("g.txt", contents).ok("info g.txt -w 2")
}

#[track_caller]
fn size(info: &Outcome) -> (u64, u64) {
    (info.value("vertices").parse().unwrap(), info.value("edges").parse().unwrap())
}

/// A sandbox that shows the files in a `folder` beside these tests.
fn with_fixtures(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(folder);
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        sandbox.link(entry.file_name().to_str().unwrap(), &entry.path());
    }
    sandbox
}

/// The sorted edges of `input` on three workers, as `a>b` or, with weights, `a>b:2`.
#[track_caller]
fn edges_of(input: Input) -> String {
    let edges = Cluster::local(3).run(|worker| {
        let (list, detected) = input.read::<f64>(worker)?;
        let ends = Vec::from_iter(list.iter().flat_map(|(source, target, _)| [source, target]));
        let names = list.names().names(worker, &ends)?;
        let edges = names.chunks(2).zip(list.iter()).map(|(ends, (.., weight))| {
            ends.join(">") + &if detected.weighted { format!(":{weight}") } else { String::new() }
        });
        worker.gather(edges.collect())
    });
    let mut edges: Vec<String> = edges.unwrap();
    edges.sort();
    edges.join(" ")
}

/// The first column of a result.
fn ids(outcome: &Outcome) -> Vec<&str> {
    outcome.rows().iter().map(|row| row[0]).collect()
}

#[track_caller]
fn assert_says(outcome: &Outcome, words: &[&str]) {
    assert!(words.iter().all(|word| outcome.stderr.contains(word)), "no {words:?} in {outcome:#?}");
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}
