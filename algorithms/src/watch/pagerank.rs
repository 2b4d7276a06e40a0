//! PageRank, kept current.
//!
//! The ordinary vertex program gives the first ranks, and [`Residuals`] updates them after each
//! batch. Any change moves every rank a little, so a rank is reported once it is a threshold away
//! from what was last reported. Under options that residuals cannot handle, the vertex program runs
//! again.

use superstep::{
    Error, Result, VertexId,
    incremental::{Changes, Delta, Id, LiveGraph, VertexKey, View, Watch},
};

use super::residuals::Residuals;
use crate::{PageRankOptions, weighted_pagerank};

/// The slack of the residuals, as a part of the threshold. A rank is a ratio of masses and so may be
/// off by twice the slack: with the threshold itself, by less than two thresholds.
const RESIDUAL_SHARE: f64 = 0.4;
/// Rounding would keep residuals from ever falling below much less.
const LEAST_RESIDUAL: f64 = 1e-10;
/// Above this damping, residuals die away too slowly.
const MOST_DAMPING: f64 = 0.99;

/// The options of [`pagerank`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[non_exhaustive]
#[must_use]
pub struct RankOptions {
    /// The options of the ordinary algorithm.
    #[cfg_attr(feature = "clap", command(flatten))]
    pub pagerank: PageRankOptions,
    /// Report a rank once it has moved by more than this part of what was last reported
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", default_value = "5e-4"))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    pub threshold: f64,
    /// Whether ranks add up to the number of vertices rather than to 1.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub scaled: bool,
    /// The vertices at which the surfer restarts; none means all.
    #[cfg_attr(feature = "clap", arg(skip))]
    pub restarts: Vec<Id>,
}

impl Default for RankOptions {
    fn default() -> Self {
        let pagerank = PageRankOptions::default();
        Self { pagerank, threshold: 5e-4, scaled: false, restarts: Vec::new() }
    }
}

impl RankOptions {
    /// Sets the damping, and when the vertex program stops.
    pub fn pagerank(self, pagerank: PageRankOptions) -> Self {
        Self { pagerank, ..self }
    }

    /// Sets the relative move past which a rank is reported.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Has ranks add up to the number of vertices rather than to 1.
    pub fn scaled(self, scaled: bool) -> Self {
        Self { scaled, ..self }
    }

    /// Has the surfer restart at these vertices alone, as far as they are in the graph.
    pub fn personalize(self, vertices: impl IntoIterator<Item = impl Into<Id>>) -> Self {
        Self { restarts: vertices.into_iter().map(Into::into).collect(), ..self }
    }

    /// Refuses options that are out of range.
    pub fn check(&self) -> Result<()> {
        if !(0.0..1.0).contains(&self.threshold) {
            return Err(Error::usage(format!("threshold {} is not from 0 to 1", self.threshold))
                .with_help("it is a part of the rank, for example --threshold 5e-4"));
        }
        if !self.pagerank.restarts.is_empty() {
            return Err(Error::usage("a `VertexId` does not last while vertices come and go")
                .with_help("name the vertices to restart at with `RankOptions::personalize`"));
        }
        self.pagerank.check()
    }

    fn scale(&self, graph: &LiveGraph) -> f64 {
        if self.scaled { graph.vertex_count() as f64 } else { 1.0 }
    }
}

/// Keeps each vertex's rank current, split by weight if the graph keeps weights. Collective.
///
/// What was last reported of a rank is within two thresholds of the true one, in relative terms.
/// [`Watch::result`] is that of the ordinary algorithm, and takes as long.
pub fn pagerank(mut graph: LiveGraph, options: &RankOptions) -> Result<Watch<Id, f64>> {
    options.check()?;
    graph.refuse_negative_weights("PageRank needs weights from 0 up")?;
    graph.require(&options.restarts)?;
    let (ranks, converged) = recompute(&graph, options)?;
    let PageRankOptions { damping, stopping, .. } = options.pagerank;
    let is_incremental = converged
        && stopping.iterations.is_none()
        && options.restarts.is_empty()
        && damping <= MOST_DAMPING;
    let slack = (RESIDUAL_SHARE * options.threshold).max(LEAST_RESIDUAL);
    let residuals =
        is_incremental.then(|| Residuals::new(&graph, &ranks, damping, slack)).transpose()?;
    let mut reported = vec![None; graph.slot_bound()];
    for (key, rank) in ranks {
        reported[graph.slot(key)] = Some((key, rank * options.scale(&graph)));
    }
    Ok(Watch::new(graph, Ranks { options: options.clone(), residuals, reported, is_first: true }))
}

