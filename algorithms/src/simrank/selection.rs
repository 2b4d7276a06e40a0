//! Which pairs are wanted, and the step from a method's scores to the rows of the result.

use std::{cmp::Ordering, fmt, ops::Range, sync::Arc};

use superstep::{Result, VertexId, Worker};

use super::{
    Query, Scores, SimRankOptions,
    classes::NO_CLASS,
    links::{Links, digest, place},
    scores::SourceScores,
};

/// A score below this fraction of another is still lower after both are [`rounded`].
const CLEARLY_BELOW: f64 = 1.0 - 1e-11;

/// A vertex or class, and its score.
type Scored = (u32, f64);

pub(super) struct Selection {
    /// Ascending; none means every vertex.
    pub sources: Option<Vec<u32>>,
    /// If set, only these vertices are targets, and only for sources that are not their neighbours.
    pub candidates: Option<Range<u32>>,
    pub top: Option<usize>,
    pub min_score: f64,
}

impl Selection {
    /// The pairs that `options` asks for, where the first vertices have the ascending `ids`.
    pub fn new(ids: &[VertexId], options: &SimRankOptions) -> Self {
        let sources = options.sources.as_ref();
        Self::of_sources(sources.map(|all| all.iter().map(|&id| place(ids, id)).collect()), options)
    }

    /// The pairs that `options` asks for, where its sources have these numbers.
    pub fn of_sources(sources: Option<Vec<u32>>, options: &SimRankOptions) -> Self {
        Self {
            sources,
            candidates: None,
            top: options.top,
            min_score: options.min_score.unwrap_or(0.0),
        }
    }

    /// Whether a pair is listed under its smaller vertex alone.
    pub fn lists_pairs_once(&self) -> bool {
        self.sources.is_none() && self.top.is_none()
    }

    pub fn is_source(&self, vertex: u32) -> bool {
        self.sources.as_ref().is_none_or(|sources| sources.binary_search(&vertex).is_ok())
    }

    /// Twins get the same answer, as sources and as targets.
    pub fn admits(&self, links: &Links, source: u32, target: u32) -> bool {
        self.candidates.as_ref().is_none_or(|range| {
            range.contains(&target) && links.incoming[source].binary_search(&target).is_err()
        })
    }

    fn shown(&self, score: f64) -> Option<f64> {
        (score > 0.0).then(|| rounded(score)).filter(|&score| score >= self.min_score)
    }

    fn order(&self, a: &Scored, b: &Scored) -> Ordering {
        let by_score = self.top.map_or(Ordering::Equal, |_| b.1.total_cmp(&a.1));
        by_score.then(a.0.cmp(&b.0))
    }

    /// The listing of `source`, from targets in their [`order`](Self::order).
    fn listing(
        &self,
        id: impl Fn(u32) -> VertexId,
        source: u32,
        ordered: &[Scored],
    ) -> Option<SourceScores> {
        let first = match self.lists_pairs_once() {
            true => ordered.partition_point(|&(target, _)| target < source),
            false => 0,
        };
        let most = self.top.unwrap_or(usize::MAX).min(ordered.len() - first);
        let others = ordered[first..].iter().filter(|&&(target, _)| target != source).take(most);
        let mut targets = Vec::with_capacity(most);
        targets.extend(others.map(|&(target, score)| (id(target), score)));
        (!targets.is_empty()).then(|| SourceScores { source: id(source), targets })
    }

    /// The listing of `source`, from its scores with targets that it admits.
    pub fn best(
        &self,
        links: &Links,
        source: u32,
        scores: impl Iterator<Item = Scored>,
    ) -> Option<SourceScores> {
        let mut targets =
            Vec::from_iter(scores.filter_map(|(target, it)| Some((target, self.shown(it)?))));
        targets.sort_unstable_by(|a, b| self.order(a, b));
        self.listing(|it| links.ids[it as usize], source, &targets)
    }

    /// The listings of some sources, from the scores of pairs on any workers, each of which comes once.
    /// Collective.
    pub fn listings(
        &self,
        worker: &Worker,
        pairs: impl IntoIterator<Item = ([u32; 2], f64)>,
        admits: impl Fn(u32, u32) -> bool,
        id: impl Fn(u32) -> VertexId,
    ) -> Result<Vec<SourceScores>> {
        let wanted = |source, target| {
            (source < target || !self.lists_pairs_once())
                && self.is_source(source)
                && admits(source, target)
        };
        let directed = (pairs.into_iter())
            .filter_map(|(pair, score)| Some((pair, self.shown(score)?)))
            .flat_map(|([a, b], score)| [(a, b, score), (b, a, score)])
            .filter(|&(source, target, _)| source != target && wanted(source, target));
        let mut directed = worker.shuffle(directed, |pair| pair.0 as usize % worker.peers())?;
        directed.sort_unstable_by_key(|pair| pair.0);
        let mut listings = Vec::new();
        for run in directed.chunk_by(|a, b| a.0 == b.0) {
            let mut targets = Vec::from_iter(run.iter().map(|&(_, target, score)| (target, score)));
            targets.sort_unstable_by(|a, b| self.order(a, b));
            listings.extend(self.listing(&id, run[0].0, &targets));
            worker.check()?;
        }
        Ok(listings)
    }
}

