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

use superstep_core::{Data, ErrorKind, Graph, Result, States, Worker, cluster::is_reported};
use superstep_io::{Input, OutputFile, Top, Value, Weight};

/// Runs a vertex program on a graph.
#[derive(clap::Parser)]
struct Arguments<F: clap::Args> {
    #[command(flatten)]
    flags: F,
    /// Write only the K best rows, best first
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// No flags of one's own.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct NoFlags;

/// What [`main_with`] gives each worker.
#[non_exhaustive]
pub struct Job<'a, F = NoFlags> {
    /// The worker.
    pub worker: &'a Worker,
    /// The program's own flags.
    pub flags: &'a F,
    /// The graph that the command line names.
    pub input: &'a Input,
    /// Where the result goes.
    pub output: OutputFile,
    /// The value of `--top`.
    pub top: Option<usize>,
}

impl<F> Job<'_, F> {
    /// Writes `states` as [`OutputFile::write_columns`] does. `--top` keeps the highest values of the
    /// first column. Collective.
    pub fn write<T: Data>(self, states: States<T>, titles: &[&str]) -> Result<()> {
        self.output.write_columns(states, titles, self.top.map_or(Top::All, Top::Highest))
    }

    /// [`write`](Self::write), where `--top` keeps the lowest values. Collective.
    pub fn write_lowest<T: Data>(self, states: States<T>, titles: &[&str]) -> Result<()> {
        self.output.write_columns(states, titles, self.top.map_or(Top::All, Top::Lowest))
    }
}

/// A whole command-line program: reads the graph that its flags name, calls `job` on every worker,
/// and writes the result in a column called `title`. `--top K` keeps the highest values.
///
/// `superstep launch` runs it on several processes or hosts.
pub fn main<E: Weight, T: Value>(
    title: &str,
    job: impl Fn(&Graph<E>) -> Result<States<T>> + Sync,
) -> ExitCode {
    main_with(|Job { worker, input, output, top, .. }: Job| {
        let order = |a: &T, b: &T| Top::Highest(0).order(&a.cell(), &b.cell());
        output.write_top(job(&input.load(worker)?)?, title, top, order)
    })
}

/// A whole command-line program with flags `F` of its own, which derives [`clap::Args`]. It has the
/// input, output and run flags and `--top` too, and calls `job` on every worker.
///
/// For a command line of another form, flatten [`InputArgs`], [`OutputArgs`] and [`RunArgs`] into
/// your own parser.
pub fn main_with<F: clap::Args + Sync>(job: impl Fn(Job<'_, F>) -> Result<()> + Sync) -> ExitCode {
    let Arguments::<F> { flags, top, input, output, run } = clap::Parser::parse();
    let input = &input.input();
    exit(run.run(|worker| {
        job(Job { worker, flags: &flags, input, output: output.open(worker, input)?, top })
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
