//! A run in the background, and the processes that belong to it.

use std::{
    fs::{self, File},
    path::PathBuf,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::support::{Outcome, Sandbox};

/// What has not happened by now never will, however busy the machine is.
const HANG: Duration = Duration::from_secs(120);

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + HANG;
    while !holds() {
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        thread::sleep(Duration::from_millis(5));
    }
}

/// `superstep` with these arguments, split as a shell would.
pub fn superstep(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_superstep"));
    command.args(shlex::split(arguments).unwrap()).current_dir(sandbox.path(""));
    command
}

#[derive(Clone, Copy, Debug)]
pub struct Process(pub i32);

impl Process {
    fn all() -> impl Iterator<Item = Self> {
        let names = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name());
        names.filter_map(|name| name.to_str()?.parse().ok().map(Self))
    }

    pub fn children(self) -> Vec<Self> {
        let parent = format!("\nPPid:\t{}\n", self.0);
        let status = |other: &Self| fs::read_to_string(other.entry("status")).unwrap_or_default();
        Self::all().filter(|other| status(other).contains(&parent)).collect()
    }

    pub fn entry(self, name: &str) -> PathBuf {
        format!("/proc/{}/{name}", self.0).into()
    }

    /// Whether its environment has a `NAME=VALUE` that starts with `setting`.
    pub fn has(self, setting: &str) -> bool {
        let environment = fs::read(self.entry("environ")).unwrap_or_default();
        environment.split(|&byte| byte == 0).any(|entry| entry.starts_with(setting.as_bytes()))
    }

    /// Whether it has met its peers and started its workers.
    pub fn is_working(self) -> bool {
        fs::read_dir(self.entry("task")).into_iter().flatten().flatten().any(|task| {
            fs::read_to_string(task.path().join("comm")).is_ok_and(|it| it.starts_with("worker"))
        })
    }

    pub fn open_files(self) -> Vec<PathBuf> {
        let descriptors = fs::read_dir(self.entry("fd")).into_iter().flatten().flatten();
        descriptors.filter_map(|entry| fs::read_link(entry.path()).ok()).collect()
    }

    pub fn signal(self, signal: Signal) {
        let _ = kill_process(Pid::from_raw(self.0).unwrap(), signal);
    }
}

/// Dropping it kills whatever is left of the run.
pub struct Running {
    child: Child,
    arguments: String,
    /// Holds the output. Its path, in the environment, marks every process of the run.
    folder: TempDir,
}

impl Running {
    pub fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self::spawn(superstep(sandbox, arguments))
    }

    pub fn spawn(mut command: Command) -> Self {
        let folder = TempDir::new().unwrap();
        let file = |name| File::create(folder.path().join(name)).unwrap();
        command.env("TEST_RUN", folder.path());
        command.stdin(Stdio::null()).stdout(file("stdout")).stderr(file("stderr"));
        Self { child: command.spawn().unwrap(), arguments: format!("{command:?}"), folder }
    }

    pub fn first(&self) -> Process {
        Process(self.child.id() as i32)
    }

    pub fn processes(&self) -> Vec<Process> {
        let mark = format!("TEST_RUN={}", self.folder.path().display());
        Process::all().filter(|process| process.has(&mark)).collect()
    }

    /// The processes that compute, once there are `count` of them.
    #[track_caller]
    pub fn working(&mut self, count: usize) -> Vec<Process> {
        let mut working = Vec::new();
        eventually("the workers", || {
            assert!(!self.has_ended(), "{}", self.output("stderr"));
            working = self.processes().into_iter().filter(|it| it.is_working()).collect();
            working.len() == count
        });
        working
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn output(&self, stream: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.path().join(stream)).unwrap()).into_owned()
    }

    /// Waits until no process of the run is left.
    #[track_caller]
    pub fn finish(mut self) -> Outcome {
        eventually("the run to end", || self.has_ended());
        eventually("every process to go", || self.processes().is_empty());
        Outcome {
            arguments: self.arguments.clone(),
            status: self.child.wait().unwrap().code(),
            stdout: self.output("stdout"),
            stderr: self.output("stderr"),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Outcome {
        let outcome = self.finish();
        assert_eq!(outcome.status, Some(0), "{}\n{}", outcome.arguments, outcome.stderr);
        outcome
    }

    /// Expects status 1, and nothing on standard error but one message that holds all of `words`.
    #[track_caller]
    pub fn fails(self, words: &[&str]) -> Outcome {
        let outcome = self.finish();
        let lines = Vec::from_iter(outcome.stderr.lines().filter(|it| !it.starts_with("  help: ")));
        assert_eq!((outcome.status, lines.len()), (Some(1), 1), "{outcome:#?}");
        assert!(lines[0].starts_with("error: "), "{outcome:#?}");
        assert!(words.iter().all(|word| lines[0].contains(word)), "no {words:?} in {outcome:#?}");
        outcome
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.processes().into_iter().for_each(|process| process.signal(Signal::KILL));
        let _ = self.child.wait();
    }
}

/// The names in a folder, sorted; none if it is missing.
pub fn names(folder: impl AsRef<std::path::Path>) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names = Vec::from_iter(entries.map(|it| it.file_name().into_string().unwrap()));
    names.sort();
    names
}
