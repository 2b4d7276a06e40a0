//! `superstep import`.

use std::path::PathBuf;

use superstep::{Error, Result, Worker, cli::InputArgs, io::Output, store::Store};

use super::Job;

#[derive(clap::Args)]
pub struct Import {
    /// Add the edges to the store that is there, rather than replace it
    #[arg(long)]
    append: bool,
    /// Remove one edge from the store for each edge of GRAPH
    #[arg(long, conflicts_with_all = ["append", "vertices"])]
    remove: bool,
    #[command(flatten)]
    input: InputArgs,
    /// The store's folder, on each host
    #[arg(value_name = "STORE", help_heading = "Arguments")]
    store: PathBuf,
}

impl Job for Import {
    fn check(&self) -> Result<()> {
        super::refuse_keep(&self.input.input())
    }

    fn check_repeatable(&self) -> Result<()> {
        let fault = match (self.append, self.remove) {
            (true, _) => "--retries could make --append add the edges twice",
            (_, true) => "--retries could make --remove take the edges out twice",
            _ => return Ok(()),
        };
        Err(Error::usage(fault).with_help(
            "leave it out; after a failure, `superstep info STORE` shows if they are in",
        ))
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        // There are no results, but statistics and reports must not overwrite these files.
        Output::default().open(worker, input.paths().into_iter().chain([&*self.store]))?;
        let write = match (self.append, self.remove) {
            (true, _) => Store::append,
            (_, true) => Store::remove,
            _ => Store::import,
        };
        write(worker, &input, &self.store).map(drop)
    }
}
