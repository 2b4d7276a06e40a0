//! `recommend-followees`, which is the command `recommend followees`.

use serde::{Deserialize, Serialize};
use superstep::{
    Error, Result, VertexId,
    io::Value,
    traversal::{Query, Strategy, Traversal},
};

use super::{Algorithm, Function, GraphSource, Ids, Options, Rows, Values};
use crate::followees::{Method, Recommender};

pub(super) const FOLLOWEES: Algorithm = Algorithm {
    name: "recommend-followees",
    summary: "Recommend whom to follow, where an edge from A to B says that A follows B",
    example: "follows.store --user ann",
    columns: &[Ids("user"), Ids("candidate"), Values("score")],
    function: &Function(run),
};

/// The most users that are answered together, and that count as a short task.
const BATCH: usize = 256;
const FEW_USERS: usize = 16;

#[derive(Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
struct Followees {
    /// Recommend to this user; may be repeated
    #[cfg_attr(feature = "clap", arg(long))]
    user: Vec<String>,
    /// Recommend to every vertex
    #[cfg_attr(feature = "clap", arg(long))]
    all: bool,
    /// The most candidates for each user
    #[cfg_attr(feature = "clap", arg(long, default_value = "10"))]
    top: usize,
    /// How candidates are scored
    #[cfg_attr(feature = "clap", arg(long, default_value = "paths"))]
    method: Method,
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    stages: Stages,
}

/// The options that say where candidates are found, and how they are then ordered.
#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
pub struct Stages {
    /// Score the candidates by how alike their text in this vertex column is to the user's
    #[cfg_attr(feature = "clap", arg(long, value_name = "COL"))]
    pub rerank: Option<String>,
    /// The candidates of each user that --rerank chooses from [default: --top]
    #[cfg_attr(feature = "clap", arg(long, value_name = "N", requires = "rerank"))]
    candidates: Option<usize>,
    /// Which worker handles which vertices; it never changes the answer
    #[cfg_attr(feature = "clap", arg(long, default_value = "location"))]
    mapping: Strategy,
}

impl Stages {
    /// The recommender that the options describe. Collective.
    pub fn recommender(&self, traversal: Traversal, method: Method) -> Result<Recommender> {
        let recommender = Recommender::new(traversal.mapping(self.mapping), method);
        match &self.rerank {
            Some(column) => recommender.rerank(column, self.candidates.unwrap_or(0)),
            None => Ok(recommender),
        }
    }

    /// Whether the scores of `method` are whole numbers.
    pub fn are_counts(&self, method: Method) -> bool {
        self.rerank.is_none() && method != Method::Wtf
    }
}

impl Default for Followees {
    fn default() -> Self {
        let (user, all, method, stages) = Default::default();
        Self { user, all, top: 10, method, stages }
    }
}

impl Options for Followees {
    fn check(&self) -> Result<()> {
        if self.stages.candidates.is_some() && self.stages.rerank.is_none() {
            return Err(Error::usage("--candidates needs --rerank"));
        }
        match self.all == self.user.is_empty() {
            true => Ok(()),
            false => Err(Error::usage("recommending takes either --user or --all")),
        }
    }

    fn is_short(&self) -> bool {
        self.stages.are_counts(self.method) && !self.all && self.user.len() <= FEW_USERS
    }
}

fn run(options: &Followees, source: &dyn GraphSource) -> Result<Rows> {
    let store = source.store()?;
    let mut traversal = Traversal::new(&store);
    if options.method == Method::Wtf {
        traversal = traversal.with_graph(source.unweighted()?.0);
    }
    let mut users = match options.all {
        true => traversal.run(&Query::all().ids())?,
        false => options.user.iter().map(|name| store.find(name)).collect::<Result<_>>()?,
    };
    users.sort_unstable();
    users.dedup();
    let recommender = options.stages.recommender(traversal, options.method)?;
    Ok(match options.stages.are_counts(options.method) {
        true => rows(recommender, users, options.top, |count| count as u64),
        false => rows(recommender, users, options.top, |score| score),
    })
}

fn rows<T: Value>(
    mut recommender: Recommender,
    users: Vec<VertexId>,
    top: usize,
    cell: fn(f64) -> T,
) -> Rows {
    let store = recommender.traversal().store().clone();
    let (names, worker) = (store.names(), store.worker().clone());
    Rows::in_batches(
        names,
        Box::new(move |take| {
            for (number, batch) in users.chunks(BATCH).enumerate() {
                let answers = batch
                    .iter()
                    .zip(recommender.recommend(batch, top)?)
                    .filter(|_| worker.is_leader());
                let rows = answers.flat_map(|(&user, best)| {
                    best.into_iter().map(move |it| (user, it.0, cell(it.1)))
                });
                take(rows.collect())?;
                worker.progress((number * BATCH + batch.len()) as f64 / users.len() as f64);
            }
            Ok(())
        }),
    )
}
