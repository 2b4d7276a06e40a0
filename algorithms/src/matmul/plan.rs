//! Choosing the order of a chain of products by dynamic programming.
//!
//! Xiao, Meng, Li, Shi and Wu (2016) cost a product by its dimensions. Here it costs its estimated
//! multiplications and the non-zeros that it writes, and a square costs its half only once.

use std::fmt;

use foldhash::HashMap;
use superstep::Result;

use super::{Matrix, sketch::Sketch};

/// The first and the last factor of a part of a chain.
pub(super) type Span = (usize, usize);

/// A value for each span.
struct SpanTable<T>(Vec<Vec<T>>);

impl<T: Copy> SpanTable<T> {
    fn new(factors: usize, value: T) -> Self {
        Self((0..factors).map(|last| vec![value; last + 1]).collect())
    }

    fn get(&self, (first, last): Span) -> T {
        self.0[last][first]
    }

    fn set(&mut self, (first, last): Span, value: T) {
        self.0[last][first] = value;
    }
}

/// An order of multiplication: for each span, the last factor of its left half.
pub(super) struct Bracketing(SpanTable<usize>);

impl Bracketing {
    pub fn left_to_right(factors: usize) -> Self {
        Self(SpanTable((0..factors).map(|last| vec![last.saturating_sub(1); last + 1]).collect()))
    }

    /// The order that `cost` finds cheapest, given two halves and the least cost of each.
    fn cheapest(factors: usize, cost: impl Fn([Span; 2], [f64; 2]) -> f64) -> Self {
        let (mut splits, mut least) = (SpanTable::new(factors, 0), SpanTable::new(factors, 0.0));
        for last in 1..factors {
            for first in (0..last).rev() {
                let choices = (first..last).rev().map(|split| {
                    let halves = [(first, split), (split + 1, last)];
                    (split, cost(halves, halves.map(|half| least.get(half))))
                });
                let (split, cost) = choices.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
                splits.set((first, last), split);
                least.set((first, last), cost);
            }
        }
        Self(splits)
    }

    /// The two spans whose product `span` is; None for a single factor.
    pub fn halves(&self, span @ (first, last): Span) -> Option<[Span; 2]> {
        (first < last).then(|| [(first, self.0.get(span)), (self.0.get(span) + 1, last)])
    }
}

/// Numbers the spans of a chain. Spans with the same factors get the same number.
pub(super) struct SpanClasses(SpanTable<usize>);

impl SpanClasses {
    pub fn of(factors: &[Matrix]) -> Self {
        Self::new(&Vec::from_iter(factors.iter().map(|f| std::sync::Arc::as_ptr(&f.held).addr())))
    }

    fn new(factors: &[usize]) -> Self {
        let (mut kinds, mut known) = (SpanTable::new(factors.len(), 0), HashMap::default());
        for last in 0..factors.len() {
            let mut rest = None;
            for first in (0..=last).rev() {
                let next = known.len();
                let kind = *known.entry((factors[first], rest)).or_insert(next);
                kinds.set((first, last), kind);
                rest = Some(kind);
            }
        }
        Self(kinds)
    }

    pub fn get(&self, span: Span) -> usize {
        self.0.get(span)
    }
}

/// The sizes and estimates that give a chain's costs.
struct CostModel {
    /// The rows of each factor, and then the columns of the last.
    sizes: Vec<f64>,
    kinds: SpanClasses,
    non_zeros: SpanTable<f64>,
}

impl CostModel {
    /// Collective.
    fn estimate(factors: &[Matrix]) -> Result<Self> {
        let (kinds, mut known) = (SpanClasses::of(factors), HashMap::default());
        let mut non_zeros = SpanTable::new(factors.len(), 0.0);
        for last in (0..factors.len()).rev() {
            known.insert(kinds.get((last, last)), factors[last].non_zeros() as f64);
            if !known.contains_key(&kinds.get((0, last))) {
                let mut sketch = Sketch::after(&factors[last])?;
                for first in (0..=last).rev() {
                    let estimate = sketch.prepend(&factors[first])?;
                    known.entry(kinds.get((first, last))).or_insert(estimate);
                }
            }
        }
        for span in (0..factors.len()).flat_map(|last| (0..=last).map(move |first| (first, last))) {
            non_zeros.set(span, known[&kinds.get(span)]);
        }
        let sizes = factors.iter().map(|factor| &factor.row_axis);
        let sizes = sizes.chain(factors.last().map(|last| &last.column_axis));
        Ok(Self { sizes: sizes.map(|axis| axis.len().into()).collect(), kinds, non_zeros })
    }

    /// The cost of the product of two halves, with their own `costs`.
    fn cost(&self, [left, right]: [Span; 2], costs: [f64; 2]) -> f64 {
        let written = self.non_zeros.get((left.0, right.1));
        let meetings = self.non_zeros.get(left) * self.non_zeros.get(right);
        let multiplications = written.max(meetings / self.sizes[right.0].max(1.0));
        let is_square = self.kinds.get(left) == self.kinds.get(right);
        costs[0] + if is_square { 0.0 } else { costs[1] } + multiplications + written
    }

