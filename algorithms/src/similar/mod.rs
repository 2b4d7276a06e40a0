//! Similarity by common neighbours (Liben-Nowell and Kleinberg, 2003), on the undirected simple graph.
//!
//! The numbers of common neighbours are the square of the adjacency matrix. Each row of that product
//! is turned into scores and cut to its best as it is formed, so the whole is never held.

mod hubs;

use serde::{Deserialize, Serialize};
use superstep::{Graph, Phase, Result, VertexId};

use self::hubs::Hubs;
use crate::{
    forecast::Forecast,
    matmul::{Axis, Matrix, Postprocess, ProductRow, Selection, Triplet, sum_of_products},
};

/// What a path of two edges costs.
const SECONDS_EACH: f64 = 4e-9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Measure {
    /// The common neighbours over all neighbours of the two
    #[default]
    Jaccard,
    /// The common neighbours over the smaller degree
    Overlap,
    /// The common neighbours over the root of the product of the degrees
    Cosine,
    /// The sum of 1 / ln(degree) over the common neighbours
    AdamicAdar,
    /// The number of common neighbours
    Common,
}

impl Measure {
    /// What a common neighbour of this `degree` counts for.
    fn weight(self, degree: f64) -> f64 {
        if self == Self::AdamicAdar && degree > 1.0 { 1.0 / degree.ln() } else { 1.0 }
    }

    /// The score of two vertices with degrees `a` and `b`, whose common neighbours weigh `common`.
    #[inline]
    fn score(self, common: f64, a: f64, b: f64) -> f64 {
        match self {
            Self::Jaccard => common / (a + b - common),
            Self::Overlap => common / a.min(b),
            // One rounding before the root, so that scores that are equal in theory tie.
            Self::Cosine => (common * common / (a * b)).sqrt(),
            Self::AdamicAdar | Self::Common => common,
        }
    }
}

/// The scores of `sources`, which ascend, against all other vertices, under their ids. Collective.
///
/// Without sources, all vertices are; and if no top is selected either, each pair comes once.
pub(crate) fn similar(
    graph: &Graph,
    measure: Measure,
    sources: &[VertexId],
    selection: Selection,
) -> Result<Matrix> {
    let worker = graph.worker();
    worker.enter(Phase::Compute);
    let adjacency = adjacency(graph)?;
    let (axis, degrees) = (&adjacency.row_axis, adjacency.by_row(|row| row.len() as f64)?);
    let degree = |vertex: u32| degrees[vertex as usize];
    let top = selection.top.filter(|_| sources.is_empty());
    let hubs = top.map(|top| Hubs::new(&adjacency, &degrees, top)).transpose()?.flatten();

    let is_source = |row| sources.is_empty() || sources.binary_search(&axis.id(row).into()).is_ok();
    let mut left = adjacency.only_rows(is_source)?.map(|cell| measure.weight(degree(cell.column)));
    let mut pairs = Vec::new();
    if let Some(hubs) = &hubs {
        left = Matrix::from_cells(worker, axis, axis, left.cells().filter(|it| !hubs.covers(it)))?;
        // Only a row with entries is scored, so each gets one for the vertex itself.
        let identity = Matrix::diagonal(worker, axis, |_| 1.0)?;
        pairs.push([identity.clone(), identity]);
    }
    let paths = worker.sum(left.cells().map(|cell| degree(cell.column) as u64).sum())?;
    let advice = "--source or --sources scores chosen vertices alone";
    Forecast::new(worker, "scoring these pairs", SECONDS_EACH * paths as f64, advice);
    pairs.push([left, adjacency.clone()]);

    let each_pair_once = sources.is_empty() && selection.top.is_none();
    let rescore = &|source: u32, row: &mut ProductRow| {
        hubs.iter().for_each(|hubs| hubs.complete(source, row, |hub| measure.weight(degree(hub))));
        for (&target, value) in row.columns.iter().zip(&mut row.values) {
            let is_wanted = if each_pair_once { target > source } else { target != source };
            let score = measure.score(*value, degree(source), degree(target));
            *value = if is_wanted { score } else { 0.0 };
        }
    };
    let name = format!("{measure:?} similarity of {} sources", sources.len());
    sum_of_products(&pairs, Postprocess { name: &name, rescore, selection: Some(selection) })
}

/// The matrix with a 1 for each pair of neighbours, either way. Collective.
fn adjacency(graph: &Graph) -> Result<Matrix> {
    let (worker, view) = (graph.worker(), graph.outgoing().process_view());
    let axis = Axis::of(worker, graph.vertices().map(|vertex| vertex.id().0).collect())?;
    let numbers = view.share(graph.states(|vertex| axis.number(vertex.id().0)).into_values())?;
    let mut cells = Vec::new();
    for vertex in graph.vertices().map(|vertex| vertex.index()) {
        let edges =
            view.neighbours(vertex).iter().map(|&far| (numbers[view.index(vertex)], numbers[far]));
        for (row, column) in edges.filter_map(|(near, far)| near.zip(far).filter(|_| near != far)) {
            cells.push(Triplet { row, column, value: 1.0 });
            cells.extend((!graph.is_undirected()).then_some(Triplet {
                row: column,
                column: row,
                value: 1.0,
            }));
        }
    }
    Ok(Matrix::from_cells(worker, &axis, &axis, cells)?.map(|_| 1.0))
}
