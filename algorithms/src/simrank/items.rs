//! Recommending items from the tags that users gave them.
//!
//! Each tagging joins its user, its tag and its item to one another, both ways. A user is offered
//! the items that are most similar to them by SimRank, among those that they have not tagged.

use std::sync::Arc;

use superstep::{Error, Phase, Result, VertexId, Worker};

use super::{
    SimRankOptions, Similarities, answer,
    links::{Links, all_ids, place},
    selection::Selection,
};

/// A user's tag on an item. Each of the three kinds has ids of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tagging {
    /// Who gave the tag.
    pub user: VertexId,
    /// The tag.
    pub tag: VertexId,
    /// What it was given to.
    pub item: VertexId,
}

impl Tagging {
    /// The tagging of `item` with `tag` by `user`.
    pub fn new(
        user: impl Into<VertexId>,
        tag: impl Into<VertexId>,
        item: impl Into<VertexId>,
    ) -> Self {
        Self { user: user.into(), tag: tag.into(), item: item.into() }
    }
}

/// Scores `(user, item)` for the items that each user has not tagged. Collective.
///
/// Each worker gives any share of the `taggings`, and a repeated one counts each time. The
/// [sources](SimRankOptions::sources) of `options` are users.
pub fn recommend_items(
    worker: &Worker,
    taggings: &[Tagging],
    options: &SimRankOptions,
) -> Result<Similarities> {
    let (links, selection, _) = tag_graph(worker, taggings, options)?;
    answer(worker, links, selection, options)
}

/// The graph of `taggings`, the pairs of a user and an item that are wanted, and the number of users,
/// who come first. Collective.
pub(super) fn tag_graph(
    worker: &Worker,
    taggings: &[Tagging],
    options: &SimRankOptions,
) -> Result<(Arc<Links>, Selection, u32)> {
    options.check()?;
    worker.enter(Phase::Load);
    let kind = |id: fn(&Tagging) -> VertexId| all_ids(worker, taggings.iter().map(id).collect());
    let (users, tags, items) = (kind(|t| t.user)?, kind(|t| t.tag)?, kind(|t| t.item)?);
    if let Some(id) = options.sources.iter().flatten().find(|id| users.binary_search(id).is_err()) {
        return Err(Error::input(format!("user {id} has tagged nothing"))
            .with_help("give the id of a user in the taggings"));
    }
    let ids = worker.share(|| Ok([&users[..], &tags, &items].concat()))?;
    let (vertices, edges) = (ids.len() as u64, 3 * worker.sum(taggings.len() as u64)?);
    worker.record_size(vertices, edges);
    Links::require_memory(worker, vertices, 2 * edges)?;

    let (first_tag, first_item) = (users.len() as u32, (users.len() + tags.len()) as u32);
    let edges = taggings.iter().flat_map(|tagging| {
        let user = place(&users, tagging.user);
        let tag = first_tag + place(&tags, tagging.tag);
        let item = first_item + place(&items, tagging.item);
        [[user, tag], [tag, user], [user, item], [item, user], [tag, item], [item, tag]]
    });
    let links = Links::of_edges(worker, Arc::clone(&ids), edges.collect())?;
    let mut selection = Selection::new(&users, options);
    selection.sources.get_or_insert_with(|| (0..first_tag).collect());
    selection.candidates = Some(first_item..vertices as u32);
    Ok((links, selection, first_tag))
}
