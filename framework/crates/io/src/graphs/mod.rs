//! Reading a graph: a file for each format, and the steps that they share.

mod adjacency;
mod checks;
pub(super) mod collector;
mod declared;
mod dimacs;
mod documents;
mod edges;
mod giraph;
mod graphalytics;
mod konect;
mod matrix;
mod metis;
pub(super) mod mtx;
pub(super) mod neo4j;
mod networkx;
mod node_tables;
mod odd_names;
mod pages;
mod parts;
mod plain;
mod plain_names;
mod readings;
mod recognition;
mod room;
mod stored;
mod unsupported;
mod vertices;

use std::{fmt::Display, ops::RangeInclusive, path::Path};

use collector::Collector;
use graphalytics::DataSet;
use room::{Room, VERTEX_BYTES};
use superstep_core::{EdgeList, Error, Result, Worker};

use crate::{
    Column, Detected, Input, Weight,
    properties::{Loaded, RowValues, Selection, VertexSource, WEIGHT, no_column},
    source::{self, shown},
    table::{MemoryTables, Shape},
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
    /// Whether ids have their Neo4j group in front.
    is_grouped: bool,
    /// What is remembered for the graph's vertex rows and results.
    loaded: Loaded,
    /// The columns of the first part, if it is a table.
    shape: Option<Shape>,
    /// The style of the first part, if it is adjacency lists.
    lists: Option<adjacency::Style>,
    /// Whether room has been made for the edges.
    reserved: bool,
    /// Where the list's vertices start that come from a table, if that was read after the edges.
    first_of_table: Option<usize>,
    properties: Vec<(String, String)>,
}

/// One worker's share of a graph.
pub(super) struct Share {
    pub list: EdgeList<()>,
    /// Empty unless they are kept.
    pub weights: Vec<f64>,
    pub values: Option<Box<dyn RowValues>>,
    pub detected: Detected,
}

/// Reads this worker's share of the graph, and gives `values` the row of each edge. Collective.
pub(super) fn read(
    worker: &Worker,
    input: &Input,
    keep_weights: bool,
    values: Option<Box<dyn RowValues>>,
) -> Result<Share> {
    let collector = Collector::new(keep_weights, input.refuse_negative.clone());
    let mut load = Load::new(worker, input, collector, values);
    load.read_all()?;
    load.finish()
}

/// The edges of `list` with their `weights`, which are empty unless `E` keeps them.
pub(super) fn with_weights<E: Weight>(list: EdgeList<()>, weights: Vec<f64>) -> EdgeList<E> {
    let values = E::values(weights, list.len());
    with_values(list, values)
}

pub(super) fn with_values<E>(list: EdgeList<()>, values: Vec<E>) -> EdgeList<E> {
    let EdgeList { low, high, vertices, names, undirected, .. } = list;
    EdgeList { values, low, high, vertices, names, undirected }
}

/// The column of a table that lists vertices.
pub(super) fn vertex_column() -> Column {
    Column::id("vertex").or_named(&["id", "node", "vertices", "nodes", "name"])
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "yes" } else { "no" }
}

impl Detected {
    /// These `properties`, and then those that every graph has.
    pub(crate) fn new(
        mut properties: Vec<(String, String)>,
        [text, undirected, weighted]: [bool; 3],
    ) -> Self {
        let rest = [
            ("ids", if text { "text" } else { "integer" }),
            ("directed", yes_or_no(!undirected)),
            ("weighted", yes_or_no(weighted)),
        ];
        properties.extend(rest.map(|(property, value)| (property.to_owned(), value.to_owned())));
        Self { properties, weighted }
    }
}

