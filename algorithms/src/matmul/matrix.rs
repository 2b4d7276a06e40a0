//! The distributed sparse matrix.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use superstep::{Encoding, Error, Random, Result, Worker};

use super::{Axis, Chain, Selection, Triplet, rows::CsrRows, stripes::Stripes};

/// A row, a column and a value. Rows and columns count from 0.
pub type Entry = (u64, u64, f64);

/// A sparse matrix whose rows are divided among the workers. Clones are cheap.
#[derive(Clone)]
pub struct Matrix {
    worker: Worker,
    pub(crate) row_axis: Axis,
    pub(crate) column_axis: Axis,
    /// This worker's stripes, end to end.
    pub(crate) held: Arc<CsrRows>,
    non_zeros: u64,
}

impl Matrix {
    /// A matrix of all workers' `entries`. Repeated ones add up, and zeros are dropped. Collective.
    pub fn from_entries(
        worker: &Worker,
        rows: u64,
        columns: u64,
        entries: impl IntoIterator<Item = Entry>,
    ) -> Result<Self> {
        let entries = Vec::from_iter(entries);
        worker.agree(match entries.iter().find(|entry| entry.0 >= rows || entry.1 >= columns) {
            None => Ok(()),
            Some((row, column, _)) => Err(Error::input(format!(
                "the entry at ({row}, {column}) is outside a matrix of {rows} x {columns}"
            ))
            .with_help("rows and columns count from 0")),
        })?;
        let count = worker.sum(entries.len() as u64)?;
        let row_axis = Axis::covering(worker, rows, count, entries.iter().map(|e| e.0))?;
        let column_axis = Axis::covering(worker, columns, count, entries.iter().map(|e| e.1))?;
        Self::on_axes(worker, &row_axis, &column_axis, entries)
    }

    /// A matrix of those `entries` whose ids are on the axes. Collective.
    pub(crate) fn on_axes(
        worker: &Worker,
        rows: &Axis,
        columns: &Axis,
        entries: impl IntoIterator<Item = Entry>,
    ) -> Result<Self> {
        let cells = entries.into_iter().filter_map(|(row, column, value)| {
            Some(Triplet { row: rows.number(row)?, column: columns.number(column)?, value })
        });
        Self::from_cells(worker, rows, columns, cells)
    }

    /// Collective.
    pub(crate) fn from_cells(
        worker: &Worker,
        rows: &Axis,
        columns: &Axis,
        cells: impl IntoIterator<Item = Triplet>,
    ) -> Result<Self> {
        let stripes = Stripes::new(rows.len(), worker.peers());
        let mut outgoing = vec![Vec::new(); worker.peers()];
        cells.into_iter().for_each(|cell| {
            let (owner, place) = stripes.locate(cell.row);
            outgoing[owner].push(Triplet { row: place as u32, ..cell });
        });
        let received = worker.exchange_as(outgoing, Encoding::plain())?;
        let held = CsrRows::from_cells(stripes.held_below(worker.index(), rows.len()), received);
        Self::from_rows(worker, rows, columns, held)
    }

    /// Collective.
    pub(super) fn from_rows(
        worker: &Worker,
        rows: &Axis,
        columns: &Axis,
        held: CsrRows,
    ) -> Result<Self> {
        Ok(Self {
            worker: worker.clone(),
            row_axis: rows.clone(),
            column_axis: columns.clone(),
            non_zeros: worker.sum(held.values.len() as u64)?,
            held: Arc::new(held),
        })
    }

    /// The diagonal matrix with `value` of the place of each row that this worker holds. Collective.
    pub(crate) fn diagonal(
        worker: &Worker,
        axis: &Axis,
        value: impl Fn(usize) -> f64,
    ) -> Result<Self> {
        let stripes = Stripes::new(axis.len(), worker.peers());
        let count = stripes.held_below(worker.index(), axis.len());
        let mut held = CsrRows::with_capacity(count, count);
        (0..count).for_each(|at| held.push(&[stripes.row(worker.index(), at)], &[value(at)]));
        Self::from_rows(worker, axis, axis, held)
    }

    /// The worker that holds this share.
    pub fn worker(&self) -> &Worker {
        &self.worker
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.row_axis.size()
    }

    /// The number of columns.
    pub fn columns(&self) -> u64 {
        self.column_axis.size()
    }

    /// The number of entries on all workers.
    pub fn non_zeros(&self) -> u64 {
        self.non_zeros
    }

