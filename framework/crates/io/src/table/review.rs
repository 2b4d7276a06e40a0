//! Checking the columns that were guessed against the values in a table's first rows.

use foldhash::HashSet;

use super::{
    Shape,
    columns::{Role, not_weight},
    delimiters::Candidate,
    numbers::is_number,
};
use crate::{
    limits::excerpt,
    source::{Readers, shown},
};

/// The names by which the middle column of triples is a property.
const PREDICATE: [&str; 4] = ["predicate", "relation", "type", "label"];
/// With fewer rows than this, a pattern in a column may well be chance.
const MANY_ROWS: usize = 20;

/// Whether `text` looks like a time from 1990 on: seconds since 1970 or thousandths of them, down
/// to nanoseconds, or a date such as 20240131.
pub(super) fn is_time(text: &str) -> bool {
    let Ok(number) = text.parse::<f64>() else { return false };
    let is_date = |date: u32| {
        (1900..2100).contains(&(date / 10_000))
            && (1..=12).contains(&(date / 100 % 100))
            && (1..=31).contains(&(date % 100))
    };
    [1.0, 1e3, 1e6, 1e9].iter().any(|unit| (6.3e8..2.2e9).contains(&(number / unit)))
        || text.parse().is_ok_and(is_date)
}

impl Candidate<'_> {
    fn column(&self, at: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().filter_map(move |row| row.fields.get(at)).map(AsRef::as_ref)
    }

    fn values(&self, at: usize) -> HashSet<&str> {
        self.column(at).collect()
    }

    pub fn holds_times(&self, at: usize) -> bool {
        // Round numbers such as 1000000000 are more often a capacity.
        self.column(at).all(is_time) && self.column(at).any(|text| !text.ends_with("0000000"))
    }

    /// Whether a column could hold ids: words or whole numbers that are not times.
    fn may_hold_ids(&self, at: usize) -> bool {
        let is_id = |text: &str| text.parse::<u64>().is_ok() || !is_number(text);
        self.column(at).count() == self.rows.len()
            && self.column(at).all(is_id)
            && !self.holds_times(at)
    }

    /// Whether the middle of three columns names the relation between the other two.
    fn holds_triples(&self, [first, middle, last]: [usize; 3]) -> bool {
        if self.column(middle).any(is_number) || !self.may_hold_ids(last) {
            return false;
        }
        let [subjects, relations, objects] = [first, middle, last].map(|at| self.values(at));
        let are_few = 3 * relations.len() <= objects.len() && self.rows.len() >= MANY_ROWS;
        let are_linked = !subjects.is_disjoint(&objects)
            && relations.len() <= objects.len() / if self.is_numeric(last) { 2 } else { 1 };
        self.is_numeric(first) == self.is_numeric(last)
            && relations.is_disjoint(&subjects)
            && relations.is_disjoint(&objects)
            && (are_few || are_linked)
    }

    /// Whether the column `first` counts the rows, and the next two look more like the ends.
    fn starts_with_row_numbers(&self, first: usize) -> bool {
        let numbers = |at| self.column(at).map(|text| text.parse::<u64>().ok());
        let counts = |at| {
            let mut steps = numbers(at).zip(numbers(at).skip(1));
            steps
                .all(|(this, next)| next.is_some() && this.and_then(|it| it.checked_add(1)) == next)
        };
        let is_path = || numbers(first).skip(1).zip(numbers(first + 1)).all(|(a, b)| a == b);
        (self.rows.len() >= MANY_ROWS || self.rows.len() > 1 && self.width() > first + 3)
            && counts(first)
            && !is_path()
            && self.may_hold_ids(first + 2)
            && !self.values(first + 1).is_disjoint(&self.values(first + 2))
    }

    /// An end with one or two values, and a further column that looks more like one.
    fn constant_end(&self, ends: [usize; 2]) -> Option<(usize, usize)> {
        let is_varied =
            |&at: &usize| 2 * self.values(at).len() > self.rows.len() && self.may_hold_ids(at);
        let end = (0..2)
            .find(|&end| self.rows.len() >= MANY_ROWS && self.values(ends[end]).len() <= 2)?;
        Some((end, (ends[1] + 1..self.width()).find(is_varied)?))
    }

    /// An id in column `at` that is written as a list or a weighted neighbour would be.
    fn list_among(&self, at: usize) -> Option<&str> {
        self.column(at).find(|id| {
            let is_bracketed = matches!(id.as_bytes(), [b'[', .., b']'] | [b'{', .., b'}']);
            let is_weighted =
                id.split_once(':').is_some_and(|(id, weight)| is_number(id) && is_number(weight));
            let is_joined = id.contains([',', ';', '|']) && !id.contains([' ', '/', '(']);
            is_bracketed && id.contains(',') || is_weighted || is_joined
        })
    }

    /// Warns of a target that is written as a list. Before further columns, only one of numbers is
    /// likely to be that.
    fn warn_of_lists(&self, [source, target]: [usize; 2], is_last: bool, warn: &dyn Fn(String)) {
        let list =
            self.list_among(target).filter(|id| is_last || !id.contains(char::is_alphabetic));
        if let (None, Some(id)) = (self.list_among(source), list) {
            warn(format!(
                "{} is taken for one id; --format adjacency reads lists of neighbours, and \
                 --columns {},{} keeps it whole",
                excerpt(id),
                source + 1,
                target + 1
            ));
        }
    }

    fn holds_years(&self, at: usize) -> bool {
        let is_year = |text: &str| text.parse().is_ok_and(|year: u32| (1900..2100).contains(&year));
        self.values(at).len() > 2 && self.column(at).all(is_year)
    }
}

