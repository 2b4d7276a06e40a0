//! The flags, progress bar, summary and exit status of `superstep`, for programs of your own.
//!
//! This is the one part of the library that prints.

mod console;
mod file_args;
mod report;
mod run_args;

use std::{io::Write, process::ExitCode};

pub use clap;
pub use file_args::{DestinationArgs, GraphArgs, InputArgs, OutputArgs, TextArgs};
pub use run_args::RunArgs;
#[doc(hidden)]
pub use run_args::parse_size;

use superstep_core::{ErrorKind, Graph, Result, States, cluster::is_reported};
use superstep_io::{Value, Weight};

/// Runs a vertex program on a graph.
#[derive(clap::Parser)]
struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// A whole command-line program: reads the graph that its flags name, calls `job` on every worker,
/// and writes the result in a column called `title`.
///
/// `superstep launch` runs it on several processes or hosts. For flags of your own, flatten
/// [`InputArgs`], [`OutputArgs`] and [`RunArgs`] into your parser.
pub fn main<E: Weight, T: Value>(
    title: &str,
    job: impl Fn(&Graph<E>) -> Result<States<T>> + Sync,
) -> ExitCode {
    let Arguments { input, output, run } = clap::Parser::parse();
    let input = input.input();
    exit(run.run(|worker| {
        let output = output.open(worker, &input)?;
        output.write_states(job(&input.load(worker)?)?, title)
    }))
}

/// Prints the error, if there is one, and gives the exit status that goes with it.
///
/// That is 0 when done or when the reader of the output has left, 2 for wrong usage, otherwise 1.
pub fn exit(result: Result<()>) -> ExitCode {
    match result {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            if !is_reported(&error) {
                let _ = writeln!(std::io::stderr(), "error: {error}");
            }
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}
