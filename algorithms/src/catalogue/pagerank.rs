//! `pagerank`.

use serde::{Deserialize, Serialize};
use superstep::{Error, Graph, Names, Result, UrlLevel};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values, source::asked_weights};
use crate::{
    PageRankOptions, Ranks,
    mapreduce::{self, Blocks, PageRankForm},
    pagerank, weighted_pagerank,
};

pub(super) const PAGERANK: Algorithm = Algorithm {
    name: "pagerank",
    summary: "Rank the vertices by PageRank",
    example: "links.txt --top 10 -n 2",
    columns: &[Ids("vertex"), Values("rank")],
    function: &Function(run),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct PageRank {
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    iteration: PageRankOptions,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    ranking: Ranking,
    /// How to compute the ranks
    #[cfg_attr(feature = "clap", arg(long, default_value = "pregel"))]
    method: Method,
    /// What a block is for mr-block [default: partition if --partition is given or no id is a URL,
    /// otherwise host]
    #[cfg_attr(feature = "clap", arg(long, value_name = "LEVEL"))]
    blocks: Option<BlockLevel>,
}

/// The options that say what to rank by, and which ranks to give.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
pub struct Ranking {
    /// Split each vertex's rank by the weights of its edges
    #[cfg_attr(feature = "clap", arg(long))]
    pub weighted: bool,
    /// Restart at this vertex rather than at any; may be repeated
    #[cfg_attr(feature = "clap", arg(long, value_name = "V", allow_negative_numbers = true))]
    pub personalize: Vec<String>,
    /// What the ranks add up to
    #[cfg_attr(feature = "clap", arg(long, default_value = "one"))]
    pub scale: Scale,
    /// Only the K highest ranks
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    pub top: Option<usize>,
}

impl Ranking {
    /// The help for a negative weight.
    pub const NEGATIVE_HELP: &str =
        "PageRank needs weights from 0 up; leave out --weighted to ignore them";
}

/// What ranks add up to.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Scale {
    /// 1
    #[default]
    One,
    /// The number of vertices
    N,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// A vertex program
    #[default]
    Pregel,
    /// MapReduce over pages under their text ids
    MrPlain,
    /// MapReduce over pages under integer ids
    MrNumeric,
    /// MapReduce over the links between blocks of pages
    MrBlock,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
enum BlockLevel {
    Domain,
    Host,
    Directory,
    Page,
    Partition,
}

impl Options for PageRank {
    fn check(&self) -> Result<()> {
        if self.blocks.is_some() && self.method != Method::MrBlock {
            return Err(Error::usage("--blocks applies to --method mr-block alone"));
        }
        self.iteration.check()
    }
}

fn run(options: &PageRank, source: &dyn GraphSource) -> Result<Rows> {
    if !options.ranking.weighted {
        return options.rank(source.unweighted()?.0, source, pagerank, mapreduce::pagerank);
    }
    let graph = asked_weights(source, Ranking::NEGATIVE_HELP)?;
    options.rank(graph, source, weighted_pagerank, mapreduce::weighted_pagerank)
}

impl PageRank {
    fn rank<E>(
        &self,
        graph: Graph<E>,
        source: &dyn GraphSource,
        by_pregel: fn(&Graph<E>, &PageRankOptions) -> Result<Ranks>,
        by_jobs: fn(&Graph<E>, &PageRankOptions, &PageRankForm) -> Result<Ranks>,
    ) -> Result<Rows> {
        let restarts = self.ranking.personalize.iter().map(|name| graph.find(name));
        let options = self.iteration.clone().personalize(restarts.collect::<Result<Vec<_>>>()?);
        let by_jobs = |form| by_jobs(&graph, &options, &form);
        let Ranks { ranks, .. } = match self.method {
            Method::Pregel => by_pregel(&graph, &options),
            Method::MrPlain => by_jobs(PageRankForm::Plain),
            Method::MrNumeric => by_jobs(PageRankForm::Numeric),
            Method::MrBlock => by_jobs(PageRankForm::Block(self.blocks(graph.names(), source)?)),
        }?;
        let total = if self.ranking.scale == Scale::N { graph.vertex_count() as f64 } else { 1.0 };
        // Sorting the rows needs the memory.
        drop(graph);
        Rows::of_states(ranks.map(|_, rank| rank * total), self.ranking.top, |a, b| b.total_cmp(a))
    }

    fn blocks(&self, names: &Names, source: &dyn GraphSource) -> Result<Blocks> {
        // A partition file may name more blocks than there are workers.
        let listed_or = |otherwise| {
            Ok(source
                .partitioner(names)?
                .rows()
                .map_or(otherwise, |rows| Blocks::Table(rows.to_vec())))
        };
        match self.blocks {
            None => listed_or(Blocks::Auto),
            Some(BlockLevel::Partition) => listed_or(Blocks::Partition),
            Some(BlockLevel::Domain) => Ok(Blocks::Url(UrlLevel::Domain)),
            Some(BlockLevel::Host) => Ok(Blocks::Url(UrlLevel::Host)),
            Some(BlockLevel::Directory) => Ok(Blocks::Url(UrlLevel::Directory)),
            Some(BlockLevel::Page) => Ok(Blocks::Url(UrlLevel::Page)),
        }
    }
}
