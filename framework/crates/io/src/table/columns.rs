//! The columns that a reader wants, and finding them among those that a table has.

use superstep_core::{Error, Result};

use super::titles::{self, may_be_weight};
use crate::{
    limits::excerpt,
    properties::{find_property, list_columns, no_column},
};

/// A column that is wanted from a [`Table`](super::Table).
///
/// It is found by name where the table has a header, and otherwise by its place among those wanted.
/// Names match whatever their case and punctuation, and with an ending such as `id`.
#[derive(Clone, Debug)]
pub struct Column {
    /// The first is the column's name in messages.
    names: Vec<String>,
    pub(super) role: Role,
    /// Whether it takes a column that is left over, under a header that does not name it.
    by_place: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Id,
    Text,
    Weight,
    /// Taken only where a header names it.
    Extra,
    /// As `Extra`, but it may also be the column of another role, and a number is a position.
    Property,
}

impl Column {
    fn new(name: &str, role: Role) -> Self {
        Self { names: vec![name.to_owned()], role, by_place: role == Role::Id }
    }

    /// A column of ids, which no row may leave empty.
    pub fn id(name: &str) -> Self {
        Self::new(name, Role::Id)
    }

    /// A column of free text, which a row may leave empty. A header that lacks it is an error.
    pub fn text(name: &str) -> Self {
        Self::new(name, Role::Text)
    }

    /// A column of numbers that a table need not have. It comes after the others.
    pub fn weight() -> Self {
        Self::new("weight", Role::Weight).or_named(&[
            "weights",
            "edgeweight",
            "wt",
            "w",
            "cost",
            "distance",
            "dist",
            "length",
            "value",
            "score",
            "rating",
            "strength",
            "count",
        ])
    }

    /// A column that is taken only where a header names it. It comes last.
    pub(crate) fn extra(name: &str) -> Self {
        Self::new(name, Role::Extra)
    }

    /// A property of an edge or vertex, which rows show as [`Cells`](crate::properties::Cells).
    pub(crate) fn property(name: &str) -> Self {
        Self::new(name, Role::Property)
    }

    /// Lets it take a column that is left over, whatever the header calls that.
    pub(crate) fn or_by_place(self) -> Self {
        Self { by_place: true, ..self }
    }

    /// Where `header` names this column, if it is a property.
    fn find_as_property(&self, header: &[impl AsRef<str>]) -> Option<usize> {
        let titles = header.iter().map(AsRef::as_ref);
        (self.role == Role::Property).then(|| find_property(titles, self.name())).flatten()
    }

    /// Further names that the column goes by, the likeliest first.
    #[must_use]
    pub fn or_named(mut self, names: &[&str]) -> Self {
        self.names.extend(names.iter().map(|&name| name.to_owned()));
        self
    }

    pub(super) fn name(&self) -> &str {
        &self.names[0]
    }

    pub(crate) fn into_names(self) -> Vec<String> {
        self.names
    }

    pub(super) fn is_required(&self) -> bool {
        matches!(self.role, Role::Id | Role::Text)
    }

    /// Where `titles` has one of this column's names.
    pub(crate) fn find_among(&self, titles: &[impl AsRef<str>]) -> Option<usize> {
        self.find(&Vec::from_iter(titles.iter().map(|title| plain(title.as_ref()))), &[])
    }

    /// Where `header` has this column, at a place that is not `taken`.
    fn find(&self, header: &[String], taken: &[Option<usize>]) -> Option<usize> {
        const ENDINGS: [&str; 8] =
            ["", "id", "node", "nodeid", "vertex", "vertexid", "name", "url"];
        let endings = if self.role == Role::Id { &ENDINGS[..] } else { &ENDINGS[..1] };
        self.names.iter().map(|name| plain(name)).find_map(|name| {
            endings.iter().find_map(|ending| {
                let is_named = |title: &String| title.strip_prefix(&name) == Some(ending);
                (0..header.len()).find(|&at| !taken.contains(&Some(at)) && is_named(&header[at]))
            })
        })
    }
}

