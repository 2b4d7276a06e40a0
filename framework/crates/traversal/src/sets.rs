//! A worker's share of a set, and the operations that need no other worker.
//!
//! Between steps every member is on the worker that stores it, so both operands are local.

use std::{cmp::Reverse, collections::BinaryHeap};

use superstep_core::{Result, VertexId, pages};
use superstep_io::store::{Number, Store};

/// A vertex and its count.
pub(super) type Member = [Number; 2];
/// In the order of the vertices.
pub(super) type Set = Vec<Member>;

/// Those of `ids` that are stored here, each with count 1.
pub(super) fn own_share(store: &Store, ids: &[VertexId]) -> Result<Set> {
    let mut set = Set::new();
    for &id in ids {
        let vertex = store.dictionary().require(id)?;
        set.extend((store.home(vertex) == store.worker().index()).then_some([vertex, 1]));
    }
    set.sort_unstable();
    set.dedup();
    Ok(set)
}

/// Calls `visit` for each member of `other`, with the members of `set` since the last call that
/// precede it, and with its twin in `set`. Returns the rest of `set`.
fn walk<'a>(
    mut set: &'a [Member],
    other: &[Member],
    mut visit: impl FnMut(&[Member], Option<Member>, Member),
) -> &'a [Member] {
    for &member in other {
        // Galloping suits a small operand as well as a large one.
        let mut reach = 1;
        while set.get(reach).is_some_and(|own| own[0] < member[0]) {
            reach *= 2;
        }
        let before = set[..reach.min(set.len())].partition_point(|own| own[0] < member[0]);
        let twin = set.get(before).copied().filter(|own| own[0] == member[0]);
        visit(&set[..before], twin, member);
        set = &set[before + usize::from(twin.is_some())..];
    }
    set
}

pub(super) fn union(set: &[Member], other: &[Member]) -> Set {
    let mut all = Vec::with_capacity(set.len() + other.len());
    let rest = walk(set, other, |before, twin, [vertex, count]| {
        all.extend_from_slice(before);
        all.push([vertex, count.saturating_add(twin.map_or(0, |twin| twin[1]))]);
    });
    all.extend_from_slice(rest);
    all
}

/// The [`union`] of two sets of similar size, without branches, which would often be mispredicted.
pub(super) fn interleave(set: &[Member], other: &[Member]) -> Set {
    let mut all = pages::with_capacity(set.len() + other.len());
    let (mut left, mut right) = (0, 0);
    while let (Some(&[a, first]), Some(&[b, second])) = (set.get(left), other.get(right)) {
        all.push([
            a.min(b),
            (first * u32::from(a <= b)).saturating_add(second * u32::from(b <= a)),
        ]);
        (left, right) = (left + usize::from(a <= b), right + usize::from(b <= a));
    }
    all.extend_from_slice(&set[left..]);
    all.extend_from_slice(&other[right..]);
    all
}

pub(super) fn intersect(set: &[Member], other: &[Member]) -> Set {
    let mut both = Vec::new();
    walk(set, other, |_, twin, _| both.extend(twin));
    both
}

pub(super) fn remove(set: &[Member], other: &[Member]) -> Set {
    let mut left = pages::with_capacity(set.len());
    let rest = walk(set, other, |before, _, _| left.extend_from_slice(before));
    left.extend_from_slice(rest);
    left
}

/// The `k` members with the highest counts, and of equals the first.
pub(super) fn best(set: &[Member], k: usize) -> impl Iterator<Item = Member> + use<> {
    let (first, rest) = set.split_at(k.min(set.len()));
    let mut kept = BinaryHeap::from_iter(first.iter().map(|&[it, count]| (Reverse(count), it)));
    for &[vertex, count] in rest {
        if let Some(mut worst) = kept.peek_mut().filter(|worst| count > worst.0.0) {
            *worst = (Reverse(count), vertex);
        }
    }
    kept.into_iter().map(|(Reverse(count), vertex)| [vertex, count])
}
