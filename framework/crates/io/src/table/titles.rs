//! What the titles in a header say of their columns.

use super::columns::{Column, plain};
use crate::limits::excerpt;

/// Names of a source and of its target, the likeliest first.
const PAIRS: [[&str; 2]; 16] = [
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["src", "trg"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["start", "end"],
    ["node1", "node2"],
    ["vertex1", "vertex2"],
    ["id1", "id2"],
    ["subject", "object"],
    ["head", "tail"],
];
/// What may follow such a name without making it less sure, the likeliest first.
const ENDINGS: [&str; 8] = ["", "id", "node", "nodeid", "vertex", "vertexid", "name", "url"];
/// Words for a point in time.
const MOMENTS: [&str; 9] =
    ["date", "datetime", "timestamp", "ts", "epoch", "year", "created", "updated", "at"];
/// Further words that make a pair such as `start_lat,end_lat` something else than two vertices.
const NOT_VERTICES: [&str; 13] = [
    "time",
    "day",
    "month",
    "lat",
    "latitude",
    "lon",
    "lng",
    "longitude",
    "x",
    "y",
    "type",
    "port",
    "pos",
];
/// A row with more fields than this, or a field with more bytes, is not searched for pairs.
const MOST: usize = 256;

/// The words of a title in lower case, as `creationDate` and `creation_date` both have two.
fn words(title: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for letter in title.chars() {
        spaced.extend((letter.is_uppercase() && previous.is_lowercase()).then_some(' '));
        spaced.extend(if letter.is_alphanumeric() { letter } else { ' ' }.to_lowercase());
        previous = letter;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// The places of each source and target whose names go together, the likeliest first.
pub(super) fn paired_ends(header: &[impl AsRef<str>]) -> Vec<[usize; 2]> {
    let titles = || {
        header.iter().take(MOST).map(AsRef::as_ref).map(|it| if it.len() > MOST { "" } else { it })
    };
    let plains = Vec::from_iter(titles().map(plain));
    let named = |name: &str| {
        let is_named = |ending| move |title: &String| title.strip_prefix(name) == Some(ending);
        ENDINGS.into_iter().find_map(|ending| plains.iter().position(is_named(ending)))
    };
    let exact = PAIRS.iter().filter_map(|[source, target]| Some([named(source)?, named(target)?]));
    let mut pairs = Vec::from_iter(exact);
    if pairs.is_empty() {
        // Titles such as source_airport and destination_airport differ in those words alone.
        let titles = Vec::from_iter(titles().map(words));
        let is_other =
            |word: &String| MOMENTS.contains(&&**word) || NOT_VERTICES.contains(&&**word);
        for [source, target] in PAIRS {
            for (at, title) in titles.iter().enumerate().filter(|(_, it)| !it.iter().any(is_other))
            {
                if let Some(word) = title.iter().position(|word| word == source) {
                    let mut partner = title.clone();
                    partner[word] = target.to_owned();
                    pairs.extend(titles.iter().position(|it| *it == partner).map(|to| [at, to]));
                }
            }
        }
    }
    pairs
}

/// Which pair is taken, in words, if `header` has several.
pub(super) fn doubt_of_ends(header: &[String]) -> Option<String> {
    let show = |ends: &[usize; 2]| ends.map(|at| excerpt(&header[at])).join(" and ");
    let [taken, other, ..] = &paired_ends(header)[..] else { return None };
    Some(format!("columns {} are the ends, though {} fit too", show(taken), show(other)))
}

fn is_moment(title: &str) -> bool {
    let words = words(title);
    words == ["time"] || words.last().is_some_and(|last| MOMENTS.contains(&&**last))
}

pub(super) fn names_weight(title: &str) -> bool {
    Column::weight().find_among(&[title]).is_some()
}

/// Whether a column under `title` is unlikely to hold ids.
pub(super) fn is_measure_or_time(title: &str) -> bool {
    is_moment(title) || title.len() > 1 && names_weight(title)
}

/// Whether a column of numbers under `title` could be a measure of an edge.
pub(super) fn may_be_weight(title: &str) -> bool {
    let (plain, others) = (plain(title), ["index", "key", "type", "label"]);
    !others.contains(&&*plain) && !plain.ends_with("id") && !is_moment(title)
}

/// Whether a title is one that tables of vertices often give their ids, as in `user,bio`.
pub(super) fn names_vertices(title: &str) -> bool {
    const USUAL: &str =
        "id account author customer handle item key member page person product user username";
    words(title).last().is_some_and(|last| USUAL.split(' ').any(|usual| usual == last))
}
