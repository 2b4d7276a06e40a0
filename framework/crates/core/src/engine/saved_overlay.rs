//! An overlay in a checkpoint.
//!
//! It is kept apart from its graph, so that a resumed run sends the same messages in the same order.

use serde::{Deserialize, Serialize};

use super::{overlaying::overlay_of, topology};
use crate::{
    checkpoint::{CheckpointReader, CheckpointWriter},
    encoding::Data,
    error::{Error, Result},
    graph::{
        Graph,
        overlay::{ChangedRow, Overlay},
    },
    id::VertexId,
};

/// One worker's, by id.
#[derive(Clone, Serialize, Deserialize)]
struct SavedOverlay<E> {
    /// The ids in the spare places, each with whether it has been removed from there.
    added: Vec<(VertexId, bool)>,
    /// The rows of the vertices that remain, each with its direction.
    rows: Vec<(usize, ChangedRow<E>)>,
    removed_places: Vec<usize>,
    sent_along_changed: usize,
}

/// A graph with its overlay again.
pub(super) struct Restored<E> {
    pub graph: Graph<E>,
    /// For each part, the ascending places of its removed vertices.
    pub removed_places: Vec<Vec<usize>>,
    pub sent_along_changed: usize,
    /// Whether the graph had to be built anew.
    pub is_rebuilt: bool,
}

impl<E> Restored<E> {
    /// `graph` as it is, without an overlay.
    pub fn unchanged(graph: Graph<E>) -> Self {
        Self { graph, removed_places: Vec::new(), sent_along_changed: 0, is_rebuilt: false }
    }
}

pub(super) fn write<E: Data>(
    part: &mut CheckpointWriter,
    overlay: &Overlay<E>,
    [built, sent_along_changed]: [usize; 2],
) -> Result<()> {
    let mut removed_ids = Vec::from_iter(overlay.removed_ids.iter().copied());
    removed_ids.sort_unstable();
    let Overlay { vertex_count, changes_topology, imbalance, removed, .. } = overlay;
    part.write_value(&(removed_ids, *vertex_count, *changes_topology, *imbalance))?;
    let rows = overlay.rows.iter().enumerate().flat_map(|(direction, rows)| {
        let remaining = rows.iter().filter(|(index, _)| !removed.contains(index.get()));
        remaining.map(move |(_, row)| (direction, row.clone()))
    });
    part.write_value(&SavedOverlay {
        added: (built..).zip(&overlay.added).map(|(at, &id)| (id, removed.contains(at))).collect(),
        rows: rows.collect(),
        removed_places: removed.iter().collect(),
        sent_along_changed,
    })
}

/// Reads what [`write`] wrote, onto `graph`. Collective.
pub(super) fn read<E: Data>(
    parts: &mut [CheckpointReader],
    mut graph: Graph<E>,
) -> Result<Restored<E>> {
    let (worker, built) = (graph.worker().clone(), graph.local_count());
    let (removed_ids, vertex_count, changes_topology, imbalance): (Vec<VertexId>, _, _, _) =
        CheckpointReader::read_agreed(&worker, parts)?;
    let (mut added, mut rows, mut removed_places, mut sent_along_changed) =
        (Vec::new(), Vec::new(), Vec::new(), 0);
    for part in parts {
        let saved: SavedOverlay<E> = part.read_value()?;
        added.extend(saved.added);
        rows.extend(saved.rows);
        removed_places.push(saved.removed_places);
        sent_along_changed += saved.sent_along_changed;
    }
    let added = worker.shuffle(added, |&(id, _)| graph.owner(id))?;
    let rows = worker.shuffle(rows, |(_, row)| graph.owner(row.id))?;
    let removed = Vec::from_iter(
        removed_ids.iter().filter_map(|&id| Some((graph.vertices.index_of(id)?, id))),
    );
    let lacks_room = worker.any(built + added.len() > graph.out.share.room())?;

    let overlay = overlay_of(&mut graph);
    (overlay.vertex_count, overlay.changes_topology, overlay.imbalance) =
        (vertex_count, changes_topology, imbalance);
    overlay.removed_ids.extend(removed_ids);
    removed.into_iter().for_each(|(index, id)| overlay.remove_vertex(index, id));
    for (id, is_removed) in added {
        let index = overlay.add_vertex(built, id);
        if is_removed {
            overlay.remove_vertex(index, id);
        }
    }
    for (direction, row) in rows {
        let missing = || Error::program(format!("saved vertex {} is not in the graph", row.id));
        let index = graph.current_index(row.id).ok_or_else(missing)?;
        overlay_of(&mut graph).set_row(direction, index, row);
    }
    // Other workers may have fewer spare places than those that saved it.
    if lacks_room {
        graph = topology::rebuild_unchanged(&graph)?;
    }
    Ok(Restored { graph, removed_places, sent_along_changed, is_rebuilt: lacks_room })
}
