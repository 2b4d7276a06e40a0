//! The matrices of a path's steps, in the scalings that the measures need.

use std::sync::Arc;

use foldhash::HashMap;
use superstep::{Error, Result};

use super::{Network, PathStep, path::Direction};
use crate::matmul::{Chain, ChainOrder, Matrix, Triplet};

/// How a step's weights are normalised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scaling {
    Plain,
    /// Each row adds up to 1: the chances of a walk.
    Rows,
    /// Each column adds up to 1: the chances of a walk that comes the other way.
    Columns,
    /// The chance that walks from both ends choose the link, by the roots of the weights.
    Meeting,
    /// A diagonal matrix: the Euclidean length of the chances that `Meeting` gives a vertex's
    /// links.
    Spread,
}

pub(super) type Factor = (PathStep, Scaling);

/// Makes each factor once, so that a chain can tell which of its parts repeat.
pub(crate) struct Factors<'a> {
    pub network: &'a Network,
    /// The order in which chains of these factors are multiplied.
    pub order: ChainOrder,
    made: HashMap<Factor, Matrix>,
}

impl<'a> Factors<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, order: ChainOrder::Auto, made: HashMap::default() }
    }

    /// The weights of a step, with a row for each vertex that it leaves from. Collective.
    pub fn weights(&mut self, step: PathStep) -> Result<Matrix> {
        self.get((step, Scaling::Plain))
    }

    /// Collective.
    pub(super) fn get(&mut self, factor: Factor) -> Result<Matrix> {
        if !self.made.contains_key(&factor) {
            let matrix = self.make(factor)?;
            self.made.insert(factor, matrix);
        }
        Ok(self.made[&factor].clone())
    }

    /// The matrices of `factors`; of the first only the `rows` given, if any are. Collective.
    pub(super) fn all(&mut self, factors: &[Factor], rows: Option<&[u32]>) -> Result<Vec<Matrix>> {
        let mut all = factors.iter().map(|&factor| self.get(factor)).collect::<Result<Vec<_>>>()?;
        if let Some(rows) = rows {
            all[0] = all[0].only_rows(|row| rows.binary_search(&row).is_ok())?;
        }
        Ok(all)
    }

    /// [`all`](Self::all), as a chain. Collective.
    pub(super) fn chain(&mut self, factors: &[Factor], rows: Option<&[u32]>) -> Result<Chain> {
        let names = Vec::from_iter(factors.iter().map(|&(step, _)| self.network.format_step(step)));
        Ok(Chain::new(names.into_iter().zip(self.all(factors, rows)?))?.order(self.order))
    }

    fn make(&mut self, (step, scaling): Factor) -> Result<Matrix> {
        if scaling == Scaling::Plain {
            return self.orient(step);
        }
        let weights = self.weights(step)?;
        Ok(match scaling {
            Scaling::Plain | Scaling::Rows => {
                let rows = self.totals(step, |weight| weight)?;
                weights.map(|cell| cell.value / rows[cell.row as usize])
            }
            Scaling::Columns => {
                let columns = self.totals(step.reversed(), |weight| weight)?;
                weights.map(|cell| cell.value / columns[cell.column as usize])
            }
            Scaling::Meeting => {
                let rows = self.totals(step, f64::sqrt)?;
                let columns = self.totals(step.reversed(), f64::sqrt)?;
                weights.map(|cell| {
                    cell.value / rows[cell.row as usize] / columns[cell.column as usize]
                })
            }
            Scaling::Spread => Matrix::diagonal(weights.worker(), &weights.row_axis, |place| {
                let row = weights.held.get(place).1;
                let roots: f64 = row.iter().map(|weight| weight.sqrt()).sum();
                if row.is_empty() { 0.0 } else { row.iter().sum::<f64>().sqrt() / roots }
            })?,
        })
    }

    fn orient(&self, step: PathStep) -> Result<Matrix> {
        let PathStep { from, to, direction } = step;
        let mut relations = self.network.relations.iter();
        let links = relations.find(|links| [[from, to], [to, from]].contains(&links.ends));
        let links = links.expect("a network gives only steps that its relations cover");
        let weights = &links.weights;
        let oriented = match direction {
            Direction::Either if from == to => {
                let mirrored = weights.cells().filter(|cell| cell.row != cell.column);
                let mirrored = mirrored.map(|c| Triplet { row: c.column, column: c.row, ..c });
                let (axis, cells) = (&weights.row_axis, weights.cells().chain(mirrored));
                Matrix::from_cells(weights.worker(), axis, axis, cells)?
            }
            Direction::Backward => weights.transpose()?,
            _ if links.ends[0] != from => weights.transpose()?,
            _ => weights.clone(),
        };
        let total = |place| oriented.held.get(place).1.iter().sum::<f64>();
        if weights.worker().any((0..oriented.held.len()).any(|at| total(at).is_infinite()))? {
            return Err(too_heavy(&format!(
                "the weights of the step {}",
                self.network.format_step(step)
            )));
        }
        Ok(oriented)
    }

    /// For each vertex that a step leaves from, the sum of `term` of its weights. Collective.
    fn totals(&mut self, step: PathStep, term: fn(f64) -> f64) -> Result<Arc<Vec<f64>>> {
        self.weights(step)?.by_row(|weights| weights.iter().map(|&weight| term(weight)).sum())
    }
}

pub(super) fn too_heavy(what: &str) -> Error {
    Error::input(format!("{what} add up to more than a float holds"))
        .with_help("scale the weights down; only their proportions matter")
}
