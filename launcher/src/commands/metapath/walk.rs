//! `superstep walk`.

use std::path::{Path, PathBuf};

use superstep::{
    Result, Worker,
    cli::GraphArgs,
    io::{Input, Output},
};
use superstep_algorithms::{
    metapath::Relation,
    walk::{WalkOptions, Walks, walk, walk_along, weighted_walk},
};

use super::{
    network::{self, PATH_HELP, RELATION, RELATION_HELP},
    plain_text,
};
use crate::commands::{
    Job,
    id_lists::{self, SourceList},
};

/// The flags that mean nothing for a network.
const OF_A_GRAPH: [&str; 8] =
    ["graph", "uniform", "undirected", "simple", "vertices", "format", "columns", "partition"];

#[derive(clap::Args)]
pub struct Walk {
    /// A graph file, a folder of part files, a store, or - for standard input
    #[arg(value_name = "GRAPH", required_unless_present = "relation")]
    graph: Option<PathBuf>,
    #[arg(long, value_name = RELATION, help = RELATION_HELP)]
    #[arg(requires = "path", conflicts_with_all = OF_A_GRAPH)]
    relation: Vec<Relation>,
    #[arg(long, value_name = "A-P-A", help = PATH_HELP, requires = "relation")]
    #[arg(conflicts_with = "graph")]
    path: Option<String>,
    #[command(flatten)]
    options: WalkOptions,
    #[command(flatten)]
    sources: SourceList,
    /// Take each edge as often as its weight says; the default where there are weights
    #[arg(long, conflicts_with = "uniform")]
    weighted: bool,
    /// Take all edges equally often, whatever their weights
    #[arg(long)]
    uniform: bool,
    /// Write the walks to this file, compressed if it ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: GraphArgs,
}

impl Walk {
    fn on_graph(
        &self,
        worker: &Worker,
        input: Input,
        options: &WalkOptions,
        write: impl FnMut(&Walks) -> Result<()>,
    ) -> Result<()> {
        if self.uniform {
            return walk(&input.load::<()>(worker)?, options, write);
        }
        let help = "walks need weights from 0 up; --uniform ignores them";
        let (graph, detected) = input.refuse_negative_weights(help).load_detected(worker)?;
        if self.weighted && !detected.weighted && graph.edge_count() > 0 {
            worker
                .warn("--weighted found no weights, so each edge weighs 1; --columns chooses them");
        }
        weighted_walk(&graph, options, write)
    }
}

impl Job for Walk {
    fn check(&self) -> Result<()> {
        self.path
            .iter()
            .try_for_each(|path| network::parse_path(path, &self.relation).map(drop))?;
        let input = self.input.input(self.graph.clone().unwrap_or_default());
        if self.graph.is_none() && input.is_filtered() {
            return Err(superstep::Error::usage("filters apply to GRAPH, not to relations")
                .with_help("leave out --edges-where and --vertices-where"));
        }
        crate::commands::refuse_keep(&input)?;
        let others = input.paths().into_iter().chain(self.relation.iter().map(Relation::path));
        id_lists::refuse_second_pipe("--sources", self.sources.path(), others)?;
        self.options.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.graph.as_ref().map(|graph| self.input.input(graph));
        let tables = self.relation.iter().map(Relation::path).chain(self.sources.path());
        let inputs: Vec<&Path> = input.iter().flat_map(Input::paths).chain(tables).collect();
        let output = self.output.as_ref().map_or_else(Output::default, Output::new);
        let mut output = plain_text(output.open(worker, inputs)?, "walks", "walks.txt")?;
        let (named, list) = (&self.options.sources, self.sources.path());
        let sources = id_lists::named_and_chosen(worker, named, list, "source")?;
        let options = &self.options.clone().sources(sources);
        let write = |walks: &Walks| output.write_text(walks.text()?);
        if let Some(input) = input {
            self.on_graph(worker, input, options, write)?;
        } else if let Some(path) = &self.path {
            let network = network::read(worker, &self.relation, &self.input.text(), &[])?;
            walk_along(&network, &network.path(path)?, options, write)?;
        }
        output.finish()
    }
}
