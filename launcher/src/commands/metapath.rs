//! `superstep metapath`, `matmul` and `walk`.

use superstep::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {}
    }
}

#[derive(clap::Subcommand)]
pub enum Generate {}

impl Generate {
    pub fn run(self) -> Result<()> {
        match self {}
    }
}
