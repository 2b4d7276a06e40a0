//! The counts that describe a graph.

use serde::Serialize;
use superstep::{Data, Graph, Percentiles, Result, UrlLevel};

/// The counts that describe a graph.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Edges from a vertex to itself.
    pub self_loops: u64,
    /// Edges with the same ends as an earlier one; in an undirected graph, in either order.
    pub repeated_edges: u64,
    /// Vertices without out-edges.
    pub sinks: u64,
    /// The out-degrees.
    pub out_degree: Percentiles,
    /// The in-degrees.
    pub in_degree: Percentiles,
}

/// Counts loops, repeats and degrees. Collective.
pub fn summarize<E: Data>(graph: &Graph<E>) -> Result<Summary> {
    let (worker, out) = (graph.worker(), graph.outgoing());
    worker.enter(superstep::Phase::Compute);
    let (mut self_loops, mut repeated_edges) = (0, 0);
    let mut in_degrees = vec![0u64; out.span()];
    let mut last_source = vec![None; out.span()];
    for vertex in graph.vertices() {
        for &end in out.neighbours(vertex.index()) {
            let repeated = last_source[end].replace(vertex.index()) == Some(vertex.index());
            repeated_edges +=
                u64::from(repeated && (!graph.is_undirected() || vertex.id() <= out.ids()[end]));
            self_loops += u64::from(end == vertex.index());
            in_degrees[end] += 1;
        }
    }
    let degrees = || graph.vertices().map(|vertex| vertex.degree() as u64);
    Ok(Summary {
        self_loops: worker.sum(self_loops)?,
        repeated_edges: worker.sum(repeated_edges)?,
        sinks: worker.sum(degrees().filter(|&degree| degree == 0).count() as u64)?,
        out_degree: worker.percentiles(degrees(), 1.0)?,
        in_degree: worker.percentiles(out.reduce(in_degrees, |all, more| *all += more)?, 1.0)?,
    })
}

/// The share of links that stay inside their block, for each way to block URLs. Collective.
///
/// `None` if no id has a host, so that the graph is not one of URLs.
pub fn url_tightness<E: Data>(graph: &Graph<E>) -> Result<Option<[(UrlLevel, f64); 4]>> {
    let (worker, out) = (graph.worker(), graph.outgoing());
    if graph.names().are_numbers() {
        return Ok(None);
    }
    let urls = graph.names().names(worker, &out.ids()[..graph.local_count()])?;
    if !worker.any(urls.iter().any(|url| !UrlLevel::Host.block(url).is_empty()))? {
        return Ok(None);
    }
    let links = worker.sum(out.edge_count() as u64)?.max(1);
    let mut shares = [UrlLevel::Domain, UrlLevel::Host, UrlLevel::Directory, UrlLevel::Page]
        .map(|level| (level, 0.0));
    for (level, share) in &mut shares {
        let blocks = out.mirror(urls.iter().map(|url| level.block(url)).collect())?;
        let inside = graph.vertices().map(|vertex| {
            out.neighbours(vertex.index())
                .iter()
                .filter(|&&end| blocks[end] == blocks[vertex.index()])
                .count()
        });
        *share = worker.sum(inside.sum::<usize>() as u64)? as f64 / links as f64;
    }
    Ok(Some(shares))
}
