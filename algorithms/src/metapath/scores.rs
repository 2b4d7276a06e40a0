//! The result of a similarity search.

use superstep::{
    Phase, Result, VertexId,
    io::{Heading, OutputFile},
};

use super::network::VertexType;
use crate::matmul::Matrix;

/// Scores of pairs of a source and a target, divided among the workers. None is zero.
///
/// They come out by source, and then by target or, if only the best were kept, best first.
pub struct Scores {
    pub(super) matrix: Matrix,
    /// Of the sources and of the targets.
    pub(super) types: [VertexType; 2],
    pub(super) ranked: bool,
}

impl Scores {
    /// The scores under the [`VertexId`] of each source and target, which
    /// [`Network::names`](super::Network::names) translates.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// Each source, target and score on the leader; nothing on the others. Collective.
    pub fn collect(&self) -> Result<Vec<(String, String, f64)>> {
        let (worker, mut entries) = (self.matrix.worker(), Vec::new());
        self.matrix.for_each_batch(self.ranked, &mut |batch| {
            worker.gather(batch).map(|batch| entries.extend(batch))
        })?;
        let (sources, targets): (Vec<_>, Vec<_>) =
            entries.iter().map(|entry| (VertexId(entry.0), VertexId(entry.1))).unzip();
        let sources = self.types[0].names.names(worker, &sources)?;
        let targets = self.types[1].names.names(worker, &targets)?;
        let rows = sources.into_iter().zip(targets).zip(entries);
        Ok(rows.map(|((source, target), entry)| (source, target, entry.2)).collect())
    }

    /// Writes the columns `source`, `target` and `score`, with the types' labels. Collective.
    pub fn write(&self, output: OutputFile) -> Result<()> {
        self.matrix.worker().enter(Phase::Write);
        let ends = ["source", "target"].into_iter().zip(&self.types);
        let ends =
            ends.map(|(title, of)| Heading::ids(title, &of.names).labelled(of.labels.as_ref()));
        let mut table = output.table(ends.chain(["score".into()]))?;
        self.matrix.for_each_batch(self.ranked, &mut |batch| {
            table.write(
                batch.into_iter().map(|(s, t, score)| (VertexId(s), VertexId(t), score)).collect(),
            )
        })?;
        table.finish()
    }
}
