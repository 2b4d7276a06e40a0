//! Which graph to read, and how.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use superstep_core::{Data, EdgeList, Error, Graph, Names, Partitioner, Phase, Result, Worker};

use crate::{Column, Table, TextOptions, graphs, output::GraphCopy, source::shown};

/// A format of graph files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// A table with an edge in each row.
    Edges,
    /// A vertex and its neighbours on each line.
    Adjacency,
    /// Matrix Market.
    Mtx,
    /// The format of the DIMACS challenges.
    Dimacs,
    /// The format of the METIS partitioner.
    Metis,
    /// Giraph's JSON lines.
    Giraph,
    /// A Parquet table with an edge in each row.
    Parquet,
    /// An adjacency matrix, with or without labels.
    Matrix,
    /// The numbers of vertices and edges, a line for each vertex with its label, and the edges.
    Pages,
    /// GraphML.
    Graphml,
    /// Gephi's GEXF.
    Gexf,
    /// The Graph Modelling Language.
    Gml,
    /// Pajek's networks.
    Pajek,
    /// Graphviz's DOT language.
    Dot,
    /// The format of Large Graph Layout.
    Lgl,
    /// NetworkX's node-link JSON.
    NodeLink,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::NodeLink {
            return f.write_str("node-link");
        }
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// How the vertices of a file's graph are given to workers.
///
/// It parses from `auto`, `hash`, `range`, `host` and `file:PATH`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Partition {
    /// By a rule.
    Rule(Partitioner),
    /// By a table of vertices and their partitions.
    File(PathBuf),
}

impl From<Partitioner> for Partition {
    fn from(rule: Partitioner) -> Self {
        Self::Rule(rule)
    }
}

impl FromStr for Partition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match (text, text.strip_prefix("file:")) {
            ("auto", _) => Partitioner::auto().into(),
            ("hash", _) => Partitioner::hash().into(),
            ("range", _) => Partitioner::range().into(),
            ("memory", _) => Partitioner::memory().into(),
            ("cpu", _) => Partitioner::cpu().into(),
            ("host", _) => Partitioner::host().into(),
            (_, Some(path)) if !path.is_empty() => Self::File(path.into()),
            _ => {
                return Err(Error::usage("give auto, hash, range, memory, cpu, host or file:PATH"));
            }
        })
    }
}

/// What an edge that is read from a file can carry: `f64` for its weight, or `()` for nothing.
///
/// A file without weights gives each edge 1. Weights are checked even where they are not kept.
pub trait Weight: Data + Copy + PartialOrd + sealed::Sealed {}

impl Weight for () {}
impl Weight for f64 {}

mod sealed {
    use superstep_core::Graph;

    pub trait Sealed: Sized {
        /// The values of `edges` edges, from `weights` that are empty unless this type keeps them.
        fn values(weights: Vec<f64>, edges: usize) -> Vec<Self>;

        fn from_weight(weight: f64) -> Self;

        fn from_weighted(graph: Graph<f64>) -> Graph<Self>;
    }

    impl Sealed for () {
        fn values(_: Vec<f64>, edges: usize) -> Vec<()> {
            vec![(); edges]
        }

        fn from_weight(_: f64) {}

        fn from_weighted(graph: Graph<f64>) -> Graph {
            graph.map_edges(|_, _| ())
        }
    }

    impl Sealed for f64 {
        fn values(weights: Vec<f64>, _: usize) -> Vec<f64> {
            weights
        }

        #[inline]
        fn from_weight(weight: f64) -> f64 {
            weight
        }

        fn from_weighted(graph: Graph<f64>) -> Graph<f64> {
            graph
        }
    }
}

/// What was found out about a graph's file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Detected {
    /// Properties such as `format` and `delimiter`, with their values.
    pub properties: Vec<(String, String)>,
    /// Whether the file has weights.
    pub weighted: bool,
}

