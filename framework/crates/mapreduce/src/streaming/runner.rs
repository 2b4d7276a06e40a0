//! Running the command of one task, with the variables that Hadoop gives it.

use std::{
    cell::{Cell, RefCell},
    path::Path,
    sync::Arc,
    time::{SystemTime, UNIX_EPOCH},
};

use superstep_core::{Error, ErrorKind, Result, Worker};

use super::{
    Streaming,
    command::Command,
    messages::Messages,
    plan::StreamingPlan,
    properties::Properties,
    pump::{self, CommandPipes, Sink, Source},
    workspace::Workspace,
};
use crate::{Counters, text::Split};

/// How many tasks' standard error is shown after a job that succeeds.
const MOST_STDERR_NOTES: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Task<'a> {
    Map(&'a Split),
    Reduce(usize),
}

impl std::fmt::Display for Task<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Map(split) => write!(f, "map task {} ({})", split.number, split.path().display()),
            Self::Reduce(number) => write!(f, "reduce task {number}"),
        }
    }
}

pub(super) struct Runner<'a> {
    worker: &'a Worker,
    job: &'a Streaming,
    plan: &'a StreamingPlan,
    workspace: Arc<Workspace>,
    /// What the ids of the job and its tasks have in common.
    pub id: String,
    /// The folder in which the run was started.
    origin: String,
    maps: u64,
    counters: RefCell<Counters>,
    notes: RefCell<Vec<String>>,
    /// How often the current task has failed.
    attempt: Cell<usize>,
    /// The failures after which a task was run again.
    warnings: RefCell<Vec<String>>,
}

impl<'a> Runner<'a> {
    /// Ships the job's files to a folder within `local`. This worker has `maps` map tasks.
    /// Collective.
    pub fn new(
        worker: &'a Worker,
        job: &'a Streaming,
        plan: &'a StreamingPlan,
        local: &Path,
        maps: usize,
    ) -> Result<Self> {
        let workspace = worker.share(|| Workspace::new(worker.files(), local, &job.files))?;
        let (id, origin) = worker.broadcast(|| {
            let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
            let origin = std::env::current_dir().unwrap_or_default();
            Ok((format!("{}_0001", now.as_millis()), origin.to_string_lossy().into_owned()))
        })?;
        let (maps, (counters, notes, attempt, warnings)) =
            (worker.sum(maps as u64)?, Default::default());
        Ok(Self {
            worker,
            job,
            plan,
            workspace,
            id,
            origin,
            maps,
            counters,
            notes,
            attempt,
            warnings,
        })
    }

    fn properties(&self, task: Task<'_>) -> Properties {
        let uri = |path: &Path| format!("file:{}", Path::new(&self.origin).join(path).display());
        let mut properties = self.job.properties.clone();
        let (kind, number) = match task {
            Task::Map(split) => {
                properties.set("mapreduce.map.input.file", uri(split.path()));
                properties.set("mapreduce.map.input.start", split.start);
                properties.set("mapreduce.map.input.length", split.length);
                ('m', split.number)
            }
            Task::Reduce(number) => ('r', number),
        };
        let inputs = Vec::from_iter(self.job.inputs.iter().map(|path| uri(path))).join(",");
        // A shell glob can give more paths than a variable may hold.
        if inputs.len() <= 20_000 {
            properties.set("mapreduce.input.fileinputformat.inputdir", inputs);
        }
        let task_id = format!("{}_{kind}_{number:06}", self.id);
        properties.set("mapreduce.job.id", format!("job_{}", self.id));
        properties.set("mapreduce.job.maps", self.maps);
        properties.set("mapreduce.job.reduces", self.plan.reducers);
        properties.set("mapreduce.task.id", format!("task_{task_id}"));
        properties
            .set("mapreduce.task.attempt.id", format!("attempt_{task_id}_{}", self.attempt.get()));
        properties.set("mapreduce.task.ismap", kind == 'm');
        properties.set("mapreduce.task.partition", number);
        properties.set("mapreduce.task.output.dir", uri(&self.job.output));
        properties.set("mapreduce.output.fileoutputformat.outputdir", uri(&self.job.output));
        properties
    }

