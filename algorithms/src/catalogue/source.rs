//! Where a task gets its graph.

use superstep::{Error, Graph, Names, Partitioner, Result, VertexId, io::Detected};

/// Gives a task its graph, which it may have in memory or may load. All calls are collective.
///
/// The task asks, because its options decide whether the weights need to be held at all.
pub trait GraphSource {
    /// The graph without weights, and what is known of its input.
    fn unweighted(&self) -> Result<(Graph, Detected)>;

    /// The graph with weights, and what is known of its input.
    ///
    /// With `negative_help` the task refuses negative weights. A source that can say where one is
    /// may do so first, with that help.
    fn weighted(&self, negative_help: Option<&str>) -> Result<(Graph<f64>, Detected)>;

    /// The partitioner that was asked for, given the graph's `names`.
    fn partitioner(&self, _names: &Names) -> Result<Partitioner> {
        Ok(Partitioner::auto())
    }

    /// More vertices for an option `source` that may be repeated: the name of each, and where it was
    /// listed. Each worker gives any share of them.
    fn listed_sources(&self) -> &[(String, String)] {
        &[]
    }
}

impl GraphSource for Graph<f64> {
    fn unweighted(&self) -> Result<(Graph, Detected)> {
        Ok((self.map_edges(|_, _| ()), Detected::default()))
    }

    fn weighted(&self, _: Option<&str>) -> Result<(Graph<f64>, Detected)> {
        let mut detected = Detected::default();
        detected.weighted = true;
        Ok((self.clone(), detected))
    }
}

/// The graph for `--weighted`, with a warning if its input has no weights. Collective.
pub(super) fn asked_weights(source: &dyn GraphSource, negative_help: &str) -> Result<Graph<f64>> {
    let (graph, detected) = source.weighted(Some(negative_help))?;
    if !detected.weighted && graph.edge_count() > 0 {
        let warning = "--weighted found no weights, so each edge weighs 1; --columns chooses them";
        graph.worker().warn(warning);
    }
    Ok(graph)
}

/// The vertices that are `named` or that `source` lists, ascending and distinct. Collective.
pub(super) fn chosen_sources<E>(
    graph: &Graph<E>,
    source: &dyn GraphSource,
    named: &[String],
) -> Result<Vec<VertexId>> {
    let worker = graph.worker();
    let named = named.iter().filter(|_| worker.is_leader()).map(|name| (name, None));
    let listed = source.listed_sources().iter().map(|(name, place)| (name, Some(place)));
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
