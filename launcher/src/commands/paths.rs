//! `superstep sssp` and `superstep bfs`.

use std::collections::HashMap;

use clap::ValueEnum;
use superstep::{
    Graph, Phase, Result, States, VertexId, Worker,
    cli::{InputArgs, OutputArgs},
    io::{Heading, Hops},
};
use superstep_algorithms::{bfs, mapreduce, parents, path_to, sssp};

use super::Job;

/// The flags that every search takes, under `watch` too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Origin {
    /// The vertex to start from
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub source: String,
    /// Only the K nearest vertices
    #[arg(long, value_name = "K")]
    pub top: Option<usize>,
}

/// The flags that ask for paths, under `watch` too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Tree {
    /// Add each vertex's predecessor on a shortest path
    #[arg(long)]
    pub parents: bool,
    /// Only the vertices of a shortest path to this one, in order
    #[arg(long, value_name = "V", allow_negative_numbers = true, conflicts_with = "top")]
    pub target: Option<String>,
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Search {
    #[command(flatten)]
    origin: Origin,
    /// How to search
    #[arg(long, default_value = "pregel")]
    method: Method,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// A vertex program
    Pregel,
    /// MapReduce, with a job for each step
    Mr,
}

#[derive(clap::Args)]
pub struct Bfs {
    #[command(flatten)]
    search: Search,
}

impl Job for Bfs {
    fn run(&self, worker: &Worker) -> Result<()> {
        let Search { origin: Origin { source, top }, method, input, output } = &self.search;
        let input = input.input();
        let output = output.open(worker, &input)?;
        let graph = input.load::<()>(worker)?;
        let source = graph.find(source)?;
        let depths = match method {
            Method::Pregel => bfs(&graph, source),
            Method::Mr => mapreduce::bfs(&graph, source),
        };
        let depths = depths?.map(|_, depth| Hops(depth));
        let depth = |hops: &Hops| hops.0.unwrap_or(u64::MAX);
        output.write_top(depths, "depth", *top, |a, b| depth(a).cmp(&depth(b)))
    }
}

#[derive(clap::Args)]
pub struct Sssp {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    tree: Tree,
}

type Row = (VertexId, f64, Option<VertexId>);

impl Job for Sssp {
    fn run(&self, worker: &Worker) -> Result<()> {
        let Search { origin: Origin { source, top }, method, input, output } = &self.search;
        let input = input.input();
        let output = output.open(worker, &input)?;
        let graph = input.load::<f64>(worker)?;
        let source = graph.find(source)?;
        let target = self.tree.target.as_ref().map(|name| graph.find(name)).transpose()?;
        let distances = match method {
            Method::Pregel => sssp(&graph, source)?,
            Method::Mr => mapreduce::sssp(&graph, source)?,
        };
        if !self.tree.parents && target.is_none() {
            return output.write_top(distances, "distance", *top, f64::total_cmp);
        }

        let parents = match method {
            Method::Pregel => parents(&graph, source, &distances)?,
            Method::Mr => mapreduce::parents(&graph, source, &distances)?,
        };
        let rows = distances
            .iter()
            .zip(parents.values())
            .map(|((id, &distance), &parent)| (id, distance, parent));
        let rows = match (target, top) {
            (Some(target), _) => self.path(&graph, target, &parents, rows)?,
            (None, Some(k)) => {
                worker.top_by(rows.collect(), *k, |a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)))?
            }
            (None, None) => {
                worker.enter(Phase::Write);
                worker.sort_by(rows.collect(), |a: &Row, b| a.0.cmp(&b.0))?
            }
        };
        let headings = [Heading::ids("vertex", graph.names()), Heading::new("distance")];
        if self.tree.parents {
            output.write_table(
                headings.into_iter().chain([Heading::ids("parent", graph.names())]),
                rows,
            )
        } else {
            output.write_table(
                headings,
                rows.into_iter().map(|(id, distance, _)| (id, distance)).collect(),
            )
        }
    }
}

impl Sssp {
    /// Those of all `rows` that lie on the path to `target`, in order, on the leader.
    fn path(
        &self,
        graph: &Graph<f64>,
        target: VertexId,
        parents: &States<Option<VertexId>>,
        rows: impl Iterator<Item = Row>,
    ) -> Result<Vec<Row>> {
        let worker = graph.worker();
        let path = path_to(graph, target, parents)?;
        let places: HashMap<_, _> =
            worker.broadcast(|| Ok(path))?.into_iter().zip(0usize..).collect();
        let mut rows = worker.gather(rows.filter(|row| places.contains_key(&row.0)).collect())?;
        rows.sort_by_key(|row| places[&row.0]);
        if let ([(_, f64::INFINITY, _)], Some(target)) = (&rows[..], &self.tree.target) {
            worker.warn(format_args!(
                "no path leads from {:?} to {target:?}",
                self.search.origin.source
            ));
        }
        Ok(rows)
    }
}
