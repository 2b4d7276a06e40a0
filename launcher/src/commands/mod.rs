//! The commands, each a thin layer over a library call.

mod generate;
mod info;
mod manual;
mod metapath;
mod pagerank;
mod paths;
mod simrank;
mod store;
mod streaming;
mod structure;
mod watch;

use superstep::{Result, Worker, cli::RunArgs};

use crate::launch::{self, LaunchArgs};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Describe a graph: counts, degrees, partition, and what was detected in its file
    #[command(after_help = "Example:\n  superstep info links.csv")]
    Info(Distributed<info::Info>),
    /// Rank the vertices by PageRank
    #[command(after_help = "Example:\n  superstep pagerank links.txt --top 10 -n 2")]
    #[command(name = "pagerank")]
    PageRank(Distributed<pagerank::PageRank>),
    /// Find the shortest paths from a source, by weight
    #[command(after_help = "Example:\n  superstep sssp roads.csv --source Rome --target Milan")]
    Sssp(Distributed<paths::Sssp>),
    /// Count the edges from a source to every vertex
    #[command(after_help = "Example:\n  superstep bfs links.txt --source 30")]
    Bfs(Distributed<paths::Bfs>),
    #[command(flatten)]
    Structure(structure::Command),
    #[command(flatten)]
    SimRank(simrank::Command),
    #[command(flatten)]
    MetaPath(metapath::Command),
    /// Recommend items or followees to users
    #[command(subcommand)]
    Recommend(Recommend),
    #[command(flatten)]
    Store(store::Command),
    #[command(flatten)]
    Watch(watch::Command),
    /// Write a seeded random graph or matrix
    #[command(subcommand)]
    Generate(generate::Command),
    #[command(flatten)]
    Streaming(streaming::Command),
    #[command(flatten)]
    Launch(launch::Command),
    #[command(flatten)]
    Manual(manual::Command),
}

#[derive(clap::Subcommand)]
pub enum Recommend {
    #[command(flatten)]
    Items(simrank::Recommend),
    #[command(flatten)]
    Followees(store::Recommend),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Info(command) => command.run(),
            Self::PageRank(command) => command.run(),
            Self::Sssp(command) => command.run(),
            Self::Bfs(command) => command.run(),
            Self::Structure(command) => command.run(),
            Self::SimRank(command) => command.run(),
            Self::MetaPath(command) => command.run(),
            Self::Recommend(Recommend::Items(command)) => command.run(),
            Self::Recommend(Recommend::Followees(command)) => command.run(),
            Self::Store(command) => command.run(),
            Self::Watch(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Streaming(command) => command.run(),
            Self::Launch(command) => command.run(),
            Self::Manual(command) => command.run(),
        }
    }
}

/// A command's own flags, and what it does on each worker.
pub trait Job: clap::Args + Sync {
    /// Refuses wrong usage before any process starts.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Refuses to be retried, if doing the job twice is not the same as doing it once.
    fn check_repeatable(&self) -> Result<()> {
        Ok(())
    }

    fn run(&self, worker: &Worker) -> Result<()>;
}

/// A job with the flags that say where and how it runs.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Distributed<J: Job> {
    #[command(flatten)]
    job: J,
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    launch: LaunchArgs,
}

impl<J: Job> Distributed<J> {
    pub fn run(&self) -> Result<()> {
        self.job.check()?;
        if self.launch.retries > 0 {
            self.job.check_repeatable()?;
        }
        self.launch.run(&self.run, |worker| self.job.run(worker))
    }
}
