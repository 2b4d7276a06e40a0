//! Leiden's refinement, which splits each community into connected pieces.
//!
//! Every node starts as a piece. In one sweep, each that is still alone joins the neighbouring piece
//! in its community that raises the modularity most. No node leaves a piece that another has joined,
//! so pieces stay connected.

use std::sync::Arc;

use superstep::{Random, Result};

use super::{level::Level, partition::Partition, sweep::Sweep};
use crate::tally::Tally;

/// Collective.
pub(super) fn pieces(
    level: &Level,
    communities: &Partition,
    resolution: f64,
    random: &mut Random,
) -> Result<Arc<Partition>> {
    let (pieces, sweep) = (Partition::new(level, resolution, |node| node)?, Sweep::new(random));
    let is_alone = |node: u32| pieces.volume(node) == level.volumes[node as usize];
    let mut tally = Tally::default();
    sweep.run(level, &pieces, level.own_nodes(), |node| {
        if !is_alone(node) {
            return None;
        }
        let (row, own, class) = (level.row(node), communities.label(node), sweep.class(node));
        let most = row.len();
        let inner = row.filter(|&(far, _)| communities.label(far) == own);
        let links = tally.sum(most, inner.map(|(far, weight)| (pieces.label(far), weight)));
        // A lone node of this class may be moving away at this very moment.
        let stays = |piece| level.is_small || sweep.class(piece) != class || !is_alone(piece);
        let links = links.iter().copied().filter(|&(piece, _)| stays(piece));
        pieces.best(level.volumes[node as usize], links, 0.0).map(|(piece, _)| piece)
    })?;
    level.worker.local_barrier().map(|()| pieces)
}
