//! Names to show beside ids.

use std::{
    path::Path,
    sync::{Arc, Mutex, PoisonError},
};

use foldhash::HashMap;
use superstep_core::{Result, Worker, graph::names::Strings, runtime::in_request_order};

use crate::{
    Column, Table, TextOptions,
    limits::excerpt,
    source::{place, shown},
};

/// A label for some ids, spread over the workers. Clones are cheap.
#[derive(Clone)]
pub struct Labels {
    by_id: Arc<HashMap<String, String>>,
    /// The start of the warning if none of the first ids has a label, until those are looked up.
    if_unmatched: Arc<Mutex<Option<String>>>,
}

fn owner(id: &str, worker: &Worker) -> usize {
    crc32fast::hash(id.as_bytes()) as usize % worker.peers()
}

impl Labels {
    /// Reads a table of ids and labels. Of several labels for one id the first counts. Collective.
    pub fn read(worker: &Worker, path: &Path) -> Result<Self> {
        Self::read_columns(worker, path, &[])
    }

    /// [`read`](Self::read), with the two `columns` chosen as by [`Table::columns`]. Collective.
    #[doc(hidden)]
    pub fn read_columns(worker: &Worker, path: &Path, columns: &[String]) -> Result<Self> {
        let id = Column::id("id").or_named(&["vertex", "node", "key", "code"]);
        let label = Column::text("label").or_named(&["title", "name"]).or_by_place();
        let (mut rows, mut zero_line) = (Vec::new(), u64::MAX);
        let options = TextOptions { may_hold_zeros: true, ..TextOptions::new() };
        Table::new(path, [id, label]).columns(columns).text(options).read(worker, |row| {
            if row.text(0).contains('\0') || row.text(1).contains('\0') {
                zero_line = zero_line.min(row.line());
            }
            rows.push((row.line(), row.text(0).replace('\0', ""), row.text(1).replace('\0', "")));
            Ok(())
        })?;
        let zero_line = worker.all_reduce(zero_line, |least, line| *least = line.min(*least))?;
        if zero_line < u64::MAX {
            let place = place(path, zero_line);
            worker.warn(format_args!("{place}: zero bytes are left out; the file may be damaged"));
        }
        let first = rows.iter().min().map(|(line, id, _)| (*line, id.clone()));
        let least = |all: &mut Option<_>, other| *all = all.take().into_iter().chain(other).min();
        let if_unmatched = worker.all_reduce(first, least)?.map(|(_, id)| {
            format!("{} has ids such as {}, and no label for", shown(path), excerpt(&id))
        });
        Ok(Self {
            if_unmatched: Arc::new(Mutex::new(if_unmatched)),
            ..Self::from_rows(worker, rows)?
        })
    }

    /// The labels of all workers' `(line, id, label)` rows. Collective.
    pub(crate) fn from_rows(worker: &Worker, rows: Vec<(u64, String, String)>) -> Result<Self> {
        let mut rows = worker.shuffle(rows, |row| owner(&row.1, worker))?;
        rows.sort_unstable_by(|a, b| b.cmp(a));
        let by_id = Arc::new(rows.into_iter().map(|(_, id, label)| (id, label)).collect());
        Ok(Self { by_id, if_unmatched: Arc::default() })
    }

    /// The label of each id as it was written; empty where there is none. Collective.
    pub fn of(&self, worker: &Worker, ids: &[impl AsRef<str>]) -> Result<Vec<String>> {
        Ok(self.look_up(worker, &ids.iter().collect())?.iter().map(str::to_owned).collect())
    }

    pub(super) fn look_up(&self, worker: &Worker, ids: &Strings) -> Result<Strings> {
        let owners = Vec::from_iter(ids.iter().map(|id| owner(id, worker)));
        let mut questions = vec![Strings::default(); worker.peers()];
        ids.iter().zip(&owners).for_each(|(id, &owner)| questions[owner].push(id));
        let label = |id: &str| self.by_id.get(id).map_or("", String::as_str);
        let answers: Vec<Strings> =
            worker.request_packed(questions, |asked| asked.iter().map(label).collect())?;
        let labels = in_request_order(answers.iter().map(Strings::iter), &owners).collect();
        self.check_first_match(worker, ids, &labels)?;
        Ok(labels)
    }

    /// Warns if the first ids that are looked up have no labels, as with `1.0` for `1`. Collective.
    fn check_first_match(&self, worker: &Worker, ids: &Strings, labels: &Strings) -> Result<()> {
        let mut pending = self.if_unmatched.lock().unwrap_or_else(PoisonError::into_inner);
        if pending.is_none() {
            return Ok(());
        }
        let first = ids.iter().next().map(excerpt);
        let first = worker.all_reduce(first, |first, other| *first = first.take().or(other))?;
        if let Some((id, start)) = first.and_then(|id| Some((id, pending.take()?)))
            && !worker.any(labels.iter().any(|label| !label.is_empty()))?
        {
            worker.warn(format_args!(
                "{start} {id} or the other first ids of the result; write the ids the same way in \
                 the graph and in --labels"
            ));
        }
        Ok(())
    }
}
