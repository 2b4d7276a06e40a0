//! `info`, which describes a graph.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use superstep::Result;

use super::{Algorithm, Function, GraphSource, Options, Rows, Values};
use crate::summarize;

pub(super) const INFO: Algorithm = Algorithm {
    name: "info",
    summary: "Describe a graph: counts, degrees, partition, and what was detected in its file",
    example: "links.csv",
    columns: &[Values("property"), Values("value")],
    function: &Function(run),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Info {}

impl Options for Info {}

fn run(_: &Info, source: &dyn GraphSource) -> Result<Rows> {
    let (graph, detected) = source.unweighted()?;
    let (summary, partition) = (summarize(&graph)?, graph.partition_quality()?);

    let mut rows = Vec::new();
    let mut add =
        |property: &str, value: &dyn Display| rows.push((property.to_owned(), value.to_string()));
    add("vertices", &graph.vertex_count());
    add("edges", &graph.edge_count());
    add("self_loops", &summary.self_loops);
    add("repeated_edges", &summary.repeated_edges);
    add("sinks", &summary.sinks);
    for (name, degree) in [("out_degree", summary.out_degree), ("in_degree", summary.in_degree)] {
        for (rank, value) in
            [("p50", degree.p50), ("p90", degree.p90), ("p99", degree.p99), ("max", degree.max)]
        {
            add(&format!("{name}_{rank}"), &value);
        }
    }
    detected.properties.iter().for_each(|(property, value)| add(property, value));
    add("partitioner", &partition.partitioner);
    add("vertex_balance", &partition.vertex_balance);
    add("edge_balance", &partition.edge_balance);
    add("tightness", &partition.tightness);
    for (level, share) in graph.url_tightness()?.into_iter().flatten() {
        add(&format!("tightness_{level}"), &share);
    }
    rows.retain(|_| graph.worker().is_leader());
    Ok(Rows::new(graph.names(), rows))
}
