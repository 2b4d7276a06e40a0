//! `superstep info`.

use std::fmt::Display;

use superstep::{
    Result, Worker,
    cli::{DestinationArgs, InputArgs},
    io::Heading,
};
use superstep_algorithms::summarize;

use super::Job;

#[derive(clap::Args)]
pub struct Info {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: DestinationArgs,
}

impl Job for Info {
    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        let output = self.output.output().open(worker, input.paths())?;
        let (graph, detected) = input.load_detected::<()>(worker)?;
        let (summary, partition) = (summarize(&graph)?, graph.partition_quality()?);

        let mut rows = Vec::new();
        let mut add = |property: &str, value: &dyn Display| {
            rows.push((property.to_owned(), value.to_string()))
        };
        add("vertices", &graph.vertex_count());
        add("edges", &graph.edge_count());
        add("self_loops", &summary.self_loops);
        add("repeated_edges", &summary.repeated_edges);
        add("sinks", &summary.sinks);
        for (name, degree) in [("out_degree", summary.out_degree), ("in_degree", summary.in_degree)]
        {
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
        rows.retain(|_| worker.is_leader());
        output.write_table(["property", "value"].map(Heading::new), rows)
    }
}