impl Shape {
    /// Mends or points out the guessed columns that the rows in `body` speak against.
    pub(super) fn review(
        &mut self,
        readers: &Readers,
        body: &Candidate<'_>,
        are_ends_guessed: bool,
    ) {
        let path = self.path.clone();
        let warn = |text: String| readers.warn(format_args!("{}: {text}", shown(&path)));
        if let (true, &[Some(source), Some(target), ..]) = (are_ends_guessed, &self.places[..]) {
            let [first, second, third] = [source + 1, target + 1, target + 2];
            // N-Triples end each row with a point.
            let is_triple = body.width() == target + 2
                || body.width() == target + 3 && body.column(target + 2).all(|it| it == ".");
            if is_triple && body.holds_triples([source, target, target + 1]) {
                self.take_as_triples(target);
                body.warn_of_lists([source, target + 1], true, &warn);
                return readers.note(format_args!(
                    "{}: the rows are read as triples, with the property \"predicate\" in column \
                     {second}; --columns {first},{second} makes that the target",
                    shown(&path)
                ));
            }
            if body.starts_with_row_numbers(source) {
                warn(format!(
                    "column {first} is the source, though it counts the rows; \
                     --columns {second},{third} skips it, and --columns {first},{second} keeps it"
                ));
            } else if let Some((end, other)) = body.constant_end([source, target]) {
                let (constant, kept) = if end == 0 { (first, second) } else { (second, first) };
                let text = format!(
                    "column {constant} is an end of the edges, though it has hardly any values; \
                     --columns {kept},{} chooses others",
                    other + 1
                );
                self.if_end_is_constant = Some((end, text));
            }
            body.warn_of_lists([source, target], body.width() == second, &warn);
        }
        let weight = self.columns.iter().position(|column| column.role == Role::Weight);
        let Some(place) = weight.filter(|_| self.header.is_none()).map(|at| &mut self.places[at])
        else {
            return;
        };
        if let Some(at) = place.take_if(|at| body.holds_words(*at)) {
            warn(format!("{}; --columns chooses others", not_weight(&(at + 1).to_string())));
        } else if let Some(column) = place.take_if(|at| body.holds_times(*at)).map(|at| at + 1) {
            warn(format!(
                "column {column} looks like times, so there are no weights; \
                 --columns 1,2,{column} takes it for weights, and --columns 1,2 leaves it out"
            ));
        } else if let Some(column) = place.filter(|at| body.holds_years(*at)).map(|at| at + 1) {
            warn(format!(
                "column {column} is taken for weights, though it looks like years; \
                 --columns 1,2 leaves it out, and --columns 1,2,{column} keeps it"
            ));
        }
    }

    fn take_as_triples(&mut self, middle: usize) {
        self.places[1] = Some(middle + 1);
        for (column, place) in self.columns.iter().zip(&mut self.places) {
            match column.role {
                Role::Weight => *place = None,
                Role::Property if PREDICATE.contains(&column.name()) => {
                    _ = place.get_or_insert(middle)
                }
                _ => {}
            }
        }
    }
}
