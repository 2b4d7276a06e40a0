//! Whom to follow, kept current. `a>b` means that a follows b.
//!
//! A row is a user and a candidate, with the score. Nobody is recommended to themselves, or to a
//! user who follows them already.

use std::collections::BTreeSet;

use superstep::{
    Result,
    incremental::{Id, LiveGraph, Query, Watch},
};

use super::numbered::Numbered;
use superstep::traversal::circles_of_trust;

use crate::followees::wtf;

/// Keeps each user's `top` candidates current, scored by how many follow them of those who share a
/// followee with the user and are not one. Collective.
pub fn followees_by_paths(
    graph: LiveGraph,
    users: &[Id],
    top: usize,
) -> Result<Watch<(Id, Id), u64>> {
    let user = Query::start();
    let followed = user.outgoing();
    let like_minded = followed.incoming().remove(&followed).distinct();
    let candidates = like_minded.outgoing().remove(&followed).remove(&user);
    Watch::most_reached(graph, &candidates, users, top)
}

/// Keeps each user's `top` candidates current, scored by the neighbours, in either direction, that
/// they share with the user. Collective.
pub fn followees_by_common(
    graph: LiveGraph,
    users: &[Id],
    top: usize,
) -> Result<Watch<(Id, Id), u64>> {
    let user = Query::start();
    let candidates = user.neighbours().neighbours().remove(&user.outgoing()).remove(&user);
    Watch::most_reached(graph, &candidates, users, top)
}

/// Keeps each user's `top` candidates by Who To Follow current. Collective.
///
/// Any change may move the circle of trust, so a batch costs as much as recommending anew.
pub fn followees_by_wtf(
    mut graph: LiveGraph,
    users: &[Id],
    top: usize,
) -> Result<Watch<(Id, Id), f64>> {
    graph.require(users)?;
    let users = users.to_vec();
    Watch::recomputed(graph, move |live| {
        let (numbered, mut rows) = (Numbered::new(live)?, Vec::new());
        let graph = &numbered.graph;
        let users = BTreeSet::from_iter(users.iter().filter_map(|user| numbered.find(user)));
        let users = Vec::from_iter(users);
        for (&user, circle) in
            users.iter().zip(circles_of_trust(&graph.map_edges(|_, _| ()), &users)?)
        {
            let own = circle.into_iter().filter_map(|member| graph.vertex(member)).map(|member| {
                let followed = BTreeSet::from_iter(member.edges().map(|edge| edge.neighbour()));
                (member.id(), Vec::from_iter(followed))
            });
            let mut members = live.worker().gather(own.collect())?;
            members.sort_unstable();
            let row = |(candidate, score)| ((numbered.id(user), numbered.id(candidate)), score);
            rows.extend(wtf::best(&members, user, top).into_iter().map(row));
        }
        Ok(rows)
    })
}
