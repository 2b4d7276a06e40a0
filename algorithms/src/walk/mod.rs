//! Random walks, on a graph or along a meta-path, for training embeddings.
//!
//! A walker's random numbers follow from the seed, its start, its number there and the step, so a
//! walk is the same for any number of workers and whichever other walks are asked for. Walks come in
//! batches of bounded size.
//!
//! ```
//! use superstep::{Cluster, Graph};
//! use superstep_algorithms::walk::{WalkOptions, walk};
//!
//! let text = Cluster::local(2).run(|worker| {
//!     let graph = Graph::from_edges(worker, [(1, 2, ()), (2, 3, ())])?;
//!     let mut text = Vec::new();
//!     walk(&graph, &WalkOptions::default().walks(1), |batch| {
//!         text.extend(worker.gather(batch.text()?)?);
//!         Ok(())
//!     })?;
//!     Ok(text)
//! })?;
//! assert_eq!(text, b"1 2 3\n2 3\n3\n");
//! # Ok::<(), superstep::Error>(())
//! ```

mod batch;
mod bias;
mod legs;
mod plan;
mod steps;
mod tracks;
mod walkers;

pub use batch::Walks;
use foldhash::HashSet;
use serde::{Deserialize, Serialize};
use superstep::{Data, Error, Graph, Phase, Result, VertexId};

use self::{
    batch::Stage,
    plan::WalkPlan,
    tracks::{Layer, Odds},
};
use crate::metapath::{Factors, MetaPath, Network};

/// The options of [`walk`], [`weighted_walk`] and [`walk_along`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default)]
#[non_exhaustive]
#[must_use]
pub struct WalkOptions {
    /// Walks from each start
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = 10))]
    pub walks: u32,
    /// The most vertices in a walk, its start included
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", default_value_t = 80))]
    pub length: u32,
    /// Start at this vertex rather than at all; may be repeated
    #[cfg_attr(feature = "clap", arg(long = "source", value_name = "V"))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    #[serde(rename = "source")]
    pub sources: Vec<String>,
    /// node2vec's return parameter: a step back weighs 1/P
    #[cfg_attr(feature = "clap", arg(long, default_value = "1.0", allow_negative_numbers = true))]
    pub p: f64,
    /// node2vec's in-out parameter: a step to where the last vertex has no edge weighs 1/Q
    #[cfg_attr(feature = "clap", arg(long, default_value = "1.0", allow_negative_numbers = true))]
    pub q: f64,
}

impl Default for WalkOptions {
    fn default() -> Self {
        Self { walks: 10, length: 80, sources: Vec::new(), p: 1.0, q: 1.0 }
    }
}

impl WalkOptions {
    /// Sets the number of walks from each start.
    pub fn walks(self, walks: u32) -> Self {
        Self { walks, ..self }
    }

    /// Sets the most vertices in a walk, its start included.
    pub fn length(self, length: u32) -> Self {
        Self { length, ..self }
    }

    /// Starts only at these vertices, named as the input names them. None means all.
    pub fn sources(self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { sources: ids.into_iter().map(Into::into).collect(), ..self }
    }

    /// Takes the steps of node2vec, with the return parameter `p` and the in-out parameter `q`.
    pub fn node2vec(self, p: f64, q: f64) -> Self {
        Self { p, q, ..self }
    }

    /// Refuses options that are out of range.
    pub fn check(&self) -> Result<()> {
        if self.length == 0 {
            return Err(Error::usage("a walk cannot have length 0")
                .with_help("the length counts the start, so give --length 1 or more"));
        }
        // A step may take as many trials as q is from 1.
        for (name, value, most) in [("p", self.p, 1e9), ("q", self.q, 1e4)] {
            if !(1.0 / most..=most).contains(&value) {
                let message = format!("{name} {value} is not from {:e} to {most:e}", 1.0 / most);
                return Err(
                    Error::usage(message).with_help(format!("give, for example, --{name} 0.5"))
                );
            }
        }
        Ok(())
    }
}

/// Walks along out-edges that are all equally likely, until a dead end or the length. Collective.
///
/// The walks come to `take` in the order of their starts. Every worker is called equally often, and
/// worker 0's batch comes first in each call, which is how output files take them.
pub fn walk<E: Data>(
    graph: &Graph<E>,
    options: &WalkOptions,
    mut take: impl FnMut(&Walks) -> Result<()>,
) -> Result<()> {
    uniformly(&graph.map_edges(|_, _| ()), options, &mut take)
}

/// The public functions only erase the types of their arguments, so the walkers compile once.
type Take<'a> = &'a mut dyn FnMut(&Walks) -> Result<()>;

