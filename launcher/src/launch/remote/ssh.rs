//! The command that reaches another host.

use std::{
    os::unix::process::CommandExt,
    path::Path,
    process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, Stdio},
    str::FromStr,
};

use superstep::{Error, Result};

use crate::launch::{layout::Host, spawn};

type Pipes = (ChildStdin, ChildStdout, ChildStderr);

/// A program and its first arguments.
#[derive(Clone)]
pub struct Ssh(Vec<String>);

impl Default for Ssh {
    fn default() -> Self {
        Self(vec!["ssh".to_owned()])
    }
}

impl FromStr for Ssh {
    type Err = &'static str;

    fn from_str(command: &str) -> Result<Self, Self::Err> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        words.map(Self).ok_or("give a command, quoted as for a shell, such as 'ssh -p 2222'")
    }
}

impl Ssh {
    /// Has the login shell of `host` run `line`.
    pub fn spawn(&self, host: &Host, line: &str) -> Result<(Child, Pipes)> {
        let mut ssh = spawn::tied_to_parent(self.command(host, line), None).map_err(|cause| {
            Error::io("run", self.program(), &cause)
                .with_help("install OpenSSH's client, or name another command with --ssh")
        })?;
        match (ssh.stdin.take(), ssh.stdout.take(), ssh.stderr.take()) {
            (Some(stdin), Some(stdout), Some(stderr)) => Ok((ssh, (stdin, stdout, stderr))),
            _ => unreachable!("all three are piped"),
        }
    }

    fn program(&self) -> &str {
        &self.0[0]
    }

    fn command(&self, host: &Host, line: &str) -> Command {
        let destination = match &host.user {
            Some(user) => format!("{user}@{}", host.name),
            None => host.name.clone(),
        };
        let mut command = Command::new(self.program());
        command.args(&self.0[1..]);
        // Many hosts cannot prompt at once, and a terminal would garble the bytes. Of repeated
        // options ssh takes the first, so the user's win. Other commands may know no options.
        if Path::new(self.program()).ends_with("ssh") {
            command.args(["-T", "-o", "BatchMode=yes", "--"]);
        } else if destination.starts_with('-') {
            command.arg("--");
        }
        command.arg(destination).arg(line);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl-C must not reach it before the launcher has used it to stop the host's processes.
        command.process_group(0).env_remove("SSH_CONNECTION");
        command
    }
}
