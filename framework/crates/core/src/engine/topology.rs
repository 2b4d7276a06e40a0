//! Changes to the graph between supersteps, in Pregel's order.
//!
//! This settles what the requests amount to, and builds the graph anew for large changes. Small ones
//! go to [`overlaying`](super::overlaying). States and messages play no part here, so this is compiled
//! once for a type of edge values.

use foldhash::{HashMap, HashSet};

use crate::{
    bitset::BitSet,
    encoding::{Data, Encoding},
    error::{Error, Result},
    graph::{EdgeList, Graph},
    id::VertexId,
    program::{Change, MissingVertex, Request},
};

/// The deed of a vertex whose message has no target.
pub(super) const SENT_TO: &str = "sent a message to";

/// What the program says of conflicts.
pub(super) struct Rules<'a, E> {
    pub missing_vertex: MissingVertex,
    pub superstep: u64,
    pub edge_conflict: &'a dyn Fn(&mut E, E) -> Option<E>,
}

pub(super) struct NewEdge {
    requester: VertexId,
    pub ends: [VertexId; 2],
    /// The place of its value.
    place: usize,
}

/// The changes to one worker's vertices and their out-edges, by kind.
#[derive(Default)]
pub(super) struct Changes {
    pub cut: HashSet<[VertexId; 2]>,
    pub removed: HashSet<VertexId>,
    /// In the order in which they apply, each with its place among the additions that came here.
    pub added: Vec<(VertexId, usize)>,
    /// The vertices that come to exist, whether added or created for being missing. They ascend.
    pub new_vertices: Vec<VertexId>,
    pub new_edges: Vec<NewEdge>,
}

/// Requests of one kind apply in the order of the vertices that made them.
fn sort(requests: Vec<Request>) -> Changes {
    let (mut sorted, mut added) = (Changes::default(), Vec::new());
    for Request { subject, requester, change } in requests {
        match change {
            Change::RemoveEdge(target) => _ = sorted.cut.insert([subject, target]),
            Change::RemoveVertex => _ = sorted.removed.insert(subject),
            Change::AddVertex => added.push((requester, added.len(), subject)),
            Change::AddEdge(target) => {
                let place = sorted.new_edges.len();
                sorted.new_edges.push(NewEdge { requester, ends: [subject, target], place });
            }
        }
    }
    added.sort_unstable();
    sorted.added = added.into_iter().map(|(_, place, id)| (id, place)).collect();
    sorted.new_edges.sort_unstable_by_key(|edge| (edge.requester, edge.place));
    sorted
}

/// What becomes of this worker's vertices through its `requests`, whose new edges have these
/// `values`, and those of all others; and the values of the new edges here. `undeliverable` has the
/// sender and the target of messages that found no vertex here. Collective.
pub(super) fn settle<E: Data>(
    graph: &Graph<E>,
    requests: Vec<Request>,
    values: Vec<E>,
    undeliverable: &[[VertexId; 2]],
    rules: &Rules<'_, E>,
) -> Result<(Changes, Vec<E>)> {
    let (worker, owner) = (graph.worker(), |request: &Request| graph.owner(request.subject));
    let adding = requests.iter().filter(|request| matches!(request.change, Change::AddEdge(_)));
    let values = worker.distribute(values, &Vec::from_iter(adding.map(owner)), Encoding::auto())?;
    let owners = Vec::from_iter(requests.iter().map(owner));
    let mut changes = sort(worker.distribute(requests, &owners, Encoding::auto())?);
    let Changes { removed, added, new_vertices, new_edges, .. } = &mut changes;
    removed.retain(|&id| graph.current_index(id).is_some());

    let remains = |id: &VertexId| graph.current_index(*id).is_some() && !removed.contains(id);
    let arriving = HashSet::from_iter(added.iter().map(|it| it.0).filter(|id| !remains(id)));
    let exists = |id: &VertexId| remains(id) || arriving.contains(id);
    let targets = Vec::from_iter(new_edges.iter().map(|edge| edge.ends[1]));
    new_vertices.extend(&arriving);
    if rules.missing_vertex == MissingVertex::Create {
        let named = worker.shuffle(targets, |&id| graph.owner(id))?.into_iter();
        let named = named.chain(new_edges.iter().map(|edge| edge.ends[0]));
        let named = named.chain(undeliverable.iter().map(|&[_, target]| target));
        new_vertices.extend(named.filter(|id| !exists(id)));
    } else {
        let policy = (rules.missing_vertex, rules.superstep);
        let lost = undeliverable.iter().copied().filter(|[_, target]| !exists(target));
        refuse(graph, policy, SENT_TO, lost.min())?;
        let reply = |ids: Vec<VertexId>| Ok(ids.iter().map(exists).collect());
        let mut has_target = worker.request(targets, |&id| graph.owner(id), reply)?.into_iter();
        let has_source = |edge: &NewEdge| exists(&edge.ends[0]);
        let dangling =
            new_edges.extract_if(.., |edge| has_target.next() != Some(true) || !has_source(edge));
        let offences =
            dangling.map(|edge| [edge.requester, edge.ends[usize::from(has_source(&edge))]]);
        refuse(graph, policy, "added an edge at", offences.min())?;
    }
    new_vertices.sort_unstable();
    new_vertices.dedup();
    Ok((changes, values))
}

