//! Hadoop Streaming: jobs whose mappers and reducers are commands that read and write lines.

mod command;
mod environment;
mod fields;
mod folder;
mod key_spec;
mod messages;
mod parts;
mod plan;
mod properties;
mod pump;
mod runner;
mod tasks;
mod unsupported;
mod workspace;

use std::{ffi::OsString, path::PathBuf};

use superstep_core::{Result, Worker};

use self::{plan::StreamingPlan, properties::Properties};
use crate::JobReport;

/// A job made of commands, with Hadoop Streaming's protocol and properties.
///
/// ```no_run
/// # mod superstep { pub use {superstep_core::*, superstep_mapreduce as mapreduce}; }
/// use superstep::{Cluster, mapreduce::Streaming};
///
/// let job = Streaming::new("counts").input("books/*.txt").mapper(r"tr -s ' ' '\n'").reducer("uniq -c");
/// Cluster::join()?.run(|worker| job.run(worker))?;
/// # Ok::<(), superstep::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Streaming {
    inputs: Vec<PathBuf>,
    output: PathBuf,
    mapper: Option<OsString>,
    combiner: Option<OsString>,
    reducer: Option<OsString>,
    /// Each file to ship, and its name beside the tasks.
    files: Vec<(PathBuf, OsString)>,
    environment: Vec<(OsString, OsString)>,
    properties: Properties,
}

impl Streaming {
    /// A job that writes `part-NNNNN` files and `_SUCCESS` to `output`, a folder yet to be made.
    pub fn new(output: impl Into<PathBuf>) -> Self {
        Self { output: output.into(), ..Self::default() }
    }

    /// Adds a file, folder or glob to the input. Compressed files are unpacked.
    pub fn input(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(path.into());
        self
    }

    /// Sets the command that maps. By default lines pass unchanged.
    pub fn mapper(mut self, command: impl Into<OsString>) -> Self {
        self.mapper = Some(command.into());
        self
    }

    /// Sets a command that shortens a mapper's sorted output before the shuffle.
    pub fn combiner(mut self, command: impl Into<OsString>) -> Self {
        self.combiner = Some(command.into());
        self
    }

    /// Sets the command that reduces. By default the sorted lines pass unchanged; with `NONE` the
    /// mappers' output is the job's.
    pub fn reducer(mut self, command: impl Into<OsString>) -> Self {
        self.reducer = Some(command.into());
        self
    }

    /// Copies a file or folder to every host, where tasks find it in their folder as `name`.
    pub fn file(mut self, path: impl Into<PathBuf>, name: impl Into<OsString>) -> Self {
        self.files.push((path.into(), name.into()));
        self
    }

    /// Sets an environment variable for the commands.
    pub fn env(mut self, name: impl Into<OsString>, value: impl Into<OsString>) -> Self {
        self.environment.push((name.into(), value.into()));
        self
    }

    /// Sets one of Hadoop's properties, such as `mapreduce.job.reduces`, under its present or its
    /// former name. Commands see every property in their environment.
    pub fn property(mut self, name: &str, value: impl Into<String>) -> Self {
        self.properties.set(name, value.into());
        self
    }

    /// Refuses options that are malformed or not supported. `run` does this too.
    pub fn check(&self) -> Result<()> {
        StreamingPlan::new(self).map(drop)
    }

    /// Runs the job. Collective.
    pub fn run(&self, worker: &Worker) -> Result<JobReport> {
        tasks::run(worker, self, &StreamingPlan::new(self)?)
    }
}
