//! What SimRank gives back.

use serde::{Deserialize, Serialize};
use superstep::{Result, VertexId, Worker};

use super::Method;

/// The most pairs in one of [`Scores::for_each_batch`]'s batches.
const BATCH: usize = 1 << 18;

/// The result of SimRank.
#[non_exhaustive]
pub struct Similarities {
    /// The pairs that were asked for.
    pub scores: Scores,
    /// The method that ran, which is never [`Method::Auto`].
    pub method: Method,
    /// How many iterations ran; of sampling, how many steps it looked back.
    pub iterations: u64,
    /// How far the scores may be off, if pruning or sampling made them approximate.
    pub approximation: Option<Approximation>,
}

/// A bound on the error of the scores. A pair that is left out counts as scoring 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Approximation {
    /// The most that any score is off.
    pub error: f64,
    /// The least probability with which that holds; 1 if it is certain.
    pub confidence: f64,
    /// Whether that is the probability for all scores at once, and not for each.
    pub is_joint: bool,
}

/// One source's targets, in their final order.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SourceScores {
    pub source: VertexId,
    pub targets: Vec<(VertexId, f64)>,
}

impl SourceScores {
    /// The source and the targets.
    pub fn ids_mut(&mut self) -> impl Iterator<Item = &mut VertexId> {
        [&mut self.source].into_iter().chain(self.targets.iter_mut().map(|(id, _)| id))
    }
}

/// Scored pairs `(source, target, score)`, divided among the workers, worker 0's first.
///
/// Sources come in id order. So do a source's targets, unless a top was asked for: then the best
/// come first, and ties in id order. Scores have 13 significant digits, so that those that differ
/// by floating-point rounding alone tie.
pub struct Scores {
    worker: Worker,
    listings: Vec<SourceScores>,
}

impl Scores {
    /// Collective.
    pub(super) fn new(worker: &Worker, listings: Vec<SourceScores>) -> Result<Self> {
        let listings = worker.sort_by(listings, |a, b| a.source.cmp(&b.source))?;
        Ok(Self { worker: worker.clone(), listings })
    }

    /// This worker's pairs.
    pub fn into_rows(self) -> impl Iterator<Item = (VertexId, VertexId, f64)> {
        self.listings.into_iter().flat_map(|SourceScores { source, targets }| {
            targets.into_iter().map(move |(target, score)| (source, target, score))
        })
    }

    /// All pairs on the leader; nothing on the others. Collective.
    pub fn collect(self) -> Result<Vec<(VertexId, VertexId, f64)>> {
        self.worker.clone().gather(self.into_rows().collect())
    }

    /// Hands all pairs to `take`, in order and a bounded batch at a time. Collective.
    ///
    /// Every worker calls `take` equally often, all but one of them with an empty batch, so it may
    /// be a collective call such as [`TableWriter::write`](superstep::io::TableWriter::write).
    pub fn for_each_batch(
        self,
        mut take: impl FnMut(Vec<(VertexId, VertexId, f64)>) -> Result<()>,
    ) -> Result<()> {
        let here = self.listings.iter().map(|listing| listing.targets.len()).sum::<usize>();
        let (counts, index) = (self.worker.all_gather(here)?, self.worker.index());
        let mut rows = self.into_rows();
        for (holder, count) in counts.into_iter().enumerate() {
            let size = if holder == index { BATCH } else { 0 };
            (0..count.div_ceil(BATCH))
                .try_for_each(|_| take(rows.by_ref().take(size).collect()))?;
        }
        Ok(())
    }
}
