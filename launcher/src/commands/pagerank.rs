//! `superstep pagerank`.

use clap::ValueEnum;
use superstep::{
    Data, Graph, Result, Worker,
    cli::{InputArgs, OutputArgs},
};
use superstep_algorithms::{PageRankOptions, pagerank, weighted_pagerank};

use super::Job;

#[derive(clap::Args)]
pub struct PageRank {
    #[command(flatten)]
    options: PageRankOptions,
    /// Split each vertex's rank by the weights of its edges
    #[arg(long)]
    weighted: bool,
    /// Restart at this vertex rather than at any; may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    personalize: Vec<String>,
    /// What the ranks add up to
    #[arg(long, default_value = "one")]
    scale: Scale,
    /// How to compute the ranks
    #[arg(long, default_value = "pregel")]
    method: Method,
    /// Only the K highest ranks
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Scale {
    /// 1
    One,
    /// The number of vertices
    N,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// A vertex program
    Pregel,
}

impl PageRank {
    fn options<E: Data>(&self, graph: &Graph<E>) -> Result<PageRankOptions> {
        let restarts = self.personalize.iter().map(|name| graph.find(name));
        Ok(self.options.clone().personalize(restarts.collect::<Result<Vec<_>>>()?))
    }
}

impl Job for PageRank {
    fn check(&self) -> Result<()> {
        self.options.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        let output = self.output.open(worker, &input)?;
        let (vertices, ranked) = if self.weighted {
            let help = "PageRank needs weights from 0 up; leave out --weighted to ignore them";
            let (graph, detected) = input.refuse_negative_weights(help).load_detected(worker)?;
            if !detected.weighted && graph.edge_count() > 0 {
                worker.warn(
                    "--weighted found no weights, so each edge weighs 1; --columns chooses them",
                );
            }
            (graph.vertex_count(), weighted_pagerank(&graph, &self.options(&graph)?)?)
        } else {
            let graph = input.load::<()>(worker)?;
            (graph.vertex_count(), pagerank(&graph, &self.options(&graph)?)?)
        };
        let ranks = match self.scale {
            Scale::One => ranked.ranks,
            Scale::N => ranked.ranks.map(|_, rank| rank * vertices as f64),
        };
        output.write_top(ranks, "rank", self.top, |a, b| b.total_cmp(a))
    }
}
