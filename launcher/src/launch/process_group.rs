//! The processes of one host: starting them, forwarding their output and reports, and reaping them.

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

/// How often a process that has closed its control socket is polled for its exit.
const REAP_INTERVAL: Duration = Duration::from_millis(1);

/// What the monitor of a process observes.
#[derive(Serialize, Deserialize)]
pub enum ChildEvent {
    Report(Report),
    Stdout,
    Stderr,
    /// No heartbeat has come in time.
    Silent {
        joined: bool,
    },
    Ended(Exit),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Exit {
    Status(i32),
    Signal(i32),
}

/// A host's processes, wherever they are.
pub trait HostProcesses: Send + Sync {
    /// Sends an order without waiting for the process to take it.
    fn order(&self, process: usize, order: Frame<Order>);
    /// Kills every process.
    fn kill(&self);
    /// Says that no more orders come.
    fn hang_up(&self) {}
    /// Waits for the host to shut down after `hang_up`, until `deadline` at the latest.
    fn close(&self, _deadline: Instant) {}
}

/// A child until it is reaped, after which its id may be another's.
type SharedChild = Arc<Mutex<Option<Child>>>;

/// Processes that are children of this one.
#[derive(Default)]
pub struct ProcessGroup(HashMap<usize, (Sender<Frame<Order>>, SharedChild)>);

impl ProcessGroup {
    /// Starts a process. Its standard output comes as events unless `stdout` takes it.
    pub fn start(
        &mut self,
        program: &Program,
        plan: Plan,
        stdout: Option<&File>,
        notify: impl Fn(Frame<ChildEvent>) + Send + 'static,
    ) -> io::Result<()> {
        let (control, theirs) = UnixStream::pair()?;
        control.set_read_timeout(Some(plan.timeout.patience()))?;
        let mut writer = control.try_clone()?;
        let inode = rustix::fs::fstat(&theirs)?.st_ino;
        let mut command = Command::new(&program.path);
        command.arg0(&program.command[0]).args(&program.command[1..]).stderr(Stdio::piped());
        command.env(VARIABLE, format!("{VERSION}:{}:{inode}", theirs.as_raw_fd()));
        if let Some(folder) = &program.folder {
            command.current_dir(folder);
        }
        match stdout {
            Some(stdout) => command.stdout(stdout.try_clone()?),
            None => command.stdin(Stdio::null()).stdout(Stdio::piped()),
        };
        // In a group of its own, a process can be killed with all that it starts. At a terminal it
        // stays in the foreground group instead, which alone may read there and gets Ctrl-C anyway.
        if stdout.is_none() || !io::stdin().is_terminal() {
            command.process_group(0);
        }
        let mut child = spawn::tied_to_parent(command, Some(theirs.into()))?;
        let stdout = child.stdout.take().map(|pipe| OwnedFd::from(pipe).into());
        let stderr = child.stderr.take().map(|pipe| OwnedFd::from(pipe).into());
        let child = Arc::new(Mutex::new(Some(child)));
        let (index, timeout) = (plan.index, plan.timeout);
        let (orders, queue) = mpsc::channel();
        let _ = orders.send(Frame::from(Order::Plan(plan.into())));
        thread::spawn(move || queue.iter().try_for_each(|order| order.write_to(&mut writer)));
        self.0.insert(index, (orders, Arc::clone(&child)));
        let monitor =
            ProcessMonitor { child, control: Some(control), stdout, stderr, timeout, notify };
        thread::spawn(move || monitor.watch());
        Ok(())
    }

    /// Tells every process how many runs the host has.
    pub fn count_jobs(&self, jobs: usize) {
        self.0.keys().for_each(|&process| self.order(process, Order::Jobs(jobs).into()));
    }

    /// Has every process leave the run with `error`.
    pub fn stop(&self, error: &Error) {
        for &process in self.0.keys() {
            self.order(process, Order::Stop(error.clone()).into());
            self.order(process, Order::Dismissed.into());
        }
    }
}

impl HostProcesses for ProcessGroup {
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

/// Watches one process on one thread, so that its output, reports and end arrive in order.
struct ProcessMonitor<F> {
    child: SharedChild,
    control: Option<UnixStream>,
    stdout: Option<File>,
    stderr: Option<File>,
    timeout: Timeout,
    notify: F,
}

impl<F: Fn(Frame<ChildEvent>)> ProcessMonitor<F> {
    fn watch(mut self) {
        // Counted in waits, not by the clock, so that a run survives being suspended as a whole.
        let mut silence = Duration::ZERO;
        let mut joined = false;
        loop {
            let wait = if self.control.is_some() { self.timeout.beat() } else { REAP_INTERVAL };
            let exit = self.reap();
            let idle = !self.wait(if exit.is_some() { Duration::ZERO } else { wait });
            if idle {
                silence += wait;
            }
            while self.forward() {
                (silence, joined) = (Duration::ZERO, true);
            }
            if let Some(exit) = exit {
                return (self.notify)(ChildEvent::Ended(exit).into());
            }
            if silence >= self.timeout.patience() {
                (self.notify)(ChildEvent::Silent { joined }.into());
                silence = Duration::ZERO;
            }
        }
    }

    /// Whether there is anything to read within `time`.
    fn wait(&self, time: Duration) -> bool {
        let pipes = self.stdout.iter().chain(&self.stderr).map(|it| PollFd::new(it, PollFlags::IN));
        let control = self.control.iter().map(|it| PollFd::new(it, PollFlags::IN));
        poll(&mut Vec::from_iter(pipes.chain(control)), Timespec::try_from(time).ok().as_ref())
            != Ok(0)
    }

    /// Forwards pending output and then one report, so that no report overtakes earlier output.
    /// Returns whether there was a report.
    fn forward(&mut self) -> bool {
        let has_report = self.control.as_ref().is_some_and(is_readable);
        for (slot, message) in
            [(&mut self.stdout, ChildEvent::Stdout), (&mut self.stderr, ChildEvent::Stderr)]
        {
            let Some(pipe) = slot.as_mut().filter(|pipe| is_readable(&**pipe)) else { continue };
            let mut payload = vec![0; PIPE_BYTES];
            match pipe.read(&mut payload) {
                Ok(0) | Err(_) => *slot = None,
                Ok(read) => (self.notify)(Frame { message, payload: payload[..read].to_vec() }),
            }
        }
        let Some(control) = self.control.as_mut().filter(|_| has_report) else { return false };
        match Frame::read_from(control) {
            Ok(Frame { message: Report::Beat, .. }) => {}
            Ok(report) => (self.notify)(report.map(ChildEvent::Report)),
            Err(cause) => {
                if cause.kind() == io::ErrorKind::WouldBlock {
                    (self.notify)(ChildEvent::Silent { joined: true }.into());
                }
                self.control = None;
            }
        }
        self.control.is_some()
    }

    /// How the process has ended, if it has. Whatever it leaves running is killed.
    fn reap(&self) -> Option<Exit> {
        let mut slot = self.child.lock().ok()?;
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        if let Ok(None) = waitid(WaitId::Pid(Pid::from_child(slot.as_ref()?)), peek) {
            return None;
        }
        let status = slot.take().inspect(kill)?.wait().unwrap_or_default();
        Some(status.signal().map_or(Exit::Status(status.code().unwrap_or(1)), Exit::Signal))
    }
}

pub fn is_readable(source: &impl std::os::fd::AsFd) -> bool {
    poll(&mut [PollFd::new(source, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}
