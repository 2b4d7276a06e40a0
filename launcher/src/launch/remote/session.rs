//! The launcher's end of the ssh session with one host.

use std::{
    ffi::OsString,
    process::Child,
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver, Sender},
    },
    thread,
    time::Instant,
};

use rustix::process::{Pid, Signal, kill_process_group};
use superstep::{
    Error, Result,
    cluster::protocol::{Frame, Order, Plan, Timeout},
};

use super::{
    Assignment, Binary, Ssh, ToAgent,
    bootstrap::{self, ScriptStep},
    inbound::Reader,
    outbound::{Outbound, Writer},
    progress::SharedProgress,
};
use crate::launch::{
    layout::Host, process_group::HostProcesses, program::Program, spawn, supervisor::Event,
};

/// What every host of a run is sent.
pub struct RemoteConfig {
    ssh: Ssh,
    pub(super) agent: Binary,
    pub(super) program: Binary,
    command: Vec<OsString>,
    pub(super) timeout: Timeout,
}

impl RemoteConfig {
    pub fn new(ssh: Ssh, program: &Program, timeout: Timeout) -> Result<Arc<Self>> {
        let agent = Binary::at(&Program::own()?.path)?;
        let command = program.command.clone();
        let program = match program.path == agent.path {
            true => agent.clone(),
            false => Binary::at(&program.path)?,
        };
        Ok(Arc::new(Self { ssh, agent, program, command, timeout }))
    }
}

pub struct Session {
    outbox: Sender<Outbound>,
    ssh: Mutex<Child>,
    /// Disconnects when ssh has closed its output.
    reading: Mutex<Receiver<()>>,
    progress: SharedProgress,
}

impl Session {
    /// Starts ssh. All that follows comes as events about host number `index`.
    pub fn open(
        remote: &Arc<RemoteConfig>,
        (index, host): (usize, &Host),
        plans: Vec<Plan>,
        events: Sender<Event>,
    ) -> Result<Self> {
        let command = remote.ssh.command(host, &bootstrap::command_line(&remote.agent));
        let mut ssh = spawn::tied_to_parent(command, None).map_err(|cause| {
            Error::io("run", remote.ssh.program(), &cause)
                .with_help("install OpenSSH's client, or name another command with --ssh")
        })?;
        let (Some(stdin), Some(stdout), Some(stderr)) =
            (ssh.stdin.take(), ssh.stdout.take(), ssh.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        let assignment = Assignment {
            program: remote.program.digest.clone(),
            command: remote.command.clone(),
            folder: std::env::current_dir().unwrap_or_default().into(),
            plans,
        };
        let (outbox, queue) = mpsc::channel();
        let (is_reading, reading) = mpsc::channel();
        let progress = SharedProgress::default();
        let writer = Writer { stdin, remote: Arc::clone(remote), progress: progress.clone() };
        thread::spawn(move || writer.run(&queue));
        let reader = Reader {
            index,
            host: host.clone(),
            timeout: remote.timeout,
            events,
            outbox: outbox.clone(),
            progress: progress.clone(),
        };
        thread::spawn(move || {
            reader.run(stdout, stderr, assignment);
            drop(is_reading);
        });
        Ok(Self { outbox, ssh: Mutex::new(ssh), reading: Mutex::new(reading), progress })
    }
}

impl HostProcesses for Session {
    fn order(&self, process: usize, order: Frame<Order>) {
        let _ = self.outbox.send(Outbound::ToAgent(order.map(|it| ToAgent::Order(process, it))));
    }

    fn kill(&self) {
        let _ = self.outbox.send(Outbound::ToAgent(ToAgent::Kill.into()));
    }

    fn hang_up(&self) {
        let _ = self.outbox.send(Outbound::HangUp);
    }

    fn close(&self, deadline: Instant) {
        let started = self.progress.lock().step != ScriptStep::Login;
        if let (true, Ok(reading)) = (started, self.reading.lock()) {
            let _ = reading.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        }
        if let Ok(mut ssh) = self.ssh.lock() {
            let _ = kill_process_group(Pid::from_child(&ssh), Signal::KILL);
            let _ = ssh.wait();
        }
    }
}