/// A title in lower case, without punctuation, a unit in brackets or a type after a colon.
///
/// Neo4j's type `ID`, as in `personId:ID`, says more than the name before it.
pub(super) fn plain(title: &str) -> String {
    let is_id = |kind: &&str| ["ID", "START_ID", "END_ID"].iter().any(|id| kind.starts_with(id));
    let title = title.split_once(':').map(|(_, kind)| kind).filter(is_id).unwrap_or(title);
    let title = title.trim_start_matches(':').split(['(', '[', ':']).next().unwrap_or_default();
    title.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a title is that of the row numbers that pandas and R write.
pub(super) fn is_index(title: &str) -> bool {
    title.is_empty() || title.starts_with("Unnamed: ") || title.starts_with("__index_level_")
}

/// The columns that are wanted from a table, and those that the user has chosen for them.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub columns: Vec<Column>,
    pub chosen: Option<Vec<String>>,
    /// Whether the first two columns are the source and the target of an edge.
    pub has_ends: bool,
}

/// Where each wanted column is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Picks {
    pub places: Vec<Option<usize>>,
    /// What was guessed, in words for the user.
    pub doubts: Vec<String>,
    /// Whether a guess is likely to be wrong.
    pub is_doubtful: bool,
    /// Whether the ends of an edge were taken by their place, for lack of names.
    pub are_ends_guessed: bool,
}

impl Wanted {
    pub fn required(&self) -> usize {
        self.columns.iter().filter(|column| column.is_required()).count()
    }

    /// The places of the columns that `header` names.
    fn named(&self, header: &[impl AsRef<str>]) -> Vec<Option<usize>> {
        let ends = self.has_ends.then(|| titles::paired_ends(header).into_iter().next()).flatten();
        let ends = Vec::from_iter(ends.into_iter().flatten().map(Some));
        let header = Vec::from_iter(header.iter().map(|title| plain(title.as_ref())));
        self.columns[ends.len()..].iter().fold(ends, |mut places, column| {
            let is_property = column.role == Role::Property;
            places.push(column.find(&header, &places).filter(|_| !is_property));
            places
        })
    }

    /// Whether `row` has the names of all the columns that are needed.
    pub fn is_header(&self, row: &[impl AsRef<str>]) -> bool {
        let chosen = self.chosen.iter().flatten().filter(|choice| choice.parse::<usize>().is_err());
        let mut chosen = chosen.peekable();
        let named = || self.named(row)[..self.required()].iter().all(Option::is_some);
        let names_property = |column: &Column| {
            column.name().parse::<usize>().is_err() && column.find_as_property(row).is_some()
        };
        chosen.peek().is_some() && chosen.all(|choice| find_title(row, choice).is_some())
            || named()
            || row.len() > self.required() && self.columns.iter().any(names_property)
    }

    /// Whether `row` has the name of any column.
    pub fn names_any(&self, row: &[impl AsRef<str>]) -> bool {
        self.named(row).iter().flatten().any(|&at| row[at].as_ref().len() > 1)
    }

    /// Finds the columns in a table of `width` columns, of which `is_numeric` says which hold numbers.
    pub fn pick(
        &self,
        header: Option<&[String]>,
        width: usize,
        is_numeric: &dyn Fn(usize) -> bool,
    ) -> Result<Picks> {
        let mut picks =
            Picks { places: self.named(header.unwrap_or_default()), ..Picks::default() };
        picks.are_ends_guessed =
            self.has_ends && self.chosen.is_none() && picks.places[..2] == [None; 2];
        let is_choosable = |column: &&Column| !matches!(column.role, Role::Extra | Role::Property);
        let choosable = self.columns.iter().filter(is_choosable).count();
        match (&self.chosen, header) {
            (Some(chosen), _) => {
                self.check_count(chosen.len(), choosable)?;
                for (column, place) in picks.places[..choosable].iter_mut().enumerate() {
                    let choice = chosen.get(column);
                    *place = choice.map(|choice| resolve(choice, header, width)).transpose()?;
                }
            }
            (None, Some(header)) => self.pick_unnamed(header, is_numeric, &mut picks)?,
            (None, None) => {
                let present = width.clamp(self.required(), choosable);
                (0..present).for_each(|column| picks.places[column] = Some(column));
                if width > choosable && self.columns[choosable - 1].role == Role::Weight {
                    picks
                        .doubts
                        .push(format!("of {width} columns, column {choosable} is the weight"));
                }
            }
        }
        for (column, place) in self.columns.iter().zip(&mut picks.places) {
            if column.role == Role::Property {
                let named = header.and_then(|header| column.find_as_property(header));
                *place = named.or_else(|| resolve(column.name(), None, width).ok());
            }
        }
        Ok(picks)
    }

