//! The commands, each a thin layer over a library call.

mod catalogue;
mod followees;
mod generate;
mod hadoop;
mod id_lists;
mod import;
mod items;
mod manual;
mod metapath;
mod query;
mod serve;
mod streaming;
mod users;
mod watch;

use superstep::{Result, Worker, cli::RunArgs};

use self::metapath::{matmul, similarity, walk};
use crate::launch::{self, LaunchArgs};

#[derive(clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Catalogue(catalogue::Command),
    /// Score pairs along a path of types in a heterogeneous network
    #[command(after_help = "Example:\n  superstep metapath --relation P:A=wrote.csv \
        --relation P:V=appeared.csv --path V-P-A --source KDD --top 10")]
    Metapath(Distributed<similarity::Similarity>),
    /// Write random walks, on a graph or along a path of types, for word2vec
    #[command(after_help = "Examples:\n  superstep walk links.txt --undirected -o walks.txt\n  \
        superstep walk --relation P:A=wrote.csv --path A-P-A --length 40 -o walks.txt")]
    Walk(Distributed<walk::Walk>),
    /// Multiply sparse matrices in Matrix Market files
    #[command(after_help = "Example:\n  superstep matmul a.mtx b.mtx c.mtx -o abc.mtx")]
    Matmul(Distributed<matmul::Matmul>),
    /// Recommend items or followees to users
    #[command(subcommand)]
    Recommend(Recommend),
    /// Parse a graph once into a store, which every command takes in place of its file
    #[command(after_help = "Example:\n  superstep import follows.txt follows.store")]
    Import(Distributed<import::Import>),
    /// Answer a traversal query, such as who is two steps from a vertex
    #[command(after_help = query::AFTER_HELP)]
    Query(Distributed<query::Query>),
    /// Keep a graph loaded, and answer algorithms, queries and edge changes over HTTP
    #[command(after_help = "Example:\n  superstep serve follows.store --token-file token")]
    Serve(serve::Serve),
    /// Keep a result current as edges change, and print the rows that change
    #[command(subcommand, after_help = watch::after_help("bfs links.txt --source 30"))]
    Watch(watch::Command),
    /// Write a seeded random graph or matrix
    #[command(subcommand)]
    Generate(generate::Command),
    /// Run a Hadoop Streaming job
    #[command(
        after_help = "The job's flags may be written with one dash, as in Hadoop.\n\nExample:\n  \
        superstep mapreduce -input books -output counts -mapper words.py -reducer 'uniq -c'"
    )]
    Mapreduce(Distributed<streaming::Flags>),
    /// Stand in for the `hadoop` command, so that mrjob runs its jobs here
    #[command(
        after_help = "Example:\n  python3 job.py books -r hadoop --hadoop-bin 'superstep hadoop' \
        --hadoop-streaming-jar unused.jar --hadoop-tmp-dir file:///tmp/mrjob"
    )]
    Hadoop(hadoop::Hadoop),
    #[command(flatten)]
    Launch(launch::Command),
    #[command(flatten)]
    Manual(manual::Command),
}

#[derive(clap::Subcommand)]
pub enum Recommend {
    /// The best items that each user has not tagged, by SimRank on a table of users, tags and items
    #[command(after_help = "Example:\n  superstep recommend items tags.csv --user ann")]
    Items(Distributed<items::Items>),
    /// Recommend whom to follow, where an edge from A to B says that A follows B
    #[command(after_help = "Example:\n  superstep recommend followees follows.store --user ann")]
    Followees(Distributed<followees::Followees>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Catalogue(command) => command.run(),
            Self::Metapath(command) => command.run(),
            Self::Walk(command) => command.run(),
            Self::Matmul(command) => command.run(),
            Self::Recommend(Recommend::Items(command)) => command.run(),
            Self::Recommend(Recommend::Followees(command)) => command.run(),
            Self::Import(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Watch(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Mapreduce(command) => command.run(),
            Self::Hadoop(command) => command.run(),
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
        self.launch.run(&self.run, &|worker| self.job.run(worker))
    }
}

/// Refuses `--keep` in a command whose result has no column of vertices.
fn refuse_keep(input: &superstep::io::Input) -> Result<()> {
    if input.keep.is_empty() {
        return Ok(());
    }
    Err(superstep::Error::usage("this command writes no table of vertices to copy columns into")
        .with_help("leave out --keep"))
}
