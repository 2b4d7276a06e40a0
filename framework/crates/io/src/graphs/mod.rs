//! Reading a graph: a file for each format, and the steps that they share.

mod adjacency;
pub(super) mod collector;
mod declared;
mod dimacs;
mod edges;
mod giraph;
mod graphalytics;
mod metis;
pub(super) mod mtx;
mod networkx;
mod parts;
mod plain;
mod plain_names;
mod recognition;
mod room;
mod stored;

use std::{fmt::Display, path::Path};

use collector::Collector;
use graphalytics::DataSet;
use room::{Room, VERTEX_BYTES};
use superstep_core::{EdgeList, Error, Result, Worker};

use crate::{
    Column, Detected, Input, Weight,
    source::{self, shown},
    table::{Delimiter, Shape},
};

/// A graph that is being read.
struct Load<'a> {
    worker: &'a Worker,
    input: &'a Input,
    collector: Collector,
    undirected: bool,
    weighted: bool,
    /// Whether sources and targets are numbered apart.
    bipartite: bool,
    /// Which of this worker's edges go both ways, in a table that says so row by row.
    two_way: Vec<bool>,
    /// The columns of the first part, if it is a table.
    shape: Option<Shape>,
    /// The style of the first part, if it is adjacency lists.
    lists: Option<adjacency::Style>,
    /// Whether room has been made for the edges.
    reserved: bool,
    properties: Vec<(String, String)>,
}

/// This worker's share of the graph, its weights if they are to be kept, and what was detected.
/// Collective.
pub(super) fn read(
    worker: &Worker,
    input: &Input,
    keep_weights: bool,
) -> Result<(EdgeList<()>, Vec<f64>, Detected)> {
    let collector = Collector::new(keep_weights, input.refuse_negative.clone());
    let mut load = Load::new(worker, input, collector);
    load.read_all()?;
    load.finish()
}

/// The edges of `list` with their `weights`, which are empty unless `E` keeps them.
pub(super) fn with_weights<E: Weight>(list: EdgeList<()>, weights: Vec<f64>) -> EdgeList<E> {
    let EdgeList { low, high, vertices, names, undirected, .. } = list;
    EdgeList { values: E::values(weights, low.len()), low, high, vertices, names, undirected }
}

/// The column of a table that lists vertices.
pub(super) fn vertex_column() -> Column {
    Column::id("vertex").or_named(&["id", "node", "vertices", "nodes", "name"])
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "yes" } else { "no" }
}

impl<'a> Load<'a> {
    fn new(worker: &'a Worker, input: &'a Input, collector: Collector) -> Self {
        Self {
            worker,
            input,
            collector,
            undirected: input.undirected,
            weighted: false,
            bipartite: false,
            two_way: Vec::new(),
            shape: None,
            lists: None,
            reserved: false,
            properties: Vec::new(),
        }
    }

    /// Reads the edges, and then any list of vertices. Collective.
    fn read_all(&mut self) -> Result<()> {
        let (worker, input) = (self.worker, self.input);
        if input.paths().iter().filter(|&&path| path == Path::new("-")).count() > 1 {
            return Err(Error::usage("standard input is given for two files")
                .with_help("put one of them in a file"));
        }
        let data_set = DataSet::around(worker, &input.path)?;
        self.undirected |= data_set.as_ref().is_some_and(|set| set.undirected);
        self.read_parts(data_set.as_ref().map_or(&input.path, |set| &set.edges))?;
        match (&input.vertices, &data_set) {
            (Some(vertices), _) => self.read_vertices(vertices)?,
            (None, Some(DataSet { edges, vertices, .. })) => {
                let (edges, listed) = (edges.display(), vertices.display());
                worker.note(format_args!(
                    "{edges} goes with {listed}; --vertices names other vertices"
                ));
                self.read_vertices(vertices)?;
            }
            (None, None) => {}
        }
        Ok(())
    }

