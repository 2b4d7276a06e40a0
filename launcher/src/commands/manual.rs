//! `superstep completions` and `superstep man`.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use clap::CommandFactory;
use clap_complete::Shell;
use superstep::{Error, Result};

use crate::Arguments;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the script that completes commands and flags in a shell
    #[command(
        after_help = "Example:\n  superstep completions bash > ~/.local/share/bash-completion/completions/superstep"
    )]
    Completions {
        /// The shell to complete in
        shell: Shell,
    },
    /// Print the man page, or write one for each command
    #[command(after_help = "Example:\n  superstep man ~/.local/share/man/man1")]
    Man {
        /// The folder to write the pages into
        folder: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self) -> Result<()> {
        let (mut command, mut text) = (Arguments::command(), Vec::new());
        let written = match self {
            Self::Man { folder: Some(folder) } => {
                return std::fs::create_dir_all(&folder)
                    .and_then(|()| clap_mangen::generate_to(command, &folder))
                    .map_err(|cause| Error::io("write into", folder, &cause));
            }
            Self::Man { folder: None } => clap_mangen::Man::new(command).render(&mut text),
            Self::Completions { shell } => {
                // Into memory first: clap_complete panics on a closed pipe.
                clap_complete::generate(shell, &mut command, "superstep", &mut text);
                Ok(())
            }
        };
        written
            .and_then(|()| io::stdout().write_all(&text))
            .map_err(|cause| Error::io("write", "-", &cause))
    }
}
