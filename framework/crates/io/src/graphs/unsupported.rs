//! Formats that are not read, and would otherwise parse as rows of text ids.

use foldhash::HashSet;
use superstep_core::{Error, Result};

use crate::source::{Source, is_blank_or_comment, shown};

const JSON: &str = "a JSON document without nodes and links";
/// What a file is, and how its first line may start, in lower case.
const MARKS: [(&str, &[&str]); 9] = [
    ("XML that is neither GraphML nor GEXF", &["<?xml", "<graph "]),
    ("a web page", &["<!doctype", "<html"]),
    (JSON, &["{\"", "[{"]),
    ("a Git LFS pointer", &["version https://git-lfs"]),
    ("RDF in Turtle", &["@prefix ", "@base "]),
    ("in the format GDF", &["nodedef>"]),
    ("in the format of Tulip", &["(tlp "]),
    ("in the format of LEDA", &["leda.graph"]),
    ("in the format VNA", &["*node data", "*node properties", "*tie data"]),
];

/// Refuses such a format by name.
pub(super) fn refuse(source: &Source) -> Result<()> {
    let mut lines = source.head_lines().map(|(_, line)| line.trim());
    let first = lines.find(|line| !is_blank_or_comment(line)).unwrap_or_default();
    let first = String::from_iter(first.chars().take(200)).to_lowercase();
    let marked = MARKS.iter().find(|(_, marks)| marks.iter().any(|it| first.starts_with(it)));
    let what = match marked {
        Some((what, _)) => what,
        None if first == "{" || first == "[" => JSON,
        None if lists_labelled_nodes(source) => "in the Trivial Graph Format",
        None => return Ok(()),
    };
    Err(Error::input(format!("{} is {what}, which cannot be read", shown(&source.path))).with_help(
        "export the edges as CSV or GraphML; if it is an edge list after all, pass --format edges",
    ))
}

/// Whether numbered nodes with labels stand above a lone `#`, and numbered edges below it.
fn lists_labelled_nodes(source: &Source) -> bool {
    let lines = source.head_lines().map(|(_, line)| line.trim()).filter(|line| !line.is_empty());
    let mut rows = lines.map(|line| line.split_once([' ', '\t']).unwrap_or((line, "")));
    let is_number = |word: &str| word.parse::<u64>().is_ok();
    let is_named = source.name().ends_with(".tgf");
    let (mut ids, mut has_labels) = (HashSet::default(), false);
    for (id, label) in rows.by_ref().take_while(|&row| row != ("#", "")) {
        let is_node = is_number(id) && !label.starts_with(|first: char| first.is_ascii_digit());
        if !(is_named || is_node && ids.insert(id)) {
            return false;
        }
        has_labels |= !label.is_empty();
    }
    let is_edge = |(source, rest): (&str, &str)| {
        ids.contains(source) && rest.split_whitespace().next().is_some_and(|it| ids.contains(it))
    };
    has_labels
        && rows.next().map_or(is_named && !source.facts.complete, |it| is_named || is_edge(it))
}
