//! `superstep watch`.

mod columns;
mod session;

use columns::TreeEntry;
use session::Session;
use superstep::{
    Error, Result, Worker,
    incremental::{Id, LiveGraph},
    io::Input,
};
use superstep_algorithms::{
    catalogue::{Origin, Ranking, Scale, Tree},
    followees::Method,
    watch::{self, RankOptions},
};

use super::{
    Distributed, Job,
    users::{self, UserArgs},
};

/// The help's last part: the form of updates, and an example that starts with `arguments`.
pub fn after_help(arguments: &str) -> String {
    format!(
        "Updates:
  + SOURCE TARGET [WEIGHT]  adds an edge
  - SOURCE TARGET [WEIGHT]  removes one
  A blank line or the end of input closes a batch.

Example:
  superstep watch {arguments} --updates changes.txt -o final.tsv"
    )
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Keep the depths below a source current
    #[command(after_help = after_help("bfs links.txt --source 30"))]
    Bfs(Distributed<Bfs>),
    /// Keep the distances from a source current
    #[command(after_help = after_help("sssp roads.csv --source Rome"))]
    Sssp(Distributed<Sssp>),
    /// Keep the weakly connected components current
    #[command(after_help = after_help("wcc links.txt"))]
    Wcc(Distributed<Wcc>),
    /// Keep PageRank current
    #[command(name = "pagerank", after_help = after_help("pagerank links.txt"))]
    PageRank(Distributed<PageRank>),
    /// Keep recommendations of whom to follow current
    #[command(after_help = after_help("followees follows.txt --user 30"))]
    Followees(Distributed<Followees>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Bfs(command) => command.run(),
            Self::Sssp(command) => command.run(),
            Self::Wcc(command) => command.run(),
            Self::PageRank(command) => command.run(),
            Self::Followees(command) => command.run(),
        }
    }
}

#[derive(clap::Args)]
pub struct Bfs {
    #[command(flatten)]
    origin: Origin,
    #[command(flatten)]
    session: Session,
}

impl Job for Bfs {
    fn run(&self, worker: &Worker) -> Result<()> {
        self.session.run(worker, None, &["vertex", "depth"], |input| {
            let depths = watch::bfs(LiveGraph::load(worker, &input)?, self.origin.source.as_str())?;
            let Some(k) = self.origin.top else { return Ok(depths) };
            depths.top(k, |hops| hops.0.map_or(f64::INFINITY, |depth| depth as f64))
        })
    }
}

#[derive(clap::Args)]
pub struct Sssp {
    #[command(flatten)]
    origin: Origin,
    #[command(flatten)]
    tree: Tree,
    #[command(flatten)]
    session: Session,
}

impl Job for Sssp {
    fn run(&self, worker: &Worker) -> Result<()> {
        let (source, top) = (Id::from(self.origin.source.as_str()), self.origin.top);
        let target = self.tree.target.as_deref().map(Id::from);
        let load = |input: Input| {
            let help = "watch needs weights from 0 up; superstep sssp takes negative ones";
            LiveGraph::load_weighted(worker, &input.refuse_negative_weights(help))
        };
        if self.tree.parents {
            return self.session.run(worker, None, &["vertex", "distance", "parent"], |input| {
                let tree = watch::shortest_paths(load(input)?, source, target, TreeEntry)?;
                let Some(k) = top else { return Ok(tree) };
                tree.top(k, |entry| entry.0)
            });
        }
        self.session.run(worker, None, &["vertex", "distance"], |input| match (&target, top) {
            (Some(_), _) => {
                watch::shortest_paths(load(input)?, source, target, |distance, _| distance)
            }
            (None, Some(k)) => watch::sssp(load(input)?, source)?.top(k, |&distance| distance),
            (None, None) => watch::sssp(load(input)?, source),
        })
    }
}

#[derive(clap::Args)]
pub struct Wcc {
    #[command(flatten)]
    session: Session,
}

impl Job for Wcc {
    fn run(&self, worker: &Worker) -> Result<()> {
        let open = |input| watch::wcc(LiveGraph::load(worker, &input)?);
        self.session.run(worker, None, &["vertex", "component"], open)
    }
}

#[derive(clap::Args)]
pub struct PageRank {
    #[command(flatten)]
    options: RankOptions,
    #[command(flatten)]
    ranking: Ranking,
    #[command(flatten)]
    session: Session,
}

impl Job for PageRank {
    fn check(&self) -> Result<()> {
        self.options.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let Ranking { weighted, personalize, scale, top } = &self.ranking;
        let restarts = personalize.iter().map(String::as_str);
        let options = self.options.clone().personalize(restarts).scaled(*scale == Scale::N);
        self.session.run(worker, None, &["vertex", "rank"], |input| {
            let graph = match weighted {
                true => LiveGraph::load_weighted(
                    worker,
                    &input.refuse_negative_weights(Ranking::NEGATIVE_HELP),
                )?,
                false => LiveGraph::load(worker, &input)?,
            };
            let ranks = watch::pagerank(graph, &options)?;
            let Some(k) = *top else { return Ok(ranks) };
            ranks.top(k, |&rank| -rank)
        })
    }
}

#[derive(clap::Args)]
pub struct Followees {
    #[command(flatten)]
    query: UserArgs,
    #[command(flatten)]
    session: Session,
}

impl Followees {
    /// All users, on every worker. Collective.
    fn users(&self, worker: &Worker) -> Result<Vec<Id>> {
        let mut names = self.query.user.clone();
        if let Some(path) = &self.query.users {
            let listed = users::listed(worker, path)?;
            names.extend(worker.broadcast(|| Ok(listed))?.into_iter().map(|(name, _)| name));
        }
        if names.is_empty() {
            return Err(Error::input("--users lists nobody").with_help("put an id on each line"));
        }
        Ok(names.iter().map(|name| Id::from(name.as_str())).collect())
    }
}

impl Job for Followees {
    fn run(&self, worker: &Worker) -> Result<()> {
        let UserArgs { users, top, method, .. } = &self.query;
        let (table, titles) = (users.as_deref(), ["user", "candidate", "score"]);
        let open = |input| Ok::<_, Error>((self.users(worker)?, LiveGraph::load(worker, &input)?));
        let counting = match method {
            Method::Paths => watch::followees_by_paths,
            Method::Common => watch::followees_by_common,
            _ => {
                return self.session.run(worker, table, &titles, |input| {
                    open(input)
                        .and_then(|(users, graph)| watch::followees_by_wtf(graph, &users, *top))
                });
            }
        };
        self.session.run(worker, table, &titles, |input| {
            open(input).and_then(|(users, graph)| counting(graph, &users, *top))
        })
    }
}