/// The graph with its overlay and these `changes`, built anew. Collective.
pub(super) fn rebuild<E: Data>(
    graph: &Graph<E>,
    Changes { cut, removed, new_vertices, new_edges, .. }: &Changes,
    values: &[E],
    rules: &Rules<'_, E>,
) -> Result<Graph<E>> {
    // Each process learns which of its vertices and ghosts are gone.
    let (worker, view, ids) = (graph.worker(), graph.out.process_view(), graph.vertices.ids());
    let ghosts = view.ghosts().zip(view.mirror(|vertex| removed.contains(&ids[vertex]))?);
    let ghosts = ghosts.filter_map(|(ghost, is_gone)| is_gone.then_some(ghost));
    let own = removed.iter().filter_map(|&id| Some(view.index_of(id)?.get()));
    let gone = worker.share_from(Vec::from_iter(own.chain(ghosts)), |parts| {
        let mut gone = BitSet::new(view.ids().len());
        parts.into_iter().flatten().for_each(|index| gone.insert(index));
        gone
    })?;
    // The far ends of changed rows need not be among those.
    let rows = graph.overlay.iter().flat_map(|overlay| overlay.rows[0].values());
    let ends = Vec::from_iter(rows.flat_map(|row| &row.ends).copied());
    let is_removed = &mut |id: &VertexId| Ok(removed.contains(id));
    let are_gone = worker.request_merged(ends.clone(), &|&id| graph.owner(id), is_removed)?;
    let gone_ends =
        HashSet::from_iter(ends.into_iter().zip(are_gone).filter(|it| it.1).map(|it| it.0));

    let mut edges = EdgeList::new();
    edges.vertices.extend(new_vertices);
    for vertex in graph.current_vertices().filter(|vertex| !removed.contains(&vertex.id())) {
        edges.vertices.push(vertex.id());
        for edge in vertex.edges() {
            let target = edge.neighbour();
            let is_gone =
                edge.end.map_or_else(|| gone_ends.contains(&target), |it| gone.contains(it.get()));
            if !is_gone && !cut.contains(&[vertex.id(), target]) {
                edges.push(vertex.id(), target, edge.value().clone());
            }
        }
    }
    add_edges(&mut edges, new_edges, values, rules);
    graph.replaced(edges)
}

/// The graph with its overlay, built anew. Collective.
pub(super) fn rebuild_unchanged<E: Data>(graph: &Graph<E>) -> Result<Graph<E>> {
    // No rule applies, since nothing is added.
    let rules =
        Rules { missing_vertex: MissingVertex::Drop, superstep: 0, edge_conflict: &|_, _| None };
    rebuild(graph, &Changes::default(), &[], &rules)
}

/// Under [`MissingVertex::Error`], fails if any worker has a sender and a missing target.
/// Collective.
#[inline(never)]
pub(super) fn refuse<E>(
    graph: &Graph<E>,
    (policy, superstep): (MissingVertex, u64),
    deed: &str,
    offence: Option<[VertexId; 2]>,
) -> Result<()> {
    if policy == MissingVertex::Error
        && let Some(&[sender, target]) =
            graph.worker().concatenate_all(Vec::from_iter(offence))?.iter().min()
    {
        let (sender, target) = (graph.name(sender)?, graph.name(target)?);
        return Err(Error::program(format!(
            "superstep {superstep}: vertex {sender} {deed} vertex {target}, which does not exist"
        ))
        .with_help("set the program's `MISSING_VERTEX` to `Drop` or `Create` to allow that"));
    }
    Ok(())
}

/// Adds `new_edges` to `edges`, which has all others of their sources.
pub(super) fn add_edges<E: Clone>(
    edges: &mut EdgeList<E>,
    new_edges: &[NewEdge],
    values: &[E],
    rules: &Rules<'_, E>,
) {
    let mut existing: HashMap<_, _> = new_edges.iter().map(|edge| (edge.ends, None)).collect();
    for position in (0..edges.len()).rev().take_while(|_| !new_edges.is_empty()) {
        existing.entry(edges.ends(position)).and_modify(|first| *first = Some(position));
    }
    for &NewEdge { ends, place, .. } in new_edges {
        let (first, value) = (existing.entry(ends).or_default(), values[place].clone());
        let value = match *first {
            Some(position) => (rules.edge_conflict)(&mut edges.values[position], value),
            None => Some(value),
        };
        if let Some(value) = value {
            first.get_or_insert(edges.len());
            edges.push(ends[0], ends[1], value);
        }
    }
}
