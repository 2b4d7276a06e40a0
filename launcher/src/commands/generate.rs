//! `superstep generate`.

use superstep::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Matrix(super::metapath::Generate),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Matrix(command) => command.run(),
        }
    }
}
