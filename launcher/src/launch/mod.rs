//! Starting the processes of a run, and watching over them.

use superstep::{Result, Worker, cli::RunArgs};

/// The flags that say which processes a run has.
#[derive(clap::Args)]
pub struct LaunchArgs {}

impl LaunchArgs {
    /// Does `job` in this process, or starts this same command line in the processes asked for.
    pub fn run(&self, run: &RunArgs, job: impl Fn(&Worker) -> Result<()> + Sync) -> Result<()> {
        run.run(job)
    }
}

/// The commands that start processes.
#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {}
    }
}
