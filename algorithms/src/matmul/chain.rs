//! Multiplying several matrices in a planned order.

use std::{cell::OnceCell, rc::Rc};

use foldhash::HashMap;
use superstep::{Error, Phase, Result};

use super::{
    Axis, ChainOrder, Matrix, Plan, Postprocess, Selection,
    plan::{Bracketing, Span, SpanClasses},
    sum_of_products,
};

/// Another way to multiply two matrices, such as a MapReduce job. Collective.
pub type Multiplier<'a> = &'a dyn Fn(&Matrix, &Matrix) -> Result<Matrix>;

/// Matrices to be multiplied, from left to right.
///
/// Clones of one matrix are recognised, and a run of factors that repeats is multiplied once.
pub struct Chain {
    names: Vec<String>,
    factors: Vec<Matrix>,
    order: ChainOrder,
    plan: Rc<OnceCell<Plan>>,
}

impl Chain {
    /// The chain of these factors, each with a name for errors and for the plan. Collective.
    pub fn new(named: impl IntoIterator<Item = (impl Into<String>, Matrix)>) -> Result<Self> {
        let (mut names, mut factors) = (Vec::<String>::new(), Vec::<Matrix>::new());
        for (name, mut factor) in named {
            let name = name.into();
            if let Some((before, left)) = names.last().zip(factors.last()) {
                if left.columns() != factor.rows() {
                    let [left, right] = [left, &factor].map(|m| (m.rows(), m.columns()));
                    return Err(Error::input(format!(
                        "cannot multiply {before} ({} x {}) by {name} ({} x {})",
                        left.0, left.1, right.0, right.1
                    ))
                    .with_help(
                        "each matrix needs as many columns as the next has rows; check their order",
                    ));
                }
                let columns = factor.column_axis.clone();
                factor = factor.align(&left.column_axis, &columns)?;
            }
            names.push(name);
            factors.push(factor);
        }
        if factors.is_empty() {
            return Err(Error::usage("a chain has no matrices").with_help("give at least one"));
        }
        Ok(Self { names, factors, order: ChainOrder::Auto, plan: Rc::default() })
    }

    /// Chooses how the order of the products is found.
    #[must_use]
    pub fn order(self, order: ChainOrder) -> Self {
        Self { order, plan: Rc::default(), ..self }
    }

    /// A chain with the same plan, for factors that differ from these in their values alone.
    pub(crate) fn with_factors(&self, factors: Vec<Matrix>) -> Self {
        Self { names: self.names.clone(), factors, order: self.order, plan: Rc::clone(&self.plan) }
    }

    /// The order in which the chain is multiplied. Collective.
    pub fn plan(&self) -> Result<&Plan> {
        if let Some(plan) = self.plan.get() {
            return Ok(plan);
        }
        self.factors[0].worker().enter(Phase::Compute);
        let plan = Plan::new(&self.names, &self.factors, self.order)?;
        Ok(self.plan.get_or_init(|| plan))
    }

    /// The entries of the product that `selection` keeps. Collective.
    ///
    /// A product that would not fit in memory is refused before it is formed.
    pub fn multiply(&self, selection: &Selection) -> Result<Matrix> {
        self.select(selection, None)
    }

    /// [`multiply`](Self::multiply), with `multiplier` forming each product whole. Collective.
    pub fn multiply_by(&self, selection: &Selection, multiplier: Multiplier) -> Result<Matrix> {
        self.select(selection, Some(multiplier))
    }

    fn select(&self, selection: &Selection, multiplier: Option<Multiplier>) -> Result<Matrix> {
        selection.check()?;
        let finish =
            Postprocess { selection: Some(*selection), ..Postprocess::whole("the product") };
        sum_of_products(&[self.last_pair(multiplier)?], finish)
    }

    /// Two matrices whose product is the chain's, to be finished row by row. Collective.
    pub(crate) fn last_pair(&self, multiplier: Option<Multiplier>) -> Result<[Matrix; 2]> {
        let (worker, count) = (self.factors[0].worker(), self.factors.len());
        worker.enter(Phase::Compute);
        let only_order = Bracketing::left_to_right(count.min(2));
        let order = if count > 2 { &self.plan()?.order } else { &only_order };
        let kinds = SpanClasses::of(&self.factors);
        let mut evaluation =
            Evaluation { chain: self, order, kinds, multiplier, parts: HashMap::default() };
        let whole = (0, count - 1);
        evaluation.expect(whole);
        match order.halves(whole) {
            Some([left, right]) if multiplier.is_none() => {
                Ok([evaluation.product(left)?, evaluation.product(right)?])
            }
            _ => evaluation.product(whole)?.with_identity(),
        }
    }
}

impl Matrix {
    /// A pair whose product is this matrix. Collective.
    pub(crate) fn with_identity(self) -> Result<[Self; 2]> {
        let identity = Self::diagonal(self.worker(), &self.column_axis, |_| 1.0)?;
        Ok([self, identity])
    }
}

struct Evaluation<'a> {
    chain: &'a Chain,
    order: &'a Bracketing,
    kinds: SpanClasses,
    multiplier: Option<Multiplier<'a>>,
    /// For each kind of span, how often it is still needed, and its product until then.
    parts: HashMap<usize, (usize, Option<Matrix>)>,
}

impl Evaluation<'_> {
    /// Counts the calls that `product` makes for `span`.
    fn expect(&mut self, span: Span) {
        let (uses, _) = self.parts.entry(self.kinds.get(span)).or_default();
        *uses += 1;
        if *uses == 1 {
            self.order.halves(span).into_iter().flatten().for_each(|half| self.expect(half));
        }
    }

    fn product(&mut self, span: Span) -> Result<Matrix> {
        let Some([left, right]) = self.order.halves(span) else {
            return Ok(self.chain.factors[span.0].clone());
        };
        let kind = self.kinds.get(span);
        let (uses, known) = self.parts.remove(&kind).unwrap_or_default();
        let product = match known {
            Some(product) => product,
            None => {
                let pair = [self.product(left)?, self.product(right)?];
                let name = format!("the product {}", self.chain.names[span.0..=span.1].join(" x "));
                match self.multiplier {
                    Some(multiplier) => delegate(multiplier, &pair)?,
                    None => sum_of_products(&[pair], Postprocess::whole(&name))?,
                }
            }
        };
        if uses > 1 {
            self.parts.insert(kind, (uses - 1, Some(product.clone())));
        }
        Ok(product)
    }
}

/// Has `multiplier` work on dense numbers, however far apart the ids are.
fn delegate(multiplier: Multiplier, [left, right]: &[Matrix; 2]) -> Result<Matrix> {
    let [rows, inner, columns] =
        [&left.row_axis, &right.row_axis, &right.column_axis].map(|axis| Axis::dense(axis.len()));
    let product = multiplier(&left.relabel(&rows, &inner), &right.relabel(&inner, &columns))?;
    Ok(product.align(&rows, &columns)?.relabel(&left.row_axis, &right.column_axis))
}
