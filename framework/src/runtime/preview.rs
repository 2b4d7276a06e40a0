//! The best few rows of a run's results, for its report.

use serde::{Deserialize, Serialize};

const ROWS: usize = 10;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Preview {
    pub titles: Vec<String>,
    /// Each row after its rank: the lower the better, and of equals the earlier.
    pub rows: Vec<(f64, Vec<String>)>,
}

impl Preview {
    /// Keeps the row that `spell` gives if its `rank` is among the best so far.
    #[inline]
    pub fn offer(&mut self, rank: f64, spell: impl FnOnce() -> Vec<String>) {
        if self.rows.get(ROWS - 1).is_none_or(|(worst, _)| rank < *worst) {
            self.rows.insert(self.rows.partition_point(|(kept, _)| *kept <= rank), (rank, spell()));
            self.rows.truncate(ROWS);
        }
    }

    /// The best rows of all workers, on the leader. Collective.
    #[cfg(feature = "cli")]
    pub fn gather(worker: &super::Worker) -> crate::Result<Self> {
        let own = worker.preview().take();
        let mut all = Self::default();
        for Self { titles, rows } in worker.gather(Vec::from_iter(own))? {
            if all.titles.is_empty() {
                all.titles = titles;
            }
            rows.into_iter().for_each(|(rank, row)| all.offer(rank, || row));
        }
        Ok(all)
    }
}
