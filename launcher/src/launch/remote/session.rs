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
    Assignment, Binary, Directive, Ssh,
    bootstrap::{self, Step},
    inbound::Reader,
    outbound::{Outbound, Writer},
    progress::Tracker,
};
use crate::launch::{crew::Team, layout::Host, program::Program, spawn, supervisor::Event};

/// What every host of a run is sent.
pub struct Mission {
    ssh: Ssh,
    pub(super) agent: Binary,
    pub(super) program: Binary,
    command: Vec<OsString>,
    pub(super) timeout: Timeout,
}

impl Mission {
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
    progress: Tracker,
}

impl Session {
    /// Starts ssh. All that follows comes as events about host number `index`.
    pub fn open(
        mission: &Arc<Mission>,
        (index, host): (usize, &Host),
        plans: Vec<Plan>,
        events: Sender<Event>,
    ) -> Result<Self> {
        let command = mission.ssh.command(host, &bootstrap::command_line(&mission.agent));
        let mut ssh = spawn::tethered(command, None).map_err(|cause| {
            Error::io("run", mission.ssh.program(), &cause)
                .with_help("install OpenSSH's client, or name another command with --ssh")
        })?;
        let (Some(stdin), Some(stdout), Some(stderr)) =
            (ssh.stdin.take(), ssh.stdout.take(), ssh.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        let assignment = Assignment {
            program: mission.program.digest.clone(),
            command: mission.command.clone(),
            folder: std::env::current_dir().unwrap_or_default().into(),
            plans,
        };
        let (outbox, queue) = mpsc::channel();
        let (is_reading, reading) = mpsc::channel();
        let progress = Tracker::default();
        let writer = Writer { stdin, mission: Arc::clone(mission), progress: progress.clone() };
        thread::spawn(move || writer.run(&queue));
        let reader = Reader {
            index,
            host: host.clone(),
            timeout: mission.timeout,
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

impl Team for Session {
    fn order(&self, process: usize, order: Frame<Order>) {
        let _ =
            self.outbox.send(Outbound::Directive(order.map(|it| Directive::Order(process, it))));
    }

    fn kill(&self) {
        let _ = self.outbox.send(Outbound::Directive(Directive::Kill.into()));
    }

    fn hang_up(&self) {
        let _ = self.outbox.send(Outbound::HangUp);
    }

    fn close(&self, deadline: Instant) {
        let started = self.progress.lock().step != Step::Login;
        if let (true, Ok(reading)) = (started, self.reading.lock()) {
            let _ = reading.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        }
        if let Ok(mut ssh) = self.ssh.lock() {
            let _ = kill_process_group(Pid::from_child(&ssh), Signal::KILL);
            let _ = ssh.wait();
        }
    }
}