    fn read_parts(&mut self, path: &Path) -> Result<()> {
        if stored::read(self)? {
            return Ok(());
        }
        let (worker, encoding) = (self.worker, self.input.text.encoding);
        let parts = source::parts(worker, path)?;
        source::read_parts(worker, &parts, encoding, &mut parts::GraphParts::new(self))?;
        if parts.len() > 1 {
            self.detect("parts", parts.len());
        }
        Ok(())
    }

    fn read_vertices(&mut self, path: &Path) -> Result<()> {
        let mut table = self.input.companion(path, [vertex_column()]);
        let delimiter = self.shape.as_ref().and_then(|shape| shape.delimiter);
        table.options.ids_lack_spaces = delimiter == Some(Delimiter::Spaces);
        table.read(self.worker, |row| self.collector.vertex(row.text(0)))
    }

    /// Notes a property for [`Detected`], unless an earlier part has.
    fn detect(&mut self, property: &str, value: impl Display) {
        if !self.properties.iter().any(|(known, _)| known == property) {
            self.properties.push((property.to_owned(), value.to_string()));
        }
    }

    /// The edges that all workers have so far. Collective.
    fn edge_count(&self) -> Result<u64> {
        self.worker.sum(self.collector.len() as u64)
    }

    /// Refuses a graph of about this many edges if it cannot fit, and otherwise makes room for them.
    /// Collective.
    fn expect(&mut self, edges: u64) -> Result<()> {
        if self.collector.holds_all() && !std::mem::replace(&mut self.reserved, true) {
            let share = edges / self.worker.peers() as u64;
            self.room(share, &format!("a graph of about {edges} edges")).require_for_edges()?;
            self.collector.reserve((share + share / 4) as usize);
        }
        Ok(())
    }

    /// What this worker needs for a share of this many `edges`.
    fn room(&self, edges: u64, what: &str) -> Room<'a> {
        Room {
            worker: self.worker,
            edges: edges.saturating_mul(1 + u64::from(self.undirected)),
            weighted: self.collector.weights.is_some(),
            what: format!("{}: {what}", shown(&self.input.path)),
        }
    }

    /// Adds the vertices from 1 to `count`. Collective.
    fn number_vertices(&mut self, count: u64) -> Result<()> {
        let (index, peers) = (self.worker.index() as u64, self.worker.peers() as u64);
        let what = format!("{}: a graph of {count} vertices", shown(&self.input.path));
        if self.collector.holds_all() {
            self.worker.require_memory(count / peers * VERTEX_BYTES, &what)?;
        }
        let mut share = index * count / peers + 1..=(index + 1) * count / peers;
        share.try_for_each(|id| self.collector.numbered_vertex(id))
    }

    /// Makes the graph undirected if all rows say so, and otherwise mirrors those that do.
    /// Collective.
    fn settle_directions(&mut self) -> Result<()> {
        self.collector.drain();
        let two_way = self.worker.sum(self.two_way.iter().filter(|&&both| both).count() as u64)?;
        self.undirected |= self.edge_count()? == two_way && two_way > 0;
        if !self.undirected {
            let marked = self.two_way.iter().enumerate().filter(|(_, both)| **both);
            marked.for_each(|(edge, _)| self.collector.mirror(edge));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(EdgeList<()>, Vec<f64>, Detected)> {
        self.settle_directions()?;
        let (worker, origin) = (self.worker, shown(&self.input.path).to_string());
        let (edges, held) = (self.edge_count()?, self.collector.len() as u64);
        let share = held.max(edges / worker.peers() as u64);
        let room = self.room(share, &format!("a graph of {edges} edges"));
        if edges == 0 {
            worker.warn(format_args!("{origin} is empty: it holds no edges"));
        }
        let Self { collector, undirected, weighted, mut properties, .. } = self;
        let (list, weights) = collector.finish(worker, &origin)?;
        room.require_for(&list)?;
        let ids = if list.names().are_numbers() { "integer" } else { "text" };
        let rest =
            [("ids", ids), ("directed", yes_or_no(!undirected)), ("weighted", yes_or_no(weighted))];
        properties.extend(rest.map(|(property, value)| (property.to_owned(), value.to_owned())));
        Ok((list.undirected(undirected), weights, Detected { properties, weighted }))
    }
}
