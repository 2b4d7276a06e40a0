//! Small changes to the graph, which go into its [`Overlay`] at the cost of the rows that they touch.

use std::{collections::BTreeMap, rc::Rc};

use foldhash::{HashMap, HashSet};

use super::topology::{Changes, Rules, add_edges};
use crate::{
    encoding::Data,
    error::Result,
    graph::{
        EdgeList, Graph,
        overlay::{ChangedRow, Overlay},
    },
    id::{LocalIndex, VertexId},
    runtime::Phase,
};

/// The most edges that a worker's overlay should hold.
pub(super) fn most_edges<E>(graph: &Graph<E>) -> usize {
    graph.out.edge_count() / 8 + 1024
}

/// The edges that the overlay would hold with the rows of these `vertices`, which may repeat.
pub(super) fn size_with<E>(graph: &Graph<E>, vertices: impl Iterator<Item = LocalIndex>) -> usize {
    let (mut size, mut seen) = (graph.overlay.as_ref().map_or(0, |it| it.size), HashSet::default());
    for vertex in vertices.map(|index| graph.current_vertex(index)) {
        if vertex.changed.is_none() && seen.insert(vertex.index()) {
            size += vertex.degree();
            if size > most_edges(graph) {
                break;
            }
        }
    }
    size
}

/// Whether `changes` are small on all workers. Collective.
pub(super) fn fit<E>(graph: &Graph<E>, changes: &Changes) -> Result<bool> {
    let Changes { cut, removed, new_vertices, new_edges, .. } = changes;
    let (added, gone) =
        graph.overlay.as_ref().map_or((0, 0), |it| (it.added.len(), it.removed_ids.len()));
    let sources = cut.iter().chain(new_edges.iter().map(|edge| &edge.ends)).map(|ends| ends[0]);
    let touched = sources.chain(removed.iter().copied()).filter_map(|id| graph.current_index(id));
    // Every worker hears of every removal, so those count for all.
    let gone = gone as u64 + graph.worker().sum(removed.len() as u64)?;
    let fits = graph.local_count() + added + new_vertices.len() <= graph.out.share.room()
        && gone <= graph.local_count() as u64 / 64 + 64
        && size_with(graph, touched) + new_edges.len() <= most_edges(graph);
    Ok(!graph.worker().any(!fits)?)
}

pub(super) fn overlay_of<E: Clone>(graph: &mut Graph<E>) -> &mut Overlay<E> {
    let overlay = graph.overlay.take().unwrap_or_else(|| Rc::new(Overlay::new(graph)));
    Rc::make_mut(graph.overlay.insert(overlay))
}

/// The out-edges that these own `vertices` have now.
fn edges_of<E: Clone>(graph: &Graph<E>, vertices: &[LocalIndex]) -> EdgeList<E> {
    let mut edges = EdgeList::new();
    for vertex in vertices.iter().map(|&index| graph.current_vertex(index)) {
        vertex.edges().for_each(|it| edges.push(vertex.id(), it.neighbour(), it.value().clone()));
    }
    edges
}

/// Gives out-edges new `values`, and the same in-edges too if those are `mirrored`. Collective.
pub(super) fn set_values<E: Data>(
    graph: &mut Graph<E>,
    values: Vec<(LocalIndex, usize, E)>,
    mirrored: bool,
) -> Result<()> {
    overlay_of(graph);
    let mut pairs = Vec::new();
    for (index, place, value) in values {
        let vertex = graph.current_vertex(index);
        if vertex.changed.is_none() {
            let (ends, values) =
                vertex.edges().map(|it| (it.neighbour(), it.value().clone())).unzip();
            let row = ChangedRow { id: vertex.id(), ends, values };
            overlay_of(graph).set_row(0, index, row);
        }
        let row = overlay_of(graph).rows[0].get_mut(&index).expect("it has just been changed");
        row.values[place] = value;
        pairs.extend(mirrored.then(|| [row.id, row.ends[place]]));
    }
    if mirrored { mirror(graph, pairs) } else { Ok(()) }
}

