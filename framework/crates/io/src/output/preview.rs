//! Showing a run's report the best rows as they are written.

use serde::{Deserialize, Serialize};
use superstep_core::{Result, Worker};

use super::Cell;

const ROWS: usize = 10;

/// The best few rows of a run's results, for its report.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Preview {
    /// The names of the columns.
    pub titles: Vec<String>,
    /// Each row after its rank: the lower the better, and of equals the earlier.
    pub rows: Vec<(f64, Vec<String>)>,
}

impl Preview {
    /// Keeps the row that `format` gives if its `rank` is among the best so far.
    #[inline]
    fn offer(&mut self, rank: f64, format: impl FnOnce() -> Vec<String>) {
        if self.rows.get(ROWS - 1).is_none_or(|(worst, _)| rank < *worst) {
            self.rows
                .insert(self.rows.partition_point(|(kept, _)| *kept <= rank), (rank, format()));
            self.rows.truncate(ROWS);
        }
    }

    /// The best rows of all workers, on the leader. Collective.
    pub fn gather(worker: &Worker) -> Result<Self> {
        let own = worker.extension::<Option<Self>>().take();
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

/// Columns in which the least value is the best.
const COSTS: [&str; 3] = ["distance", "depth", "weight"];

/// Offers rows to the report, if there is one. They rank by their last number, or else by order.
pub(super) fn offer(worker: &Worker, titles: &[String], cells: &[Cell<'_>]) {
    let preview = worker.extension::<Option<Preview>>();
    let Some(preview) = &mut *preview.borrow_mut() else { return };
    titles.clone_into(&mut preview.titles);
    for row in cells.chunks(titles.len()) {
        let rank = row.iter().zip(titles).rev().find_map(|(cell, title)| {
            let number = match *cell {
                Cell::Unsigned(number) => number as f64,
                Cell::Signed(number) => number as f64,
                Cell::Float(number) => number,
                _ => return None,
            };
            Some(if COSTS.contains(&title.as_str()) { number } else { -number })
        });
        preview.offer(rank.unwrap_or(0.0), || row.iter().map(format_cell).collect());
    }
}

fn format_cell(cell: &Cell<'_>) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Id(id) => id.to_string(),
        Cell::Unsigned(number) => number.to_string(),
        Cell::Signed(number) => number.to_string(),
        Cell::Float(number) => format!("{number:?}").trim_end_matches(".0").to_owned(),
        Cell::Text(text) => (*text).to_owned(),
    }
}