    /// This worker's entries, by row and then by column.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.cells().map(|cell| self.entry(cell))
    }

    /// All entries, by row and then by column, on the leader; nothing on the others. Collective.
    pub fn collect(&self) -> Result<Vec<Entry>> {
        let mut entries = self.worker.gather(self.entries().collect())?;
        entries.sort_by_key(|entry| entry.0);
        Ok(entries)
    }

    /// This matrix times `right`. Collective.
    pub fn multiply(&self, right: &Self) -> Result<Self> {
        let factors = [("the left factor", self.clone()), ("the right factor", right.clone())];
        Chain::new(factors)?.multiply(&Selection::default())
    }

    /// The matrix with rows and columns exchanged. Collective.
    pub fn transpose(&self) -> Result<Self> {
        let cells = self.cells().map(|cell| Triplet { row: cell.column, column: cell.row, ..cell });
        Self::from_cells(&self.worker, &self.column_axis, &self.row_axis, cells)
    }

    pub(crate) fn stripes(&self) -> Stripes {
        Stripes::new(self.row_axis.len(), self.worker.peers())
    }

    /// The number of the row that this worker holds at `place`.
    pub(crate) fn row_at(&self, place: usize) -> u32 {
        self.stripes().row(self.worker.index(), place)
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = Triplet> {
        (0..self.held.len()).flat_map(|place| {
            let row = self.row_at(place);
            self.held.row(place).map(move |(column, value)| Triplet { row, column, value })
        })
    }

    #[inline]
    pub(super) fn entry(&self, cell: Triplet) -> Entry {
        (self.row_axis.id(cell.row), self.column_axis.id(cell.column), cell.value)
    }

    /// The same entries with other values.
    pub(crate) fn map(&self, convert: impl FnMut(Triplet) -> f64) -> Self {
        let (offsets, columns) = (self.held.offsets.clone(), self.held.columns.clone());
        let values = self.cells().map(convert).collect();
        Self { held: Arc::new(CsrRows { offsets, columns, values }), ..self.clone() }
    }

    /// The same matrix with the other rows empty. Collective.
    pub(crate) fn only_rows(&self, wanted: impl Fn(u32) -> bool) -> Result<Self> {
        let held = self.held.only(|place| wanted(self.row_at(place)));
        Self::from_rows(&self.worker, &self.row_axis, &self.column_axis, held)
    }

    /// The numbers of the columns that have entries, ascending. Collective.
    pub(crate) fn columns_in_use(&self) -> Result<Arc<Vec<u32>>> {
        let columns = self.column_axis.len() as usize;
        let seen = self.worker.share_from((), |_| bytemuck::zeroed_vec::<AtomicBool>(columns))?;
        let is_new = |seen: &AtomicBool| !seen.load(Relaxed) && !seen.swap(true, Relaxed);
        let new = self.held.columns.iter().copied().filter(|&it| is_new(&seen[it as usize]));
        self.worker.replicate(new.collect(), |mut used| {
            used.sort_unstable();
            used.dedup();
            used
        })
    }

    /// What `total` makes of each row's values, for all rows, held once in each process. Collective.
    pub(crate) fn by_row(&self, total: impl Fn(&[f64]) -> f64) -> Result<Arc<Vec<f64>>> {
        self.replicate((0..self.held.len()).map(|place| total(self.held.get(place).1)).collect())
    }

    /// From a value for each row held here, one for every row, held once in each process.
    /// Collective.
    pub(super) fn replicate<T: superstep::Data>(&self, held: Vec<T>) -> Result<Arc<Vec<T>>> {
        let (stripes, rows) = (self.stripes(), self.row_axis.len());
        self.worker.replicate(vec![held], |parts| {
            let places = (0..rows).map(|row| stripes.locate(row));
            places.map(|(owner, place)| parts[owner][place].clone()).collect()
        })
    }

    /// The same entries under other ids, which have the same numbers.
    pub(super) fn relabel(&self, rows: &Axis, columns: &Axis) -> Self {
        Self { row_axis: rows.clone(), column_axis: columns.clone(), ..self.clone() }
    }

    /// The same matrix on other axes, without the entries that are not on them. Collective.
    pub(super) fn align(self, rows: &Axis, columns: &Axis) -> Result<Self> {
        if (&self.row_axis, &self.column_axis) == (rows, columns) {
            return Ok(self);
        }
        Self::on_axes(&self.worker, rows, columns, self.entries())
    }

    /// A digest of the entries that does not depend on the number of workers. Collective.
    pub(crate) fn fingerprint(&self) -> Result<u64> {
        let digest =
            |(row, column, value): Entry| Random::new([row, column, value.to_bits()]).bits();
        let own = self.entries().map(digest).fold(0, u64::wrapping_add);
        self.worker.all_reduce(own, |all, own| *all = all.wrapping_add(own))
    }
}
