//! Tables that are in memory, and are read in place of files: those of a front end such as Python's.

use std::{
    borrow::Cow,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use foldhash::HashMap;
use superstep_core::{Result, Worker, graph::names::Strings};

use super::{Rows, Shape, Table};
use crate::{properties::float_text, source::Readers};

const BATCH_ROWS: usize = 1 << 13;

/// The cells of a column, as Arrow lays them out.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum MemoryColumn<'a> {
    /// Whole numbers.
    Signed(&'a [i64]),
    /// Numbers.
    Float(&'a [f64]),
    /// Where each cell starts and where the last ends, and the UTF-8 of all.
    Text(&'a [i64], &'a [u8]),
}

/// Columns of equal length, which every process of the run has.
#[doc(hidden)]
pub trait MemoryTable: Send + Sync {
    fn titles(&self) -> &[String];
    fn row_count(&self) -> usize;
    fn column(&self, at: usize) -> MemoryColumn<'_>;
}

/// The tables that stand for some paths, on one worker.
#[derive(Default)]
#[doc(hidden)]
pub struct MemoryTables(HashMap<PathBuf, Arc<dyn MemoryTable>>);

impl MemoryTables {
    /// Has `worker` read `table` wherever a table at `path` is asked for, or again the file.
    pub fn set(worker: &Worker, path: &Path, table: Option<Arc<dyn MemoryTable>>) {
        let tables = worker.extension::<Self>();
        let Self(tables) = &mut *tables.borrow_mut();
        tables.remove(path);
        tables.extend(table.map(|table| (path.to_owned(), table)));
    }

    pub(crate) fn find(worker: &Worker, path: &Path) -> Option<Arc<dyn MemoryTable>> {
        worker.extension::<Self>().borrow().0.get(path).cloned()
    }

    /// The rows of `table` that `worker` reads.
    pub(crate) fn share(worker: &Worker, table: &dyn MemoryTable) -> Range<usize> {
        let bound = |index: usize| index * table.row_count() / worker.peers();
        bound(worker.index())..bound(worker.index() + 1)
    }
}

impl MemoryColumn<'_> {
    fn texts(self, rows: Range<usize>) -> Strings {
        let mut texts = Strings::default();
        match self {
            Self::Signed(all) => {
                all[rows].iter().for_each(|&it| texts.push(itoa::Buffer::new().format(it)));
            }
            Self::Float(all) => all[rows].iter().for_each(|&it| texts.push(&float_text(it))),
            Self::Text(starts, bytes) => rows.for_each(|row| {
                let cell = &bytes[starts[row] as usize..starts[row + 1] as usize];
                texts.push(&String::from_utf8_lossy(cell));
            }),
        }
        texts
    }
}

impl Table {
    /// Where `table` has the columns that are wanted.
    pub(crate) fn memory_shape(&self, worker: &Worker, table: &dyn MemoryTable) -> Result<Shape> {
        let is_numeric = |at| !matches!(table.column(at), MemoryColumn::Text(..));
        let (titles, readers) = (table.titles(), Readers::all(worker));
        let picks = self.pick(&readers, &self.path, Some(titles), titles.len(), &is_numeric)?;
        Ok(Shape { is_binary: true, ..self.named_shape(&self.path, titles.to_vec(), picks.places) })
    }
}

impl Shape {
    /// Gives `rows` this worker's share of `table`, as `wanted` says. Collective.
    pub(crate) fn read_memory(
        &self,
        worker: &Worker,
        table: &dyn MemoryTable,
        wanted: &Table,
        rows: &mut dyn Rows,
    ) -> Result<()> {
        let mut places = self.further_places(wanted.options.reads_all);
        places.extend(self.places.iter().flatten());
        let share = MemoryTables::share(worker, table);
        rows.start(self);
        worker.agree(share.clone().step_by(BATCH_ROWS).try_for_each(|first| {
            let batch = first..share.end.min(first + BATCH_ROWS);
            let texts =
                Vec::from_iter(places.iter().map(|&at| table.column(at).texts(batch.clone())));
            let mut fields = vec![Cow::from(""); table.titles().len()];
            for (index, number) in batch.map(|row| row as u64 + 1).enumerate() {
                places
                    .iter()
                    .zip(&texts)
                    .for_each(|(&at, texts)| fields[at] = texts.get(index).into());
                let taken = self.row(&fields, number).and_then(|row| rows.take(&row));
                taken.map_err(|fault| fault.at(self.place(number)))?;
            }
            worker.check()
        }))
    }
}
