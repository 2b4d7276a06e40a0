//! The product by rows: B is cached in every process, and a reducer finishes a row of the result.

use std::{ops::Range, sync::Arc};

use foldhash::HashMap;
use superstep::{
    Result,
    mapreduce::{Dataset, MapReduce},
};

use super::{Entries, Entry};
use crate::accumulator::{Accumulator, Term};

/// A right factor, ready for any number of products.
pub(crate) struct CachedRows(Arc<RightFactor>);

struct RightFactor {
    /// Where each row's entries lie.
    rows: HashMap<u64, Range<usize>>,
    /// Each entry's place in `columns`.
    places: Vec<u32>,
    values: Vec<f64>,
    /// The columns that have entries, so that a row's sums take no room for the others.
    columns: Vec<u64>,
}

impl RightFactor {
    fn new(mut entries: Vec<Entry>) -> Self {
        entries.sort_by_key(|&(row, column, _)| (row, column));
        let mut columns = Vec::from_iter(entries.iter().map(|entry| entry.1));
        columns.sort_unstable();
        columns.dedup();
        columns.shrink_to_fit();
        let mut end = 0;
        let rows = HashMap::from_iter(entries.chunk_by(|a, b| a.0 == b.0).map(|row| {
            end += row.len();
            (row[0].0, end - row.len()..end)
        }));
        let place = |column: u64| columns.partition_point(|&other| other < column) as u32;
        let (places, values) = entries.into_iter().map(|(_, j, value)| (place(j), value)).unzip();
        Self { rows, places, values, columns }
    }

    fn scaled_row(&self, row: u64, scale: f64) -> Option<Term<'_>> {
        let range = self.rows.get(&row)?.clone();
        Some(Term { scale, columns: &self.places[range.clone()], values: &self.values[range] })
    }
}

impl CachedRows {
    pub fn new(session: &MapReduce, b: &Dataset<Entry>) -> Result<Self> {
        session.cache(b, RightFactor::new).map(Self)
    }

    /// One job: A times this matrix.
    pub fn multiply(&self, session: &MapReduce, a: Entries) -> Result<Dataset<Entry>> {
        let b = &*self.0;
        let mut sums = Accumulator::new(b.columns.len());
        let (mut terms, mut places, mut values) = (Vec::new(), Vec::new(), Vec::new());
        (session.job("multiply rows"))
            .map(a, |(i, t, value), out| out.emit(&i, (t, value)))?
            .reduce(|i, row, out| {
                terms.clear();
                terms.extend(row.filter_map(|(t, value)| b.scaled_row(t, value)));
                sums.sum_sorted(&terms, &mut places, &mut values);
                let columns = places.iter().map(|&place| b.columns[place as usize]);
                columns.zip(&values).try_for_each(|(j, &sum)| out.write(&(i, j, sum)))
            })
    }
}
