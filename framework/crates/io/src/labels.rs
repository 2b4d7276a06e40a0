//! Names to show beside ids.

use std::{path::Path, sync::Arc};

use foldhash::HashMap;
use superstep_core::{Result, Worker, graph::names::Strings, runtime::in_request_order};

use crate::{Column, Table};

/// A label for some ids, spread over the workers. Clones are cheap.
#[derive(Clone)]
pub struct Labels(Arc<HashMap<String, String>>);

fn owner(id: &str, worker: &Worker) -> usize {
    crc32fast::hash(id.as_bytes()) as usize % worker.peers()
}

impl Labels {
    /// Reads a table of ids and labels. Of several labels for one id the first counts. Collective.
    pub fn read(worker: &Worker, path: &Path) -> Result<Self> {
        let id = Column::id("id").or_named(&["vertex", "node", "key", "code"]);
        let label = Column::text("label").or_named(&["title", "name"]).or_by_place();
        let mut rows = Vec::new();
        Table::new(path, [id, label]).read(worker, |row| {
            rows.push((row.line(), row.text(0).to_owned(), row.text(1).to_owned()));
            Ok(())
        })?;
        Self::from_rows(worker, rows)
    }

    /// The labels of all workers' `(line, id, label)` rows. Collective.
    pub(crate) fn from_rows(worker: &Worker, rows: Vec<(u64, String, String)>) -> Result<Self> {
        let mut rows = worker.shuffle(rows, |row| owner(&row.1, worker))?;
        rows.sort_unstable_by(|a, b| b.cmp(a));
        Ok(Self(Arc::new(rows.into_iter().map(|(_, id, label)| (id, label)).collect())))
    }

    /// The label of each id as it was written; empty where there is none. Collective.
    pub fn of(&self, worker: &Worker, ids: &[impl AsRef<str>]) -> Result<Vec<String>> {
        Ok(self.look_up(worker, &ids.iter().collect())?.iter().map(str::to_owned).collect())
    }

    pub(super) fn look_up(&self, worker: &Worker, ids: &Strings) -> Result<Strings> {
        let owners = Vec::from_iter(ids.iter().map(|id| owner(id, worker)));
        let mut questions = vec![Strings::default(); worker.peers()];
        ids.iter().zip(&owners).for_each(|(id, &owner)| questions[owner].push(id));
        let label = |id: &str| self.0.get(id).map_or("", String::as_str);
        let answers: Vec<Strings> =
            worker.request_packed(questions, |asked| asked.iter().map(label).collect())?;
        Ok(in_request_order(answers.iter().map(Strings::iter), &owners).collect())
    }
}
