//! Ordering rows that are spread over the workers.

use std::cmp::Ordering;

use super::{Worker, collectives::concatenate};
use crate::{encoding::Data, error::Result};

/// Samples per worker. More of them even out the ranges.
const SAMPLES: usize = 64;

impl Worker {
    /// Sorts the rows of all workers: worker 0 gets the first range, worker 1 the next, and so on.
    /// Collective.
    ///
    /// Rows that compare equal end on one worker, in no particular order.
    pub fn sort_by<T: Data>(
        &self,
        mut rows: Vec<T>,
        order: impl Fn(&T, &T) -> Ordering,
    ) -> Result<Vec<T>> {
        rows.sort_unstable_by(&order);
        let peers = self.peers();
        if peers == 1 {
            return Ok(rows);
        }
        let stride = (self.sum(rows.len() as u64)? as usize).div_ceil(SAMPLES * peers).max(1);
        let samples =
            self.replicate(rows.iter().step_by(stride).cloned().collect(), |mut all| {
                all.sort_unstable_by(&order);
                all
            })?;
        let mut outgoing = vec![Vec::new(); peers];
        for to in (1..peers).rev() {
            if let Some(splitter) = samples.get(to * samples.len() / peers) {
                outgoing[to] =
                    rows.split_off(rows.partition_point(|row| order(row, splitter).is_lt()));
            }
        }
        rows.shrink_to_fit();
        outgoing[0] = rows;
        let mut rows = concatenate(self.exchange(outgoing)?);
        // The stable sort finds the sorted runs and merges them.
        rows.sort_by(&order);
        Ok(rows)
    }

    /// The first `k` rows of all workers, in order, on the leader; nothing on the others.
    /// Collective.
    pub fn top_by<T: Data>(
        &self,
        rows: Vec<T>,
        k: usize,
        order: impl Fn(&T, &T) -> Ordering,
    ) -> Result<Vec<T>> {
        self.require_same(k as u64, "how many rows the top has")?;
        let first = |mut rows: Vec<T>| {
            if k < rows.len() {
                rows.select_nth_unstable_by(k, &order);
                rows.truncate(k);
            }
            rows
        };
        let mut rows = first(self.gather(first(rows))?);
        rows.sort_unstable_by(&order);
        Ok(rows)
    }
}