    fn check_count(&self, chosen: usize, choosable: usize) -> Result<()> {
        if (self.required()..=choosable).contains(&chosen) {
            return Ok(());
        }
        let names = self.columns[..choosable].iter().map(|column| match column.role {
            Role::Weight => format!("[{}]", column.name()),
            _ => column.name().to_owned(),
        });
        Err(Error::usage(format!("{chosen} columns are chosen"))
            .with_help(format!("choose these: {}", Vec::from_iter(names).join(","))))
    }

    /// Gives the columns that `header` does not name the places that are left.
    fn pick_unnamed(
        &self,
        header: &[String],
        is_numeric: &dyn Fn(usize) -> bool,
        Picks { places, doubts, is_doubtful, .. }: &mut Picks,
    ) -> Result<()> {
        if let (true, Some(ends)) = (self.has_ends, titles::doubt_of_ends(header)) {
            doubts.push(ends);
        }
        for (index, column) in self.columns.iter().enumerate() {
            let free = (0..header.len()).filter(|&at| !places.contains(&Some(at)));
            let mut free = Vec::from_iter(free.filter(|&at| !is_index(&header[at])));
            let taken =
                |at: usize| format!("column {} is the {}", excerpt(&header[at]), column.name());
            match (column.role, places[index]) {
                (Role::Text, None) if !column.by_place => {
                    return Err(no_column(column.name(), header));
                }
                (Role::Id | Role::Text, None) => {
                    let &first = free.first().ok_or_else(|| {
                        Error::input(format!("the header has no column for the {}", column.name()))
                            .with_help("check the delimiter, which --delimiter sets")
                    })?;
                    let unplaced =
                        places[..self.required()].iter().filter(|at| at.is_none()).count();
                    let is_id = self.required() > 1 && column.role == Role::Id;
                    if is_id && titles::is_measure_or_time(&header[first]) {
                        doubts.push(format!("for lack of a better one, {}", taken(first)));
                        *is_doubtful = true;
                    } else if is_id && free.len() > unplaced {
                        doubts.push(taken(first));
                    }
                    places[index] = Some(first);
                }
                (Role::Weight, Some(at)) if plain(&header[at]).contains("weight") => {}
                (Role::Weight, Some(at)) => {
                    places[index] = is_numeric(at).then_some(at);
                    doubts.push(
                        places[index].map_or_else(|| not_weight(&excerpt(&header[at])), taken),
                    );
                }
                (Role::Weight, None) => {
                    free.retain(|&at| is_numeric(at) && may_be_weight(&header[at]));
                    match free[..] {
                        [] => {}
                        [only] => {
                            places[index] = Some(only);
                            doubts.push(taken(only));
                        }
                        _ => doubts.push("no column is the weight".to_owned()),
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

pub(super) fn not_weight(column: &str) -> String {
    format!("column {column} does not hold numbers, so there are no weights")
}

/// Where `header` has exactly `title`, or else has it in another case.
fn find_title(header: &[impl AsRef<str>], title: &str) -> Option<usize> {
    let titles = || header.iter().map(AsRef::as_ref);
    let in_any_case = || titles().position(|other| other.to_lowercase() == title.to_lowercase());
    titles().position(|other| other == title).or_else(in_any_case)
}

/// The place of the column that the user has chosen, by position from 1 or by name.
fn resolve(choice: &str, header: Option<&[String]>, width: usize) -> Result<usize> {
    let position = choice.parse::<usize>().ok().filter(|position| (1..=width).contains(position));
    let found = position.map(|position| position - 1).or_else(|| find_title(header?, choice));
    found.ok_or_else(|| {
        let help = match header {
            Some(header) => list_columns(header),
            None => format!("no header was found; choose by position, from 1 to {width}"),
        };
        Error::input(format!("there is no column {}", excerpt(choice))).with_help(help)
    })
}
