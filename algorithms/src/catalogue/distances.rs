//! `distances`, from many sources.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use superstep::{Error, Graph, Phase, Result, VertexId, io::Value};

use super::{
    Algorithm, Function, GraphSource, Ids, Options, Rows, Values, select,
    source::{asked_weights, chosen_sources},
};
use crate::{
    ascending_ids,
    distances::{BATCH, from_each, from_nearest},
    forecast::Forecast,
    limit_checkpoints, require_weights,
};

pub(super) const DISTANCES: Algorithm = Algorithm {
    name: "distances",
    summary: "Find the distances from many sources, or from the nearest of them",
    example: "roads.csv --weighted --source Rome --source Milan --nearest",
    columns: &[Ids("source"), Ids("vertex"), Values("distance")],
    function: &Function(run),
};

/// What a source costs for each edge.
const SECONDS_EACH: f64 = 1e-8;

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Distances {
    /// Measure from this vertex rather than from all; may be repeated
    #[cfg_attr(feature = "clap", arg(long, value_name = "V", allow_negative_numbers = true))]
    source: Vec<String>,
    /// Add up weights rather than count edges
    #[cfg_attr(feature = "clap", arg(long))]
    weighted: bool,
    /// Give each vertex one row, for its nearest source
    #[cfg_attr(feature = "clap", arg(long))]
    nearest: bool,
    /// Only the K nearest vertices of each source; with --nearest, of all sources together
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
}

impl Options for Distances {}

fn run(options: &Distances, source: &dyn GraphSource) -> Result<Rows> {
    if !options.weighted {
        let graph = source.unweighted()?.0.map_edges(|_, _| 1.0);
        return options.rows(graph, source, |edges| edges as u64);
    }
    let help = "`sssp` takes negative weights; here, leave out --weighted to ignore them";
    let graph = asked_weights(source, help)?;
    require_weights(&graph, |weight| weight >= 0.0, "is not a number from 0 up", help)?;
    options.rows(graph, source, |distance| distance)
}

/// A source, a vertex and the distance between them.
type Row = (VertexId, VertexId, f64);

impl Distances {
    fn rows<T: Value>(
        &self,
        graph: Graph<f64>,
        source: &dyn GraphSource,
        cell: fn(f64) -> T,
    ) -> Result<Rows> {
        let (sources, names) =
            (chosen_sources(&graph, source, &self.source)?, graph.names().clone());
        let cells = move |rows: Vec<Row>| {
            let reached = rows.into_iter().filter(|row| row.2.is_finite());
            Vec::from_iter(reached.map(|(source, vertex, it)| (source, vertex, cell(it))))
        };
        let top = self.top;
        if self.nearest {
            return Ok(Rows::new(&names, cells(nearest(&graph, &sources, top)?)));
        }
        let sources = match sources.is_empty() {
            true => ascending_ids(graph.worker(), graph.vertices().map(|it| it.id()).collect())?,
            false => Arc::new(sources),
        };
        Ok(Rows::in_batches(
            &names,
            Box::new(move |take| by_source(&graph, &sources, top, &mut |rows| take(cells(rows)))),
        ))
    }
}

/// Collective.
fn nearest(graph: &Graph<f64>, sources: &[VertexId], top: Option<usize>) -> Result<Vec<Row>> {
    if sources.is_empty() {
        return Err(Error::usage("--nearest needs sources to choose from")
            .with_help("name them with --source, or list them in --sources FILE"));
    }
    let rows = select(from_nearest(graph, sources)?, top, |a, b| a.0.total_cmp(&b.0))?;
    Ok(rows.into_iter().map(|(vertex, (distance, source))| (source, vertex, distance)).collect())
}

/// Gives `take` the rows of source after source, and holds those of one batch at most. Collective.
fn by_source(
    graph: &Graph<f64>,
    sources: &[VertexId],
    top: Option<usize>,
    take: &mut dyn FnMut(Vec<Row>) -> Result<()>,
) -> Result<()> {
    let worker = graph.worker();
    let seconds = SECONDS_EACH * sources.len() as f64 * graph.edge_count() as f64;
    let advice = "choose fewer with --source or --sources, or give --nearest, which is one search";
    let forecast = Forecast::new(worker, "a search from each source", seconds, advice);
    for (number, batch) in sources.chunks(BATCH).enumerate() {
        let pause = limit_checkpoints(worker, number);
        let mut reached = from_each(graph, batch)?.into_rows();
        drop(pause);
        reached.retain(|(_, distances)| distances.iter().any(|distance| distance.is_finite()));
        forecast.progress((number * BATCH + batch.len()) as f64 / sources.len() as f64);
        worker.enter(Phase::Write);
        if top.is_none() {
            reached = worker.sort_by(reached, |a, b| a.0.cmp(&b.0))?;
        }
        for (lane, &source) in batch.iter().enumerate() {
            let rows = Vec::from_iter(reached.iter().map(|(id, all)| (source, *id, all[lane])));
            take(match top {
                Some(k) => {
                    worker.top_by(rows, k, |a, b| a.2.total_cmp(&b.2).then(a.1.cmp(&b.1)))?
                }
                None => rows,
            })?;
        }
    }
    Ok(())
}
