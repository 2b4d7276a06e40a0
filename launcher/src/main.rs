//! The `superstep` command.

mod commands;
mod hadoop_flags;
mod launch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Graph algorithms as vertex programs, across threads, processes and hosts.
#[derive(Parser)]
#[command(name = "superstep", version)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let arguments =
        hadoop_flags::add_second_dashes(std::env::args_os().collect(), Arguments::command);
    superstep::cli::exit(arguments.and_then(|all| Arguments::parse_from(all).command.run()))
}
