//! The `superstep` command.

mod commands;
mod launch;

use std::process::ExitCode;

use clap::Parser;

/// Graph algorithms as vertex programs, across threads, processes and hosts.
#[derive(Parser)]
#[command(name = "superstep", version)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    superstep::cli::exit(Arguments::parse().command.run())
}