/// A graph to read: a file, a folder of part files, a [store](crate::store), or `-` for standard input.
///
/// The format, compression, encoding, delimiter, header and columns are detected unless given.
/// What had to be guessed goes to the run's [`Observer`](superstep_core::Observer).
///
/// ```
/// # mod superstep { pub use {superstep_core::*, superstep_io::{self as io, store}}; }
/// # use superstep::{Cluster, io::Input};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("roads.csv");
/// std::fs::write(&path, "from,to,weight\nRome,Pisa,355\nPisa,Genoa,160\n").unwrap();
/// let input = Input::new(&path).undirected(true);
/// let towns = Cluster::local(2).run(|worker| Ok(input.load::<f64>(worker)?.vertex_count()))?;
/// assert_eq!(towns, 3);
/// # Ok::<(), superstep::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input {
    pub(super) path: PathBuf,
    pub(super) undirected: bool,
    simple: bool,
    #[doc(hidden)]
    pub vertices: Option<PathBuf>,
    pub(super) format: Option<Format>,
    pub(super) columns: Vec<String>,
    pub(super) text: TextOptions,
    partition: Partition,
    /// The help text of the error for a negative weight, if those are refused.
    pub(super) refuse_negative: Option<String>,
    pub(super) edges_where: Vec<String>,
    pub(super) vertices_where: Vec<String>,
    #[doc(hidden)]
    pub keep: Vec<String>,
    /// The columns that the table of vertices must have, and so name in a header.
    #[doc(hidden)]
    pub required_vertex_columns: Vec<String>,
}

