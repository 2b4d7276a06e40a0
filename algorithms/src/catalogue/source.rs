//! Where a task gets its graph.

use superstep::{Error, Graph, Names, Partitioner, Result, VertexId, io::Detected, store::Store};

/// What a task runs on: a `Graph<f64>`. Other implementations are the project's own front ends.
// The task asks for its graph, because its options decide whether the weights need to be held at
// all. All calls are collective.
pub trait GraphSource {
    /// The graph without weights, and what is known of its input.
    #[doc(hidden)]
    fn unweighted(&self) -> Result<(Graph, Detected)>;

    /// The graph with weights, and what is known of its input.
    ///
    /// With `negative_help` the task refuses negative weights. A source that can say where one is
    /// may do so first, with that help.
    #[doc(hidden)]
    fn weighted(&self, negative_help: Option<&str>) -> Result<(Graph<f64>, Detected)>;

    /// The graph as a store, for traversals.
    #[doc(hidden)]
    fn store(&self) -> Result<Store> {
        Err(Error::usage("this algorithm needs a store, and the graph is in memory alone")
            .with_help("use `followees::Recommender` on the store that `Input::open` gives"))
    }

    /// The partitioner that was asked for, given the graph's `names`.
    #[doc(hidden)]
    fn partitioner(&self, _names: &Names) -> Result<Partitioner> {
        Ok(Partitioner::auto())
    }

    /// More vertices for an option `source` that may be repeated: the name of each, and where it was
    /// listed. Each worker gives any share of them.
    #[doc(hidden)]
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
    crate::sources::find(graph, named, source.listed_sources())
}
