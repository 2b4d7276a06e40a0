//! The vector kernels of dense rows.
//!
//! A *panel* is [`LANES`] rows stored column by column. Following an edge then adds whole vector
//! registers, and a panel of some thousand columns stays in a core's cache while all edges pass
//! over it. Nothing here fuses a multiplication with an addition, so all processors agree.

use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use crate::simrank::{classes::Share, lists::Lists};

pub(super) const LANES: usize = 16;

/// One column of a panel.
#[derive(Clone, Copy, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C, align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

/// The columns of `panel` that `shares` names, added up by those shares.
#[inline(always)]
fn weighted_sum(panel: &[Lanes], shares: &[Share]) -> Lanes {
    let mut sums = [0.0; LANES];
    for &(column, share) in shares {
        for (sum, score) in sums.iter_mut().zip(&panel[column as usize].0) {
            *sum += share * score;
        }
    }
    Lanes(sums)
}

/// Appends to `sums` the weighted sum over the parents of each of `classes`, and zeros up to a
/// whole tile.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn first_half(
    panel: &[Lanes],
    parents: &Lists<Share>,
    classes: &[u32],
    sums: &mut Vec<Lanes>,
) {
    for &class in classes {
        sums.push(weighted_sum(panel, &parents[class]));
    }
    sums.resize(sums.len().next_multiple_of(LANES), Lanes::default());
}

/// Sets the square `tile` to `factor` times the transpose of `source`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn transpose(source: &[Lanes; LANES], factor: f64, tile: &mut [Lanes; LANES]) {
    for (lane, column) in tile.iter_mut().enumerate() {
        for (score, from) in column.0.iter_mut().zip(source) {
            *score = factor * from.0[lane];
        }
    }
}

/// Sets each class's column in `next` to the weighted sum of its parents' columns in `panel`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn second_half(panel: &[Lanes], parents: &Lists<Share>, next: &mut [Lanes]) {
    for (class, column) in next.iter_mut().enumerate() {
        *column = weighted_sum(panel, &parents[class as u32]);
    }
}

/// Copies `next` to `panel`, with 0 for scores below `prune`, and returns the largest change.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn replace(panel: &mut [Lanes], next: &[Lanes], prune: f64) -> f64 {
    let mut largest = [0.0; LANES];
    for (old, new) in panel.iter_mut().zip(next) {
        for ((old, &new), largest) in old.0.iter_mut().zip(&new.0).zip(&mut largest) {
            let new = if new >= prune { new } else { 0.0 };
            let change = (new - *old).abs();
            *largest = if change > *largest { change } else { *largest };
            *old = new;
        }
    }
    largest.into_iter().fold(0.0, f64::max)
}
