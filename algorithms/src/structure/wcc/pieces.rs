//! The components of the edges that one worker holds.

use superstep::{Graph, LocalIndex};

use crate::structure::disjoint_sets::DisjointSets;

/// The number of the piece of each own vertex and each ghost, and how many pieces there are.
pub(super) fn pieces<E>(graph: &Graph<E>) -> (Vec<u32>, usize) {
    let edges = graph.outgoing();
    // Most graphs have one giant piece, and high degrees come first. So one sweep that grows the
    // piece of the first vertex settles most edges, for a store each, and leaves union-find few.
    let mut giant = vec![false; edges.span()];
    let mut others: Vec<LocalIndex> = Vec::new();
    for vertex in graph.vertices().map(|vertex| vertex.index()) {
        let neighbours = edges.neighbours(vertex);
        if vertex.0 == 0 || giant[vertex] || neighbours.iter().any(|&far| giant[far]) {
            giant[vertex] = true;
            neighbours.iter().for_each(|&far| giant[far] = true);
        } else if !neighbours.is_empty() {
            others.push(vertex);
        }
    }
    let mut sets = DisjointSets::around_first(&giant);
    for vertex in others {
        edges.neighbours(vertex).iter().for_each(|&far| _ = sets.join(vertex, far));
    }
    sets.into_numbers()
}