    fn total(&self, order: &Bracketing, span: Span) -> f64 {
        let cost = |halves: [Span; 2]| self.cost(halves, halves.map(|h| self.total(order, h)));
        order.halves(span).map_or(0.0, cost)
    }

    fn cheapest(&self) -> Bracketing {
        Bracketing::cheapest(self.sizes.len() - 1, |halves, costs| self.cost(halves, costs))
    }

    fn by_dimensions(&self) -> Bracketing {
        Bracketing::cheapest(self.sizes.len() - 1, |[left, right], costs| {
            costs[0] + costs[1] + self.sizes[left.0] * self.sizes[right.0] * self.sizes[right.1 + 1]
        })
    }
}

/// How the order of a chain's products is found. It changes time, and floats by their rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum ChainOrder {
    /// The cheapest by estimated non-zeros
    #[default]
    Auto,
    /// As written
    LeftToRight,
    /// The cheapest if the matrices were dense
    Dimensions,
}

/// The order in which a chain is multiplied. It displays as a table of that order and two others.
///
/// A cost is an estimate of multiplications plus non-zeros written.
pub struct Plan {
    names: Vec<String>,
    model: CostModel,
    pub(super) order: Bracketing,
}

impl Plan {
    /// Collective.
    pub(super) fn new(names: &[String], factors: &[Matrix], order: ChainOrder) -> Result<Self> {
        let model = CostModel::estimate(factors)?;
        let order = match order {
            ChainOrder::Auto => model.cheapest(),
            ChainOrder::LeftToRight => Bracketing::left_to_right(factors.len()),
            ChainOrder::Dimensions => model.by_dimensions(),
        };
        Ok(Self { names: names.to_vec(), order, model })
    }

    /// The cost of the chosen order.
    pub fn cost(&self) -> f64 {
        self.model.total(&self.order, self.whole())
    }

    /// The estimated non-zeros of the whole product.
    pub fn non_zeros(&self) -> f64 {
        self.model.non_zeros.get(self.whole())
    }

    fn whole(&self) -> Span {
        (0, self.names.len() - 1)
    }

    fn spell(&self, order: &Bracketing, span: Span) -> String {
        let Some(halves) = order.halves(span) else { return self.names[span.0].clone() };
        let product = halves.map(|half| self.spell(order, half)).join(" x ");
        if span == self.whole() { product } else { format!("({product})") }
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<14}{:>16}  products", "order", "estimated cost")?;
        for (name, order) in [
            ("chosen", &self.order),
            ("left-to-right", &Bracketing::left_to_right(self.names.len())),
            ("by dimensions", &self.model.by_dimensions()),
        ] {
            let cost = self.model.total(order, self.whole());
            writeln!(f, "{name:<14}{cost:>16.0}  {}", self.spell(order, self.whole()))?;
        }
        write!(f, "the whole product has about {:.0} non-zeros", self.non_zeros())
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use superstep::Random;

    use super::*;

    /// The cost of every way to bracket `span`.
    fn all_costs(model: &CostModel, (first, last): Span) -> Vec<f64> {
        let mut costs = if first == last { vec![0.0] } else { Vec::new() };
        for split in first..last {
            let halves = [(first, split), (split + 1, last)];
            for left in all_costs(model, halves[0]) {
                let rights = all_costs(model, halves[1]).into_iter();
                costs.extend(rights.map(|right| model.cost(halves, [left, right])));
            }
        }
        costs
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_order_is_cheaper_than_the_chosen(
            types in prop::collection::vec(0..3usize, 2..9),
            seed: u64,
        ) {
            let draw = |key: usize| 1.5f64.powi(Random::new([seed, key as u64]).below(30) as i32);
            let factors = Vec::from_iter(types.windows(2).map(|step| 3 * step[0] + step[1]));
            let (kinds, mut non_zeros) = (SpanClasses::new(&factors), SpanTable::new(factors.len(), 0.0));
            for last in 0..factors.len() {
                (0..=last).for_each(|at| non_zeros.set((at, last), draw(3 + kinds.get((at, last)))));
            }
            let model = CostModel { sizes: types.iter().map(|&t| draw(t)).collect(), kinds, non_zeros };
            let whole = (0, factors.len() - 1);
            let least = all_costs(&model, whole).into_iter().fold(f64::INFINITY, f64::min);
            prop_assert_eq!(model.total(&model.cheapest(), whole), least);
        }
    }

    #[test]
    fn dimensions_give_the_textbook_order() {
        let sizes = vec![30.0, 35.0, 15.0, 5.0, 10.0, 20.0, 25.0];
        let kinds = SpanClasses::new(&[0, 1, 2, 3, 4, 5]);
        let model = CostModel { sizes, kinds, non_zeros: SpanTable::new(6, 1.0) };
        let names = Vec::from_iter("ABCDEF".chars().map(String::from));
        let plan = Plan { names, order: model.by_dimensions(), model };
        assert_eq!(plan.spell(&plan.order, plan.whole()), "(A x (B x C)) x ((D x E) x F)");
    }
}
