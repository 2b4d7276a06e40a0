//! Where a task gets its graph.

use superstep::{Graph, Names, Partitioner, Result, io::Detected};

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
