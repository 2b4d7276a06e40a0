//! Changes to the graph between supersteps, in Pregel's order.
//!
//! The graph is built anew from what remains. That keeps the layouts free of holes and of checks
//! for them, and programs that change nothing pay nothing. States and messages play no part here,
//! so this is compiled once for a type of edge values.

use foldhash::{HashMap, HashSet};

use crate::{
    bitset::BitSet,
    encoding::{Data, Encoding},
    error::{Error, Result},
    graph::{EdgeList, Graph},
    id::VertexId,
    program::{Change, MissingVertex, Request},
};

/// What the program says of conflicts.
pub(super) struct Rules<'a, E> {
    pub missing_vertex: MissingVertex,
    pub superstep: u64,
    pub edge_conflict: &'a dyn Fn(&mut E, E) -> Option<E>,
}

pub(super) struct Changed<E> {
    pub graph: Graph<E>,
    /// Of this worker's vertices.
    pub removed: HashSet<VertexId>,
    /// In the order in which they apply, each with its place among the additions that came here.
    pub added: Vec<(VertexId, usize)>,
}

struct NewEdge {
    requester: VertexId,
    ends: [VertexId; 2],
    /// The place of its value.
    place: usize,
}

/// The requests that have come to one worker, by kind.
#[derive(Default)]
struct Sorted {
    cut: HashSet<[VertexId; 2]>,
    removed: HashSet<VertexId>,
    added: Vec<(VertexId, usize)>,
    new_edges: Vec<NewEdge>,
}

/// Requests of one kind apply in the order of the vertices that made them.
fn sort(requests: Vec<Request>) -> Sorted {
    let (mut sorted, mut added) = (Sorted::default(), Vec::new());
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

/// The graph after this worker's `requests`, whose new edges have these `values`, and those of all
/// others. `undeliverable` has the sender and the target of messages that found no vertex here.
/// Collective.
pub(super) fn change<E: Data>(
    graph: &Graph<E>,
    requests: Vec<Request>,
    values: Vec<E>,
    undeliverable: &[[VertexId; 2]],
    rules: &Rules<'_, E>,
) -> Result<Changed<E>> {
    let (worker, owner) = (graph.worker(), |request: &Request| graph.owner(request.subject));
    let adding = requests.iter().filter(|request| matches!(request.change, Change::AddEdge(_)));
    let values = worker.distribute(values, &Vec::from_iter(adding.map(owner)), Encoding::auto())?;
    let owners = Vec::from_iter(requests.iter().map(owner));
    let Sorted { cut, removed, added, mut new_edges } =
        sort(worker.distribute(requests, &owners, Encoding::auto())?);

    let mut edges = EdgeList::new();
    edges.vertices.extend(graph.vertices.ids().iter().filter(|id| !removed.contains(id)));
    edges.vertices.extend(added.iter().map(|&(id, _)| id));
    if rules.missing_vertex == MissingVertex::Create {
        edges.vertices.extend(undeliverable.iter().map(|&[_, target]| target));
    } else {
        let vertices = HashSet::from_iter(edges.vertices.iter().copied());
        let lost = undeliverable.iter().copied().filter(|[_, target]| !vertices.contains(target));
        refuse(graph, rules, "sent a message to", lost.min())?;
        let targets = Vec::from_iter(new_edges.iter().map(|edge| edge.ends[1]));
        let exists = |ids: Vec<VertexId>| Ok(ids.iter().map(|id| vertices.contains(id)).collect());
        let mut has_target = worker.request(targets, |&id| graph.owner(id), exists)?.into_iter();
        let has_source = |edge: &NewEdge| vertices.contains(&edge.ends[0]);
        let dangling =
            new_edges.extract_if(.., |edge| has_target.next() != Some(true) || !has_source(edge));
        let offences =
            dangling.map(|edge| [edge.requester, edge.ends[usize::from(has_source(&edge))]]);
        refuse(graph, rules, "added an edge at", offences.min())?;
    }

    // Each process learns which of its vertices and ghosts are gone.
    let (view, ids) = (graph.outgoing().process_view(), graph.vertices.ids());
    let ghosts = view.ghosts().zip(view.mirror(|vertex| removed.contains(&ids[vertex]))?);
    let ghosts = ghosts.filter_map(|(ghost, is_gone)| is_gone.then_some(ghost));
    let own = removed.iter().filter_map(|&id| Some(view.index_of(id)?.get()));
    let gone = worker.share_from(Vec::from_iter(own.chain(ghosts)), |parts| {
        let mut gone = BitSet::new(view.ids().len());
        parts.into_iter().flatten().for_each(|index| gone.insert(index));
        gone
    })?;
    for vertex in graph.vertices().filter(|vertex| !removed.contains(&vertex.id())) {
        for edge in vertex.edges() {
            if !gone.contains(edge.end.get()) && !cut.contains(&[vertex.id(), edge.neighbour()]) {
                edges.push(vertex.id(), edge.neighbour(), edge.value().clone());
            }
        }
    }
    add_edges(&mut edges, new_edges, &values, rules);
    Ok(Changed { graph: graph.replaced(edges)?, removed, added })
}

/// Under [`MissingVertex::Error`], fails if any worker has a sender and a missing target.
/// Collective.
fn refuse<E>(
    graph: &Graph<E>,
    rules: &Rules<'_, E>,
    deed: &str,
    offence: Option<[VertexId; 2]>,
) -> Result<()> {
    if rules.missing_vertex == MissingVertex::Error
        && let Some(&[sender, target]) =
            graph.worker().concatenate_all(Vec::from_iter(offence))?.iter().min()
    {
        let (sender, target) = (graph.name(sender)?, graph.name(target)?);
        return Err(Error::program(format!(
            "superstep {}: vertex {sender} {deed} vertex {target}, which does not exist",
            rules.superstep
        ))
        .with_help("set the program's `MISSING_VERTEX` to `Drop` or `Create` to allow that"));
    }
    Ok(())
}

fn add_edges<E: Clone>(
    edges: &mut EdgeList<E>,
    new_edges: Vec<NewEdge>,
    values: &[E],
    rules: &Rules<'_, E>,
) {
    let mut existing: HashMap<_, _> = new_edges.iter().map(|edge| (edge.ends, None)).collect();
    for position in (0..edges.len()).rev() {
        existing.entry(edges.ends(position)).and_modify(|first| *first = Some(position));
    }
    for NewEdge { ends, place, .. } in new_edges {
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
