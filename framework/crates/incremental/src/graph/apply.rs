//! Applying a batch to the graph, whole or not at all.

use std::collections::BTreeMap;

use superstep_core::{Error, Result};

use super::{
    Link, LiveGraph, VertexKey,
    links::{Links, RemovalError},
    load::not_finite,
};
use crate::{Batch, batch::Update};

/// What a batch has done to one worker's share of a [`LiveGraph`].
#[derive(Default)]
pub struct Delta {
    arrived: Vec<VertexKey>,
    left: Vec<VertexKey>,
    /// The out-edges that each vertex had before the batch touched them.
    former: BTreeMap<VertexKey, Links>,
    simple: bool,
    reordered: bool,
}

impl Delta {
    /// The vertices that have come into the graph.
    pub fn arrived(&self) -> &[VertexKey] {
        &self.arrived
    }

    /// The vertices that have left it.
    pub fn left(&self) -> &[VertexKey] {
        &self.left
    }

    /// The vertices whose out-edges may have changed, each with those that it had before.
    pub fn rewired(&self) -> impl Iterator<Item = (VertexKey, impl Iterator<Item = Link> + Clone)> {
        self.former.iter().map(|(&key, links)| (key, links.counted(key, self.simple)))
    }

    /// Whether the [order of ids](LiveGraph::order) has changed. It is the same on all workers.
    pub fn is_reordered(&self) -> bool {
        self.reordered
    }
}

impl LiveGraph {
    /// Applies a batch that all workers have, or returns all that is wrong with it, in order.
    /// Collective.
    pub(crate) fn apply(&mut self, batch: &Batch) -> Result<Result<Delta, Vec<Error>>> {
        // Keys are freed only now, since the last batch's result refers to the vertices that left.
        self.vertex_table.free_unused_keys();
        let edges = self.register_ends(batch)?;
        let mut delta = Delta { simple: self.simple, ..Delta::default() };
        let mut faults = Vec::new();
        for (index, (update, &edge)) in batch.updates.iter().zip(&edges).enumerate() {
            for [from, to] in self.directions(edge) {
                if self.home(from) != self.worker.index() {
                    continue;
                }
                delta.former.entry(from).or_insert_with(|| self.vertex_table[from].links.clone());
                // Both ends of an undirected edge find the same fault.
                if let (Err(error), true) = (self.edit(from, to, update), from == edge[0]) {
                    faults.push((index, batch.locate(index, error)));
                }
            }
        }

        let mut all = batch.malformed.clone();
        all.extend(self.worker.all_reduce(faults, |all, more| all.extend(more))?);
        if !all.is_empty() {
            delta.former.into_iter().for_each(|(key, links)| self.vertex_table[key].links = links);
            all.sort_by_key(|fault| fault.0);
            return Ok(Err(all.into_iter().map(|fault| fault.1).collect()));
        }
        self.commit(batch, &edges, delta).map(Ok)
    }

    /// The one or two directed edges that a listed edge stands for.
    pub(super) fn directions(
        &self,
        [source, target]: [VertexKey; 2],
    ) -> impl Iterator<Item = [VertexKey; 2]> + use<> {
        let count = if self.undirected && source != target { 2 } else { 1 };
        [[source, target], [target, source]].into_iter().take(count)
    }

    /// The keys of each update's source and target, on all workers. Collective.
    fn register_ends(&mut self, batch: &Batch) -> Result<Vec<[VertexKey; 2]>> {
        let mut known = Vec::new();
        for (place, id) in batch.updates.iter().flat_map(|update| &update.ends).enumerate() {
            if id.home(self.worker.peers()) == self.worker.index() {
                known.push((place, self.vertex_table.register(id)?));
            }
        }
        let mut edges = vec![[VertexKey(0); 2]; batch.updates.len()];
        for (place, key) in self.worker.all_reduce(known, |all, more| all.extend(more))? {
            edges.as_flattened_mut()[place] = key;
        }
        Ok(edges)
    }

    fn edit(&mut self, from: VertexKey, to: VertexKey, update: &Update) -> Result<()> {
        match (update.weight, &self.refuse_negative) {
            (Some(weight), _) if !weight.is_finite() => return Err(not_finite(weight)),
            (Some(weight), Some(help)) if weight < 0.0 && self.weighted => {
                return Err(Error::input(format!("weight {weight} is negative")).with_help(help));
            }
            _ => {}
        }
        let weight = update.weight.filter(|_| self.weighted);
        let links = &mut self.vertex_table[from].links;
        if update.adds {
            links.add(Link::new(to, weight.unwrap_or(1.0)));
            return Ok(());
        }
        links.remove(to, weight).map_err(|absence| not_removable(update, absence))
    }

    fn commit(&mut self, batch: &Batch, edges: &[[VertexKey; 2]], delta: Delta) -> Result<Delta> {
        for (update, edge) in batch.updates.iter().zip(edges) {
            for &end in edge {
                if self.home(end) == self.worker.index() {
                    let ends = &mut self.vertex_table[end].ends;
                    *ends = if update.adds { *ends + 1 } else { *ends - 1 };
                }
            }
        }
        let ((arrived, left), order) = (self.vertex_table.update_presence(), self.order);
        let departed = left.iter().map(|&key| &self.vertex_table[key].id);
        self.update_counts(departed.filter(|id| self.required.contains(id)).cloned().collect())?;
        Ok(Delta { arrived, left, reordered: order != self.order, ..delta })
    }
}

fn not_removable(update: &Update, absence: RemovalError) -> Error {
    let [source, target] = &update.ends;
    let ends = format!("from {source:?} to {target:?}");
    match (absence, update.weight) {
        (RemovalError::NoEdge, _) => Error::input(format!("there is no edge {ends} to remove"))
            .with_help("check the ids and their order; an earlier line may have removed it"),
        (RemovalError::OtherWeight(other), Some(weight)) => {
            Error::input(format!("there is no edge {ends} of weight {weight} to remove"))
                .with_help(format!("give the weight of one that is there, such as {other}"))
        }
        (RemovalError::OtherWeight(other), None) => {
            Error::input(format!("the edges {ends} differ in weight"))
                .with_help(format!("say which to remove by its weight, such as {other}"))
        }
    }
}
