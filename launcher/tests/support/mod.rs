//! Running the `superstep` binary as a user would.
// Each test binary uses its own part of this.
#![allow(dead_code)]

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use assert_cmd::Command;
use tempfile::TempDir;

/// Flags for 1 and 3 workers, and for 2 processes.
pub const SHAPES: [&str; 3] = ["-w 1", "-w 3", "-n 2 -w 1"];

/// A file among the public graphs, or `None` if the tests on them are not switched on.
pub fn public_data(path: &str) -> Option<PathBuf> {
    let path = Path::new(&std::env::var_os("SUPERSTEP_TEST_DATA")?).join(path);
    assert!(path.exists(), "SUPERSTEP_TEST_DATA is set, but {} is missing", path.display());
    Some(path)
}

/// A temporary folder to run commands in.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Writes an edge list given as `a>b a>c:weight`.
    pub fn graph(&self, name: &str, edges: &str) -> &Self {
        let lines = edges.split_whitespace().map(|edge| edge.replace(['>', ':'], " ") + "\n");
        self.write(name, String::from_iter(lines))
    }

    /// Makes a file elsewhere visible here as `name`.
    pub fn link(&self, name: &str, target: &Path) -> &Self {
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `superstep` with these arguments, split as a shell would. A hang fails the test.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_superstep"));
        command.args(shlex::split(arguments).unwrap());
        command.current_dir(self.0.path()).timeout(Duration::from_secs(300));
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        Outcome {
            arguments: arguments.to_owned(),
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// The page at `address` once its scripts have run, or `None` if no browser is switched on.
    pub fn in_browser(&self, address: &str) -> Option<String> {
        let mut command = Command::new(std::env::var_os("SUPERSTEP_TEST_BROWSER")?);
        command.args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--dump-dom",
        ]);
        command.args([
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ]);
        command.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
        command.arg(format!("--user-data-dir={}", self.path("profile").display()));
        command.args(["--virtual-time-budget=3000", address]).timeout(Duration::from_secs(120));
        Some(String::from_utf8(command.unwrap().stdout).unwrap())
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(0), "{outcome:#?}");
        outcome
    }

    /// Runs a command that must end with `status` and one message that holds all of `words`.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, Some(status), "{outcome:#?}");
        assert_eq!(outcome.stderr.matches("error:").count(), 1, "{outcome:#?}");
        for word in words {
            assert!(outcome.stderr.contains(word), "no {word:?} in {outcome:#?}");
        }
        outcome
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub arguments: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The rows below the header.
    pub fn rows(&self) -> Vec<Vec<&str>> {
        self.stdout.lines().skip(1).map(|line| line.split('\t').collect()).collect()
    }

    /// One column, from 0, as numbers.
    pub fn numbers(&self, column: usize) -> Vec<f64> {
        self.rows().iter().map(|row| row[column].parse().unwrap()).collect()
    }

    /// Checks that it has printed the words of `expected`, and its numbers to within rounding.
    #[track_caller]
    pub fn assert_near(&self, expected: &str) {
        let context = format!("{}\n{}", self.arguments, self.stderr);
        assert_eq!(self.stdout.lines().count(), expected.lines().count(), "{context}");
        for (a, b) in self.stdout.split_whitespace().zip(expected.split_whitespace()) {
            let numbers = a.parse::<f64>().ok().zip(b.parse::<f64>().ok());
            let close = numbers.is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * b.abs());
            assert!(a == b || close, "{a} for {b} in {context}");
        }
    }

    /// The second field of the row that starts with `key`.
    #[track_caller]
    pub fn value(&self, key: &str) -> &str {
        self.rows().iter().find(|row| row[0] == key).unwrap_or_else(|| panic!("no row {key}"))[1]
    }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "found {found:?}, expected {expected:?}"
    );
}

/// An example of the library, or a program of the tests. Testing the whole workspace has built it already.
pub fn example(name: &str) -> PathBuf {
    static BUILD: std::sync::Once = std::sync::Once::new();
    let folder = Path::new(env!("CARGO_BIN_EXE_superstep")).with_file_name("examples");
    BUILD.call_once(|| {
        let is_release = folder.parent().is_some_and(|it| it.ends_with("release"));
        let mut cargo = std::process::Command::new(env!("CARGO"));
        cargo.args(["build", "--offline", "--workspace", "--examples"]);
        let built = cargo.args(is_release.then_some("--release")).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    });
    folder.join(name)
}