impl Input {
    /// The graph at `path`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            undirected: false,
            simple: false,
            vertices: None,
            format: None,
            columns: Vec::new(),
            text: TextOptions::new(),
            partition: Partitioner::auto().into(),
            refuse_negative: None,
            edges_where: Vec::new(),
            vertices_where: Vec::new(),
            keep: Vec::new(),
            required_vertex_columns: Vec::new(),
        }
    }

    /// Has every edge go both ways, as it does anyway where the file says so.
    #[must_use]
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// Drops self-loops, and keeps only the lightest of repeated edges.
    #[must_use]
    pub fn simple(self, simple: bool) -> Self {
        Self { simple, ..self }
    }

    /// Brings in the vertices in the first column of this table, whether or not they have edges.
    #[must_use]
    pub fn vertices(self, table: impl Into<PathBuf>) -> Self {
        Self { vertices: Some(table.into()), ..self }
    }

    /// Keeps only the edges that pass `condition`, and all conditions given before.
    ///
    /// A condition is `COL OP VALUE`, with `=`, `!=`, `<`, `<=`, `>` or `>=`. Numbers compare as
    /// numbers and anything else as text. An empty cell fails.
    #[must_use]
    pub fn edges_where(mut self, condition: impl Into<String>) -> Self {
        self.edges_where.push(condition.into());
        self
    }

    /// As [`edges_where`](Self::edges_where), on the table of [`vertices`](Self::vertices) or the
    /// file's own vertex attributes. A vertex that fails or has no row goes, with its edges.
    #[must_use]
    pub fn vertices_where(mut self, condition: impl Into<String>) -> Self {
        self.vertices_where.push(condition.into());
        self
    }

    /// Copies these columns of the vertices into the results of an [`Output`](crate::Output) that
    /// is opened with this input's [`paths`](Self::paths).
    #[must_use]
    pub fn keep(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let keep = columns.into_iter().map(|name| name.into().trim().to_owned()).collect();
        Self { keep, ..self }
    }

    /// Names the format.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Chooses the source, target and perhaps weight columns, by name or by position from 1.
    #[must_use]
    pub fn columns(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// Names the header, delimiter, encoding or decimal mark.
    #[must_use]
    pub fn text(self, text: TextOptions) -> Self {
        Self { text, ..self }
    }

    /// Chooses how vertices are given to workers.
    #[must_use]
    pub fn partition(self, partition: impl Into<Partition>) -> Self {
        Self { partition: partition.into(), ..self }
    }

    /// Makes a negative weight an error that names its line and offers `help`.
    #[must_use]
    pub fn refuse_negative_weights(self, help: impl Into<String>) -> Self {
        Self { refuse_negative: Some(help.into()), ..self }
    }

    /// Where the graph is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Every path that is read.
    pub fn paths(&self) -> Vec<&Path> {
        let partition = if let Partition::File(path) = &self.partition { Some(path) } else { None };
        [Some(&self.path), self.vertices.as_ref(), partition]
            .into_iter()
            .flatten()
            .map(AsRef::as_ref)
            .collect()
    }

    /// Whether self-loops and repeated edges are to be dropped.
    pub fn is_simple(&self) -> bool {
        self.simple
    }

    /// Whether there are conditions on the edges or vertices.
    #[doc(hidden)]
    pub fn is_filtered(&self) -> bool {
        !self.edges_where.is_empty() || !self.vertices_where.is_empty()
    }

    /// Reads and partitions the graph. Collective.
    pub fn load<E: Weight>(&self, worker: &Worker) -> Result<Graph<E>> {
        Ok(self.load_detected(worker)?.0)
    }

    /// [`load`](Self::load), which also says what was detected. Collective.
    #[inline(never)]
    pub fn load_detected<E: Weight>(&self, worker: &Worker) -> Result<(Graph<E>, Detected)> {
        if !GraphCopy::is_requested(worker, &self.path) {
            return self.build(worker);
        }
        // GraphML output has the weights, whether or not the program uses them.
        let (graph, detected) = self.build::<f64>(worker)?;
        GraphCopy::offer(&graph, &self.path, detected.weighted.then_some(f64::clone));
        Ok((E::from_weighted(graph), detected))
    }

    fn build<E: Weight>(&self, worker: &Worker) -> Result<(Graph<E>, Detected)> {
        let before = worker.enter(Phase::Load);
        let (mut graph, detected) = match self.load_stored(worker)? {
            Some(loaded) => loaded,
            None => {
                let (edges, detected) = self.read::<E>(worker)?;
                let partitioner = self.partitioner(worker, edges.names())?;
                (Graph::build(worker, edges, &partitioner)?, detected)
            }
        };
        if self.simple {
            graph = graph.simplify(|a, b| a < b)?;
        }
        worker.enter(before);
        Ok((graph, detected))
    }

    /// Reads this worker's share of the edges, loops and repeats included. Collective.
    pub fn read<E: Weight>(&self, worker: &Worker) -> Result<(EdgeList<E>, Detected)> {
        let before = worker.enter(Phase::Load);
        let read = graphs::read(worker, self, size_of::<E>() > 0, None)?;
        worker.enter(before);
        Ok((graphs::with_weights(read.list, read.weights), read.detected))
    }

    /// The partitioner for a graph with these `names`, read from its file if it has one. Collective.
    pub fn partitioner(&self, worker: &Worker, names: &Names) -> Result<Partitioner> {
        let path = match &self.partition {
            Partition::Rule(rule) => return Ok(rule.clone()),
            Partition::File(path) => path,
        };
        let part = Column::id("partition").or_named(&["part", "block", "worker", "component"]);
        let (mut vertices, mut parts) = (Vec::new(), Vec::new());
        self.companion(path, [graphs::vertex_column(), part]).read(worker, |row| {
            let part = row.text(1);
            vertices.push(row.text(0).to_owned());
            // Spreadsheets and pandas may write the part 1 as 1.0.
            let whole = || part.parse::<f64>().ok().filter(|it| *it >= 0.0 && it.fract() == 0.0);
            let number = part.parse().ok().or_else(|| whole().map(|it| it as u64));
            parts.push(number.unwrap_or_else(|| crc32fast::hash(part.as_bytes()).into()));
            Ok(())
        })?;
        let ids = names.ids(worker, &vertices)?;
        let parts = ids.into_iter().zip(parts).filter_map(|(id, part)| Some((id?, part)));
        Ok(Partitioner::table(parts.collect(), shown(path).to_string()))
    }

    /// A table that goes with the graph, and so is taken to have its encoding and decimal mark.
    pub(super) fn companion(
        &self,
        path: &Path,
        columns: impl IntoIterator<Item = Column>,
    ) -> Table {
        let TextOptions { encoding, decimal, .. } = self.text;
        Table::new(path, columns).text(TextOptions { encoding, decimal, ..TextOptions::new() })
    }
}
