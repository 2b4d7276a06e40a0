//! The processes of one host: starting them, passing their words on, and seeing them end.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, IsTerminal, Read},
    os::{
        fd::{AsRawFd, OwnedFd},
        unix::{
            net::UnixStream,
            process::{CommandExt, ExitStatusExt},
        },
    },
    process::{Child, Command, Stdio},
    sync::{
        Arc, Mutex,
        mpsc::{self, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use rustix::{
    event::{PollFd, PollFlags, Timespec, poll},
    process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid},
};
use serde::{Deserialize, Serialize};
use superstep::{
    Error,
    cluster::protocol::{Frame, Order, Plan, Report, Timeout, VARIABLE, VERSION},
};

use super::{program::Program, spawn};

/// What a pipe holds, so that one read empties it.
const PIPE_BYTES: usize = 64 << 10;

/// How often a process that has hung up is checked for having ended.
const REAP_INTERVAL: Duration = Duration::from_millis(1);

/// What becomes known of a process.
#[derive(Serialize, Deserialize)]
pub enum News {
    Report(Report),
    Stdout,
    Stderr,
    /// It gives no sign of life, or never has.
    Silent {
        joined: bool,
    },
    Ended(Ending),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Status(i32),
    Signal(i32),
}

/// A host's processes, wherever they are.
pub trait Team: Send + Sync {
    /// Sends an order without waiting for the process to take it.
    fn order(&self, process: usize, order: Frame<Order>);
    /// Kills every process.
    fn kill(&self);
    /// Says that no more orders come.
    fn hang_up(&self) {}
    /// Waits for what hanging up has set off, until `deadline` at the latest.
    fn close(&self, _deadline: Instant) {}
}

/// A child until it is reaped, after which its id may be another's.
type Living = Arc<Mutex<Option<Child>>>;

/// Processes that are children of this one.
#[derive(Default)]
pub struct Crew(HashMap<usize, (Sender<Frame<Order>>, Living)>);

impl Crew {
    /// Starts a process. Its standard output comes as news unless `stdout` takes it.
    pub fn start(
        &mut self,
        program: &Program,
        plan: Plan,
        stdout: Option<&File>,
        tell: impl Fn(Frame<News>) + Send + 'static,
    ) -> io::Result<()> {
        let (control, theirs) = UnixStream::pair()?;
        control.set_read_timeout(Some(plan.timeout.patience()))?;
        let mut writer = control.try_clone()?;
        let inode = rustix::fs::fstat(&theirs)?.st_ino;
        let mut command = Command::new(&program.path);
        command.arg0(&program.command[0]).args(&program.command[1..]).stderr(Stdio::piped());
        command.env(VARIABLE, format!("{VERSION}:{}:{inode}", theirs.as_raw_fd()));
        match stdout {
            Some(stdout) => command.stdout(stdout.try_clone()?),
            None => command.stdin(Stdio::null()).stdout(Stdio::piped()),
        };
        // In a group of its own, a process can be killed with all that it starts. At a terminal it
        // stays in the foreground group instead, which alone may read there and gets Ctrl-C anyway.
        if !io::stdin().is_terminal() {
            command.process_group(0);
        }
        let mut child = spawn::tethered(command, Some(theirs.into()))?;
        let stdout = child.stdout.take().map(|pipe| OwnedFd::from(pipe).into());
        let stderr = child.stderr.take().map(|pipe| OwnedFd::from(pipe).into());
        let child = Arc::new(Mutex::new(Some(child)));
        let (index, timeout) = (plan.index, plan.timeout);
        let (orders, queue) = mpsc::channel();
        let _ = orders.send(Frame::from(Order::Plan(plan.into())));
        thread::spawn(move || queue.iter().try_for_each(|order| order.write_to(&mut writer)));
        self.0.insert(index, (orders, Arc::clone(&child)));
        let keeper = Keeper { child, control: Some(control), stdout, stderr, timeout, tell };
        thread::spawn(move || keeper.watch());
        Ok(())
    }

    /// Has every process leave the run with `error`.
    pub fn stop(&self, error: &Error) {
        for &process in self.0.keys() {
            self.order(process, Order::Stop(error.clone()).into());
            self.order(process, Order::Dismissed.into());
        }
    }
}

impl Team for Crew {
    fn order(&self, process: usize, order: Frame<Order>) {
        if let Some((orders, _)) = self.0.get(&process) {
            let _ = orders.send(order);
        }
    }

    fn kill(&self) {
        for (_, child) in self.0.values() {
            child.lock().iter().flat_map(|child| child.as_ref()).for_each(kill);
        }
    }
}

fn kill(child: &Child) {
    let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    let _ = kill_process(Pid::from_child(child), Signal::KILL);
}

/// Watches one process on one thread, so that its output, reports and end are told in their order.
struct Keeper<F> {
    child: Living,
    control: Option<UnixStream>,
    stdout: Option<File>,
    stderr: Option<File>,
    timeout: Timeout,
    tell: F,
}

impl<F: Fn(Frame<News>)> Keeper<F> {
    fn watch(mut self) {
        // Counted in waits, not by the clock, so that a run survives being suspended as a whole.
        let mut silence = Duration::ZERO;
        let mut joined = false;
        loop {
            let wait = if self.control.is_some() { self.timeout.beat() } else { REAP_INTERVAL };
            let ending = self.reap();
            let idle = !self.wait(if ending.is_some() { Duration::ZERO } else { wait });
            if idle {
                silence += wait;
            }
            while self.pass_on() {
                (silence, joined) = (Duration::ZERO, true);
            }
            if let Some(ending) = ending {
                return (self.tell)(News::Ended(ending).into());
            }
            if silence >= self.timeout.patience() {
                (self.tell)(News::Silent { joined }.into());
                silence = Duration::ZERO;
            }
        }
    }

    /// Whether the process says anything within `time`.
    fn wait(&self, time: Duration) -> bool {
        let pipes = self.stdout.iter().chain(&self.stderr).map(|it| PollFd::new(it, PollFlags::IN));
        let control = self.control.iter().map(|it| PollFd::new(it, PollFlags::IN));
        poll(&mut Vec::from_iter(pipes.chain(control)), Timespec::try_from(time).ok().as_ref())
            != Ok(0)
    }

    /// Passes on what has been printed, and then a report if there was one before it.
    fn pass_on(&mut self) -> bool {
        let has_report = self.control.as_ref().is_some_and(is_readable);
        for (slot, message) in [(&mut self.stdout, News::Stdout), (&mut self.stderr, News::Stderr)]
        {
            let Some(pipe) = slot.as_mut().filter(|pipe| is_readable(&**pipe)) else { continue };
            let mut payload = vec![0; PIPE_BYTES];
            match pipe.read(&mut payload) {
                Ok(0) | Err(_) => *slot = None,
                Ok(read) => (self.tell)(Frame { message, payload: payload[..read].to_vec() }),
            }
        }
        let Some(control) = self.control.as_mut().filter(|_| has_report) else { return false };
        match Frame::read_from(control) {
            Ok(Frame { message: Report::Beat, .. }) => {}
            Ok(report) => (self.tell)(report.map(News::Report)),
            Err(cause) => {
                if cause.kind() == io::ErrorKind::WouldBlock {
                    (self.tell)(News::Silent { joined: true }.into());
                }
                self.control = None;
            }
        }
        self.control.is_some()
    }

    /// How the process has ended, if it has. Whatever it leaves running is killed.
    fn reap(&self) -> Option<Ending> {
        let mut slot = self.child.lock().ok()?;
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        if let Ok(None) = waitid(WaitId::Pid(Pid::from_child(slot.as_ref()?)), peek) {
            return None;
        }
        let status = slot.take().inspect(kill)?.wait().unwrap_or_default();
        Some(status.signal().map_or(Ending::Status(status.code().unwrap_or(1)), Ending::Signal))
    }
}

fn is_readable(source: &impl std::os::fd::AsFd) -> bool {
    poll(&mut [PollFd::new(source, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}
