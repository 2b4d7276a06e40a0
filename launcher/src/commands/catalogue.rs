//! A command for each algorithm of the catalogue: it reads a graph, and writes the rows.

use clap::{ArgMatches, Args, FromArgMatches, Subcommand};
use superstep::{
    Graph, Names, Partitioner, Result, Worker,
    cli::{DestinationArgs, InputArgs, OutputArgs, RunArgs},
    io::{Detected, Input, Output},
};
use superstep_algorithms::catalogue::{self, ALGORITHMS, Algorithm, Column, GraphSource, Task};

use super::id_lists::{self, SourceList};
use crate::launch::LaunchArgs;

pub struct Command {
    /// Wrong usage waits here, to be reported as every other error is.
    task: Result<Task>,
    columns: &'static [Column],
    input: Input,
    sources: SourceList,
    output: Output,
    run: RunArgs,
    launch: LaunchArgs,
}

impl Command {
    pub fn run(self) -> Result<()> {
        let (task, list) = (self.task?, self.sources.path());
        id_lists::refuse_second_pipe("--sources", list, self.input.paths())?;
        self.launch.run(&self.run, &|worker| {
            let output = self.output.open(worker, self.input.paths().into_iter().chain(list))?;
            output.check_first_column(self.columns[0].title())?;
            let sources = id_lists::chosen(worker, list, "source")?;
            task.run(&GraphFile { worker, input: &self.input, sources })?.write(output)
        })
    }
}

/// Whether the result has ids, and so the command has `--labels`.
fn has_ids(algorithm: &Algorithm) -> bool {
    algorithm.columns.iter().any(|column| matches!(column, Column::Ids(_)))
}

/// Whether `--source` may be repeated, and so the command has `--sources`.
fn has_sources(algorithm: &Algorithm) -> bool {
    algorithm.defaults().get("source").is_some_and(|default| default.is_array())
}

fn define(algorithm: &Algorithm) -> clap::Command {
    let own = match has_sources(algorithm) {
        true => SourceList::augment_args(algorithm.command()),
        false => algorithm.command(),
    };
    let on_output = own.get_arguments().filter(|flag| flag.get_help_heading() == Some("Output"));
    let on_output = Vec::from_iter(on_output.map(|flag| flag.get_id().clone()));
    let mut command = match has_ids(algorithm) {
        true => OutputArgs::augment_args(InputArgs::augment_args(own)),
        false => DestinationArgs::augment_args(InputArgs::augment_args(own)),
    };
    // Help shows the algorithm's own flags for the output after the common ones.
    for id in on_output {
        command = command.mut_arg(id, |flag| flag.display_order(None));
    }
    let Algorithm { name, summary, example, .. } = algorithm;
    LaunchArgs::augment_args(RunArgs::augment_args(command))
        .about(summary)
        .after_help(format!("Example:\n  superstep {name} {example}"))
}

impl Subcommand for Command {
    fn augment_subcommands(command: clap::Command) -> clap::Command {
        command.subcommands(ALGORITHMS.iter().map(define))
    }

    fn augment_subcommands_for_update(command: clap::Command) -> clap::Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        ALGORITHMS.iter().any(|algorithm| algorithm.name == name)
    }
}

impl FromArgMatches for Command {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let chosen = matches
            .subcommand()
            .and_then(|(name, flags)| Some((catalogue::find(name).ok()?, flags)));
        let (algorithm, flags) =
            chosen.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::InvalidSubcommand))?;
        let input = InputArgs::from_arg_matches(flags)?.input();
        let fits = if has_ids(algorithm) { Ok(()) } else { super::refuse_keep(&input) };
        Ok(Self {
            task: fits.and_then(|()| algorithm.from_matches(flags)),
            columns: algorithm.columns,
            input,
            sources: match has_sources(algorithm) {
                true => SourceList::from_arg_matches(flags)?,
                false => SourceList::default(),
            },
            output: match has_ids(algorithm) {
                true => OutputArgs::from_arg_matches(flags)?.output(),
                false => DestinationArgs::from_arg_matches(flags)?.output(),
            },
            run: RunArgs::from_arg_matches(flags)?,
            launch: LaunchArgs::from_arg_matches(flags)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|command| *self = command)
    }
}

/// Loads the graph when the task asks for it.
struct GraphFile<'a> {
    worker: &'a Worker,
    input: &'a Input,
    sources: Vec<(String, String)>,
}

impl GraphSource for GraphFile<'_> {
    fn unweighted(&self) -> Result<(Graph, Detected)> {
        self.input.load_detected(self.worker)
    }

    fn weighted(&self, negative_help: Option<&str>) -> Result<(Graph<f64>, Detected)> {
        let input =
            negative_help.into_iter().fold(self.input.clone(), Input::refuse_negative_weights);
        input.load_detected(self.worker)
    }

    fn partitioner(&self, names: &Names) -> Result<Partitioner> {
        self.input.partitioner(self.worker, names)
    }

    fn listed_sources(&self) -> &[(String, String)] {
        &self.sources
    }
}
