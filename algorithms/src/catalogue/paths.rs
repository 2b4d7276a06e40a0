//! `sssp` and `bfs`.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use superstep::{Error, Phase, Result, VertexId, Worker, io::Hops};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values};
use crate::{bfs, mapreduce, parents, path_to, sssp};

pub(super) const SSSP: Algorithm = Algorithm {
    name: "sssp",
    summary: "Find the shortest paths from a source, by weight",
    example: "roads.csv --source Rome --target Milan",
    columns: &[Ids("vertex"), Values("distance"), Ids("parent")],
    function: &Function(run_sssp),
};

pub(super) const BFS: Algorithm = Algorithm {
    name: "bfs",
    summary: "Count the edges from a source to every vertex",
    example: "links.txt --source 30",
    columns: &[Ids("vertex"), Values("depth")],
    function: &Function(run_bfs),
};

/// The options that every search takes.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub struct Origin {
    /// The vertex to start from
    #[cfg_attr(feature = "clap", arg(long, value_name = "V", allow_negative_numbers = true))]
    pub source: String,
    /// Only the K nearest vertices
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub top: Option<usize>,
}

/// The options that ask for paths.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub struct Tree {
    /// Add each vertex's predecessor on a shortest path
    #[cfg_attr(feature = "clap", arg(long))]
    pub parents: bool,
    /// Only the vertices of a shortest path to this one, in order
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "V", allow_negative_numbers = true, conflicts_with = "top")
    )]
    pub target: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Search {
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    origin: Origin,
    /// How to search
    #[cfg_attr(feature = "clap", arg(long, default_value = "pregel"))]
    method: Method,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// A vertex program
    #[default]
    Pregel,
    /// MapReduce, with a job for each step
    Mr,
}

impl Options for Search {
    const REQUIRED: &[&str] = &["source"];
}

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Sssp {
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    search: Search,
    #[cfg_attr(feature = "clap", command(flatten, next_help_heading = "Output"))]
    #[serde(flatten)]
    tree: Tree,
}

impl Options for Sssp {
    const REQUIRED: &[&str] = Search::REQUIRED;

    fn check(&self) -> Result<()> {
        match (&self.tree.target, self.search.origin.top) {
            (Some(_), Some(_)) => Err(Error::usage("--target cannot be used with --top")),
            _ => Ok(()),
        }
    }
}

fn run_bfs(Search { origin, method }: &Search, source: &dyn GraphSource) -> Result<Rows> {
    let (graph, _) = source.unweighted()?;
    let start = graph.find(&origin.source)?;
    let depths = match method {
        Method::Pregel => bfs(&graph, start)?,
        Method::Mr => mapreduce::bfs(&graph, start)?,
    };
    Rows::of_states(depths.map(|_, depth| Hops(depth)), origin.top, |a, b| {
        a.0.unwrap_or(u64::MAX).cmp(&b.0.unwrap_or(u64::MAX))
    })
}

/// A vertex, its distance and its parent.
type TreeRow = (VertexId, f64, Option<VertexId>);

fn run_sssp(options: &Sssp, source: &dyn GraphSource) -> Result<Rows> {
    let Sssp { search: Search { origin, method }, tree } = options;
    let (graph, _) = source.weighted(None)?;
    let (worker, start) = (graph.worker(), graph.find(&origin.source)?);
    let target = tree.target.as_ref().map(|name| graph.find(name)).transpose()?;
    let distances = match method {
        Method::Pregel => sssp(&graph, start)?,
        Method::Mr => mapreduce::sssp(&graph, start)?,
    };
    if !tree.parents && target.is_none() {
        return Rows::of_states(distances, origin.top, f64::total_cmp);
    }

    let parents = match method {
        Method::Pregel => parents(&graph, start, &distances)?,
        Method::Mr => mapreduce::parents(&graph, start, &distances)?,
    };
    let rows = distances.iter().zip(parents.values());
    let rows = rows.map(|((id, &distance), &parent)| (id, distance, parent));
    let rows = match (target, origin.top) {
        (Some(target), _) => along(worker, path_to(&graph, target, &parents)?, rows)?,
        (None, Some(k)) => {
            worker.top_by(rows.collect(), k, |a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)))?
        }
        (None, None) => {
            worker.enter(Phase::Write);
            worker.sort_by(rows.collect(), |a: &TreeRow, b| a.0.cmp(&b.0))?
        }
    };
    if let ([(_, f64::INFINITY, _)], Some(target)) = (&rows[..], &tree.target) {
        worker.warn(format_args!("no path leads from {:?} to {target:?}", origin.source));
    }
    Ok(match tree.parents {
        true => Rows::new(graph.names(), rows),
        false => Rows::new(graph.names(), rows.into_iter().map(|row| (row.0, row.1)).collect()),
    })
}

/// The rows of the vertices on the leader's `path`, in its order, on the leader. Collective.
fn along(
    worker: &Worker,
    path: Vec<VertexId>,
    rows: impl Iterator<Item = TreeRow>,
) -> Result<Vec<TreeRow>> {
    let places: HashMap<_, _> = worker.broadcast(|| Ok(path))?.into_iter().zip(0usize..).collect();
    let mut rows = worker.gather(rows.filter(|row| places.contains_key(&row.0)).collect())?;
    rows.sort_by_key(|row| places[&row.0]);
    Ok(rows)
}
