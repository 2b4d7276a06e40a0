//! Changes to the graph between supersteps, in Pregel's order.
//!
//! The graph is built anew from what remains. That keeps the layouts free of holes and of checks
//! for them, and programs that change nothing pay nothing.

use foldhash::{HashMap, HashSet};

use super::superstep::Engine;
use crate::{
    delivery::keyed_outbox::Stray,
    encoding::Data,
    error::{Error, Result},
    graph::EdgeList,
    id::VertexId,
    message::Value,
    program::Change,
    program::{MissingVertex, VertexProgram},
};

struct NewEdge<E> {
    requester: VertexId,
    ends: [VertexId; 2],
    value: E,
}

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// Applies the requested changes, and settles messages that found no vertex. Collective.
    pub fn change_topology(&mut self, mut homeless: Vec<Stray<Value<P::Message>>>) -> Result<()> {
        let graph = self.graph.clone();
        let requests = std::mem::take(&mut self.effects.changes);
        let mut requests =
            graph.worker().shuffle(requests, |&(subject, ..)| graph.owner(subject))?;
        requests.sort_by_key(|&(_, requester, _)| requester);

        let (mut cut, mut removed) = (HashSet::default(), HashSet::default());
        let (mut new_vertices, mut new_edges) = (Vec::new(), Vec::new());
        for (subject, requester, change) in requests {
            match change {
                Change::RemoveEdge(target) => _ = cut.insert([subject, target]),
                Change::RemoveVertex => _ = removed.insert(subject),
                Change::AddVertex(state) => new_vertices.push((subject, state)),
                Change::AddEdge(target, value) => {
                    new_edges.push(NewEdge { requester, ends: [subject, target], value })
                }
            }
        }

        let mut deferred = self.deferred();
        let mut snapshot = self.take_snapshot();
        deferred.retain(|(id, _)| !removed.contains(id));
        snapshot.awake.retain(|id| !removed.contains(id));
        snapshot.mail.retain(|(id, _)| !removed.contains(id));
        let mut states: HashMap<_, _> =
            snapshot.states.drain(..).filter(|(id, _)| !removed.contains(id)).collect();
        for (id, state) in new_vertices {
            match states.get_mut(&id) {
                Some(existing) => self.program.vertex_conflict(id, existing, state),
                None => _ = states.insert(id, state),
            }
            snapshot.awake.push(id);
        }

        if P::MISSING_VERTEX != MissingVertex::Create {
            let exists = |id: &VertexId| states.contains_key(id);
            let lost = homeless.extract_if(.., |stray| !exists(&stray.target));
            self.refuse("sent a message to", lost.map(|stray| [stray.sender, stray.target]).min())?;
            let lost = self.take_dangling(&mut new_edges, exists)?;
            self.refuse("added an edge at", lost)?;
        }

        let mut edges = EdgeList::new();
        let gone = graph.states(|vertex| removed.contains(&vertex.id())).into_values();
        let gone = graph.outgoing().mirror(gone)?;
        for vertex in graph.vertices().filter(|vertex| !gone[vertex.index]) {
            for edge in vertex.edges().filter(|edge| !gone[edge.end]) {
                if !cut.contains(&[vertex.id(), edge.neighbour()]) {
                    edges.push(vertex.id(), edge.neighbour(), edge.value().clone());
                }
            }
        }
        self.add_edges(&mut edges, new_edges);
        edges.vertices.extend(states.keys().chain(homeless.iter().map(|stray| &stray.target)));

        snapshot.states.extend(states);
        snapshot.mail.extend(homeless.into_iter().map(|stray| (stray.target, stray.message)));
        self.graph_changed = true;
        self.apply_snapshot(graph.replaced(edges)?, snapshot, deferred)
    }

    /// Drops the new edges that lack an end, and returns the first requester and that end.
    /// Collective.
    fn take_dangling(
        &self,
        edges: &mut Vec<NewEdge<E>>,
        exists: impl Fn(&VertexId) -> bool,
    ) -> Result<Option<[VertexId; 2]>> {
        let worker = self.graph.worker();
        let mut questions = vec![Vec::new(); worker.peers()];
        edges.iter().for_each(|edge| questions[self.graph.owner(edge.ends[1])].push(edge.ends[1]));
        let mut answers = worker.exchange(questions)?;
        answers.iter_mut().for_each(|ids| ids.retain(|id| !exists(id)));
        let missing = HashSet::from_iter(worker.exchange(answers)?.into_iter().flatten());
        let dangling =
            edges.extract_if(.., |edge| !exists(&edge.ends[0]) || missing.contains(&edge.ends[1]));
        Ok(dangling
            .map(|edge| [edge.requester, edge.ends[usize::from(exists(&edge.ends[0]))]])
            .min())
    }

    /// Under [`MissingVertex::Error`], fails if any worker has a sender and a missing target.
    /// Collective.
    fn refuse(&self, deed: &str, offence: Option<[VertexId; 2]>) -> Result<()> {
        if P::MISSING_VERTEX == MissingVertex::Error
            && let Some([sender, target]) =
                self.graph.worker().all_gather(offence)?.into_iter().flatten().min()
        {
            let (sender, target) = (self.graph.name(sender)?, self.graph.name(target)?);
            return Err(Error::program(format!(
                "superstep {}: vertex {sender} {deed} vertex {target}, which does not exist",
                self.shared.superstep
            ))
            .with_help("set the program's `MISSING_VERTEX` to `Drop` or `Create` to allow that"));
        }
        Ok(())
    }

    fn add_edges(&self, edges: &mut EdgeList<E>, new_edges: Vec<NewEdge<E>>) {
        let mut existing: HashMap<_, _> = new_edges.iter().map(|edge| (edge.ends, None)).collect();
        for position in (0..edges.len()).rev() {
            existing.entry(edges.ends(position)).and_modify(|first| *first = Some(position));
        }
        for NewEdge { ends, value, .. } in new_edges {
            let first = existing.entry(ends).or_default();
            let value = match *first {
                Some(position) => self.program.edge_conflict(&mut edges.values[position], value),
                None => Some(value),
            };
            if let Some(value) = value {
                first.get_or_insert(edges.len());
                edges.push(ends[0], ends[1], value);
            }
        }
    }
}
