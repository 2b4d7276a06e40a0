//! The commands, each a thin layer over a library call.

mod streaming;

use superstep::{Result, Worker, cli::RunArgs};

use crate::launch::{self, LaunchArgs};

#[derive(clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Streaming(streaming::Command),
    #[command(flatten)]
    Launch(launch::Command),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Streaming(command) => command.run(),
            Self::Launch(command) => command.run(),
        }
    }
}

/// A command's own flags, and what it does on each worker.
pub trait Job: clap::Args + Sync {
    /// Refuses wrong usage before any process starts.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn run(&self, worker: &Worker) -> Result<()>;
}

/// A job with the flags that say where and how it runs.
#[derive(clap::Args)]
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
        self.launch.run(&self.run, |worker| self.job.run(worker))
    }
}
