//! `betweenness`, `closeness`, `harmonic`, `eigenvector` and `katz`.

use serde::{Deserialize, Serialize};
use superstep::{Error, Result, States};

use super::{
    Algorithm, Function, GraphSource, Ids, Options, Values, measures::Measure,
    source::asked_weights,
};
use crate::{
    Stopping,
    centrality::{self, BetweennessOptions, Reach},
};

pub(super) const BETWEENNESS: Algorithm = Algorithm {
    name: "betweenness",
    summary: "Score each vertex by the shortest paths that pass through it",
    example: "links.txt --samples 256 --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Betweenness>(|options, source| {
        let values = if options.weighted {
            let help = "betweenness needs weights above 0; leave out --weighted to ignore them";
            centrality::weighted_betweenness(asked_weights(source, help)?, options.own)?
        } else {
            centrality::betweenness(&source.unweighted()?.0, options.own)?
        };
        options.measure.rows(values)
    }),
};

pub(super) const CLOSENESS: Algorithm = Algorithm {
    name: "closeness",
    summary: "Score each vertex by one over its mean distance from the others",
    example: "links.txt --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Closeness>(|options, source| {
        let (reach, vertices) = options.reach(source)?;
        options.measure.rows(reach.map(|_, reach| reach.closeness(vertices)))
    }),
};

pub(super) const HARMONIC: Algorithm = Algorithm {
    name: "harmonic",
    summary: "Score each vertex by the sum of one over its distance from each of the others",
    example: "links.txt --approximate --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Closeness>(|options, source| {
        options.measure.rows(options.reach(source)?.0.map(|_, reach| reach.harmonic()))
    }),
};

pub(super) const EIGENVECTOR: Algorithm = Algorithm {
    name: "eigenvector",
    summary: "Score each vertex by the scores of those that point to it",
    example: "friends.txt --undirected --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Iteration>(|options, source| {
        options.measure.rows(centrality::eigenvector(&source.unweighted()?.0, &options.stopping)?)
    }),
};

pub(super) const KATZ: Algorithm = Algorithm {
    name: "katz",
    summary: "Score each vertex by the walks that end at it, of which long ones count less",
    example: "links.txt --alpha 0.01 --top 10",
    columns: &[Ids("vertex"), Values("value")],
    function: &Function::<Katz>(|Katz { alpha, iteration }, source| {
        let values = centrality::katz(&source.unweighted()?.0, *alpha, &iteration.stopping)?;
        iteration.measure.rows(values)
    }),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Betweenness {
    /// Measure paths by their weights rather than by their edges
    #[cfg_attr(feature = "clap", arg(long))]
    weighted: bool,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    own: BetweennessOptions,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    measure: Measure,
}

impl Options for Betweenness {
    fn check(&self) -> Result<()> {
        self.own.check()
    }
}

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Closeness {
    /// Estimate by HyperBall, to about 6.5%, rather than search from every vertex
    #[cfg_attr(feature = "clap", arg(long))]
    approximate: bool,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    measure: Measure,
}

impl Options for Closeness {}

impl Closeness {
    /// Each vertex's reach, and the number of vertices. Collective.
    fn reach(&self, source: &dyn GraphSource) -> Result<(States<Reach>, u64)> {
        let (graph, _) = source.unweighted()?;
        let reach = match self.approximate {
            true => centrality::approximate_reach(&graph)?,
            false => centrality::exact_reach(&graph)?,
        };
        Ok((reach, graph.vertex_count()))
    }
}

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Iteration {
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    stopping: Stopping,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    measure: Measure,
}

impl Options for Iteration {
    fn check(&self) -> Result<()> {
        self.stopping.check()
    }
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Katz {
    /// What each edge multiplies a walk's worth by; below one over the largest eigenvalue
    #[cfg_attr(feature = "clap", arg(long, value_name = "A", default_value_t = Katz::default().alpha))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    alpha: f64,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    iteration: Iteration,
}

impl Default for Katz {
    fn default() -> Self {
        Self { alpha: 0.1, iteration: Iteration::default() }
    }
}

impl Options for Katz {
    fn check(&self) -> Result<()> {
        // Above 1 it diverges on any cycle. The bound keeps squares within the range of a float.
        if !(0.0..=1e6).contains(&self.alpha) {
            return Err(Error::usage(format!("alpha {} is not between 0 and 1e6", self.alpha))
                .with_help("give a small one, for example --alpha 0.01"));
        }
        self.iteration.check()
    }
}
