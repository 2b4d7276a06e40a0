//! The tree of shortest paths, which is computed anew for every batch.

use superstep::{
    Data, Result, VertexId,
    incremental::{Id, LiveGraph, Watch},
};

use super::{numbered::Numbered, paths::NEGATIVE};
use crate::{parents, path_to, sssp};

/// Keeps current what `value` makes of each vertex's distance from `source` and its parent; with a
/// `target`, only for the vertices on the path to that, in order. Collective.
///
/// A batch costs about as much as [`sssp`] and [`parents`] on the whole graph.
pub fn shortest_paths<V: Data + PartialEq>(
    mut graph: LiveGraph,
    source: Id,
    target: Option<Id>,
    value: impl Fn(f64, Option<Id>) -> V + 'static,
) -> Result<Watch<Id, V>> {
    graph.refuse_negative_weights(NEGATIVE)?;
    graph.require(&Vec::from_iter(target.iter().chain([&source]).cloned()))?;
    Watch::recomputed(graph, move |live| {
        let numbered = Numbered::new(live)?;
        let graph = &numbered.graph;
        let (distances, parents) = match numbered.find(&source) {
            Some(source) => {
                let distances = sssp(graph, source)?;
                let parents = parents(graph, source, &distances)?;
                (distances, parents)
            }
            None => (graph.states(|_| f64::INFINITY), graph.states(|_| None)),
        };
        let path = target.as_ref().map(|target| {
            numbered.find(target).map_or(Ok(Vec::new()), |target| path_to(graph, target, &parents))
        });
        let path = path.transpose()?;
        let all = graph.states(|it| (distances[it.index()], parents[it.index()])).collect()?;
        let row = |vertex: VertexId| {
            let (_, (distance, parent)) = all[vertex.0 as usize];
            (numbered.id(vertex), value(distance, parent.map(|parent| numbered.id(parent))))
        };
        let listed = path.unwrap_or_else(|| all.iter().map(|(vertex, _)| *vertex).collect());
        Ok(listed.into_iter().map(row).collect())
    })
}
