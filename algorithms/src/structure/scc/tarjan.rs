//! Tarjan's algorithm (1972), on one worker and without recursion.

use foldhash::HashMap;
use superstep::VertexId;

/// Each vertex that `edges` mention, with one member of its component, the same for all members.
pub(super) fn roots(edges: Vec<[u64; 2]>) -> impl Iterator<Item = (VertexId, VertexId)> {
    let (mut ids, mut numbers) = (Vec::new(), HashMap::default());
    let mut number = |id| {
        *numbers.entry(id).or_insert_with(|| {
            ids.push(VertexId(id));
            ids.len() as u32 - 1
        })
    };
    let mut edges = Vec::from_iter(edges.into_iter().map(|ends| ends.map(&mut number)));
    edges.sort_unstable_by_key(|&[source, _]| source);
    let roots = search(ids.len(), &edges);
    roots.into_iter().enumerate().map(move |(vertex, root)| (ids[vertex], ids[root]))
}

const NONE: usize = usize::MAX;

/// The root of each vertex's component. `edges` are in order of their sources.
fn search(vertices: usize, edges: &[[u32; 2]]) -> Vec<usize> {
    let mut next_edge = vec![NONE; vertices];
    for (position, &[source, _]) in edges.iter().enumerate().rev() {
        next_edge[source as usize] = position;
    }
    let mut roots = vec![NONE; vertices];
    // The vertices that have been seen but have no root yet, and the lowest place among them that
    // each is known to reach.
    let (mut open, mut lowest) = (Vec::new(), vec![NONE; vertices]);
    let mut path = Vec::new();
    for start in 0..vertices {
        path.extend((lowest[start] == NONE).then_some((start, 0)));
        while let Some(&(vertex, place)) = path.last() {
            if lowest[vertex] == NONE {
                lowest[vertex] = place;
                open.push(vertex);
            }
            let edge = edges.get(next_edge[vertex]).filter(|edge| edge[0] as usize == vertex);
            match edge.map(|edge| edge[1] as usize) {
                // The edge stays next, to be looked at again when the search returns.
                Some(target) if lowest[target] == NONE => path.push((target, open.len())),
                Some(target) => {
                    if roots[target] == NONE {
                        lowest[vertex] = lowest[vertex].min(lowest[target]);
                    }
                    next_edge[vertex] += 1;
                }
                None => {
                    path.pop();
                    if lowest[vertex] == place {
                        open.drain(place..).for_each(|member| roots[member] = vertex);
                    }
                }
            }
        }
    }
    roots
}
