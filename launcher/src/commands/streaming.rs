//! `superstep mapreduce`: Hadoop Streaming jobs.

use std::{
    ffi::{OsStr, OsString},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use superstep::{
    Error, Result, Worker,
    mapreduce::{JobReport, Streaming},
};

use super::Job;

#[derive(clap::Args)]
pub struct Flags {
    /// Files, folders or globs to read; may be compressed (repeatable)
    #[arg(long, value_name = "PATH", required = true, num_args = 1..)]
    input: Vec<OsString>,
    /// The folder to write, which must not exist
    #[arg(long, value_name = "DIR")]
    output: OsString,
    /// The command that maps [default: lines pass unchanged]
    #[arg(long, value_name = "COMMAND")]
    mapper: Option<OsString>,
    /// A command that shortens each mapper's sorted output
    #[arg(long, value_name = "COMMAND")]
    combiner: Option<OsString>,
    /// The command that reduces, or NONE [default: lines pass unchanged]
    #[arg(long, value_name = "COMMAND")]
    reducer: Option<OsString>,
    /// Reduce tasks, and so part files; with 0 the mappers write them [default: 1]
    #[arg(long = "numReduceTasks", value_name = "N", allow_negative_numbers = true)]
    reduce_tasks: Option<u32>,
    /// Files to put in every task's folder
    #[arg(long, visible_aliases = ["file", "cacheFile"], value_name = "PATH[#NAME],...")]
    #[arg(num_args = 1.., value_delimiter = ',')]
    files: Vec<OsString>,
    /// An environment variable for the commands (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    cmdenv: Vec<(String, String)>,
    /// One of Hadoop's properties (repeatable)
    #[arg(short = 'D', long = "jobconf", value_name = "NAME=VALUE", value_parser = assignment)]
    properties: Vec<(String, String)>,
    /// KeyFieldBasedPartitioner or HashPartitioner
    #[arg(long, value_name = "CLASS")]
    partitioner: Option<String>,
    /// TextInputFormat or KeyValueTextInputFormat
    #[arg(long, value_name = "CLASS")]
    inputformat: Option<String>,
    /// TextOutputFormat
    #[arg(long, value_name = "CLASS")]
    outputformat: Option<String>,
    /// Leave out empty part files
    #[arg(long = "lazyOutput")]
    lazy_output: bool,
    /// Accepted and ignored: the figures and counters are shown unless --quiet
    #[arg(long)]
    verbose: bool,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("write it as NAME=VALUE"),
    }
}

/// The path that a plain path or a `file:` URI gives.
fn local_path(text: &OsStr) -> Result<PathBuf> {
    let bytes = text.as_bytes();
    let path = bytes.strip_prefix(b"file://").or(bytes.strip_prefix(b"file:")).unwrap_or(bytes);
    match text.to_string_lossy().split_once("://") {
        Some((scheme, _)) if scheme != "file" && !scheme.contains('/') => {
            Err(Error::usage(format!("{}: {scheme} is not supported", text.display()))
                .with_help("copy the data to this machine, and give its path"))
        }
        _ => Ok(OsStr::from_bytes(path).into()),
    }
}

/// Reads `PATH[#NAME]`.
fn shipped(text: &OsStr) -> Result<(PathBuf, OsString)> {
    if let Some((path, name)) = text.to_str().and_then(|text| text.rsplit_once('#')) {
        return Ok((local_path(path.as_ref())?, name.into()));
    }
    Ok((local_path(text)?, Path::new(text).file_name().unwrap_or(text).into()))
}

impl Flags {
    fn job(&self) -> Result<Streaming> {
        let mut job = Streaming::new(local_path(&self.output)?);
        for input in &self.input {
            job = job.input(local_path(input)?);
        }
        for file in &self.files {
            let (path, name) = shipped(file)?;
            job = job.file(path, name);
        }
        job = self.mapper.iter().fold(job, Streaming::mapper);
        job = self.combiner.iter().fold(job, Streaming::combiner);
        job = self.reducer.iter().fold(job, Streaming::reducer);
        job = self.cmdenv.iter().fold(job, |job, (name, value)| job.env(name, value));
        job = self.properties.iter().fold(job, |job, (name, value)| job.property(name, value));
        let flags = [
            ("mapreduce.job.reduces", self.reduce_tasks.map(|tasks| tasks.to_string())),
            ("mapreduce.job.partitioner.class", self.partitioner.clone()),
            ("mapred.input.format.class", self.inputformat.clone()),
            ("mapred.output.format.class", self.outputformat.clone()),
            ("superstep.output.lazy", self.lazy_output.then(|| "true".to_owned())),
        ];
        let given = flags.into_iter().filter_map(|(name, value)| Some((name, value?)));
        Ok(given.fold(job, |job, (name, value)| job.property(name, value)))
    }
}

impl Job for Flags {
    fn check(&self) -> Result<()> {
        self.job()?.check()
    }

    fn run(&self, worker: &Worker) -> Result<()> {
        let report = self.job()?.run(worker)?;
        worker.note(describe(&report));
        Ok(())
    }
}

/// The job's figures, and its counters laid out as Hadoop does.
fn describe(report: &JobReport) -> String {
    let mut text = format!(
        "lines: {} read, {} mapped, {} shuffled, {} written; {} shuffled, {} spilled",
        report.map_input_records,
        report.map_output_records,
        report.shuffle_records,
        report.output_records,
        bytesize::ByteSize(report.shuffle_bytes),
        bytesize::ByteSize(report.spilled_bytes),
    );
    let mut previous = None;
    for (group, name, value) in report.counters.iter() {
        if previous.is_none() {
            text += &format!("\nCounters: {}", report.counters.iter().count());
        }
        if previous.replace(group) != Some(group) {
            text += &format!("\n\t{group}");
        }
        text += &format!("\n\t\t{name}={value}");
    }
    text
}
