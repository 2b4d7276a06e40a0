//! `superstep import` and `superstep recommend followees`.

use superstep::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {}
    }
}

#[derive(clap::Subcommand)]
pub enum Recommend {}

impl Recommend {
    pub fn run(self) -> Result<()> {
        match self {}
    }
}