    /// How often `task` may be run. A stream cannot be read again.
    pub fn most_attempts(&self, task: Task<'_>) -> usize {
        match task {
            Task::Map(split) if split.is_stream => 1,
            Task::Map(_) => self.plan.attempts[0],
            Task::Reduce(_) => self.plan.attempts[1],
        }
    }

    /// Repeats `attempt` while a command of `task` fails, as often as the job allows. Only the
    /// counters of the last attempt count.
    pub fn retry(&self, task: Task<'_>, attempt: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        let most = self.most_attempts(task);
        for number in 1..most {
            let counters = self.counters.borrow().clone();
            match self.as_attempt(number - 1, attempt) {
                Err(error) if error.kind() == ErrorKind::Program => {
                    self.worker.check()?;
                    self.counters.replace(counters);
                    let warning = format!("attempt {number} of {most} at {}", error.message());
                    self.warnings.borrow_mut().push(warning);
                }
                ended => return ended,
            }
        }
        self.as_attempt(most - 1, attempt).map_err(|error| match error.kind() {
            ErrorKind::Program if most > 1 => error.at(format_args!("after {most} attempts")),
            _ => error,
        })
    }

    fn as_attempt(&self, number: usize, attempt: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        self.attempt.set(number);
        let ended = attempt();
        self.attempt.set(0);
        ended
    }

    /// Passes the lines of `source` to `sink`, through `command` if there is one.
    pub fn run(
        &self,
        command: Option<&Command>,
        task: Task<'_>,
        source: Source<'_>,
        sink: Sink<'_>,
    ) -> Result<()> {
        let Some(command) = command else { return pump::copy(self.worker, source, sink) };
        let name = format!("{task}: the {} `{}`", command.role, command.line.display());
        let mut process = command.to_process();
        process.envs(self.properties(task).variables());
        process.envs(self.plan.environments[usize::from(matches!(task, Task::Reduce(_)))].clone());
        process.envs(self.job.environment.iter().map(|(name, value)| (name, value)));
        let (child, _folder) = (self.workspace.spawn(process))
            .map_err(|cause| Error::program(format!("{name} cannot be started: {cause}")))?;
        let mut messages = Messages::new(&self.plan.reporter_prefix);
        let pump = CommandPipes::new(child, self.plan.line_ends)?;
        let status = pump.run(self.worker, self.plan.timeout, (source, sink), &mut messages)?;
        let said = messages.finish();
        self.counters.borrow_mut().absorb(&messages.counters);
        let (failure, help) = match status {
            Some(status) if status.success() || !self.plan.status_matters => {
                if !said.is_empty() && self.notes.borrow().len() < MOST_STDERR_NOTES {
                    self.notes.borrow_mut().push(format!("{name} wrote{said}"));
                }
                return Ok(());
            }
            Some(status) => match status.code() {
                Some(code) => (format!("exited with status {code}"), advice(code)),
                None => (format!("was ended by {status}"), None),
            },
            None => {
                ("has stalled".to_owned(), Some("raise mapreduce.task.timeout, or set it to 0"))
            }
        };
        let error = Error::program(format!("{name} {failure}{said}"));
        Err(help.into_iter().fold(error, Error::with_help))
    }

    /// Shows the first failed attempts and what the first commands wrote to standard error, and
    /// returns this worker's counters. Collective.
    pub fn finish(self) -> Result<Counters> {
        let warnings = self.worker.gather(self.warnings.into_inner())?;
        warnings.iter().take(MOST_STDERR_NOTES).for_each(|warning| self.worker.warn(warning));
        if warnings.len() > MOST_STDERR_NOTES {
            self.worker.warn(format_args!("{} attempts have failed in all", warnings.len()));
        }
        let notes = self.worker.gather(self.notes.into_inner())?;
        notes.iter().take(MOST_STDERR_NOTES).for_each(|note| self.worker.note(note));
        Ok(self.counters.into_inner())
    }
}

/// The help text for the statuses by which a shell says that it could not run a program.
fn advice(status: i32) -> Option<&'static str> {
    matches!(status, 126 | 127)
        .then_some("check the command's name; ship a script of your own with -files")
}
