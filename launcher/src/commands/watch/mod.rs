//! `superstep watch`.

mod session;

use std::path::PathBuf;

use clap::ValueEnum;
use session::Session;
use superstep::{
    Error, Result, Worker,
    incremental::{Id, LiveGraph},
    io::{Column, Table},
};
use superstep_algorithms::watch::{self, RankOptions};

use super::{Distributed, Job};

/// The help's last part: the form of updates, and an example that starts with `arguments`.
fn after_help(arguments: &str) -> String {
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
    /// Keep a result current as edges change, and print the rows that change
    #[command(subcommand, after_help = after_help("bfs links.txt --source 30"))]
    Watch(Algorithm),
}

#[derive(clap::Subcommand)]
pub enum Algorithm {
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
        let Self::Watch(algorithm) = self;
        match algorithm {
            Algorithm::Bfs(command) => command.run(),
            Algorithm::Sssp(command) => command.run(),
            Algorithm::Wcc(command) => command.run(),
            Algorithm::PageRank(command) => command.run(),
            Algorithm::Followees(command) => command.run(),
        }
    }
}

/// The flags that both searches take.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Search {
    /// The vertex to start from
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    source: String,
    /// Only the K nearest vertices
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    session: Session,
}

#[derive(clap::Args)]
pub struct Bfs {
    #[command(flatten)]
    search: Search,
}

impl Job for Bfs {
    fn run(&self, worker: &Worker) -> Result<()> {
        let Search { source, top, session } = &self.search;
        session.run(worker, None, &["vertex", "depth"], |input| {
            let depths = watch::bfs(LiveGraph::load(worker, &input)?, source.as_str())?;
            let Some(k) = *top else { return Ok(depths) };
            depths.top(k, |hops| hops.0.map_or(f64::INFINITY, |depth| depth as f64))
        })
    }
}

#[derive(clap::Args)]
pub struct Sssp {
    #[command(flatten)]
    search: Search,
}

impl Job for Sssp {
    fn run(&self, worker: &Worker) -> Result<()> {
        let Search { source, top, session } = &self.search;
        session.run(worker, None, &["vertex", "distance"], |input| {
            let help = "watch needs weights from 0 up; superstep sssp takes negative ones";
            let graph = LiveGraph::load_weighted(worker, &input.refuse_negative_weights(help))?;
            let distances = watch::sssp(graph, source.as_str())?;
            let Some(k) = *top else { return Ok(distances) };
            distances.top(k, |&distance| distance)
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
    /// Split each vertex's rank by the weights of its edges
    #[arg(long)]
    weighted: bool,
    /// Restart at this vertex rather than at any; may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    personalize: Vec<String>,
    /// What the ranks add up to
    #[arg(long, default_value = "one")]
    scale: Scale,
    /// Only the K highest ranks
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    session: Session,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Scale {
    /// 1
    One,
    /// The number of vertices
    N,
}

impl Job for PageRank {
    fn check(&self) -> Result<()> {
        self.options.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let restarts = self.personalize.iter().map(String::as_str);
        let options = self.options.clone().personalize(restarts).scaled(self.scale == Scale::N);
        self.session.run(worker, None, &["vertex", "rank"], |input| {
            let help = "PageRank needs weights from 0 up; leave out --weighted to ignore them";
            let graph = match self.weighted {
                true => LiveGraph::load_weighted(worker, &input.refuse_negative_weights(help))?,
                false => LiveGraph::load(worker, &input)?,
            };
            let ranks = watch::pagerank(graph, &options)?;
            let Some(k) = self.top else { return Ok(ranks) };
            ranks.top(k, |&rank| -rank)
        })
    }
}

#[derive(clap::Args)]
pub struct Followees {
    /// Recommend to this user; may be repeated
    #[arg(
        long,
        value_name = "V",
        allow_negative_numbers = true,
        required_unless_present = "users"
    )]
    user: Vec<String>,
    /// Recommend to the users in the first column of this table
    #[arg(long, value_name = "FILE")]
    users: Option<PathBuf>,
    /// Candidates for each user
    #[arg(long, value_name = "K", default_value_t = 10)]
    top: usize,
    /// How candidates are scored
    #[arg(long, default_value = "paths")]
    method: Method,
    #[command(flatten)]
    session: Session,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// By how many follow them of those who follow whom the user follows
    Paths,
    /// By the neighbours that they share with the user
    Common,
}

impl Followees {
    /// All users, on every worker. Collective.
    fn users(&self, worker: &Worker) -> Result<Vec<Id>> {
        let mut listed = Vec::new();
        if let Some(path) = &self.users {
            let column = Column::id("user").or_named(&["id", "vertex", "node", "name"]);
            Table::new(path, [column]).read(worker, |row| {
                listed.push(Id::from(row.text(0)));
                Ok(())
            })?;
        }
        let mut users = Vec::from_iter(self.user.iter().map(|user| Id::from(user.as_str())));
        users.extend(worker.all_gather(listed)?.concat());
        if users.is_empty() {
            return Err(Error::input("--users lists nobody").with_help("put an id on each line"));
        }
        Ok(users)
    }
}

impl Job for Followees {
    fn run(&self, worker: &Worker) -> Result<()> {
        let titles = ["user", "candidate", "score"];
        self.session.run(worker, self.users.as_deref(), &titles, |input| {
            let users = self.users(worker)?;
            let graph = LiveGraph::load(worker, &input)?;
            match self.method {
                Method::Paths => watch::followees_by_paths(graph, &users, self.top),
                Method::Common => watch::followees_by_common(graph, &users, self.top),
            }
        })
    }
}
