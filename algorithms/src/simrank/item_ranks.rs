//! Recommending items by their popularity, and by the tags that they share with the user.
//!
//! SimRank divides by degrees and so favours rare items, which a user is seldom about to tag. Here an
//! item scores its number of users, times [`BASE`] plus its *fit*: how many of the user's tags it has,
//! over the most that any candidate has. Users are spread by work stealing.

use std::{cmp::Reverse, ops::Range};

use superstep::{ForkJoin, Phase, Result, Worker};

use super::{Scores, SimRankOptions, Tagging, items::tag_graph, links::Links};
use crate::{accumulator::Accumulator, scratch::Scratch};

/// What an item is worth without any of the user's tags. With much less, rare items win again.
const BASE: f64 = 0.3;

/// [`recommend_items`](super::recommend_items) by popularity and shared tags. Collective.
///
/// Of `options` only the sources, the top and the least score apply.
pub fn rank_items(
    worker: &Worker,
    taggings: &[Tagging],
    options: &SimRankOptions,
) -> Result<Scores> {
    let (links, selection, first_tag) = tag_graph(worker, taggings, options)?;
    worker.enter(Phase::Compute);
    let (users, items) = (selection.sources.as_deref(), selection.candidates.clone());
    let (users, items) = (users.unwrap_or_default(), items.unwrap_or_default());
    let popularity = worker.share_from((), |_| {
        let users_of = |item| neighbours_in(&links, item, 0..first_tag).count() as u32;
        Vec::from_iter(items.clone().map(users_of))
    })?;
    let users_of = |item: u32| popularity[(item - items.start) as usize];
    let by_popularity = worker.share_from((), |_| {
        let mut ranked = Vec::from_iter(items.clone());
        ranked.sort_by_key(|&item| Reverse(users_of(item)));
        ranked
    })?;
    let (scratch, new) = (Scratch::new(worker)?, || Accumulator::new(links.ids.len()));
    let listings = ForkJoin::new(users.len()).run(worker, |task| {
        scratch.with(new, |shared| {
            let user = users[task];
            let is_new = |item: &u32| selection.admits(&links, user, *item);
            for tag in neighbours_in(&links, user, first_tag..items.start) {
                shared.add(neighbours_in(&links, tag, items.clone()).map(|item| (item, 1.0)));
            }
            let mut candidates = Vec::from_iter(shared.drain().filter(|(item, _)| is_new(item)));
            candidates.sort_unstable_by_key(|&(item, _)| item);
            let most = candidates.iter().map(|&(_, tags)| tags).fold(1.0, f64::max);
            // Of the items without such a tag, only the most popular can be in the top.
            let lacks_tags = |item: &u32| candidates.binary_search_by_key(item, |it| it.0).is_err();
            let others = by_popularity.iter().copied().filter(is_new).filter(lacks_tags);
            let others = others.take(selection.top.unwrap_or(usize::MAX)).map(|item| (item, 0.0));
            let scores = (candidates.iter().copied().chain(others))
                .map(|(item, tags)| (item, f64::from(users_of(item)) * (BASE + tags / most)));
            Ok(selection.best(&links, user, scores))
        })
    })?;
    Scores::new(worker, listings.into_iter().flatten().collect())
}

/// The distinct neighbours of `vertex` that are of one `kind`.
fn neighbours_in(links: &Links, vertex: u32, kind: Range<u32>) -> impl Iterator<Item = u32> {
    let all = &links.incoming[vertex];
    let [start, end] = [kind.start, kind.end].map(|bound| all.partition_point(|&it| it < bound));
    all[start..end].chunk_by(u32::eq).map(|repeats| repeats[0])
}
