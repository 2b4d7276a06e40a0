//! Reading from a host's ssh session, and noticing when it falls silent.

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

use super::{Assignment, Dispatch, bootstrap::Step, outbound::Outbound, progress::Tracker};
use crate::launch::{layout::Host, supervisor::Event, verdict::Verdict};

/// A login that prints more than this is not one that leads to our script.
const MOST_LOGIN_BYTES: u64 = 1 << 20;

#[derive(Clone)]
pub struct Reader {
    pub index: usize,
    pub host: Host,
    pub timeout: Timeout,
    pub events: Sender<Event>,
    pub outbox: Sender<Outbound>,
    pub progress: Tracker,
}

impl Reader {
    /// Follows the session to its end, and says what that end means should it be early.
    pub fn run(&self, stdout: ChildStdout, stderr: ChildStderr, assignment: Assignment) {
        let (complaining, complained) = mpsc::channel::<()>();
        let listener = self.clone();
        thread::spawn(move || {
            listener.hear_complaints(stderr);
            drop(complaining);
        });
        let watched = Watched { stdout, timeout: self.timeout, progress: self.progress.clone() };
        let Err(cause) = self.follow(&mut BufReader::new(watched), assignment);
        let silent = cause.kind() == io::ErrorKind::TimedOut;
        if !silent {
            let _ = complained.recv_timeout(self.timeout.grace());
        }
        let verdict = self.progress.lock().verdict(&self.host, silent);
        self.tell(Event::HostGone(self.index, verdict));
    }

    fn follow(&self, stdout: &mut impl BufRead, assignment: Assignment) -> io::Result<Infallible> {
        self.follow_script(stdout)?;
        let mut assignment = Some(Box::new(assignment));
        loop {
            let Frame { message, payload } = Frame::read_from(stdout)?;
            match message {
                Dispatch::Ready(address) => {
                    self.tell(Event::Reached(self.index, address));
                    let said = self.progress.lock().begin();
                    said.into_iter().for_each(|line| self.tell(Event::Said(self.index, line)));
                    assignment.take().into_iter().for_each(|it| self.send(Outbound::Begin(it)));
                }
                Dispatch::NeedProgram => self.send(Outbound::Program),
                Dispatch::News(process, message) => {
                    self.tell(Event::News(process, Frame { message, payload }));
                }
                Dispatch::Failed(error) => {
                    let error = error.at(format!("host {}", self.host.name));
                    self.tell(Event::HostGone(self.index, Verdict::lasting(error)));
                }
                Dispatch::Beat => {}
            }
        }
    }

    fn follow_script(&self, stdout: &mut impl BufRead) -> io::Result<()> {
        for line in stdout.take(MOST_LOGIN_BYTES).split(b'\n') {
            let Some(step) = Step::announced_by(&String::from_utf8_lossy(&line?)) else { continue };
            self.progress.lock().reach(step.clone());
            match step {
                Step::Copy => self.send(Outbound::Agent),
                Step::Agent => return Ok(()),
                Step::Login | Step::Shell(_) => {}
            }
        }
        Err(io::ErrorKind::UnexpectedEof.into())
    }

    /// What ssh and the login print waits until it is clear whether it explains a failure.
    fn hear_complaints(&self, stderr: ChildStderr) {
        for line in BufReader::new(stderr).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line).trim().to_owned();
            self.progress.lock().note(line);
        }
    }

    fn tell(&self, event: Event) {
        let _ = self.events.send(event);
    }

    fn send(&self, outbound: Outbound) {
        let _ = self.outbox.send(outbound);
    }
}

/// The session's output, which times out when the host neither speaks nor takes a binary.
struct Watched {
    stdout: ChildStdout,
    timeout: Timeout,
    progress: Tracker,
}

impl Read for Watched {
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
