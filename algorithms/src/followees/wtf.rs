//! Who To Follow (Gupta, Goel, Lin, Sharma, Wang and Zadeh, 2013).
//!
//! Personalised PageRank picks the user's circle of trust. A query fetches whom its members follow,
//! and SALSA with restart scores those, on a graph so small that one worker does it alone.

use superstep::{VertexId, traversal::best_first};

const ROUNDS: usize = 20;
const RESTART: f64 = 0.15;

/// The user's `top` candidates, given the members of the circle and whom each follows, in id order.
pub(crate) fn best(
    members: &[(VertexId, Vec<VertexId>)],
    user: VertexId,
    top: usize,
) -> Vec<(VertexId, f64)> {
    let followed = members.iter().find(|(id, _)| *id == user).map_or(&[][..], |(_, ids)| ids);
    let mut scores = salsa(members, user);
    scores.retain(|(id, score)| *score > 0.0 && *id != user && followed.binary_search(id).is_err());
    scores.sort_by(|a, b| best_first(&a.1, &b.1));
    scores.truncate(top);
    scores
}

/// The score of everyone whom the `members` follow, in id order.
fn salsa(members: &[(VertexId, Vec<VertexId>)], user: VertexId) -> Vec<(VertexId, f64)> {
    let mut followees = Vec::from_iter(members.iter().flat_map(|(_, ids)| ids).copied());
    followees.sort_unstable();
    let followers = Vec::from_iter(followees.chunk_by(VertexId::eq).map(|all| all.len() as f64));
    followees.dedup();
    let place = |id: &VertexId| followees.partition_point(|other| other < id);
    let rows = Vec::from_iter(members.iter().map(|(_, ids)| Vec::from_iter(ids.iter().map(place))));

    let restarts = Vec::from_iter(members.iter().map(|(id, _)| f64::from(*id == user)));
    let (mut weights, mut scores) = (restarts.clone(), vec![0.0; followees.len()]);
    for _ in 0..ROUNDS {
        scores.fill(0.0);
        for (row, weight) in rows.iter().zip(&weights) {
            row.iter().for_each(|&followee| scores[followee] += weight / row.len() as f64);
        }
        for ((row, weight), restart) in rows.iter().zip(&mut weights).zip(&restarts) {
            let received: f64 = row.iter().map(|&it| scores[it] / followers[it]).sum();
            *weight = (1.0 - RESTART) * received + RESTART * restart;
        }
    }
    followees.into_iter().zip(scores).collect()
}
