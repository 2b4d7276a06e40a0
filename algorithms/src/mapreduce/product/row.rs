//! The product by rows: B is cached in every process, and a reducer finishes a row of the result.

use std::{ops::Range, sync::Arc};

use foldhash::HashMap;
use superstep::{
    Result,
    mapreduce::{Dataset, MapReduce},
};

use super::Entry;

/// A right factor, ready for any number of products.
pub(crate) struct CachedRows(Arc<Rows>);

struct Rows {
    /// Where each row's entries lie.
    rows: HashMap<u64, Range<usize>>,
    /// A place in `columns`, and a value.
    entries: Vec<(usize, f64)>,
    /// The columns that have entries, so that a row's sums take no room for the others.
    columns: Vec<u64>,
}

impl Rows {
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
        let place = |column: u64| columns.partition_point(|&other| other < column);
        let entries = Vec::from_iter(entries.into_iter().map(|(_, j, value)| (place(j), value)));
        Self { rows, entries, columns }
    }

    fn row(&self, row: u64) -> &[(usize, f64)] {
        self.rows.get(&row).map_or(&[], |range| &self.entries[range.clone()])
    }
}

impl CachedRows {
    pub fn new(session: &MapReduce, b: &Dataset<Entry>) -> Result<Self> {
        session.cache(b, Rows::new).map(Self)
    }

    /// One job: A times this matrix.
    pub fn multiply(
        &self,
        session: &MapReduce,
        a: impl IntoIterator<Item = Result<Entry>>,
    ) -> Result<Dataset<Entry>> {
        let b = &*self.0;
        let mut sums = vec![0.0; b.columns.len()];
        let (mut is_touched, mut touched) = (vec![false; sums.len()], Vec::new());
        (session.job("multiply rows"))
            .map(a, |(i, t, value), out| out.emit(&i, (t, value)))?
            .reduce(|i, row, out| {
                for (t, value) in row {
                    for &(place, other) in b.row(t) {
                        sums[place] += value * other;
                        if !std::mem::replace(&mut is_touched[place], true) {
                            touched.push(place);
                        }
                    }
                }
                touched.sort_unstable();
                touched.drain(..).try_for_each(|place| {
                    is_touched[place] = false;
                    out.write(&(i, b.columns[place], std::mem::take(&mut sums[place])))
                })
            })
    }
}