fn uniformly(graph: &Graph, options: &WalkOptions, take: Take) -> Result<()> {
    on_graph(graph, || tracks::uniform(graph), options, take)
}

/// [`walk`], with each edge as likely as its weight. Collective.
///
/// An edge of weight 0 is never taken, and a negative weight is an error.
pub fn weighted_walk(
    graph: &Graph<f64>,
    options: &WalkOptions,
    mut take: impl FnMut(&Walks) -> Result<()>,
) -> Result<()> {
    by_weight(graph, options, &mut take)
}

fn by_weight(graph: &Graph<f64>, options: &WalkOptions, take: Take) -> Result<()> {
    let unusable = graph.vertices().filter(|vertex| {
        let weights = graph.outgoing().values(vertex.index());
        weights.iter().any(|&weight| weight < 0.0) || !weights.iter().sum::<f64>().is_finite()
    });
    let unusable = unusable.map(|vertex| vertex.id()).min();
    match crate::least_id(graph.worker(), unusable)? {
        None if tracks::are_uniform(graph.worker(), graph.outgoing().all_values())? => {
            uniformly(&graph.map_edges(|_, _| ()), options, take)
        }
        None => on_graph(graph, || tracks::weighted(graph.clone()), options, take),
        Some(id) => Err(Error::input(format!(
            "the weights at vertex {:?} are negative or add up to more than a float holds",
            graph.name(id)?
        ))
        .with_help("scale them to numbers from 0 up, or ignore them with --uniform")),
    }
}

fn on_graph<E, O: Odds>(
    graph: &Graph<E>,
    tracks: impl FnOnce() -> Graph<O>,
    options: &WalkOptions,
    take: Take,
) -> Result<()> {
    options.check()?;
    let sources = HashSet::from_iter(crate::sources::find(graph, &options.sources, &[])?);
    graph.worker().enter(Phase::Load);
    let (prefix, names, is_uniform) = (String::new(), graph.names().clone(), size_of::<O>() == 0);
    let (tracks, stages) = (tracks(), vec![Stage { prefix, names, layer: None, is_uniform }]);
    let is_start = |id| sources.is_empty() || sources.contains(&id);
    WalkPlan::new(&tracks, is_start, stages, options)?.run(&tracks, take)
}

/// [`weighted_walk`] from the vertices of a path's first type, along that path. Collective.
///
/// A path that ends at its first type repeats. Any other ends the walk where it ends.
pub fn walk_along(
    network: &Network,
    path: &MetaPath,
    options: &WalkOptions,
    mut take: impl FnMut(&Walks) -> Result<()>,
) -> Result<()> {
    along_path(network, path, options, &mut take)
}

fn along_path(network: &Network, path: &MetaPath, options: &WalkOptions, take: Take) -> Result<()> {
    options.check()?;
    if (options.p, options.q) != (1.0, 1.0) {
        return Err(Error::usage("p and q apply to a graph, not to a meta-path")
            .with_help("leave out --p and --q"));
    }
    let (worker, steps) = (network.worker(), network.steps(path)?);
    let (first, last) = (steps[0].from, steps[steps.len() - 1].to);
    let sources = HashSet::from_iter(network.find(first, &options.sources)?);
    worker.enter(Phase::Load);

    let mut factors = Factors::new(network);
    let weights = steps.iter().map(|&step| factors.weights(step)).collect::<Result<Vec<_>>>()?;
    let types = steps.iter().map(|step| step.from).chain((first != last).then_some(last));
    let types = Vec::from_iter(types.map(|number| &network.types[number]));
    let layers = Layer::all(types.iter().map(|of| &of.axis));
    let tracks = tracks::weighted(tracks::layered(worker, &layers, &weights)?);
    let is_start = |id: VertexId| {
        layers[0].ids.contains(&id.0) && (sources.is_empty() || sources.contains(&(id.0 as u32)))
    };
    let mut stages = Vec::new();
    for (number, (of, layer)) in types.iter().zip(&layers).enumerate() {
        let values = weights.get(number).map_or(&[][..], |matrix| &matrix.held.values);
        let (prefix, is_uniform) = (format!("{}:", of.name), tracks::are_uniform(worker, values)?);
        stages.push(Stage {
            prefix,
            names: of.names.clone(),
            layer: Some(layer.clone()),
            is_uniform,
        });
    }
    drop((factors, weights));
    let length =
        if first == last { options.length } else { options.length.min(stages.len() as u32) };
    WalkPlan::new(&tracks, is_start, stages, &options.clone().length(length))?.run(&tracks, take)
}
