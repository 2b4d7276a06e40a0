//! `superstep import`.

use std::path::PathBuf;

use superstep::{Error, Result, Worker, cli::InputArgs, io::Output, store::Store};

use super::Job;

#[derive(clap::Args)]
pub struct Import {
    /// Add the edges to the store that is there, rather than replace it
    #[arg(long)]
    append: bool,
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
        match self.append {
            true => Err(Error::usage("--retries could make --append add the edges twice")
                .with_help(
                    "leave it out; after a failure, `superstep info STORE` shows if they are in",
                )),
            false => Ok(()),
        }
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let input = self.input.input();
        // There are no results, but statistics and reports must not overwrite these files.
        Output::default().open(worker, input.paths().into_iter().chain([&*self.store]))?;
        let write = if self.append { Store::append } else { Store::import };
        write(worker, &input, &self.store).map(drop)
    }
}
