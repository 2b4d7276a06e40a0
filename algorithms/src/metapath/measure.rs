//! The four measures, each as products of a path's matrices and a rescaling.

use std::sync::Arc;

use superstep::{Error, Result};

use super::{
    Factors, MetaPath, PathStep,
    factors::{Factor, Scaling, too_heavy},
};
use crate::matmul::{Multiplier, Postprocess, ProductRow, Selection, sum_of_products};

/// How alike a source and a target are along a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum), value(rename_all = "lower"))]
#[non_exhaustive]
pub enum Measure {
    /// The mean of PCRW from the source and PCRW back from the target
    #[default]
    AvgSim,
    /// The chance that a random walk along the path ends at the target
    Pcrw,
    /// The cosine of where walks from both ends land in the middle of the path
    HeteSim,
    /// The paths between the two over the mean of those from each to itself; symmetric paths only
    PathSim,
}

impl Measure {
    /// Fails unless the measure is defined along `path`.
    pub fn check(self, path: &MetaPath) -> Result<()> {
        if self != Self::PathSim || path.is_symmetric() {
            return Ok(());
        }
        let (back, end) = (path.reversed().to_string(), &path.types[path.types.len() - 1]);
        Err(Error::usage(format!("PathSim needs a symmetric path, and {path} is asymmetric"))
            .with_help(format!(
                "use --measure avgsim or hetesim, or go there and back: {path}{}",
                &back[end.len()..]
            )))
    }

    /// The chains whose products add up to the scores, before rescaling.
    pub(super) fn terms(self, steps: &[PathStep]) -> Vec<Vec<Factor>> {
        match self {
            Self::AvgSim => vec![scaled(steps, Scaling::Rows), scaled(steps, Scaling::Columns)],
            Self::Pcrw => vec![scaled(steps, Scaling::Rows)],
            Self::PathSim => vec![scaled(steps, Scaling::Plain)],
            Self::HeteSim => {
                let (half, rest) = (steps.len() / 2, steps.len().div_ceil(2));
                let first = scaled(&steps[..half], Scaling::Rows);
                let middle = scaled(&steps[half..rest], Scaling::Meeting);
                vec![[first, middle, scaled(&steps[rest..], Scaling::Columns)].concat()]
            }
        }
    }
}

fn scaled(steps: &[PathStep], scaling: Scaling) -> Vec<Factor> {
    steps.iter().map(|&step| (step, scaling)).collect()
}

/// Turns sums of products into scores.
pub(super) struct Rescaling {
    measure: Measure,
    /// For HeteSim and PathSim, the similarity of each source and each target to itself.
    ends: [Arc<Vec<f64>>; 2],
    /// The highest score there can be, to which rounding errors are clamped.
    most: f64,
}

impl Rescaling {
    /// A rescaling for the sources and the targets in `wanted`, where None is all. Collective.
    pub fn new(
        factors: &mut Factors,
        measure: Measure,
        steps: &[PathStep],
        wanted: [Option<&[u32]>; 2],
        multiplier: Option<Multiplier>,
    ) -> Result<Self> {
        if matches!(measure, Measure::AvgSim | Measure::Pcrw) {
            return Ok(Self { measure, ends: Default::default(), most: 1.0 });
        }
        let back = Vec::from_iter(steps.iter().rev().map(|step| step.reversed()));
        let targets = self_similarity(factors, measure, &back, wanted[1], multiplier)?;
        let sources = if back == steps && wanted[1].is_none() {
            Arc::clone(&targets)
        } else {
            self_similarity(factors, measure, steps, wanted[0], multiplier)?
        };
        let is_bounded = measure == Measure::HeteSim || steps.len().is_multiple_of(2);
        let most = if is_bounded { 1.0 } else { f64::INFINITY };
        Ok(Self { measure, ends: [sources, targets], most })
    }

    pub fn apply(&self, source: u32, row: &mut ProductRow) {
        match self.measure {
            Measure::Pcrw => {}
            Measure::AvgSim => row.values.iter_mut().for_each(|value| *value /= 2.0),
            Measure::HeteSim => self.divide(source, row, |source, target| (source * target).sqrt()),
            Measure::PathSim => self.divide(source, row, f64::midpoint),
        }
    }

    fn divide(&self, source: u32, row: &mut ProductRow, mean: impl Fn(f64, f64) -> f64) {
        let [sources, targets] = &self.ends;
        for (&target, value) in row.columns.iter().zip(&mut row.values) {
            let mean = mean(sources[source as usize], targets[target as usize]);
            *value = if mean > 0.0 { (*value / mean).min(self.most) } else { 0.0 };
        }
    }
}

/// For the vertices at the start of `steps`, the squared length of their row in the product of half
/// the path: for PathSim, the number of paths to themselves. That product is never held.
fn self_similarity(
    factors: &mut Factors,
    measure: Measure,
    steps: &[PathStep],
    wanted: Option<&[u32]>,
    multiplier: Option<Multiplier>,
) -> Result<Arc<Vec<f64>>> {
    let (half, middle) =
        (&steps[..steps.len() / 2], &steps[steps.len() / 2..steps.len().div_ceil(2)]);
    let squares = |_, row: &mut ProductRow| row.reduce_to(row.values.iter().map(|v| v * v).sum());
    let diagonal = |own, row: &mut ProductRow| {
        row.reduce_to(row.columns.binary_search(&own).map_or(0.0, |at| row.values[at]));
    };
    type Rescore<'a> = &'a dyn Fn(u32, &mut ProductRow);
    let (chain, rescore): (_, Rescore) = match measure {
        Measure::PathSim if middle.is_empty() => (scaled(half, Scaling::Plain), &squares),
        // Around a middle step within one type, a path need not come back the way it went.
        Measure::PathSim => (scaled(steps, Scaling::Plain), &diagonal),
        _ => ([scaled(half, Scaling::Rows), scaled(middle, Scaling::Spread)].concat(), &squares),
    };
    let pair = factors.chain(&chain, wanted)?.last_pair(multiplier)?;
    let selection = Some(Selection::default().top(1));
    let finish = Postprocess { name: "each vertex's likeness to itself", rescore, selection };
    let likeness = sum_of_products(&[pair], finish)?.by_row(|row| row.iter().sum())?;
    if likeness.iter().any(|likeness| !likeness.is_finite()) {
        return Err(too_heavy("the paths from a vertex to itself"));
    }
    Ok(likeness)
}
