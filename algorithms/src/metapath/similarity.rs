//! Scoring pairs, by source or all at once.

use superstep::{ErrorKind, Phase, Result};

use super::{
    Factors, Measure, MetaPath, Network, PathStep, Scores, measure::Rescaling, push::TypedGraph,
};
use crate::matmul::{
    ChainOrder, Matrix, Multiplier, Postprocess, ProductRow, Selection, sum_of_products,
};

/// The most pairs of a source and a vertex that one push may come to hold.
const PAIRS_AT_ONCE: u64 = 1 << 23;
/// What such a pair takes, with its share of the messages.
const PAIR_BYTES: u64 = 512;

/// The options of [`similarity`]. The default is AvgSim for all pairs.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SimilarityOptions {
    measure: Measure,
    sources: Vec<String>,
    targets: Vec<String>,
    selection: Selection,
    order: ChainOrder,
}

impl SimilarityOptions {
    /// Chooses the measure.
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Scores only from these vertices of the path's first type. None means all.
    pub fn sources(self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { sources: ids.into_iter().map(Into::into).collect(), ..self }
    }

    /// Scores only these vertices of the path's last type. None means all.
    pub fn targets(self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { targets: ids.into_iter().map(Into::into).collect(), ..self }
    }

    /// Keeps only some of each source's scores.
    pub fn selection(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }

    /// Chooses how the order of the products is found.
    pub fn order(self, order: ChainOrder) -> Self {
        Self { order, ..self }
    }

    /// Refuses options that are out of range, or that do not suit `path`.
    pub fn check(&self, path: &MetaPath) -> Result<()> {
        self.measure.check(path).and_then(|()| self.selection.check())
    }
}

/// Scores the vertices at the start of `path` against those at its end. Collective.
pub fn similarity(
    network: &Network,
    path: &MetaPath,
    options: &SimilarityOptions,
) -> Result<Scores> {
    Search::new(network, path, options, None)?.run()
}

/// [`similarity`], with `multiplier` forming each product, also for chosen sources. Collective.
pub fn similarity_by(
    network: &Network,
    path: &MetaPath,
    options: &SimilarityOptions,
    multiplier: Multiplier,
) -> Result<Scores> {
    Search::new(network, path, options, Some(multiplier))?.run()
}

/// The order in which the matrices of `path` are multiplied, and its estimated cost beside that of
/// two other orders, as a table. Collective.
pub fn explain(network: &Network, path: &MetaPath, options: &SimilarityOptions) -> Result<String> {
    let mut search = Search::new(network, path, options, None)?;
    let terms = options.measure.terms(&search.steps);
    Ok(search.factors.chain(&terms[0], search.sources.as_deref())?.plan()?.to_string())
}

struct Search<'a> {
    factors: Factors<'a>,
    steps: Vec<PathStep>,
    sources: Option<Vec<u32>>,
    targets: Option<Vec<u32>>,
    options: &'a SimilarityOptions,
    multiplier: Option<Multiplier<'a>>,
    name: String,
}

impl<'a> Search<'a> {
    fn new(
        network: &'a Network,
        path: &MetaPath,
        options: &'a SimilarityOptions,
        multiplier: Option<Multiplier<'a>>,
    ) -> Result<Self> {
        let steps = network.steps(path)?;
        options.check(path)?;
        network.worker().enter(Phase::Compute);
        let sources = Some(network.find(steps[0].from, &options.sources)?);
        let sources = sources.filter(|sources| !sources.is_empty());
        let last = steps[steps.len() - 1].to;
        let targets = Some(network.find_end(last, &options.targets, ["target", "last"])?);
        let targets = targets.filter(|targets| !targets.is_empty());
        let mut name = format!("the product for {:?} along {path}", options.measure);
        if let Some(targets) = &targets {
            // Checkpoints are matched by the name.
            let digest = crate::digest(targets.iter().map(|&target| target.into()));
            name += &format!(" to the targets {digest:016x}");
        }
        let mut factors = Factors::new(network);
        factors.order = options.order;
        Ok(Self { factors, steps, sources, targets, options, multiplier, name })
    }

    fn run(mut self) -> Result<Scores> {
        let matrix = match self.sources.clone() {
            Some(sources) if self.multiplier.is_none() => self.by_source(&sources)?,
            Some(_) => self.by_products()?,
            None => self.by_products().map_err(|error| match error.help() {
                Some(help) if error.kind() == ErrorKind::Memory => {
                    let help = format!("{help}; or choose some sources with --source");
                    error.with_help(help)
                }
                _ => error,
            })?,
        };
        let ends = [self.steps[0].from, self.steps[self.steps.len() - 1].to];
        let types = ends.map(|end| self.factors.network.types[end].clone());
        Ok(Scores { matrix, types, ranked: self.options.selection.top.is_some() })
    }

    fn by_products(&mut self) -> Result<Matrix> {
        let (terms, sources) = (self.options.measure.terms(&self.steps), self.sources.take());
        let chain = self.factors.chain(&terms[0], sources.as_deref())?;
        let mut pairs = vec![chain.last_pair(self.multiplier)?];
        for term in &terms[1..] {
            let chain = chain.with_factors(self.factors.all(term, sources.as_deref())?);
            pairs.push(chain.last_pair(self.multiplier)?);
        }
        let targets = self.targets.clone();
        self.finish(&pairs, [sources.as_deref(), targets.as_deref()])
    }

    fn by_source(&mut self, sources: &[u32]) -> Result<Matrix> {
        let network = self.factors.network;
        let worker = network.worker();
        let graph = TypedGraph::new(&mut self.factors, &self.options.measure.terms(&self.steps))?;
        let widest = self.steps.iter().map(|step| network.types[step.to].axis.len()).max();
        let pairs = worker.memory_limit().map_or(u64::MAX, |limit| limit / PAIR_BYTES);
        let at_once = pairs.min(PAIRS_AT_ONCE) / u64::from(widest.unwrap_or(0).max(1));
        let mut parts = Vec::new();
        for sources in sources.chunks(at_once.max(1) as usize) {
            let sums = graph.push(sources)?;
            let reached = sums.columns_in_use()?;
            parts.push(self.finish(&[sums.with_identity()?], [Some(sources), Some(&reached)])?);
        }
        let (rows, columns) = (&parts[0].row_axis, &parts[0].column_axis);
        Matrix::from_cells(worker, rows, columns, parts.iter().flat_map(Matrix::cells))
    }

    /// The scores in the sum of the products of `pairs`, which has entries for the sources and
    /// targets in `wanted` alone.
    fn finish(&mut self, pairs: &[[Matrix; 2]], wanted: [Option<&[u32]>; 2]) -> Result<Matrix> {
        let SimilarityOptions { measure, selection, .. } = *self.options;
        let rescaling =
            Rescaling::new(&mut self.factors, measure, &self.steps, wanted, self.multiplier)?;
        let rescore = &|source, row: &mut ProductRow| {
            rescaling.apply(source, row);
            if let Some(targets) = &self.targets {
                let entries = row.columns.iter().zip(&mut row.values);
                entries
                    .filter(|it| targets.binary_search(it.0).is_err())
                    .for_each(|it| *it.1 = 0.0);
            }
        };
        sum_of_products(
            pairs,
            Postprocess { name: &self.name, rescore, selection: Some(selection) },
        )
    }
}
