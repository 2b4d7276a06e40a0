//! The best few of many rows that change.

use std::{collections::BTreeSet, hash::Hash};

use foldhash::{HashMap, HashSet};
use superstep_core::{Data, Result};

use crate::{Changes, Delta, Id, IdOrder, Level, LiveGraph, watch::Maintained};

/// The first `k` of `ranked`, and any that tie with the last of them.
///
/// Ties go by id order, which may change and so is no part of the set's own.
pub(super) fn contenders<R: Ord, T>(
    ranked: &BTreeSet<(R, T)>,
    k: usize,
) -> impl Iterator<Item = &(R, T)> {
    let last = k.checked_sub(1).and_then(|last| ranked.iter().nth(last));
    ranked.iter().take_while(move |row| k > 0 && last.is_none_or(|last| row.0 <= last.0))
}

/// The `k` rows of least `rank`, in order, with ties in id order.
pub(super) fn best<V, R: Ord>(
    mut rows: Vec<(Id, V)>,
    k: usize,
    order: IdOrder,
    rank: impl Fn(&V) -> R,
) -> Vec<(Id, V)> {
    let compare = |a: &(Id, V), b: &(Id, V)| {
        rank(&a.1).cmp(&rank(&b.1)).then_with(|| order.compare(&a.0, &b.0))
    };
    if k < rows.len() {
        rows.select_nth_unstable_by(k, compare);
        rows.truncate(k);
    }
    rows.sort_unstable_by(compare);
    rows
}

/// Replaces `shown` with `rows`. Returns those that are new or differ, and then those that are gone.
pub(super) fn replace<K: Clone + Hash + Eq, V: Clone + PartialEq>(
    shown: &mut Vec<(K, V)>,
    rows: Vec<(K, V)>,
) -> Changes<K, V> {
    if *shown == rows {
        return Vec::new();
    }
    let before = std::mem::replace(shown, rows);
    let old = HashMap::from_iter(before.iter().map(|(id, value)| (id, value)));
    let new = HashSet::from_iter(shown.iter().map(|(id, _)| id));
    let changed = shown.iter().filter(|(id, value)| old.get(id) != Some(&value));
    let gone = before.iter().filter(|(id, _)| !new.contains(id));
    let changed = changed.map(|(id, value)| (id.clone(), Some(value.clone())));
    changed.chain(gone.map(|(id, _)| (id.clone(), None))).collect()
}

/// The best `k` rows of another result. The leader holds all of its rows.
pub(super) struct Top<V, F> {
    whole: Box<dyn Maintained<Id, V>>,
    k: usize,
    rank: F,
    values: HashMap<Id, V>,
    ranked: BTreeSet<(u64, Id)>,
    shown: Vec<(Id, V)>,
}

impl<V: Data + PartialEq, F: Fn(&V) -> f64> Top<V, F> {
    /// Collective.
    pub fn new(
        graph: &LiveGraph,
        mut whole: Box<dyn Maintained<Id, V>>,
        k: usize,
        rank: F,
    ) -> Result<Self> {
        let rows = whole.result(graph)?;
        let ranked =
            rows.iter().map(|(id, value)| (rank(value).to_ordinal(), id.clone())).collect();
        let values = rows.into_iter().collect();
        let mut top = Self { whole, k, rank, values, ranked, shown: Vec::new() };
        top.shown = top.select(graph.order());
        Ok(top)
    }

    fn select(&self, order: IdOrder) -> Vec<(Id, V)> {
        let row = |(_, id): &(u64, Id)| (id.clone(), self.values[id].clone());
        self.best(contenders(&self.ranked, self.k).map(row).collect(), order)
    }

    fn best(&self, rows: Vec<(Id, V)>, order: IdOrder) -> Vec<(Id, V)> {
        best(rows, self.k, order, |value| (self.rank)(value).to_ordinal())
    }
}

impl<V: Data + PartialEq, F: Fn(&V) -> f64> Maintained<Id, V> for Top<V, F> {
    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<Id, V>> {
        let changes = self.whole.update(graph, delta)?;
        if changes.is_empty() && !delta.is_reordered() {
            return Ok(changes);
        }
        for (id, value) in changes {
            if let Some(old) = self.values.remove(&id) {
                self.ranked.remove(&((self.rank)(&old).to_ordinal(), id.clone()));
            }
            if let Some(value) = value {
                self.ranked.insert(((self.rank)(&value).to_ordinal(), id.clone()));
                self.values.insert(id, value);
            }
        }
        let rows = self.select(graph.order());
        Ok(replace(&mut self.shown, rows))
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(Id, V)>> {
        let rows = self.whole.result(graph)?;
        Ok(self.best(rows, graph.order()))
    }
}
