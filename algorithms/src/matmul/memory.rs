//! Finding out whether a product fits in memory before it is formed.

use superstep::{ErrorKind, Result, Worker};

use super::{Postprocess, rows::ENTRY_BYTES};
use crate::scratch::threads_at_once;

/// How many rows each worker computes as a sample.
const SAMPLES: u64 = 128;

/// How many entries this worker should make room for, or the refusal of the product. Collective.
///
/// `work` has the multiplications of each row, and `form` gives the length of a finished row.
pub(super) fn reserve(
    worker: &Worker,
    work: &[u64],
    columns: u32,
    finish: Postprocess,
    form: impl FnMut(usize) -> Result<usize>,
) -> Result<usize> {
    let top = finish.selection.and_then(|selection| selection.top);
    let longest = top.unwrap_or(usize::MAX).min(columns as usize) as u64;
    let bound: u64 = work.iter().map(|&products| products.min(longest)).sum();
    let room = worker.available_memory() / worker.local_peers().len() as u64;
    let entries =
        if bound <= room / 2 / ENTRY_BYTES { bound } else { sample(work, form)?.min(bound) };

    let rows = work.iter().filter(|&&products| products > 0).count() as u64;
    // Half of the free memory stays for writing the result.
    let fitting = (room / 2 / ENTRY_BYTES).checked_div(rows).unwrap_or(u64::MAX);
    let (total, fitting) = worker.all_reduce((entries, fitting), |all, (entries, fitting)| {
        *all = (all.0 + entries, all.1.min(fitting));
    })?;

    // The threads of a process share an accumulator for each of those that run at once.
    let sums =
        threads_at_once(worker) as u64 * u64::from(columns) / worker.local_peers().len() as u64;
    let bytes = ENTRY_BYTES * entries + 8 * (work.len() as u64 + sums);
    let what = format!("{}, with about {total} non-zeros,", finish.name);
    worker.require_memory(bytes, &what).map_err(|error| match error.help() {
        Some(help) if error.kind() == ErrorKind::Memory && finish.selection.is_some() => {
            let top = if fitting > 0 {
                format!("--top {fitting} or less fits; or ")
            } else {
                String::new()
            };
            let help = format!("{top}keep fewer entries with --min-score; or {help}");
            error.with_help(help)
        }
        _ => error,
    })?;
    Ok(entries as usize)
}

/// Estimates the entries of all rows from those that hold evenly spaced multiplications, so that
/// no heavy row is missed.
fn sample(work: &[u64], mut form: impl FnMut(usize) -> Result<usize>) -> Result<u64> {
    let stride = work.iter().sum::<u64>().div_ceil(SAMPLES).max(1);
    let (mut passed, mut entries) = (stride / 2, 0.0);
    for (place, &products) in work.iter().enumerate() {
        let hits = (passed + products) / stride - passed / stride;
        if hits > 0 {
            entries += (hits * stride) as f64 * form(place)? as f64 / products as f64;
        }
        passed += products;
    }
    Ok(entries as u64)
}
