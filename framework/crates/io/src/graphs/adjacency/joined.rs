//! Tables of two columns whose second holds lists, as `A<TAB>B,C`, `A,B;C` or `1,"[2, 3]"`.

use std::borrow::Cow;

use foldhash::HashSet;

use super::{Neighbour, bracketed};
use crate::{
    Input,
    source::Source,
    table::{
        Delimiter,
        delimiters::{is_numeral, rows},
    },
};

/// What the titles of a column of lists start with.
const TITLES: [&str; 7] = ["neighb", "adjacen", "links", "outlinks", "friends", "targets", "edges"];
/// One of this many first rows must have a list.
const SAMPLE_ROWS: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::graphs) struct Joined {
    pub delimiter: Delimiter,
    /// What stands between the neighbours in a list without brackets.
    joiner: char,
}

fn list<'a>(fields: &'a [Cow<'_, str>]) -> &'a str {
    fields.get(1).map_or("", AsRef::as_ref)
}

impl Joined {
    /// The form of the file, if it is such a table. Unless the user says so, each vertex must have
    /// one row, and the lists must have brackets or mostly name the vertices of other rows.
    pub fn find(source: &Source, input: &Input, is_forced: bool) -> Option<Self> {
        let usual = [b'\t', b',', b';'].map(Delimiter::Byte);
        let delimiters = input.text.delimiter.as_ref().map_or(&usual[..], std::slice::from_ref);
        delimiters.iter().find_map(|&delimiter| {
            let first = Vec::from_iter(rows(&source.head, 0, delimiter).take(SAMPLE_ROWS));
            let has = |joiner: &char| first.iter().any(|row| list(&row.fields).contains(*joiner));
            let is_narrow = first.iter().all(|row| row.fields.len() <= 2);
            let joiner = [',', ';', '|', ' '].into_iter().find(has).filter(|_| is_narrow)?;
            let joined = Self { delimiter, joiner };
            // Ids hold spaces more often than lists are joined by them.
            let is_told = is_forced && joiner != ' ';
            let is_in_ids = first.iter().any(|row| row.fields[0].contains(joiner));
            (!is_in_ids && (is_told || joined.is_evident(source, input))).then_some(joined)
        })
    }

    fn is_evident(self, source: &Source, input: &Input) -> bool {
        let rows = Vec::from_iter(rows(&source.head, self.header(source, input), self.delimiter));
        let mut vertices = HashSet::default();
        if !rows.iter().all(|row| row.fields.len() <= 2 && vertices.insert(&*row.fields[0])) {
            return false;
        }
        let lists = rows.iter().filter_map(|row| self.neighbours(list(&row.fields)));
        let listed = Vec::from_iter(lists.filter(|list| list.len() > 1).flatten());
        !listed.is_empty()
            && rows.iter().all(|row| bracketed::neighbours(list(&row.fields)).is_some())
            || 2 * listed.iter().filter(|(id, _)| vertices.contains(id)).count() > listed.len()
    }

    /// The lines up to the end of the header, if there is one.
    pub fn header(self, source: &Source, input: &Input) -> u64 {
        let mut rows = rows(&source.head, 0, self.delimiter);
        let Some(first) = rows.next() else { return 0 };
        let title = list(&first.fields).to_lowercase();
        let is_unlike = |next: &[Cow<'_, str>]| {
            let is_word = title.starts_with(char::is_alphabetic);
            is_word
                && (list(next).starts_with('[')
                    || is_numeral(&next[0]) && !is_numeral(&first.fields[0]))
        };
        let is_header = TITLES.iter().any(|known| title.starts_with(known))
            || rows.next().is_some_and(|next| is_unlike(&next.fields));
        if input.text.header.unwrap_or(is_header) { first.last_line } else { 0 }
    }

    /// The neighbours in a `list`, unless its brackets are malformed.
    pub fn neighbours(self, list: &str) -> Option<Vec<Neighbour<'_>>> {
        match list.starts_with(['[', '{']) {
            true => bracketed::neighbours(list),
            false => Some(list.split(self.joiner).map(|id| (id.trim(), None)).collect()),
        }
    }
}
