//! The `superstep` command. It is a library only so that the Python package can depend on it.

mod commands;
mod hadoop_flags;
mod launch;
mod service;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// Graph algorithms as vertex programs, across threads, processes and hosts.
#[derive(Parser)]
#[command(name = "superstep", version)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

#[doc(hidden)]
pub fn main() -> ExitCode {
    let arguments =
        hadoop_flags::add_second_dashes(std::env::args_os().collect(), Arguments::command);
    superstep::cli::exit(arguments.and_then(|all| Arguments::parse_from(all).command.run()))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// Two flags with one id would share their values.
    #[test]
    fn every_flag_of_a_command_has_its_own_id_and_name() {
        let mut commands = vec![Arguments::command()];
        while let Some(command) = commands.pop() {
            let (mut ids, mut names) = (HashSet::new(), HashSet::new());
            for flag in command.get_arguments() {
                let is_new = ids.insert(flag.get_id())
                    && flag.get_long().is_none_or(|name| names.insert(name));
                assert!(is_new, "{} repeats {}", command.get_name(), flag.get_id());
            }
            commands.extend(command.get_subcommands().cloned());
        }
    }
}