/// This worker's ranks by the ordinary algorithm, and whether that converged. Collective.
fn recompute(graph: &LiveGraph, options: &RankOptions) -> Result<(Vec<(VertexKey, f64)>, bool)> {
    let worker = graph.worker();
    let here = options.restarts.iter().filter_map(|id| graph.find(id));
    let here = Vec::from_iter(here.map(|vertex| VertexId(vertex.key().0.into())));
    let restarts = worker.all_reduce(here, |all, more| all.extend(more))?;
    if restarts.is_empty() && !options.restarts.is_empty() {
        return Ok((graph.vertices().map(|vertex| (vertex.key(), 0.0)).collect(), true));
    }
    let (snapshot, ordinary) = (graph.snapshot()?, options.pagerank.clone().personalize(restarts));
    let ranked = match graph.is_weighted() {
        true => weighted_pagerank(&snapshot, &ordinary)?,
        // Without edge values this is the program of `pagerank`, and not a second copy of the engine.
        false => crate::pagerank(&snapshot.map_edges(|_, _| ()), &ordinary)?,
    };
    let rows = ranked.ranks.iter().map(|(id, &rank)| (VertexKey(id.0 as u32), rank));
    Ok((worker.shuffle(rows, |row| graph.home(row.0))?, ranked.converged))
}

struct Ranks {
    options: RankOptions,
    residuals: Option<Residuals>,
    /// By slot: what was last reported.
    reported: Vec<Option<(VertexKey, f64)>>,
    /// Whether there has been no batch, so that the reported ranks are exact.
    is_first: bool,
}

impl View for Ranks {
    type Value = f64;

    fn update(&mut self, graph: &LiveGraph, delta: &Delta) -> Result<Changes<VertexKey, f64>> {
        self.is_first = false;
        let mut fresh = Vec::new();
        let (masses, total) = if let Some(residuals) = &mut self.residuals {
            residuals.update(graph, delta)?;
            let own = residuals.masses().iter().sum::<f64>();
            (residuals.masses(), graph.worker().all_reduce(own, |total, own| *total += own)?)
        } else {
            fresh.resize(graph.slot_bound(), 0.0);
            for (key, rank) in recompute(graph, &self.options)?.0 {
                fresh[graph.slot(key)] = rank;
            }
            (fresh.as_slice(), 1.0)
        };

        let factor = self.options.scale(graph) / total;
        let mut changes = Vec::from_iter(delta.left().iter().map(|&key| (key, None)));
        delta.left().iter().for_each(|&key| self.reported[graph.slot(key)] = None);
        for (reported, mass) in self.reported.iter_mut().zip(masses) {
            if let Some((key, rank)) = reported
                && (mass * factor - *rank).abs() > self.options.threshold * *rank
            {
                *rank = mass * factor;
                changes.push((*key, Some(*rank)));
            }
        }
        self.reported.resize(graph.slot_bound(), None);
        for &key in delta.arrived() {
            let rank = masses[graph.slot(key)] * factor;
            self.reported[graph.slot(key)] = Some((key, rank));
            changes.push((key, Some(rank)));
        }
        Ok(changes)
    }

    fn result(&mut self, graph: &LiveGraph) -> Result<Vec<(VertexKey, f64)>> {
        if self.is_first {
            return Ok(self.reported.iter().flatten().copied().collect());
        }
        let (scale, (ranks, _)) = (self.options.scale(graph), recompute(graph, &self.options)?);
        Ok(ranks.into_iter().map(|(key, rank)| (key, rank * scale)).collect())
    }
}