// Checkpoints are matched by this text, so it stays as it is.
impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from score {}", self.min_score)?;
        self.top.iter().try_for_each(|top| write!(f, ", top {top}"))?;
        self.candidates.iter().try_for_each(|range| write!(f, ", {} items", range.len()))?;
        self.sources.iter().try_for_each(|sources| {
            write!(f, ", sources {:016x}", digest(sources.iter().map(|&source| source.into())))
        })
    }
}

/// `score` to 13 significant digits. Sums in different orders differ beyond those, and would
/// otherwise order equal scores by chance.
fn rounded(score: f64) -> f64 {
    let mut scale = 1e12;
    while score * scale < 1e12 {
        scale *= 10.0;
    }
    if scale.is_finite() { (score * scale).round() / scale } else { score }
}

impl Query<'_> {
    /// The classes that hold a source, ascending. Collective.
    pub(super) fn source_classes(&self) -> Result<Arc<Vec<u32>>> {
        self.worker.share_from((), |_| {
            let Some(sources) = &self.selection.sources else {
                return (0..self.classes.count()).collect();
            };
            let classes = sources.iter().map(|&source| self.classes.of[source as usize]);
            let mut classes = Vec::from_iter(classes.filter(|&class| class != NO_CLASS));
            classes.sort_unstable();
            classes.dedup();
            classes
        })
    }

    /// Adds the listings of the sources in `class`, given its `row` of scores with all classes.
    pub(super) fn list(
        &self,
        class: u32,
        row: impl Iterator<Item = Scored>,
        listings: &mut Vec<SourceScores>,
    ) {
        let (selection, members) = (&self.selection, &self.classes.members);
        // One more than the top, as a source is among its own twins.
        let enough = selection.top.map_or(usize::MAX, |top| top.saturating_add(1));
        let admitted =
            |other: u32| selection.admits(&self.links, members[class][0], members[other][0]);
        let mut targets = Vec::new();
        for (other, score) in top_candidates(row, selection.min_score, enough, admitted) {
            if let Some(score) = selection.shown(score) {
                targets.extend(members[other].iter().take(enough).map(|&target| (target, score)));
            }
        }
        targets.sort_by(|a, b| selection.order(a, b));
        let sources = members[class].iter().filter(|&&member| selection.is_source(member));
        listings.extend(
            sources
                .filter_map(|&s| selection.listing(|it| self.links.ids[it as usize], s, &targets)),
        );
    }

    /// The result, from the scores of pairs of vertices on any workers. Collective.
    ///
    /// Each pair comes once, in either order. Self-pairs and zeros are dropped.
    pub fn finish(&self, pairs: impl IntoIterator<Item = ([u32; 2], f64)>) -> Result<Scores> {
        let (selection, links) = (&self.selection, &*self.links);
        let admits = |source, target| selection.admits(links, source, target);
        let listings =
            selection.listings(self.worker, pairs, admits, |it| links.ids[it as usize])?;
        Scores::new(self.worker, listings)
    }
}

/// Those of `row` that are `admitted` and may, once rounded, reach `min_score` and be among the
/// `best`.
fn top_candidates(
    row: impl Iterator<Item = Scored>,
    min_score: f64,
    best: usize,
    admitted: impl Fn(u32) -> bool,
) -> Vec<Scored> {
    let cut = |kept: &mut Vec<Scored>| {
        let floor = kept.select_nth_unstable_by(best - 1, |a, b| b.1.total_cmp(&a.1)).1.1;
        kept.retain(|entry| entry.1 > floor * CLEARLY_BELOW || entry.1 == floor);
        floor * CLEARLY_BELOW
    };
    let (mut kept, mut floor, mut capacity) =
        (Vec::new(), min_score * CLEARLY_BELOW, best.saturating_mul(2));
    for (other, score) in row {
        if score > floor && admitted(other) {
            kept.push((other, score));
            if kept.len() >= capacity {
                floor = cut(&mut kept);
                capacity = 2 * kept.len();
            }
        }
    }
    if kept.len() > best {
        cut(&mut kept);
    }
    kept
}
