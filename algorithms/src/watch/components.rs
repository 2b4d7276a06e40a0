//! Weakly connected components, kept current.
//!
//! The least of some arbitrary labels spreads through each component, and the component is then
//! named after its smallest id. Spreading the ids themselves would redo a whole component whenever
//! a smaller id joins it, or the order of ids changes.

use std::{cmp::Ordering, collections::BTreeSet};

use foldhash::HashMap;
use superstep::{
    Min, Result,
    incremental::{
        Changes, Delta, Id, IdOrder, LiveGraph, LiveVertex, Spread, Spreading, VertexKey, View,
        Watch,
    },
};

/// The head start, in rounds, of a label that is a byte shorter than another. It is more than most
/// real graphs are deep, so most labels never spread at all.
const HEAD_START: u64 = 32;

/// Keeps current the smallest id in each vertex's weakly connected component. Collective.
pub fn wcc(graph: LiveGraph) -> Result<Watch<Id, Id>> {
    let degrees = graph.vertices().map(|vertex| (vertex.links().count(), vertex.key()));
    let hub = graph.worker().all_reduce(degrees.max(), |hub, other| *hub = other.max(*hub))?;
    let mut labels = Spreading::new(&graph, Labels { hub: hub.map(|(_, key)| key) })?;
    let all = labels.result(&graph)?.into_iter().map(|(key, label)| (key, Some(label))).collect();
    let mut components = Components { labels, memberships: Vec::new(), parts: HashMap::default() };
    components.relabel(&graph, all, BTreeSet::new())?;
    Ok(Watch::new(graph, components))
}

struct Labels {
    /// The vertex with the most edges. It is central and unlikely to leave, so its label is least.
    hub: Option<VertexKey>,
}

impl Spread for Labels {
    type Message = Min<u64>;

    const BOTH_WAYS: bool = true;

    fn seed(&self, vertex: &LiveVertex) -> Option<u64> {
        // An odd factor scrambles the keys and keeps them distinct.
        let scrambled = u64::from(vertex.key().0.wrapping_add(1).wrapping_mul(0x9e37_79b9));
        Some(if Some(vertex.key()) == self.hub { 0 } else { scrambled + 1 })
    }

    fn round(&self, label: u64) -> u64 {
        u64::from(u64::BITS - label.leading_zeros()).div_ceil(8) * HEAD_START
    }
}

/// A vertex that compares by its id, in the graph's order.
#[derive(PartialEq, Eq)]
struct Member {
    id: Id,
    key: VertexKey,
    order: IdOrder,
}

impl Member {
    fn new(graph: &LiveGraph, key: VertexKey) -> Self {
        Self { id: graph.vertex(key).id().clone(), key, order: graph.order() }
    }
}

impl Ord for Member {
    fn cmp(&self, other: &Self) -> Ordering {
        self.order.compare(&self.id, &other.id)
    }
}

impl PartialOrd for Member {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// One worker's part of a component.
#[derive(Default)]
struct Part {
    members: BTreeSet<Member>,
    name: Option<Id>,
}

/// Where a vertex belongs.
#[derive(Clone, Default)]
struct Membership {
    label: Option<u64>,
    shown: Option<Id>,
}

struct Components {
    labels: Spreading<Labels>,
    /// By slot.
    memberships: Vec<Membership>,
    /// By label.
    parts: HashMap<u64, Part>,
}

impl Components {
    /// Moves vertices to their new labels, and names those and the `touched` anew. Collective.
    fn relabel(
        &mut self,
        graph: &LiveGraph,
        moves: Changes<VertexKey, u64>,
        mut touched: BTreeSet<u64>,
    ) -> Result<Changes<VertexKey, Id>> {
        self.memberships.resize(graph.slot_bound(), Membership::default());
        for &(key, label) in &moves {
            if let Some(old) =
                std::mem::replace(&mut self.memberships[graph.slot(key)].label, label)
            {
                self.parts.entry(old).or_default().members.remove(&Member::new(graph, key));
                touched.insert(old);
            }
            if let Some(new) = label {
                self.parts.entry(new).or_default().members.insert(Member::new(graph, key));
                touched.insert(new);
            }
        }
        let mut suspects = self.rename(graph, touched)?;
        suspects.extend(moves.into_iter().map(|(key, _)| key));
        let changes = suspects.into_iter().filter_map(|key| {
            let Membership { label, shown } = &mut self.memberships[graph.slot(key)];
            let name = label.and_then(|label| self.parts[&label].name.clone());
            (std::mem::replace(shown, name.clone()) != name).then_some((key, name))
        });
        Ok(changes.collect())
    }

    /// Names the components that any worker has touched, and returns this worker's members of those
    /// whose names have changed. Collective.
    fn rename(&mut self, graph: &LiveGraph, touched: BTreeSet<u64>) -> Result<Vec<VertexKey>> {
        let worker = graph.worker();
        let touched = worker.all_reduce(touched, |all, more| all.extend(more))?;
        if touched.is_empty() {
            return Ok(Vec::new());
        }
        let firsts = touched.into_iter().filter_map(|label| {
            let first = self.parts.get(&label)?.members.first().map(|member| member.id.clone());
            if first.is_none() {
                self.parts.remove(&label);
            }
            Some((label, first?))
        });
        let order = graph.order();
        let firsts = worker.replicate(Vec::from_iter(firsts), |mut firsts| {
            firsts.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(order.compare(&a.1, &b.1)));
            firsts.dedup_by_key(|(label, _)| *label);
            firsts
        })?;
        let mut renamed = Vec::new();
        for (label, name) in firsts.iter() {
            if let Some(part) = self.parts.get_mut(label)
                && part.name.replace(name.clone()) != part.name
            {
                renamed.extend(part.members.iter().map(|member| member.key));
            }
        }
        Ok(renamed)
    }
}

impl View for Components {
    type Value = Id;

    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<VertexKey, Id>> {
        let moves = self.labels.update(graph, delta)?;
        let mut touched = BTreeSet::new();
        if delta.is_reordered() {
            for (&label, Part { members, .. }) in &mut self.parts {
                *members = members.iter().map(|member| Member::new(graph, member.key)).collect();
                touched.insert(label);
            }
        }
        self.relabel(graph, moves, touched)
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(VertexKey, Id)>> {
        let named = |key| Some((key, self.memberships[graph.slot(key)].shown.clone()?));
        Ok(graph.vertices().filter_map(|vertex| named(vertex.key())).collect())
    }
}
