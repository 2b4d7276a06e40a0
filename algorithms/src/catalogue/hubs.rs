//! `hits` and `salsa`, which score hubs and authorities.

use serde::{Deserialize, Serialize};
use superstep::{Error, Graph, Result};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values, select};
use crate::{
    Stopping,
    structure::{HubsAndAuthorities, hits, salsa},
};

pub(super) const HITS: Algorithm = Algorithm {
    name: "hits",
    summary: "Score the vertices as hubs and authorities, by HITS",
    example: "links.txt --top 10 --by hub",
    columns: &[Ids("vertex"), Values("hub"), Values("authority")],
    function: &Function(|options, source| run(options, source, hits)),
};

pub(super) const SALSA: Algorithm = Algorithm {
    name: "salsa",
    summary: "Score the vertices as hubs and authorities, by SALSA's random walks",
    example: "links.txt --top 10",
    columns: &[Ids("vertex"), Values("hub"), Values("authority")],
    function: &Function(|options, source| run(options, source, salsa)),
};

#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Scoring {
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    stopping: Stopping,
    /// Only the K highest scores
    #[cfg_attr(feature = "clap", arg(long, value_name = "K"))]
    top: Option<usize>,
    /// The score that --top goes by
    #[cfg_attr(
        feature = "clap",
        arg(long, value_name = "SCORE", default_value = "authority", requires = "top")
    )]
    by: Score,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
enum Score {
    #[default]
    Authority,
    Hub,
}

impl Options for Scoring {
    fn check(&self) -> Result<()> {
        if self.by != Score::default() && self.top.is_none() {
            return Err(Error::usage("--by needs --top"));
        }
        self.stopping.check()
    }
}

fn run(
    options: &Scoring,
    source: &dyn GraphSource,
    score: fn(&Graph, &Stopping) -> Result<HubsAndAuthorities>,
) -> Result<Rows> {
    let (graph, _) = source.unweighted()?;
    let scores = score(&graph, &options.stopping)?.scores;
    let rows = match options.by {
        Score::Authority => select(scores, options.top, |a, b| b.authority.total_cmp(&a.authority)),
        Score::Hub => select(scores, options.top, |a, b| b.hub.total_cmp(&a.hub)),
    };
    let rows = rows?.into_iter().map(|(id, scores)| (id, scores.hub, scores.authority));
    Ok(Rows::new(graph.names(), rows.collect()))
}
