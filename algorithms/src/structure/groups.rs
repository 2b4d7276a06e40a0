//! Totals over the vertices that share a label, wherever they are.

use foldhash::HashMap;
use superstep::{Combiner, Random, Result, States, Sum, VertexId, Worker};

/// Each vertex's label, and the number of vertices that have it. Collective.
///
/// This gives the sizes of the components from [`wcc`](super::wcc) or [`scc`](super::scc), and of
/// the communities from [`cdlp`](super::cdlp).
pub fn with_group_sizes(labels: States<VertexId>) -> Result<States<(VertexId, u64)>> {
    let members = labels.values().iter().map(|label| (label.0, 1));
    let sizes = combine_by_group::<Sum<u64>>(labels.worker(), members)?;
    Ok(labels.map(|_, label| (label, sizes[&label.0])))
}

/// For each group that this worker has a value for, all workers' values combined. Collective.
pub(super) fn combine_by_group<C: Combiner>(
    worker: &Worker,
    values: impl Iterator<Item = (u64, C::Value)>,
) -> Result<HashMap<u64, C::Value>> {
    let owner = |&(group, _): &(u64, _)| Random::new([group]).below(worker.peers() as u64) as usize;
    let totals = worker.request(combine::<C>(values), owner, |mut shares| {
        let totals = combine::<C>(shares.iter().cloned());
        shares.iter_mut().for_each(|(group, value)| value.clone_from(&totals[group]));
        Ok(shares)
    })?;
    Ok(totals.into_iter().collect())
}

fn combine<C: Combiner>(values: impl Iterator<Item = (u64, C::Value)>) -> HashMap<u64, C::Value> {
    let mut totals = HashMap::default();
    for (group, value) in values {
        C::combine(totals.entry(group).or_insert_with(C::identity), value);
    }
    totals
}
