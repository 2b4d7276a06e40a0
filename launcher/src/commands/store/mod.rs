//! `superstep import` and `superstep recommend followees`.

mod followees;
mod import;
pub(super) mod users;

use superstep::Result;

use super::Distributed;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Parse a graph once into a store, which every command takes in place of its file
    #[command(after_help = "Example:\n  superstep import follows.txt follows.store")]
    Import(Distributed<import::Import>),
}

impl Command {
    pub fn run(self) -> Result<()> {
        let Self::Import(command) = self;
        command.run()
    }
}

#[derive(clap::Subcommand)]
pub enum Recommend {
    /// Recommend whom to follow, where an edge from A to B says that A follows B
    #[command(after_help = "Example:\n  superstep recommend followees follows.store --user ann")]
    Followees(Distributed<followees::Followees>),
}

impl Recommend {
    pub fn run(self) -> Result<()> {
        let Self::Followees(command) = self;
        command.run()
    }
}
