//! Choosing among the formats that are all just rows of ids.
//!
//! Each format says how well it fits the head of the file, and why. The best is taken, a table of
//! edges if none is likely, and the user hears of the choice and of any other that fits.

use std::cmp::Reverse;

use super::{Load, adjacency, konect::Konect, matrix, metis, pages};
use crate::{
    Format,
    source::{Source, place, shown},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// Less likely than a table of edges.
    Possible,
    /// More likely than a table of edges, which would also parse.
    Likely,
    /// Hardly anything else looks like this.
    Sure,
    /// The file's name says so.
    Named,
}

/// One way to read a file.
pub(super) struct Reading {
    pub format: Format,
    pub fit: Fit,
    /// What speaks for it, in words.
    pub evidence: String,
    /// The line that shows that, if one does.
    pub line: Option<u64>,
    pub lists: Option<adjacency::Style>,
}

impl Reading {
    pub fn new(format: Format, fit: Fit, evidence: &str) -> Self {
        Self { format, fit, evidence: evidence.to_owned(), line: None, lists: None }
    }

    fn description(&self) -> &'static str {
        match self.format {
            Format::Metis => "METIS",
            Format::Matrix => "an adjacency matrix",
            Format::Pages => "a list of pages and their links",
            _ => "adjacency lists",
        }
    }

    fn place(&self, source: &Source) -> String {
        self.line.map_or_else(|| shown(&source.path).to_string(), |line| place(&source.path, line))
    }
}

impl Load<'_> {
    /// The readings that fit, the best first. Of two equal ones, the stricter format comes first.
    fn readings(&self, source: &Source) -> Vec<Reading> {
        let name = source.name();
        let is_lists = name.ends_with(".adj") || name.ends_with(".adjlist");
        let metis = metis::recognises(source).then(|| {
            let fit = if metis::is_named(source) || is_lists { Fit::Named } else { Fit::Sure };
            Reading::new(Format::Metis, fit, "each edge is listed from both of its ends")
        });
        let mut readings = Vec::from_iter(metis);
        readings.extend(is_lists.then(|| Reading::new(Format::Adjacency, Fit::Named, "")));
        if readings.is_empty() {
            if Konect::of(source).is_none() {
                readings.extend(pages::reading(source));
                readings.extend(matrix::reading(source, self.input));
            }
            readings.extend(adjacency::reading(source, self.input));
        }
        readings.sort_by_key(|reading| Reverse(reading.fit));
        readings
    }

    /// The format that fits best, which is announced unless there is no doubt.
    pub(super) fn weigh_readings(&mut self, source: &Source) -> Format {
        let mut readings = self.readings(source).into_iter().peekable();
        let best = readings.next_if(|best| best.fit > Fit::Possible);
        if let Some(best) = best.as_ref().filter(|best| best.fit < Fit::Named) {
            let other =
                if best.format == Format::Adjacency { "" } else { " or --format adjacency" };
            let text = format!(
                "{}: {}, so the file is read as {}; --format edges{other} overrides this",
                best.place(source),
                best.evidence,
                best.description()
            );
            if best.fit == Fit::Sure { self.worker.note(text) } else { self.worker.warn(text) }
        }
        let (format, fit) =
            best.as_ref().map_or((Format::Edges, Fit::Likely), |it| (it.format, it.fit));
        for rival in readings.filter(|_| fit == Fit::Likely) {
            self.worker.warn(format_args!(
                "{}: {}, so the file could also be {}; --format {} or --format {format} settles it",
                rival.place(source),
                rival.evidence,
                rival.description(),
                rival.format
            ));
        }
        self.lists = best.and_then(|best| best.lists).or(self.lists);
        format
    }
}
