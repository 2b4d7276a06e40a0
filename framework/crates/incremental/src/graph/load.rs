//! The graph before its first batch.

use foldhash::{HashMap, HashSet};
use superstep_core::{EdgeList, Error, Phase, Result, VertexId, Worker};
use superstep_io::{Input, Interner};

use super::{Link, LiveGraph, VertexKey, links::Links, vertex_table::VertexTable};
use crate::{Id, IdOrder};

/// How one worker's share of the input mentions a vertex.
#[derive(Clone, Copy, Default)]
struct Mention {
    ends: u64,
    alone: bool,
}

/// What becomes of a vertex that the input names by itself.
#[derive(Clone, Copy, PartialEq)]
enum ListedVertices {
    Stays,
    /// For formats that declare every vertex: only those without edges count as listed.
    StaysIfIsolated,
}

impl LiveGraph {
    /// Reads a graph whose weights do not matter, in the file or in any batch. Collective.
    ///
    /// Vertices go to workers by a hash of their ids, whatever the input's partition.
    pub fn load(worker: &Worker, input: &Input) -> Result<Self> {
        Self::read(worker, input, input.read::<()>(worker)?.0.map(|()| 1.0), false)
    }

    /// Reads a graph with its weights. An edge without one weighs 1. Collective.
    pub fn load_weighted(worker: &Worker, input: &Input) -> Result<Self> {
        Self::read(worker, input, input.read(worker)?.0, true)
    }

    /// A directed graph of the `(source, target, weight)` edges that the leader gives. Collective.
    pub fn from_edges<I: Into<Id>>(
        worker: &Worker,
        edges: impl IntoIterator<Item = (I, I, f64)>,
    ) -> Result<Self> {
        let mut interner = Interner::new();
        let mut number = |id: I| interner.add(&id.into().to_string());
        let edges = edges.into_iter().filter(|_| worker.is_leader());
        let edges = Vec::from_iter(edges.map(|(a, b, weight)| (number(a), number(b), weight)));
        let (names, ids) = interner.finish(worker)?;
        let edges = edges.into_iter().map(|(a, b, weight)| (ids[a], ids[b], weight));
        Self::build(worker, EdgeList::from_iter(edges).with_names(names))
    }

    /// A graph of the edges of all workers' lists. The vertices that those list never leave.
    /// Collective.
    pub fn build(worker: &Worker, edges: EdgeList<f64>) -> Result<Self> {
        let unfit = edges.iter().find(|edge| !edge.2.is_finite()).map(|edge| not_finite(*edge.2));
        worker.agree(unfit.map_or(Ok(()), Err))?;
        Self::empty(worker, edges.is_undirected()).fill(edges, ListedVertices::Stays)
    }

    fn read(worker: &Worker, input: &Input, edges: EdgeList<f64>, weighted: bool) -> Result<Self> {
        let named = if input.vertices.is_some() {
            ListedVertices::Stays
        } else {
            ListedVertices::StaysIfIsolated
        };
        Self { weighted, simple: input.is_simple(), ..Self::empty(worker, edges.is_undirected()) }
            .fill(edges, named)
    }

    fn empty(worker: &Worker, undirected: bool) -> Self {
        Self {
            worker: worker.clone(),
            vertex_table: VertexTable::new(worker),
            undirected,
            simple: false,
            weighted: true,
            refuse_negative: None,
            required: HashSet::default(),
            vertex_count: 0,
            key_bound: 0,
            order: IdOrder::Numbers,
        }
    }

    fn fill(mut self, edges: EdgeList<f64>, named: ListedVertices) -> Result<Self> {
        let worker = self.worker.clone();
        let before = worker.enter(Phase::Load);
        let keys = self.register_all(&edges)?;
        let mut outgoing = vec![Vec::new(); worker.peers()];
        for (source, target, &weight) in edges.iter() {
            for [from, to] in self.directions([keys[&source], keys[&target]]) {
                outgoing[self.home(from)].push((from, to, weight));
            }
        }
        drop((edges, keys));
        let mut lists = vec![Vec::new(); self.vertex_table.len()];
        for (from, to, weight) in worker.exchange(outgoing)?.into_iter().flatten() {
            lists[self.slot(from)].push(Link::new(to, weight));
        }
        for key in self.vertex_table.update_presence().0 {
            let links = Links::new(std::mem::take(&mut lists[self.slot(key)]));
            let entry = &mut self.vertex_table[key];
            entry.links = links;
            entry.listed &= named == ListedVertices::Stays || entry.ends == 0;
        }
        self.vertex_table.free_unused_keys();
        self.update_counts(Vec::new())?;
        let edges = self.vertices().map(|vertex| self.links_once(vertex).count() as u64).sum();
        worker.record_size(self.vertex_count, worker.sum(edges)?);
        worker.enter(before);
        Ok(self)
    }

    /// Registers each vertex of `edges` with its home worker, and returns their keys. Collective.
    fn register_all(&mut self, edges: &EdgeList<f64>) -> Result<HashMap<VertexId, VertexKey>> {
        let worker = self.worker.clone();
        let mut mentions = HashMap::<VertexId, Mention>::default();
        for end in edges.iter().flat_map(|(source, target, _)| [source, target]) {
            mentions.entry(end).or_default().ends += 1;
        }
        edges.vertices().iter().for_each(|&id| mentions.entry(id).or_default().alone = true);
        // In order, so that the same input gets the same keys.
        let mut numbers = Vec::from_iter(mentions.keys().copied());
        numbers.sort_unstable();
        let names = edges.names().packed_names(&worker, &numbers)?;

        let requests = numbers.iter().zip(names.iter()).map(|(number, name)| {
            let Mention { ends, alone } = mentions[number];
            (Id::from(name), ends, alone)
        });
        let register = |(id, ends, alone): (Id, u64, bool)| {
            let key = self.vertex_table.register(&id)?;
            self.vertex_table[key].ends += ends;
            self.vertex_table[key].listed |= alone;
            Ok(key)
        };
        let home = |(id, ..): &(Id, _, _)| id.home(worker.peers());
        let keys = worker.request(requests, home, |all| all.into_iter().map(register).collect())?;
        Ok(numbers.into_iter().zip(keys).collect())
    }
}

pub(super) fn not_finite(weight: f64) -> Error {
    Error::input(format!("weight {weight} is not a finite number"))
        .with_help("leave the edge out, or give it a finite weight")
}