/// Makes `changes` that [`fit`], to the in-edges too if those are `mirrored`. The new vertices take
/// the next places, in their order. Collective.
pub(super) fn apply<E: Data>(
    graph: &mut Graph<E>,
    Changes { cut, removed, new_vertices, new_edges, .. }: &Changes,
    values: &[E],
    rules: &Rules<'_, E>,
    mirrored: bool,
) -> Result<()> {
    let worker = graph.worker().clone();
    let gone = worker.concatenate_all(Vec::from_iter(removed.iter().copied()))?;
    let mut cut = cut.clone();
    if !gone.is_empty() {
        cut.extend(edges_into(graph, removed, &gone)?);
    }
    let sources = cut.iter().chain(new_edges.iter().map(|edge| &edge.ends)).map(|ends| ends[0]);
    let touched = sources.chain(removed.iter().copied()).filter_map(|id| graph.current_index(id));
    let mut touched = Vec::from_iter(touched);
    touched.sort_unstable();
    touched.dedup();
    let (before, mut after) = (edges_of(graph, &touched), EdgeList::new());
    let mut pairs = Vec::from_iter(new_edges.iter().map(|edge| edge.ends));
    for (source, target, value) in before.iter() {
        match removed.contains(&source) || cut.contains(&[source, target]) {
            true => pairs.push([source, target]),
            false => after.push(source, target, value.clone()),
        }
    }
    add_edges(&mut after, new_edges, values, rules);
    let change = [new_vertices.len() as u64, after.imbalance().wrapping_sub(before.imbalance())];
    let add =
        |all: &mut [u64; 2], it: [u64; 2]| *all = [0, 1].map(|at| all[at].wrapping_add(it[at]));
    let [arrived, imbalance] = worker.all_reduce(change, add)?;

    let touched = Vec::from_iter(touched.into_iter().map(|it| (it, graph.current_vertex(it).id())));
    let (built, overlay) = (graph.local_count(), overlay_of(graph));
    overlay.changes_topology = true;
    overlay.imbalance = overlay.imbalance.wrapping_add(imbalance);
    overlay.vertex_count = overlay.vertex_count + arrived - gone.len() as u64;
    overlay.removed_ids.extend(gone.iter());
    for (index, id) in touched {
        match removed.contains(&id) {
            true => overlay.remove_vertex(index, id),
            false => overlay.set_row(0, index, ChangedRow::new(id)),
        }
    }
    new_vertices.iter().for_each(|&id| _ = overlay.add_vertex(built, id));
    let mut rows = HashMap::default();
    for (source, target, value) in after.iter() {
        let row = rows.entry(source).or_insert_with(|| ChangedRow::new(source));
        row.ends.push(target);
        row.values.push(value.clone());
    }
    for (id, row) in rows {
        let index = graph.current_index(id).expect("an edge's source exists");
        overlay_of(graph).set_row(0, index, row);
    }
    if mirrored { mirror(graph, pairs) } else { Ok(()) }
}

/// This worker's edges into the vertices that are `gone`, of which it owns the `removed`, and
/// perhaps some that it has lost before. Collective.
fn edges_into<E: Data>(
    graph: &Graph<E>,
    removed: &HashSet<VertexId>,
    gone: &[VertexId],
) -> Result<Vec<[VertexId; 2]>> {
    let incoming = graph.incoming_as(Phase::Compute)?;
    let built = removed.iter().filter_map(|&id| Some((id, graph.vertices.index_of(id)?)));
    let edges = built
        .flat_map(|(id, index)| incoming.row(index).edges().map(move |it| [it.neighbour(), id]));
    let mut edges = graph.worker().shuffle(edges, |&[source, _]| graph.owner(source))?;
    let gone = HashSet::from_iter(gone);
    for row in graph.overlay.iter().flat_map(|overlay| overlay.rows[0].values()) {
        edges.extend(row.ends.iter().filter(|end| gone.contains(end)).map(|&end| [row.id, end]));
    }
    Ok(edges)
}

/// Has the in-edges between these `pairs` of vertices follow their out-edges. Collective.
fn mirror<E: Data>(graph: &mut Graph<E>, pairs: Vec<[VertexId; 2]>) -> Result<()> {
    let mut sources = Vec::from_iter(pairs.iter().filter_map(|it| graph.current_index(it[0])));
    sources.sort_unstable();
    sources.dedup();
    let mut values = BTreeMap::from_iter(pairs.into_iter().map(|pair| (pair, Vec::new())));
    for (source, target, value) in edges_of(graph, &sources).iter() {
        values.entry([source, target]).and_modify(|values| values.push(value.clone()));
    }
    let mut by_target = HashMap::<_, BTreeMap<_, _>>::default();
    for ([source, target], values) in graph.worker().shuffle(values, |it| graph.owner(it.0[1]))? {
        by_target.entry(target).or_default().insert(source, values);
    }
    for (target, sources) in by_target {
        let Some(index) = graph.current_index(target) else { continue };
        let kept = graph.current_vertex(index).in_row().edges();
        let kept =
            kept.map(|it| (it.neighbour(), it.value())).filter(|it| !sources.contains_key(&it.0));
        let new = sources.iter().flat_map(|(&source, all)| all.iter().map(move |it| (source, it)));
        let (ends, values) = kept.chain(new).map(|(end, value)| (end, value.clone())).unzip();
        overlay_of(graph).set_row(1, index, ChangedRow { id: target, ends, values });
    }
    Ok(())
}
