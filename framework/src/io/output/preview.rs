//! Showing a run's report the best rows as they are written.

use super::Cell;
use crate::Worker;

/// Columns in which the least value is the best.
const COSTS: [&str; 3] = ["distance", "depth", "weight"];

/// Offers rows to the report, if there is one. They rank by their last number, or else by order.
pub(super) fn offer(worker: &Worker, titles: &[String], cells: &[Cell<'_>]) {
    let Some(preview) = &mut *worker.preview() else { return };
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
        preview.offer(rank.unwrap_or(0.0), || row.iter().map(spell).collect());
    }
}

fn spell(cell: &Cell<'_>) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Id(id) => id.to_string(),
        Cell::Unsigned(number) => number.to_string(),
        Cell::Signed(number) => number.to_string(),
        Cell::Float(number) => format!("{number:?}").trim_end_matches(".0").to_owned(),
        Cell::Text(text) => (*text).to_owned(),
    }
}