impl<'a> Load<'a> {
    fn new(
        worker: &'a Worker,
        input: &'a Input,
        mut collector: Collector,
        values: Option<Box<dyn RowValues>>,
    ) -> Self {
        collector.selection = Selection::new(input, values);
        Self {
            worker,
            input,
            collector,
            undirected: input.undirected,
            weighted: false,
            bipartite: false,
            is_grouped: false,
            loaded: Loaded::default(),
            shape: None,
            lists: None,
            reserved: false,
            first_of_table: None,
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
        let mut table = input.vertices.as_ref().or(data_set.as_ref().map(|set| &set.vertices));
        // Edges can be dropped as they are read once the vertices that pass are known.
        if let Some(path) = table.take_if(|_| !input.vertices_where.is_empty()) {
            self.read_vertex_table(path)?;
        }
        self.read_parts(data_set.as_ref().map_or(&input.path, |set| &set.edges))?;
        if let (None, Some(DataSet { edges, vertices, .. })) = (&input.vertices, &data_set) {
            let (edges, listed) = (edges.display(), vertices.display());
            worker
                .note(format_args!("{edges} goes with {listed}; --vertices names other vertices"));
        }
        if self.is_grouped && input.vertices.is_some() && !input.vertices_where.is_empty() {
            return Err(Error::usage("--vertices cannot filter ids that are in Neo4j's groups")
                .with_help(
                    "give a folder with the files of nodes and relationships as the graph",
                ));
        }
        self.take_own_vertices()?;
        if let Some(path) = table {
            self.first_of_table = Some(self.collector.list.vertices.len());
            self.read_vertex_table(path)?;
        }
        self.require_vertex_properties()?;
        self.check_edge_filter()?;
        std::mem::take(&mut self.loaded).remember(worker, &input.path);
        Ok(())
    }

    /// Refuses to filter or keep the columns of vertices if none have been read.
    fn require_vertex_properties(&self) -> Result<()> {
        let is_needed = !self.input.vertices_where.is_empty() || !self.input.keep.is_empty();
        match is_needed && self.loaded.source.is_none() {
            true => Err(VertexSource::missing(self.input)),
            false => Ok(()),
        }
    }

    /// Refuses to filter vertices without their table, before a file is read that describes none.
    fn require_table_of_vertices(&self) -> Result<()> {
        // A table is read after the edges unless it filters them.
        if self.input.vertices_where.is_empty() { Ok(()) } else { self.require_vertex_properties() }
    }

    /// Refuses conditions on what no edge has, and warns if there are no edges. Collective.
    fn check_edge_filter(&self) -> Result<()> {
        let (worker, origin) = (self.worker, shown(&self.input.path).to_string());
        let mut read = 0;
        if let Some(Selection { filter, .. }) = self.collector.selection.as_deref() {
            read = filter.finish(worker, &origin)?;
            let is_weight = |column: &String| column.eq_ignore_ascii_case(WEIGHT);
            let has_columns = self.shape.is_some();
            if read > 0 && !self.weighted && !has_columns && filter.columns().iter().any(is_weight)
            {
                return Err(no_column(WEIGHT, &[])
                    .at(origin)
                    .with_help("the graph has no weights"));
            }
        }
        match (self.edge_count()?, read) {
            (0, 0) => worker.warn(format_args!("{origin} is empty: it holds no edges")),
            (0, _) => worker.warn(format_args!("{origin}: the filters leave none of {read} edges")),
            _ => {}
        }
        Ok(())
    }

    fn read_parts(&mut self, path: &Path) -> Result<()> {
        if let Some(table) = MemoryTables::find(self.worker, path) {
            return edges::read_memory(self, &*table);
        }
        if stored::read(self)? {
            return Ok(());
        }
        let (worker, encoding) = (self.worker, self.input.text.encoding);
        let parts = self.read_node_tables(source::parts(worker, path)?)?;
        source::read_parts(worker, &parts, encoding, &mut parts::GraphParts::new(self))?;
        if parts.len() > 1 {
            self.detect("parts", parts.len());
        }
        Ok(())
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

    /// The edges that all workers have read so far, with those that a filter drops. Collective.
    fn edges_read(&self) -> Result<u64> {
        self.worker.sum(self.collector.edges_read() as u64)
    }

    /// Refuses a graph of about this many edges if it cannot fit, and otherwise makes room for them.
    /// Collective.
    fn expect(&mut self, edges: u64) -> Result<()> {
        // How many edges pass a filter is known only at the end.
        let is_foreseen = self.collector.holds_all() && !self.input.is_filtered();
        if is_foreseen && !std::mem::replace(&mut self.reserved, true) {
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
        self.share_of_vertices(count)?.try_for_each(|id| self.collector.numbered_vertex(id))
    }

    /// This worker's share of the numbers from 1 to `count`, if that many vertices fit. Collective.
    fn share_of_vertices(&self, count: u64) -> Result<RangeInclusive<u64>> {
        let (index, peers) = (self.worker.index() as u64, self.worker.peers() as u64);
        let what = format!("{}: a graph of {count} vertices", shown(&self.input.path));
        match self.collector.overflow() {
            None => self.worker.require_memory(count / peers * VERTEX_BYTES, &what)?,
            Some(batches) => batches.require_room(count, &self.input.path, &what)?,
        }
        Ok(index * count / peers + 1..=(index + 1) * count / peers)
    }

    /// Makes the graph undirected if all rows say so, and otherwise mirrors those that do.
    /// Collective.
    fn settle_directions(&mut self) -> Result<()> {
        self.collector.drain();
        let marks = std::mem::take(&mut self.collector.two_way);
        let two_way = self.worker.sum(marks.iter().filter(|&&both| both).count() as u64)?;
        self.undirected |= self.edge_count()? == two_way && two_way > 0;
        if !self.undirected {
            let marked = marks.iter().enumerate().filter(|(_, both)| **both);
            marked.for_each(|(edge, _)| self.collector.mirror(edge));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Share> {
        self.settle_directions()?;
        let (worker, origin) = (self.worker, shown(&self.input.path).to_string());
        let (edges, held) = (self.edge_count()?, self.collector.len() as u64);
        let share = held.max(edges / worker.peers() as u64);
        let room = self.room(share, &format!("a graph of {edges} edges"));
        let values = self.collector.selection.take().and_then(|selection| selection.values);
        let Self { collector, input, undirected, weighted, properties, first_of_table, .. } = self;
        let (list, weights) = collector.finish(worker, &origin)?;
        room.require_for(&list)?;
        if let (Some(table), Some(first), 1..) = (&input.vertices, first_of_table, edges) {
            vertices::warn_if_unrelated(worker, table, &list.vertices[first..], &list)?;
        }
        let detected =
            Detected::new(properties, [!list.names().are_numbers(), undirected, weighted]);
        Ok(Share { list: list.undirected(undirected), weights, values, detected })
    }
}
