//! A graph whose edges change.
//!
//! A hash of its id gives each vertex a home worker, which holds the id and every out-edge that is
//! listed, repeats included. That is what tells whether a removal is valid, and what is left of a
//! simple graph after it. Computations know vertices by dense keys.

mod apply;
mod links;
mod load;
mod vertex_table;

pub use apply::Delta;
use foldhash::HashSet;
pub use links::Link;
pub(super) use links::compare_links;
use serde::{Deserialize, Serialize};
use superstep_core::{EdgeList, Error, Graph, Partitioner, Result, Worker};
pub(super) use vertex_table::KeyLayout;
use vertex_table::{VertexEntry, VertexTable};

use crate::{Id, IdOrder};

/// A vertex's number in a [`LiveGraph`], the same on all workers.
///
/// Keys are small enough to index a vector of [`LiveGraph::key_bound`] values. After a vertex has
/// left, a later batch may give its key to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct VertexKey(pub u32);

/// A graph whose edges change, divided among the workers. Give it to a [`Watch`](super::Watch).
///
/// It is always the graph that reading its current edges would give: a vertex comes with its first
/// edge and leaves with its last, unless it was listed by itself.
pub struct LiveGraph {
    worker: Worker,
    vertex_table: VertexTable,
    undirected: bool,
    simple: bool,
    weighted: bool,
    /// The help text of the error for a negative weight, if those are refused.
    refuse_negative: Option<String>,
    /// The vertices whose leaving deserves a warning.
    required: HashSet<Id>,
    vertex_count: u64,
    key_bound: usize,
    order: IdOrder,
}

/// One of a worker's vertices in a [`LiveGraph`].
#[derive(Clone, Copy)]
pub struct LiveVertex<'a> {
    key: VertexKey,
    entry: &'a VertexEntry,
    simple: bool,
}

impl<'a> LiveVertex<'a> {
    /// Its id as it was written.
    pub fn id(&self) -> &'a Id {
        &self.entry.id
    }

    /// Its key.
    pub fn key(&self) -> VertexKey {
        self.key
    }

    /// False if it has left the graph in the last batch.
    pub fn is_present(&self) -> bool {
        self.entry.is_present()
    }

    /// Its out-edges, by target key and then by weight.
    #[inline]
    pub fn links(&self) -> impl Iterator<Item = Link> + Clone + use<'a> {
        self.entry.links.counted(self.key, self.simple)
    }
}

impl LiveGraph {
    /// The worker that holds this share.
    pub fn worker(&self) -> &Worker {
        &self.worker
    }

    /// The number of vertices on all workers.
    pub fn vertex_count(&self) -> u64 {
        self.vertex_count
    }

    /// Whether every edge goes both ways.
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// Whether edges keep their weights. Otherwise each weighs 1.
    pub fn is_weighted(&self) -> bool {
        self.weighted
    }

    /// How the current ids are ordered.
    pub fn order(&self) -> IdOrder {
        self.order
    }

    /// A number above every key of every worker. It never falls.
    pub fn key_bound(&self) -> usize {
        self.key_bound
    }

    /// The worker that holds the vertex with this key.
    #[inline]
    pub fn home(&self, key: VertexKey) -> usize {
        self.vertex_table.keys.home(key)
    }

    /// A vertex's dense number on its home worker.
    #[inline]
    pub fn slot(&self, key: VertexKey) -> usize {
        self.vertex_table.keys.slot(key)
    }

    /// A number above the [`slot`](Self::slot) of each of this worker's vertices. It never falls.
    pub fn slot_bound(&self) -> usize {
        self.vertex_table.len()
    }

    /// This worker's vertex with this key, which may be one that has left in the last batch.
    ///
    /// # Panics
    /// If the key is another worker's.
    #[inline]
    pub fn vertex(&self, key: VertexKey) -> LiveVertex<'_> {
        LiveVertex { key, entry: &self.vertex_table[key], simple: self.simple }
    }

    /// This worker's vertices.
    pub fn vertices(&self) -> impl Iterator<Item = LiveVertex<'_>> + Clone {
        self.vertex_table.present().map(|key| self.vertex(key))
    }

    /// The vertex with this id, if it is in the graph and this worker holds it.
    pub fn find(&self, id: &Id) -> Option<LiveVertex<'_>> {
        self.vertex_table.find(id).map(|key| self.vertex(key))
    }

    /// Fails unless each of `ids` is a vertex, and warns if it leaves later. Collective.
    pub fn require(&mut self, ids: &[Id]) -> Result<()> {
        let is_mine = |id: &Id| id.home(self.worker.peers()) == self.worker.index();
        let missing = ids.iter().position(|id| is_mine(id) && self.find(id).is_none());
        let least = |a: &mut Option<usize>, b: Option<usize>| *a = b.into_iter().chain(*a).min();
        if let Some(first) = self.worker.all_reduce(missing, least)? {
            return Err(Error::input(format!("vertex {:?} is not in the graph", ids[first]))
                .with_help("write the id exactly as the input does: 7, 07 and 7.0 all differ"));
        }
        self.required.extend(ids.iter().cloned());
        Ok(())
    }

    /// Fails if an edge has a negative weight, and refuses any batch that adds one. `help` is the
    /// help text of those errors. Collective.
    pub fn refuse_negative_weights(&mut self, help: &str) -> Result<()> {
        let has_negative = |vertex: &LiveVertex| {
            vertex.entry.links.counted(vertex.key, false).any(|link| link.weight < 0.0)
        };
        let error = self.vertices().find(has_negative).map(|vertex| {
            Error::input(format!("an edge from vertex {:?} has a negative weight", vertex.id()))
        });
        self.worker.agree(error.map_or(Ok(()), |error| Err(error.with_help(help))))?;
        self.refuse_negative = Some(help.to_owned());
        Ok(())
    }

    /// The graph as it is now, for any vertex program, with each vertex's key as its id. Collective.
    pub fn snapshot(&self) -> Result<Graph<f64>> {
        let mut edges = EdgeList::new().undirected(self.undirected);
        for vertex in self.vertices() {
            let source = u64::from(vertex.key.0);
            edges.push_vertex(source);
            for link in self.links_once(vertex) {
                edges.push(source, u64::from(link.target.0), link.weight);
            }
        }
        Graph::build(&self.worker, edges, &Partitioner::auto())
    }

    /// A vertex's out-edges, with each undirected edge at one of its ends only.
    fn links_once(&self, vertex: LiveVertex<'_>) -> impl Iterator<Item = Link> {
        vertex.links().filter(move |link| !self.undirected || vertex.key <= link.target)
    }

    /// Recomputes the totals that all workers share. Collective.
    fn update_counts(&mut self, departed: Vec<Id>) -> Result<()> {
        let mine = (self.vertex_table.counts(), departed);
        let (counts, departed) = self.worker.all_reduce(mine, |all, (counts, departed)| {
            all.0.vertices += counts.vertices;
            all.0.texts += counts.texts;
            all.0.key_bound = all.0.key_bound.max(counts.key_bound);
            all.1.extend(departed);
        })?;
        for id in departed {
            self.worker.warn(format_args!(
                "vertex {id:?} has left the graph with its last edge; --vertices would keep it"
            ));
        }
        (self.vertex_count, self.key_bound) =
            (counts.vertices, self.key_bound.max(counts.key_bound));
        self.order = if counts.texts == 0 { IdOrder::Numbers } else { IdOrder::Bytes };
        Ok(())
    }
}
