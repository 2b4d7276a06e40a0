//! Finding the vertices that an algorithm starts from, in one round however many there are.

use superstep::{Error, Graph, Result, VertexId};

/// The vertices that are `named` or `listed`, ascending and distinct. Collective.
///
/// Every worker gives the same `named`, and any share of `listed`: a name, and where it was listed.
pub(crate) fn find<E>(
    graph: &Graph<E>,
    named: &[String],
    listed: &[(String, String)],
) -> Result<Vec<VertexId>> {
    let worker = graph.worker();
    let named = named.iter().filter(|_| worker.is_leader()).map(|name| (name, None));
    let listed = listed.iter().map(|(name, place)| (name, Some(place)));
    let (names, places): (Vec<_>, Vec<_>) = named.chain(listed).unzip();
    let found = worker.request(
        graph.names().ids(worker, &names)?,
        |id| graph.owner(id.unwrap_or_default()),
        |ids| Ok(ids.into_iter().map(|id| id.filter(|&id| graph.vertex(id).is_some())).collect()),
    )?;
    let ids = found.into_iter().zip(names).zip(places).map(|((id, name), place)| {
        id.ok_or_else(|| {
            let error = Error::input(format!("vertex {name:?} is not in the graph"))
                .with_help("write the id exactly as the input does: 7, 07 and 7.0 all differ");
            place.into_iter().fold(error, Error::at)
        })
    });
    let mut ids = crate::ascending_ids(worker, worker.agree(ids.collect())?)?.to_vec();
    ids.dedup();
    Ok(ids)
}
