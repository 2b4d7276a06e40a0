//! One worker's rows, in compressed sparse row form.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use superstep::large_vec;

/// The bytes of an entry in [`CsrRows`].
pub(super) const ENTRY_BYTES: u64 = 12;

/// An entry under the numbers of its row and column.
#[derive(Clone, Copy, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub(crate) struct Triplet {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// Rows, each with its columns ascending.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CsrRows {
    /// Where each row starts, and then where the last one ends.
    pub offsets: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl CsrRows {
    /// No rows yet. Room that stays unused costs no memory.
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self { offsets, columns: large_vec(entries), values: large_vec(entries) }
    }

    /// Groups `batches` of cells into `rows` rows. Repeats add up, and zeros are dropped.
    pub fn from_cells(rows: usize, batches: Vec<Vec<Triplet>>) -> Self {
        let mut ends = vec![0; rows + 1];
        batches.iter().flatten().for_each(|cell| ends[cell.row as usize + 1] += 1);
        (0..rows).for_each(|row| ends[row + 1] += ends[row]);
        let mut grouped = vec![(0, 0.0); ends[rows]];
        for cell in batches.into_iter().flatten() {
            grouped[ends[cell.row as usize]] = (cell.column, cell.value);
            ends[cell.row as usize] += 1;
        }
        let (mut all, mut start) = (Self::with_capacity(rows, grouped.len()), 0);
        for &end in &ends[..rows] {
            let row = &mut grouped[std::mem::replace(&mut start, end)..end];
            row.sort_unstable_by_key(|cell| cell.0);
            for repeats in row.chunk_by_mut(|a, b| a.0 == b.0) {
                // Sort first: the order of arrival depends on the workers, and the sum must not.
                repeats.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
                let sum: f64 = repeats.iter().map(|cell| cell.1).sum();
                if sum != 0.0 {
                    all.columns.push(repeats[0].0);
                    all.values.push(sum);
                }
            }
            all.offsets.push(all.columns.len());
        }
        all
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The columns and values of the row at `place`.
    #[inline]
    pub fn get(&self, place: usize) -> (&[u32], &[f64]) {
        let entries = self.offsets[place]..self.offsets[place + 1];
        (&self.columns[entries.clone()], &self.values[entries])
    }

    /// The entries of the row at `place`.
    #[inline]
    pub fn row(&self, place: usize) -> impl Iterator<Item = (u32, f64)> {
        let (columns, values) = self.get(place);
        columns.iter().copied().zip(values.iter().copied())
    }

    #[inline]
    pub fn push(&mut self, columns: &[u32], values: &[f64]) {
        self.columns.extend_from_slice(columns);
        self.values.extend_from_slice(values);
        self.offsets.push(self.columns.len());
    }

    /// A copy in which the rows at the other places are empty.
    pub fn only(&self, wanted: impl Fn(usize) -> bool) -> Self {
        let mut copy = Self::with_capacity(self.len(), 0);
        for place in 0..self.len() {
            let (columns, values) =
                if wanted(place) { self.get(place) } else { Default::default() };
            copy.push(columns, values);
        }
        copy
    }
}

/// A row of a product, between being formed and being stored.
#[derive(Default)]
pub(crate) struct ProductRow {
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl ProductRow {
    /// Keeps the entries whose value passes `test`, which sees them in order.
    #[inline]
    pub fn retain(&mut self, mut test: impl FnMut(f64) -> bool) {
        let mut kept = 0;
        for at in 0..self.values.len() {
            if test(self.values[at]) {
                (self.columns[kept], self.values[kept]) = (self.columns[at], self.values[at]);
                kept += 1;
            }
        }
        self.columns.truncate(kept);
        self.values.truncate(kept);
    }

    /// Replaces the row with `value` in column 0.
    pub fn reduce_to(&mut self, value: f64) {
        self.columns.clear();
        self.values.clear();
        self.columns.push(0);
        self.values.push(value);
    }
}
