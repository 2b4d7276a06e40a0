//! Recommending items by personalised PageRank on the graph of users, tags and items.
//!
//! An item scores its rank for the user, times the squared number of users who have tagged it.
//! SimRank divides by degrees and so favours rare items, which a user is seldom about to tag. Ranks
//! come from local pushes (Andersen, Chung and Lang, 2006), and users are spread by work stealing.

use superstep::{ForkJoin, Phase, Result, Worker};

use super::{Scores, SimRankOptions, Tagging, items::tag_graph, links::Links};
use crate::{accumulator::Accumulator, scratch::Scratch};

/// The chance that a walk goes on. Short walks stay with the user's own tags.
const DAMPING: f64 = 0.5;
/// Of 0, 1, 2 and 4, this power finds the most held-out MovieLens items.
const POPULARITY_POWER: i32 = 2;
/// A vertex passes on nothing that is less than this for each of its edges.
const LEAST_SHARE: f64 = 1e-8;

/// [`recommend_items`](super::recommend_items) by personalised PageRank, weighed by popularity.
/// Collective.
///
/// Of `options` only the sources, the top and the least score apply.
pub fn rank_items(
    worker: &Worker,
    taggings: &[Tagging],
    options: &SimRankOptions,
) -> Result<Scores> {
    let (links, selection, user_count) = tag_graph(worker, taggings, options)?;
    worker.enter(Phase::Compute);
    let (users, items) = (selection.sources.as_deref(), selection.candidates.clone());
    let (users, items) = (users.unwrap_or_default(), items.unwrap_or_default());
    let popularity = worker.share_from((), |_| {
        let taggers =
            |item| links.incoming[item].chunk_by(u32::eq).filter(|it| it[0] < user_count).count();
        Vec::from_iter(items.clone().map(|item| (taggers(item) as f64).powi(POPULARITY_POWER)))
    })?;
    let (scratch, new) =
        (Scratch::new(worker)?, || [(); 2].map(|()| Accumulator::new(links.ids.len())));
    let listings = ForkJoin::new(users.len()).run(worker, |task| {
        scratch.with(new, |[residuals, ranks]| {
            let user = users[task];
            push(&links, user, residuals, ranks);
            let admitted = ranks.drain().filter(|&(item, _)| selection.admits(&links, user, item));
            let scores = admitted
                .map(|(item, rank)| (item, rank * popularity[(item - items.start) as usize]));
            Ok(selection.best(&links, user, scores))
        })
    })?;
    Scores::new(worker, listings.into_iter().flatten().collect())
}

/// Adds to `ranks` those personalised on `user`. Every edge of `links` goes both ways.
fn push(links: &Links, user: u32, residuals: &mut Accumulator, ranks: &mut Accumulator) {
    let mut front = vec![(user, 1.0)];
    while !front.is_empty() {
        ranks.add(front.iter().map(|&(vertex, mass)| (vertex, (1.0 - DAMPING) * mass)));
        for (vertex, mass) in front.drain(..) {
            let neighbours = &links.incoming[vertex];
            let share = DAMPING * mass / neighbours.len() as f64;
            if share >= LEAST_SHARE {
                residuals.add(neighbours.iter().map(|&neighbour| (neighbour, share)));
            }
        }
        front.extend(residuals.drain());
    }
}
