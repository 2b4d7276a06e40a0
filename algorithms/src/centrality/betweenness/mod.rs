//! Betweenness centrality (Brandes, 2001), from all sources or from a sample (Brandes and Pich, 2007).
//!
//! Every vertex ends with the sum, over pairs of other vertices, of the share of their shortest paths
//! that pass through it. A superstep takes a batch of up to 64 sources: it counts shortest paths
//! level by level away from them, and sums the dependencies on the way back.
//!
//! This is a partition program because a vertex program would send a number for every source along
//! every edge. Here an edge costs one bit mask, and arithmetic only for the sources whose shortest
//! paths use it.

mod arithmetic;
mod search;
mod weighted;

use serde::{Deserialize, Serialize};
use superstep::{
    CheckpointReader, CheckpointWriter, Error, Graph, PartitionProgram, Phase, Random, Result,
    States, Step, VertexId,
};

use self::search::Search;
use super::{search_size, without_repeats};
use crate::{ascending_ids, distances, forecast::Forecast, require_weights};

/// What a source costs for each vertex and edge, without and with weights.
const SECONDS_EACH: [f64; 2] = [3e-9, 2e-8];
/// For each source of a batch and each vertex: a count, and at worst an entry in a level.
const LANE_BYTES: u64 = 24;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub(crate) struct BetweennessOptions {
    /// Divide by the number of pairs of other vertices
    #[cfg_attr(feature = "clap", arg(long))]
    normalize: bool,
    /// Estimate from K sources, chosen by --seed, rather than from all
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    samples: Option<u64>,
}

impl BetweennessOptions {
    pub fn check(&self) -> Result<()> {
        match self.samples {
            Some(0) => Err(Error::usage("--samples 0 leaves no source to estimate from")
                .with_help("give some hundreds, for example --samples 256")),
            _ => Ok(()),
        }
    }
}

/// Each vertex's betweenness, where a path's length is its number of edges. Collective.
pub(crate) fn betweenness(graph: &Graph, options: BetweennessOptions) -> Result<States<f64>> {
    run(&without_repeats(graph)?, None, options)
}

/// Each vertex's betweenness, where a path's length is the sum of its weights. Collective.
pub(crate) fn weighted_betweenness(
    graph: Graph<f64>,
    options: BetweennessOptions,
) -> Result<States<f64>> {
    graph.worker().enter(Phase::Compute);
    let graph = graph.simplify(|a, b| a < b || a.is_nan())?;
    let help =
        "paths can be counted only with weights above 0; leave out --weighted to ignore them";
    require_weights(&graph, |it| it > 0.0 && it.is_finite(), "is not above 0 and finite", help)?;
    run(&graph.map_edges(|_, _| ()), Some(&graph), options)
}

/// `graph` is simple, and `weighted` has the same edges.
fn run(
    graph: &Graph,
    weighted: Option<&Graph<f64>>,
    options: BetweennessOptions,
) -> Result<States<f64>> {
    let (worker, vertices) = (graph.worker(), graph.vertex_count());
    let samples = options.samples.map_or(vertices, |samples| samples.min(vertices));
    // A source without out-edges adds nothing, though it counts as a sample.
    let sources = sample(graph, samples)?.into_iter().filter(|&(_, has_edges)| has_edges);
    let sources = ascending_ids(worker, sources.map(|(id, _)| id).collect())?;

    let each = SECONDS_EACH[usize::from(weighted.is_some())] * search_size(graph);
    let advice = match options.samples {
        None => "--samples 256 estimates it from that many sources",
        Some(_) => "the time is in proportion to --samples",
    };
    let most = if weighted.is_some() { distances::BATCH } else { 64 };
    let mut program = Batches {
        graph,
        weighted,
        sources: &sources,
        done: 0,
        search: Search::new(graph, lanes(graph, most.min(sources.len()))?)?,
        totals: graph.states(|_| 0.0),
        forecast: Forecast::new(worker, "betweenness", each * sources.len() as f64, advice),
    };
    worker.iterate(&mut program)?;

    // Searches count ordered pairs, and so each unordered pair twice.
    let divisor = match options.normalize {
        true => ((vertices as f64 - 1.0) * (vertices as f64 - 2.0)).max(1.0),
        false => f64::from(1 + u8::from(graph.is_undirected())),
    };
    let scale = vertices as f64 / samples as f64;
    Ok(program.totals.map(|_, total| total * scale / divisor))
}

/// This worker's share of `count` vertices, which follow from the seed and the ids alone, each with
/// whether it has out-edges. Collective.
fn sample(graph: &Graph, count: u64) -> Result<Vec<(VertexId, bool)>> {
    let (worker, all) = (graph.worker(), graph.vertices().map(|it| (it.id(), it.degree() > 0)));
    if count == graph.vertex_count() {
        return Ok(all.collect());
    }
    let drawn = all.map(|vertex| (Random::new([worker.seed(), vertex.0.0]).bits(), vertex));
    let first = worker.top_by(drawn.collect(), count as usize, Ord::cmp)?;
    Ok(first.into_iter().map(|(_, vertex)| vertex).collect())
}

/// How many sources go together: `most`, or as many as have room. Collective.
fn lanes(graph: &Graph, most: usize) -> Result<usize> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    // Not the memory that is free, which changes from run to run, and with it the order of sums.
    let room = worker.memory_limit().map_or(worker.host_memory() / 8, |limit| limit / 3);
    let fitting = room / (LANE_BYTES * view.ids().len().max(1) as u64);
    let lanes = worker.all_reduce(fitting.min(most as u64), |all, it| *all = it.min(*all))?.max(1);
    let bytes = lanes * LANE_BYTES * view.range().len() as u64;
    worker.require_memory(bytes, "counting shortest paths").map(|()| lanes as usize)
}

struct Batches<'a> {
    graph: &'a Graph,
    weighted: Option<&'a Graph<f64>>,
    sources: &'a [VertexId],
    /// How many of the sources are in the totals.
    done: usize,
    search: Search<'a>,
    totals: States<f64>,
    forecast: Forecast<'a>,
}

impl PartitionProgram for Batches<'_> {
    fn step(&mut self, _: u64) -> Result<Step> {
        let rest = &self.sources[self.done..];
        let batch = &rest[..rest.len().min(self.search.lanes())];
        let tight = self.weighted.map(|graph| weighted::tight_edges(graph, batch)).transpose()?;
        let [visits, crossings] = self.search.run(batch, tight.as_ref(), &mut self.totals)?;
        self.done += batch.len();
        self.forecast.progress(self.done as f64 / self.sources.len().max(1) as f64);
        Step::total(self.graph.worker(), visits, crossings, self.done < self.sources.len())
    }

    fn describe(&self) -> Result<String> {
        let graph = self.weighted.map_or_else(|| self.graph.fingerprint(), Graph::fingerprint)?;
        Ok(format!("betweenness from {} sources on graph {graph:016x}", self.sources.len()))
    }

    fn save(&self, part: &mut CheckpointWriter) -> Result<()> {
        part.write_value(&self.done)?;
        part.write_from(self.totals.iter().map(|(id, &total)| (id, total)))
    }

    fn restore(&mut self, parts: &mut [CheckpointReader]) -> Result<()> {
        self.done = CheckpointReader::read_agreed(self.graph.worker(), parts)?;
        self.totals = self.graph.states_from(crate::read_parts(parts)?, 0.0)?;
        Ok(())
    }
}
