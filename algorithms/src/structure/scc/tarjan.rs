//! Tarjan's algorithm (1972), on one worker and without recursion.

use foldhash::HashMap;
use superstep::{ProcessIndex, VertexId};

/// Each vertex that `edges` mention, with the smallest id in its component.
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
    let ends = Vec::from_iter(edges.iter().map(|&[_, target]| ProcessIndex(target)));
    let mut starts = vec![0; ids.len() + 1];
    edges.into_iter().for_each(|[source, _]| starts[source as usize + 1] += 1);
    (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
    let mut labels = ids.clone();
    label(&mut labels, |vertex| &ends[starts[vertex]..starts[vertex.get() + 1]]);
    ids.into_iter().zip(labels)
}

/// Gives each vertex the least of the `labels` in its component. `row` has a vertex's out-edges.
pub(super) fn label<'a>(labels: &mut [VertexId], row: impl Fn(ProcessIndex) -> &'a [ProcessIndex]) {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    // The vertices that have been seen but have no component yet, and the lowest place among them,
    // from 1, that each is known to reach.
    let (mut open, mut lowest) = (Vec::new(), vec![UNSEEN; labels.len()]);
    // The vertices above the current one, each with its place and the edges that it has left.
    let mut path = Vec::new();
    for start in (0..labels.len() as u32).map(ProcessIndex) {
        if lowest[start] != UNSEEN || row(start).is_empty() {
            continue;
        }
        open.push(start);
        lowest[start] = 1;
        path.push((start, 1, row(start)));
        while let Some((vertex, place, mut edges)) = path.pop() {
            let mut low = lowest[vertex];
            while let [far, rest @ ..] = edges
                && lowest[*far] != UNSEEN
            {
                (low, edges) = (low.min(lowest[*far]), rest);
            }
            lowest[vertex] = low;
            if let Some(&far) = edges.first() {
                // The edge stays first, to be looked at again when the search returns.
                open.push(far);
                lowest[far] = open.len() as u32;
                path.extend([(vertex, place, edges), (far, lowest[far], row(far))]);
            } else if low == place {
                let members = &open[place as usize - 1..];
                let least = members.iter().fold(labels[vertex], |least, &it| labels[it].min(least));
                members.iter().for_each(|&it| (labels[it], lowest[it]) = (least, DONE));
                open.truncate(place as usize - 1);
            }
        }
    }
}
