//! `superstep pagerank`.

use clap::ValueEnum;
use superstep::{
    Data, Error, Graph, Result, UrlLevel, Worker,
    cli::{InputArgs, OutputArgs},
};
use superstep_algorithms::{
    PageRankOptions,
    mapreduce::{self, Blocks, PageRankForm},
    pagerank, weighted_pagerank,
};

use super::Job;

pub const NEGATIVE: &str = "PageRank needs weights from 0 up; leave out --weighted to ignore them";

#[derive(clap::Args)]
pub struct PageRank {
    #[command(flatten)]
    options: PageRankOptions,
    #[command(flatten)]
    ranking: Ranking,
    /// How to compute the ranks
    #[arg(long, default_value = "pregel")]
    method: Method,
    /// What a block is for mr-block [default: partition if --partition is given or no id is a URL,
    /// otherwise host]
    #[arg(long, value_name = "LEVEL")]
    blocks: Option<Level>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

/// The flags that `watch pagerank` has too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Ranking {
    /// Split each vertex's rank by the weights of its edges
    #[arg(long)]
    pub weighted: bool,
    /// Restart at this vertex rather than at any; may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub personalize: Vec<String>,
    /// What the ranks add up to
    #[arg(long, default_value = "one")]
    pub scale: Scale,
    /// Only the K highest ranks
    #[arg(long, value_name = "K")]
    pub top: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Scale {
    /// 1
    One,
    /// The number of vertices
    N,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// A vertex program
    Pregel,
    /// MapReduce over pages under their text ids
    MrPlain,
    /// MapReduce over pages under integer ids
    MrNumeric,
    /// MapReduce over the links between blocks of pages
    MrBlock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    Domain,
    Host,
    Directory,
    Page,
    Partition,
}

impl PageRank {
    fn options<E: Data>(&self, graph: &Graph<E>) -> Result<PageRankOptions> {
        let restarts = self.ranking.personalize.iter().map(|name| graph.find(name));
        Ok(self.options.clone().personalize(restarts.collect::<Result<Vec<_>>>()?))
    }

    /// The MapReduce form that was asked for, if any.
    fn form<E>(&self, graph: &Graph<E>) -> Result<Option<PageRankForm>> {
        Ok(match self.method {
            Method::Pregel => None,
            Method::MrPlain => Some(PageRankForm::Plain),
            Method::MrNumeric => Some(PageRankForm::Numeric),
            Method::MrBlock => Some(PageRankForm::Block(self.blocks(graph)?)),
        })
    }

    fn blocks<E>(&self, graph: &Graph<E>) -> Result<Blocks> {
        // A partition file may name more blocks than there are workers.
        let listed_or = |otherwise| {
            let partitioner = self.input.input().partitioner(graph.worker(), graph.names())?;
            Ok(partitioner.rows().map_or(otherwise, |rows| Blocks::Table(rows.to_vec())))
        };
        match self.blocks {
            None => listed_or(Blocks::Auto),
            Some(Level::Partition) => listed_or(Blocks::Partition),
            Some(Level::Domain) => Ok(Blocks::Url(UrlLevel::Domain)),
            Some(Level::Host) => Ok(Blocks::Url(UrlLevel::Host)),
            Some(Level::Directory) => Ok(Blocks::Url(UrlLevel::Directory)),
            Some(Level::Page) => Ok(Blocks::Url(UrlLevel::Page)),
        }
    }
}

impl Job for PageRank {
    fn check(&self) -> Result<()> {
        if self.blocks.is_some() && self.method != Method::MrBlock {
            return Err(Error::usage("--blocks applies to --method mr-block alone"));
        }
        self.options.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        let output = self.output.open(worker, &input)?;
        let (vertices, ranked) = if self.ranking.weighted {
            let (graph, detected) =
                input.refuse_negative_weights(NEGATIVE).load_detected(worker)?;
            if !detected.weighted && graph.edge_count() > 0 {
                worker.warn(
                    "--weighted found no weights, so each edge weighs 1; --columns chooses them",
                );
            }
            let options = self.options(&graph)?;
            let ranked = match self.form(&graph)? {
                Some(form) => mapreduce::weighted_pagerank(&graph, &options, &form),
                None => weighted_pagerank(&graph, &options),
            };
            (graph.vertex_count(), ranked?)
        } else {
            let graph = input.load::<()>(worker)?;
            let options = self.options(&graph)?;
            let ranked = match self.form(&graph)? {
                Some(form) => mapreduce::pagerank(&graph, &options, &form),
                None => pagerank(&graph, &options),
            };
            (graph.vertex_count(), ranked?)
        };
        let ranks = match self.ranking.scale {
            Scale::One => ranked.ranks,
            Scale::N => ranked.ranks.map(|_, rank| rank * vertices as f64),
        };
        output.write_top(ranks, "rank", self.ranking.top, |a, b| b.total_cmp(a))
    }
}
