//! The flags that say what to read and where to write.

use std::path::PathBuf;

use superstep_core::{Error, Result, Worker};
use superstep_io::{Format, Input, Output, OutputFile, OutputFormat, Partition, TextOptions};

/// The flags that say which graph to read, and how.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct InputArgs {
    /// A graph file, a folder of part files, a store, or - for standard input
    #[arg(value_name = "GRAPH", help_heading = "Arguments")]
    graph: PathBuf,
    #[command(flatten)]
    options: GraphArgs,
}

impl InputArgs {
    /// The graph that the flags describe.
    pub fn input(&self) -> Input {
        self.options.input(&self.graph)
    }
}

/// The flags that say how to read a graph, for a command that takes its path in a way of its own.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
pub struct GraphArgs {
    /// Every edge goes both ways
    #[arg(long)]
    undirected: bool,
    /// Drop self-loops and repeated edges, keeping the lightest
    #[arg(long)]
    simple: bool,
    /// A table of vertices, with or without edges: their ids, and then any properties
    #[arg(long, value_name = "FILE")]
    vertices: Option<PathBuf>,
    /// Keep the edges that pass, as in 'year >= 2020'; OP is =, !=, <, <=, > or >=. Repeatable
    #[arg(long, value_name = "COL OP VALUE")]
    edges_where: Vec<String>,
    /// The same for the columns of --vertices, or the file's own vertex attributes
    #[arg(long, value_name = "COL OP VALUE")]
    vertices_where: Vec<String>,
    /// Copy these columns of the vertices into the result
    #[arg(long, value_name = "COL[,COL]", value_delimiter = ',')]
    keep: Vec<String>,
    /// The graph's format [default: detected]
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    /// The source, target and weight columns, by header name or by position from 1
    #[arg(long, value_name = "A,B[,W]", value_delimiter = ',', action = clap::ArgAction::Set)]
    columns: Vec<String>,
    /// How vertices are given to workers: auto, hash, range, memory, cpu, host or file:PATH
    #[arg(long, value_name = "P", default_value = "auto")]
    partition: Partition,
    #[command(flatten)]
    text: TextArgs,
}

impl GraphArgs {
    /// The graph at `path`, read as the flags say.
    pub fn input(&self, path: impl Into<PathBuf>) -> Input {
        let mut input = Input::new(path)
            .undirected(self.undirected)
            .simple(self.simple)
            .columns(&self.columns)
            .keep(&self.keep)
            .partition(self.partition.clone())
            .text(self.text());
        if let Some(vertices) = &self.vertices {
            input = input.vertices(vertices);
        }
        input = self.edges_where.iter().fold(input, Input::edges_where);
        input = self.vertices_where.iter().fold(input, Input::vertices_where);
        self.format.into_iter().fold(input, Input::format)
    }

    /// What the flags say of text files.
    pub fn text(&self) -> TextOptions {
        self.text.options()
    }
}

/// The flags that override what is detected of a text file.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Input", about = None, long_about = None)]
pub struct TextArgs {
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long)]
    no_header: bool,
    /// The character between fields, or tab, space, comma, semicolon or pipe [default: detected]
    #[arg(long, value_name = "C", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// The character encoding, such as utf-8, utf-16le or windows-1252 [default: detected]
    #[arg(long, value_name = "E", value_parser = parse_encoding)]
    encoding: Option<TextOptions>,
    /// The decimal mark of weights; the other may then group thousands [default: detected]
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    decimal: Option<String>,
}

fn parse_delimiter(text: &str) -> Result<char> {
    let delimiter = match text.to_lowercase().as_str() {
        "tab" | "\\t" => '\t',
        "space" | "spaces" | "whitespace" => ' ',
        "comma" => ',',
        "semicolon" => ';',
        "pipe" => '|',
        _ => text.parse().map_err(|_| Error::usage("give one character, or a name such as tab"))?,
    };
    TextOptions::new().delimiter(delimiter).map(|_| delimiter)
}

fn parse_encoding(name: &str) -> Result<TextOptions> {
    TextOptions::new().encoding(name)
}

impl TextArgs {
    /// What the flags say.
    pub fn options(&self) -> TextOptions {
        let mut options = self.encoding.clone().unwrap_or_default();
        if self.header || self.no_header {
            options = options.header(self.header);
        }
        if let Some(delimiter) = self.delimiter {
            options = options.delimiter(delimiter).expect("the flag's parser has checked it");
        }
        self.decimal.iter().fold(options, |options, mark| options.decimal_comma(mark == "comma"))
    }
}

/// The flags that say where results go, and with what labels.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output", about = None, long_about = None)]
pub struct OutputArgs {
    #[command(flatten)]
    destination: DestinationArgs,
    /// A table of ids and labels, to show beside the ids
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
}

impl OutputArgs {
    /// The output that the flags describe.
    pub fn output(&self) -> Output {
        self.labels.iter().fold(self.destination.output(), Output::labels)
    }

    /// Opens the output for results on `input`. Collective; call it before the run.
    pub fn open(&self, worker: &Worker, input: &Input) -> Result<OutputFile> {
        self.output().open(worker, input.paths())
    }
}

/// The flags that say where results go, for a command that has no labels or takes them in a way of
/// its own.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output", about = None, long_about = None)]
pub struct DestinationArgs {
    /// Write results to this file: .csv, .jsonl, .parquet or .graphml by its ending, otherwise tab-separated.
    /// With a slash at the end, a folder in which each process writes part files
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// tsv, csv, jsonl, parquet or graphml, with .gz to compress text [default: by the ending of -o]
    #[arg(long, value_name = "F")]
    output_format: Option<OutputFormat>,
    /// In CSV, put no ' before text that a spreadsheet would run as a formula
    #[arg(long)]
    keep_formulas: bool,
}

impl DestinationArgs {
    /// The output that the flags describe.
    pub fn output(&self) -> Output {
        let output = self.output.as_ref().map_or_else(Output::default, Output::new);
        self.output_format
            .into_iter()
            .fold(output, Output::format)
            .keep_formulas(self.keep_formulas)
    }
}
