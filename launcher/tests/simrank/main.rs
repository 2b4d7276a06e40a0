//! `superstep simrank` and `superstep recommend items`.

mod items;
mod memory;
mod published;
mod small;
#[path = "../support/mod.rs"]
mod support;

use support::{Outcome, assert_close};

/// Checks the rows, given as `source target score`, with scores to within `tolerance`.
#[track_caller]
fn assert_rows(outcome: &Outcome, expected: &[(&str, &str, f64)], tolerance: f64) {
    let pairs = Vec::from_iter(outcome.rows().into_iter().map(|row| (row[0], row[1])));
    assert_eq!(pairs, Vec::from_iter(expected.iter().map(|row| (row.0, row.1))), "{outcome:#?}");
    assert_close(&outcome.numbers(2), &Vec::from_iter(expected.iter().map(|row| row.2)), tolerance);
}

/// The rows of `outcome`, in the form that [`assert_rows`] takes.
fn scored(outcome: &Outcome) -> Vec<(&str, &str, f64)> {
    outcome.rows().into_iter().map(|row| (row[0], row[1], row[2].parse().unwrap())).collect()
}
