//! What SimRank is asked for, and how it may go about it.

use std::{collections::BTreeSet, fmt};

use serde::{Deserialize, Serialize};
use superstep::{Error, Result, VertexId};

const DECAY: f64 = 0.8;
const EPSILON: f64 = 0.01;

/// Which of two definitions to follow. They give different scores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Variant {
    /// Jeh and Widom's, in which every vertex scores 1 with itself
    #[default]
    Exact,
    /// The matrix form S = c W'SW + (1 - c) I, whose scores are lower
    Linear,
}

/// How to compute the scores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Chosen from the query, the graph and the memory at hand
    #[default]
    Auto,
    /// A row of scores per vertex, in two half-steps an iteration
    Rows,
    /// A vertex program on the graph of pairs
    Pairs,
    /// Random walks: within --epsilon, in memory linear in the graph
    Sample,
    /// MapReduce over the pairs, a job an iteration
    MrPairs,
    /// MapReduce, two matrix products by tuples an iteration
    MrTuple,
    /// MapReduce, two matrix products by rows an iteration
    MrRow,
    /// Local pushes for many sources: within --epsilon, in memory linear in the graph
    Push,
}

/// The options of [`simrank`](super::simrank) and [`recommend_items`](super::recommend_items).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
#[serde(default, rename_all = "kebab-case")]
#[non_exhaustive]
#[must_use]
pub struct SimRankOptions {
    /// The share of a score that passes along a pair of edges, between 0 and 1
    #[cfg_attr(feature = "clap", arg(long, value_name = "C", default_value_t = DECAY))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    pub decay: f64,
    /// Run exactly this many iterations, whatever the tolerance
    #[cfg_attr(feature = "clap", arg(long, value_name = "N"))]
    pub iterations: Option<u64>,
    /// Stop with the first iteration that is sure to change no score by this much
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", default_value = "1e-4"))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    pub tolerance: f64,
    /// Leave out scores below this
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", allow_negative_numbers = true))]
    pub min_score: Option<f64>,
    /// Which definition to follow
    #[cfg_attr(feature = "clap", arg(long, default_value = "exact"))]
    pub variant: Variant,
    /// Pass on no score or change below this, for an error of at most X * C / (1 - C)
    #[cfg_attr(feature = "clap", arg(long, value_name = "X", allow_negative_numbers = true))]
    pub prune: Option<f64>,
    /// The most that a score may be off, where the method approximates.
    #[cfg_attr(feature = "clap", arg(skip = EPSILON))]
    #[serde(skip)]
    pub epsilon: f64,
    /// Let scores be off by this much, and take the fastest method that allows [default, where the
    /// method approximates: 0.01]
    #[cfg_attr(feature = "clap", arg(long = "epsilon", id = "epsilon", value_name = "X"))]
    #[cfg_attr(feature = "clap", arg(allow_negative_numbers = true))]
    #[serde(rename = "epsilon")]
    given_epsilon: Option<f64>,
    /// How to compute the scores
    #[cfg_attr(feature = "clap", arg(long, default_value = "auto"))]
    pub method: Method,
    /// The most targets for each source.
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip)]
    pub top: Option<usize>,
    #[cfg_attr(feature = "clap", arg(skip))]
    #[serde(skip)]
    pub(super) sources: Option<BTreeSet<VertexId>>,
}

impl Default for SimRankOptions {
    fn default() -> Self {
        Self {
            decay: DECAY,
            iterations: None,
            tolerance: 1e-4,
            min_score: None,
            variant: Variant::Exact,
            prune: None,
            epsilon: EPSILON,
            given_epsilon: None,
            method: Method::Auto,
            top: None,
            sources: None,
        }
    }
}

impl SimRankOptions {
    /// Sets the share of a score that passes along a pair of edges.
    pub fn decay(self, decay: f64) -> Self {
        Self { decay, ..self }
    }

    /// Runs exactly this many iterations, whatever the tolerance.
    pub fn iterations(self, iterations: u64) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// Stops with the first iteration that is sure to change no score by this much.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Leaves out scores below this.
    pub fn min_score(self, score: f64) -> Self {
        Self { min_score: Some(score), ..self }
    }

    /// Sets the definition to follow.
    pub fn variant(self, variant: Variant) -> Self {
        Self { variant, ..self }
    }

    /// Passes on no score or change below this, for an error of at most `below * c / (1 - c)`.
    pub fn prune(self, below: f64) -> Self {
        Self { prune: Some(below), ..self }
    }

    /// Sets the most that a score may be off. [`Method::Auto`] then takes the fastest method that
    /// allows.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, given_epsilon: Some(epsilon), ..self }
    }

    /// The error that the caller has allowed, if any.
    pub(super) fn asked_epsilon(&self) -> Option<f64> {
        Some(self.epsilon).filter(|&epsilon| epsilon != EPSILON).or(self.given_epsilon)
    }

    /// Sets how to compute the scores.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Keeps the `k` best targets of each source.
    pub fn top(self, k: usize) -> Self {
        Self { top: Some(k), ..self }
    }

    /// Scores the pairs of these vertices, or users, alone. An empty list means all.
    pub fn sources(self, vertices: impl IntoIterator<Item = VertexId>) -> Self {
        Self { sources: Some(BTreeSet::from_iter(vertices)).filter(|set| !set.is_empty()), ..self }
    }

    /// Refuses options that are out of range, or that the method has no use for.
    pub fn check(&self) -> Result<()> {
        let require = |holds: bool, name: &str, value: f64, range: &str, usual: &str| match holds {
            true => Ok(()),
            false => Err(Error::usage(format!("{name} {value} is not {range}"))
                .with_help(format!("give, for example, --{name} {usual}"))),
        };
        let Self { decay, tolerance, .. } = *self;
        let epsilon = self.asked_epsilon().unwrap_or(self.epsilon);
        let (prune, floor) = (self.prune.unwrap_or(0.0), self.min_score.unwrap_or(0.0));
        let inside = "strictly between 0 and 1";
        require(decay > 0.0 && decay < 1.0, "decay", decay, inside, "0.8")?;
        require(epsilon > 0.0 && epsilon < 1.0, "epsilon", epsilon, inside, "0.01")?;
        let ends = tolerance > 0.0 || (tolerance == 0.0 && self.iterations.is_some());
        require(ends, "tolerance", tolerance, "above 0", "1e-4")?;
        require((0.0..1.0).contains(&prune), "prune", prune, "at least 0 and below 1", "0.001")?;
        require(floor >= 0.0, "min-score", floor, "a number from 0 up", "0.01")?;
        if prune > 0.0 && !matches!(self.method, Method::Auto | Method::Rows | Method::Pairs) {
            return Err(Error::usage(format!("the method {} does not prune", self.method))
                .with_help("leave out --prune, or choose --method rows or pairs"));
        }
        if self.method == Method::Push && self.iterations.is_some() {
            return Err(Error::usage("the method push finds the limit, and has no iterations")
                .with_help("leave out --iterations, or choose --method rows or sample"));
        }
        Ok(())
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
