//! Whom to follow, kept current. `a>b` means that a follows b.
//!
//! A row is a user and a candidate, with the score. Nobody is recommended to themselves, or to a
//! user who follows them already.

use superstep::{
    Result,
    incremental::{Id, LiveGraph, Query, Watch},
};

/// Keeps each user's `top` candidates current, scored by how many follow them of those who share a
/// followee with the user and are not one. Collective.
pub fn followees_by_paths(
    graph: LiveGraph,
    users: &[Id],
    top: usize,
) -> Result<Watch<(Id, Id), u64>> {
    let user = Query::start();
    let followed = user.outgoing();
    let like_minded = followed.incoming().without(&followed).distinct();
    let candidates = like_minded.outgoing().without(&followed).without(&user);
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
    let candidates = user.neighbours().neighbours().without(&user.outgoing()).without(&user);
    Watch::most_reached(graph, &candidates, users, top)
}
