//! The commands that measure structure.

mod forest;
mod groups;
mod measures;
mod scores;

use superstep::{
    Graph, Result, Worker,
    cli::{InputArgs, OutputArgs},
    io::{OutputFile, Weight},
};

use super::Distributed;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Label each vertex with the smallest id in its weakly connected component
    #[command(after_help = "Example:\n  superstep wcc links.txt -o components.csv")]
    Wcc(Distributed<groups::Wcc>),
    /// Label each vertex with the smallest id in its strongly connected component
    #[command(after_help = "Example:\n  superstep scc links.txt -o components.csv")]
    Scc(Distributed<groups::Scc>),
    /// Find communities by label propagation
    #[command(after_help = "Example:\n  superstep cdlp friends.txt --undirected --iterations 20")]
    Cdlp(Distributed<groups::Cdlp>),
    /// Give each vertex its local clustering coefficient
    #[command(after_help = "Example:\n  superstep lcc friends.txt --undirected")]
    Lcc(Distributed<measures::Lcc>),
    /// Count the triangles at each vertex, whatever the directions of their edges
    #[command(after_help = "Example:\n  superstep triangles friends.txt --top 10")]
    Triangles(Distributed<measures::Triangles>),
    /// Give each vertex its core number, whatever the directions of the edges
    #[command(after_help = "Example:\n  superstep kcore friends.txt --top 10")]
    Kcore(Distributed<measures::Kcore>),
    /// Find the minimum spanning forest, whatever the directions of the edges
    #[command(after_help = "Example:\n  superstep msf roads.csv -o forest.csv")]
    Msf(Distributed<forest::Msf>),
    /// Score the vertices as hubs and authorities, by HITS
    #[command(after_help = "Example:\n  superstep hits links.txt --top 10 --by hub")]
    Hits(Distributed<scores::Hits>),
    /// Score the vertices as hubs and authorities, by SALSA's random walks
    #[command(after_help = "Example:\n  superstep salsa links.txt --top 10")]
    Salsa(Distributed<scores::Salsa>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Wcc(command) => command.run(),
            Self::Scc(command) => command.run(),
            Self::Cdlp(command) => command.run(),
            Self::Lcc(command) => command.run(),
            Self::Triangles(command) => command.run(),
            Self::Kcore(command) => command.run(),
            Self::Msf(command) => command.run(),
            Self::Hits(command) => command.run(),
            Self::Salsa(command) => command.run(),
        }
    }
}

/// The flags that say what to read and where to write.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Files {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Files {
    fn open<E: Weight>(&self, worker: &Worker) -> Result<(Graph<E>, OutputFile)> {
        let input = self.input.input();
        let output = self.output.open(worker, &input)?;
        Ok((input.load(worker)?, output))
    }
}
