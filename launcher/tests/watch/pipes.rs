//! A conversation with `watch` through pipes.

use std::{
    io::{BufRead, BufReader, Write},
    os::unix::process::CommandExt,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::support::{SHAPES, Sandbox};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A running `watch bfs` on the edge `1>2`.
struct Conversation {
    sandbox: Sandbox,
    child: Child,
    lines: Receiver<String>,
}

impl Conversation {
    fn start(shape: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.graph("graph", "1>2").write("hosts", "localhost\nlocalhost\n");
        let mut child = Command::new(env!("CARGO_BIN_EXE_superstep"))
            .args(format!("watch bfs graph --source 1 --updates - -o last -q {shape}").split(' '))
            .current_dir(sandbox.path(""))
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, lines) = mpsc::channel();
        let output = BufReader::new(child.stdout.take().unwrap());
        thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
        let mut conversation = Self { sandbox, child, lines };
        conversation.exchange("", &["batch vertex depth", "0 1 0", "0 2 1"]);
        conversation
    }

    #[track_caller]
    fn exchange(&mut self, updates: &str, answer: &[&str]) {
        self.child.stdin.as_mut().unwrap().write_all(updates.as_bytes()).unwrap();
        for expected in answer {
            assert_eq!(self.lines.recv_timeout(PATIENCE).unwrap().replace('\t', " "), *expected);
        }
    }

    /// Waits for a clean end with no further row, and returns what `-o` got.
    #[track_caller]
    fn end(&mut self) -> String {
        assert_eq!(self.lines.recv_timeout(PATIENCE), Err(RecvTimeoutError::Disconnected));
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
        self.sandbox.read("last")
    }
}

impl Drop for Conversation {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn each_batch_is_answered_before_the_next_is_sent() {
    for shape in SHAPES {
        let mut conversation = Conversation::start(shape);
        conversation.exchange("+ 2 3\n\n", &["1 3 2"]);
        conversation.exchange("+ 1 3\r\n\r\n", &["2 3 1"]);
        conversation.exchange("- 1 2\n- 2 3\n\n", &["3 2 "]);
        conversation.child.stdin = None;
        assert_eq!(conversation.end(), "vertex\tdepth\n1\t0\n3\t1\n");
    }
}

#[test]
fn ctrl_c_ends_after_the_last_complete_batch_and_writes_the_result() {
    for shape in SHAPES.into_iter().chain(["--hostfile hosts -w 1"]) {
        let mut conversation = Conversation::start(shape);
        conversation.exchange("+ 2 3\n\n+ 3 4\n", &["1 3 2"]);
        // As a terminal does it: to the whole group.
        kill_process_group(Pid::from_child(&conversation.child), Signal::INT).unwrap();
        assert_eq!(conversation.end(), "vertex\tdepth\n1\t0\n2\t1\n3\t2\n");
    }
}
