//! Applying conditions to rows, and checking that the properties that were asked for exist.

use serde::{Deserialize, Serialize};
use superstep_core::{Result, Worker};

use super::{Cells, LISTED_TITLES, condition::Condition, no_column};
use crate::limits::excerpt;

/// Which of some names the rows have had, and what names they have had instead.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Sightings {
    pub found: Vec<bool>,
    pub titles: Vec<String>,
    pub rows: u64,
}

impl Sightings {
    pub fn new(names: usize) -> Self {
        Self { found: vec![false; names], ..Self::default() }
    }

    pub fn see(&mut self, names: &[impl AsRef<str>], cells: &dyn Cells) {
        self.rows += 1;
        if (self.rows == 1 || cells.is_sparse()) && self.found.contains(&false) {
            let has = names.iter().map(|name| cells.get(name.as_ref()).is_some());
            self.found.iter_mut().zip(has).for_each(|(found, has)| *found |= has);
            self.add_titles(cells.titles());
        }
    }

    fn add_titles(&mut self, titles: Vec<String>) {
        for title in titles {
            if self.titles.len() < LISTED_TITLES && !self.titles.contains(&title) {
                self.titles.push(title);
            }
        }
    }

    /// What all workers have seen. Collective.
    pub fn merged(&self, worker: &Worker) -> Result<Self> {
        worker.all_reduce(self.clone(), |all, other| {
            all.found.iter_mut().zip(other.found).for_each(|(all, found)| *all |= found);
            all.rows += other.rows;
            all.add_titles(other.titles);
        })
    }
}

/// Conditions that must all hold.
pub(crate) struct Filter {
    conditions: Vec<Condition>,
    /// The conditions' columns, and then the others that must exist.
    columns: Vec<String>,
    /// A condition that does not parse. It is reported at the first row, with that row's titles.
    malformed: Option<String>,
    sightings: Sightings,
    /// The least word that was put in order with a number, and its column.
    word: Option<(String, String)>,
}

impl Filter {
    /// A filter that also insists on the columns `required`.
    pub fn new(texts: &[String], required: &[String]) -> Self {
        let conditions = Vec::from_iter(texts.iter().filter_map(|text| Condition::parse(text)));
        let columns = conditions.iter().map(|condition| &condition.column).chain(required);
        let columns = Vec::from_iter(columns.cloned());
        let malformed = texts.iter().find(|text| Condition::parse(text).is_none()).cloned();
        let sightings = Sightings::new(columns.len());
        Self { conditions, columns, malformed, sightings, word: None }
    }

    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The number of rows that this worker has tested.
    pub fn rows(&self) -> u64 {
        self.sightings.rows
    }

    pub fn passes(&mut self, cells: &dyn Cells) -> Result<bool> {
        self.check_syntax(|| cells.titles())?;
        self.sightings.see(&self.columns, cells);
        if !cells.is_sparse()
            && let Some(missing) = self.columns.iter().find(|name| cells.get(name).is_none())
        {
            return Err(no_column(missing, &cells.titles()));
        }
        for condition in &self.conditions {
            let cell = cells.get(&condition.column).unwrap_or_default();
            let verdict = condition.test(cell, cells.decimal())?;
            if verdict.is_doubtful
                && self.word.as_ref().is_none_or(|(word, _)| cell < word.as_str())
            {
                self.word = Some((cell.to_owned(), condition.column.clone()));
            }
            if !verdict.holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn check_syntax(&self, titles: impl FnOnce() -> Vec<String>) -> Result<()> {
        self.malformed.as_ref().map_or(Ok(()), |text| Err(Condition::malformed(text, &titles())))
    }

    /// Refuses a column that no row of `origin` has had, and returns the number of rows.
    /// Collective.
    pub fn finish(&self, worker: &Worker, origin: &str) -> Result<u64> {
        let Sightings { found, titles, rows } = self.sightings.merged(worker)?;
        self.check_syntax(|| titles.clone())?;
        if let Some(missing) = found.iter().position(|found| !found).filter(|_| rows > 0) {
            return Err(no_column(&self.columns[missing], &titles).at(origin));
        }
        let least = |all: &mut Option<_>, other| *all = all.take().into_iter().chain(other).min();
        if let Some((word, column)) = worker.all_reduce(self.word.clone(), least)? {
            worker.warn(format_args!(
                "{origin}: {} in column {} is not a number, so it is compared as text; \
                 if that is meant, put quotes around the condition's value",
                excerpt(&word),
                excerpt(&column)
            ));
        }
        Ok(rows)
    }
}
