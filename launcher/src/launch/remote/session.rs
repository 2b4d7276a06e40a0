//! The launcher's end of the session with one host.

use std::{
    ffi::OsString,
    net::{Shutdown, TcpStream},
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
    Result,
    cluster::protocol::{Frame, Order, Plan, Timeout, Wire},
};

use super::{
    Assignment, Binary, Ssh, ToAgent,
    bootstrap::{self, ScriptStep},
    inbound::Reader,
    outbound::{Outbound, Writer},
    progress::SharedProgress,
};
use crate::launch::{
    layout::Host,
    process_group::HostProcesses,
    program::Program,
    standing::{Key, Request},
    supervisor::Event,
};

/// How the hosts of a run are reached.
pub enum Transport {
    Ssh(Ssh),
    Standing(Key),
}

/// What every host of a run is sent.
pub struct RemoteConfig {
    transport: Transport,
    pub(super) agent: Binary,
    pub(super) program: Binary,
    command: Vec<OsString>,
    pub(super) timeout: Timeout,
}

impl RemoteConfig {
    pub fn new(transport: Transport, program: &Program, timeout: Timeout) -> Result<Arc<Self>> {
        let agent = Binary::at(&Program::own()?.path)?;
        let command = program.command.clone();
        let program = match program.path == agent.path {
            true => agent.clone(),
            false => Binary::at(&program.path)?,
        };
        Ok(Arc::new(Self { transport, agent, program, command, timeout }))
    }
}

/// What carries a session, as far as it is needed to end it.
enum Connection {
    Ssh(Child),
    Socket(TcpStream),
}

pub struct Session {
    outbox: Sender<Outbound>,
    connection: Arc<Mutex<Option<Connection>>>,
    /// Disconnects when the host has ended the session.
    reading: Mutex<Receiver<()>>,
    progress: SharedProgress,
}

impl Session {
    /// Starts to connect. All that follows comes as events about host number `index`.
    pub fn open(
        remote: &Arc<RemoteConfig>,
        (index, host): (usize, &Host),
        plans: Vec<Plan>,
        events: Sender<Event>,
    ) -> Result<Self> {
        let slots = plans.iter().filter_map(|plan| plan.workers).sum();
        let assignment = Assignment {
            program: remote.program.digest.clone(),
            command: remote.command.clone(),
            folder: std::env::current_dir().unwrap_or_default().into(),
            plans,
        };
        let ((outbox, queue), (is_reading, reading)) = (mpsc::channel(), mpsc::channel());
        let (progress, connection) = (SharedProgress::default(), Arc::new(Mutex::new(None)));
        let (host, timeout) = (host.clone(), remote.timeout);
        let reader = Reader {
            index,
            host,
            timeout,
            events,
            outbox: outbox.clone(),
            progress: progress.clone(),
        };
        let (config, written) = (Arc::clone(remote), progress.clone());
        let write = move |sink| Writer { sink, remote: config, progress: written }.run(&queue);
        let slot = Arc::clone(&connection);
        let keep = move |it| drop(slot.lock().map(|mut slot| *slot = Some(it)));
        match &remote.transport {
            Transport::Ssh(ssh) => {
                let line = bootstrap::command_line(&remote.agent);
                let (child, (stdin, stdout, stderr)) = ssh.spawn(&reader.host, &line)?;
                keep(Connection::Ssh(child));
                thread::spawn(move || write(Box::new(stdin)));
                thread::spawn(move || {
                    reader.follow_ssh(stdout, stderr, assignment);
                    drop(is_reading);
                });
            }
            Transport::Standing(key) => {
                let address =
                    reader.host.standing.as_ref().expect("all hosts are standing").address;
                let key = key.clone();
                thread::spawn(move || {
                    let wire =
                        key.call(address, Request::Run { slots, timeout }, timeout.patience());
                    let wire = wire.inspect_err(|it| reader.progress.lock().note(it.to_string()));
                    let Err(cause) = wire.and_then(|Wire { socket, outgoing, mut incoming }| {
                        keep(Connection::Socket(socket.try_clone()?));
                        reader.progress.lock().reach(ScriptStep::Agent);
                        thread::spawn(move || {
                            write(Box::new(outgoing)).and(socket.shutdown(Shutdown::Write))
                        });
                        reader.follow(&mut incoming, assignment)
                    });
                    reader.report_end(&cause);
                    drop(is_reading);
                });
            }
        }
        Ok(Self { outbox, connection, reading: Mutex::new(reading), progress })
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
        match self.connection.lock().ok().and_then(|mut slot| slot.take()) {
            Some(Connection::Ssh(mut ssh)) => {
                let _ = kill_process_group(Pid::from_child(&ssh), Signal::KILL);
                let _ = ssh.wait();
            }
            Some(Connection::Socket(socket)) => drop(socket.shutdown(Shutdown::Both)),
            None => {}
        }
    }
}
