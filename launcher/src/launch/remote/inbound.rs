//! Reading from a host's session, and noticing when it falls silent.

use std::{
    convert::Infallible,
    io::{self, BufRead, BufReader, Read},
    process::{ChildStderr, ChildStdout},
    sync::mpsc::{self, Sender},
    thread,
    time::Duration,
};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use superstep::cluster::protocol::{Frame, Timeout};

use super::{
    Assignment, FromAgent, bootstrap::ScriptStep, outbound::Outbound, progress::SharedProgress,
};
use crate::launch::{failure::Failure, layout::Host, supervisor::Event};

/// A login that prints more than this is not one that leads to our script.
const MOST_LOGIN_BYTES: u64 = 1 << 20;

#[derive(Clone)]
pub struct Reader {
    pub index: usize,
    pub host: Host,
    pub timeout: Timeout,
    pub events: Sender<Event>,
    pub outbox: Sender<Outbound>,
    pub progress: SharedProgress,
}

impl Reader {
    /// Follows an ssh session to its end.
    pub fn follow_ssh(&self, stdout: ChildStdout, stderr: ChildStderr, assignment: Assignment) {
        let (collecting, collected) = mpsc::channel::<()>();
        let listener = self.clone();
        thread::spawn(move || {
            listener.collect_stderr(stderr);
            drop(collecting);
        });
        let watched =
            TimedStdout { stdout, timeout: self.timeout, progress: self.progress.clone() };
        let stdout = &mut BufReader::new(watched);
        let Err(cause) = self.follow_script(stdout).and_then(|()| self.follow(stdout, assignment));
        if !is_silence(&cause) {
            let _ = collected.recv_timeout(self.timeout.grace());
        }
        self.report_end(&cause);
    }

    /// Reports the failure that an end of the session would be if its processes still ran.
    pub fn report_end(&self, cause: &io::Error) {
        let failure = self.progress.lock().failure((self.index, &self.host), is_silence(cause));
        self.notify(Event::HostGone(self.index, failure));
    }

    /// Passes on what the agent says.
    pub fn follow(
        &self,
        mut agent: &mut dyn Read,
        assignment: Assignment,
    ) -> io::Result<Infallible> {
        let (mut assignment, mut queued) = (Some(Box::new(assignment)), Some(self.index));
        loop {
            let Frame { message, payload } = Frame::read_from(&mut agent)?;
            match message {
                FromAgent::Queued => {
                    queued.take().into_iter().for_each(|it| self.notify(Event::Queued(it)))
                }
                FromAgent::Ready(address) => {
                    self.notify(Event::Reached(self.index, address));
                    let printed = self.progress.lock().begin();
                    printed
                        .into_iter()
                        .for_each(|line| self.notify(Event::SshOutput(self.index, line)));
                    assignment.take().into_iter().for_each(|it| self.send(Outbound::Begin(it)));
                }
                FromAgent::NeedProgram => self.send(Outbound::Program),
                FromAgent::Process(process, message) => {
                    self.notify(Event::Process(process, Frame { message, payload }));
                }
                FromAgent::Failed(error) => {
                    let error = error.at(format!("host {}", self.host.name));
                    self.notify(Event::HostGone(self.index, Failure::permanent(error)));
                }
                FromAgent::Beat => {}
            }
        }
    }

    fn follow_script(&self, stdout: &mut impl BufRead) -> io::Result<()> {
        for line in stdout.take(MOST_LOGIN_BYTES).split(b'\n') {
            let Some(step) = ScriptStep::announced_by(&String::from_utf8_lossy(&line?)) else {
                continue;
            };
            self.progress.lock().reach(step.clone());
            match step {
                ScriptStep::Copy => self.send(Outbound::Agent),
                ScriptStep::Agent => return Ok(()),
                ScriptStep::Login | ScriptStep::Shell(_) => {}
            }
        }
        Err(io::ErrorKind::UnexpectedEof.into())
    }

    /// Keeps what ssh and the login print, in case it explains a failure.
    fn collect_stderr(&self, stderr: ChildStderr) {
        for line in BufReader::new(stderr).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line).trim().to_owned();
            self.progress.lock().note(line);
        }
    }

    fn notify(&self, event: Event) {
        let _ = self.events.send(event);
    }

    fn send(&self, outbound: Outbound) {
        let _ = self.outbox.send(outbound);
    }
}

fn is_silence(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock)
}

/// The output of ssh, which times out when the host neither writes nor receives a binary.
struct TimedStdout {
    stdout: ChildStdout,
    timeout: Timeout,
    progress: SharedProgress,
}

impl Read for TimedStdout {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let beat = Timespec::try_from(self.timeout.beat()).ok();
        let (mut silence, mut pieces) = (Duration::ZERO, 0);
        while poll(&mut [PollFd::new(&self.stdout, PollFlags::IN)], beat.as_ref()) != Ok(1) {
            let earlier = std::mem::replace(&mut pieces, self.progress.lock().copying());
            silence = if pieces > earlier { Duration::ZERO } else { silence + self.timeout.beat() };
            if silence >= self.timeout.patience() {
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        self.stdout.read(buffer)
    }
}
