//! A launch: one attempt at the run, and more if it may retry.

use std::{
    fmt::Display,
    fs::File,
    io::{self, IsTerminal, Seek},
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::{
        Arc, Mutex,
        mpsc::{self, Sender},
    },
    thread,
    time::Duration,
};

use signal_hook::iterator::Signals;
use superstep::{
    Error, ErrorKind, HostMetrics, Result,
    cluster::protocol::{FileServer, Plan, Timeout, stop_signals},
};

use super::{
    FrontEnd, cluster_error,
    failure::Failure,
    layout::{Host, Layout},
    process_group::{HostProcesses, ProcessGroup},
    program::Program,
    random_bytes, relay,
    remote::{RemoteConfig, Session},
    startup::Startup,
    supervisor::{Event, Outcome, Supervisor},
    warn,
};

/// The pause before the second retry. It doubles, which gives a host time to come back.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub struct Launch {
    pub layout: Layout,
    pub program: Program,
    /// What other hosts are sent, if there are any.
    pub remote: Option<Arc<RemoteConfig>>,
    pub timeout: Timeout,
    pub encrypt: bool,
    pub shared_files: bool,
    pub front_end: Option<Arc<dyn FrontEnd>>,
}

/// Where Ctrl-C goes: to the current attempt. Between attempts there is nothing to clean up.
type SignalTarget = Arc<Mutex<Option<Sender<Event>>>>;

impl Launch {
    pub fn run(&self, retries: u32) -> Result<()> {
        let unwritable = |cause| Error::io("write", "standard output", &cause);
        let listener = forward_signals()?;
        let mut stdout = relay::stdout().map_err(unwritable)?;
        if retries == 0 {
            let outcome = self.attempt(&self.layout, false, &stdout, &listener);
            return outcome.failure.map_or(Ok(()), |failure| Err(failure.error));
        }
        let (mut layout, mut pause, mut attempt) = (self.layout.clone(), Duration::ZERO, 0);
        loop {
            // Output is spooled, so that the reader never sees that of a failed attempt.
            let mut spool = tempfile::tempfile().map_err(|cause| unfit_spool(&cause))?;
            let outcome = self.attempt(&layout, attempt > 0, &spool, &listener);
            let Some(Failure { error, transient, unreachable }) = outcome.failure else {
                let copied = spool.rewind().and_then(|()| io::copy(&mut spool, &mut stdout));
                return copied.map(drop).map_err(unwritable);
            };
            if let Some(cause) = cause_of_failed_output(&error) {
                return Err(unfit_spool(&cause));
            }
            let spared = unreachable.filter(|_| layout.hosts.len() > 1);
            if let (Some(host), 1..) = (spared, attempt) {
                warn(format_args!("{}; it is left out of the run", error.message()));
                layout.remove(host);
                continue;
            }
            let may_recover = match error.kind() {
                _ if transient || spared.is_some() => true,
                // Once a run has worked, even its last host may be back soon.
                ErrorKind::Cluster => attempt > 0,
                // So may one whose memory or files the others could not do without.
                ErrorKind::Memory | ErrorKind::Input | ErrorKind::Io => {
                    layout.hosts.len() < self.layout.hosts.len()
                }
                _ => false,
            };
            if !may_recover || attempt == retries {
                return Err(error);
            }
            if outcome.read_stream {
                return Err(error.with_help("a retry cannot read a pipe again: give a file"));
            }
            (layout, attempt) = (self.layout.clone(), attempt + 1);
            warn(format_args!("{}; retry {attempt} of {retries}", error.message()));
            thread::sleep(pause);
            pause = (pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        }
    }

    fn attempt(
        &self,
        layout: &Layout,
        retry: bool,
        stdout: &File,
        listener: &SignalTarget,
    ) -> Outcome {
        let (events, inbox) = mpsc::channel();
        let listen = |events| listener.lock().map(|mut slot| *slot = events).unwrap_or(());
        listen(Some(events.clone()));
        if let (Some(front_end), events) = (&self.front_end, events.clone()) {
            front_end.connect(Box::new(move |message| drop(events.send(Event::Message(message)))));
        }
        let supervise = || {
            let secret = random_bytes()?;
            let start = |host| {
                let plan = |index| self.plan(layout, index, secret, retry);
                let plans = layout.processes_on(host).map(plan).collect();
                self.start((host, &layout.hosts[host]), plans, stdout, &events).unwrap_or_else(
                    |it| {
                        let _ = events.send(Event::HostGone(host, Failure::permanent(it)));
                        Arc::new(ProcessGroup::default())
                    },
                )
            };
            let output = || stdout.try_clone().map_err(|cause| Error::io("write", "-", &cause));
            let (output, files) = (output()?, FileServer::new(Some(output()?)));
            let hosts = Startup::new(layout, &start);
            let supervisor = Supervisor::new(layout, self.timeout, hosts, output, files);
            Ok(supervisor.serving(self.front_end.as_deref()).run(&inbox))
        };
        let outcome = supervise().unwrap_or_else(|error| Outcome {
            failure: Some(Failure::permanent(error)),
            ..Outcome::default()
        });
        listen(None);
        self.front_end.iter().for_each(|front_end| front_end.disconnect());
        let late = inbox.try_iter().find_map(|event| match event {
            Event::Interrupted(signal) => Some(signal),
            _ => None,
        });
        outcome.interrupt.or(late).inspect(|&signal| exit_by_signal(signal));
        outcome
    }

    fn start(
        &self,
        (host, place): (usize, &Host),
        plans: Vec<Plan>,
        stdout: &File,
        events: &Sender<Event>,
    ) -> Result<Arc<dyn HostProcesses>> {
        if let (None, Some(remote)) = (place.loopback(), &self.remote) {
            return Ok(Arc::new(Session::open(remote, (host, place), plans, events.clone())?));
        }
        let mut group = ProcessGroup::default();
        for plan in plans {
            let (index, events) = (plan.index, events.clone());
            let notify = move |frame| drop(events.send(Event::Process(index, frame)));
            if let Err(cause) = group.start(&self.program, plan, Some(stdout), notify) {
                group.kill();
                return Err(Error::io("run", &self.program.path, &cause));
            }
        }
        Ok(Arc::new(group))
    }

    fn plan(&self, layout: &Layout, index: usize, secret: [u8; 32], retry: bool) -> Plan {
        let host = layout.host_of(index);
        let interface = host.loopback().unwrap_or(match host.network_name().contains(':') {
            true => Ipv6Addr::UNSPECIFIED.into(),
            false => Ipv4Addr::UNSPECIFIED.into(),
        });
        Plan {
            index,
            hosts: layout.slots.iter().map(|slot| layout.hosts[slot.host].name.clone()).collect(),
            listen: SocketAddr::new(interface, layout.slots[index].port),
            secret,
            encrypt: self.encrypt,
            timeout: self.timeout,
            workers: layout.workers,
            memory: host.memory,
            remote: host.loopback().is_none(),
            shared_files: self.shared_files,
            retry,
            terminal: index == 0 && io::stderr().is_terminal(),
        }
    }
}

/// Why standard output could not be written, if that is the `error`. No process knows that it has
/// written to a spool.
fn cause_of_failed_output(error: &Error) -> Option<&str> {
    let after = |start| Some(error.message().split_once(start)?.1);
    after("cannot write -: ").or_else(|| after("cannot write standard output: "))
}

fn unfit_spool(cause: &dyn Display) -> Error {
    let (host, folder) = (HostMetrics::here().host, std::env::temp_dir());
    let message = format!("host {host}: cannot hold the output in {}: {cause}", folder.display());
    Error::new(ErrorKind::Io, message).with_help(
        "--retries keeps standard output there until the run succeeds; set TMPDIR to a folder \
         with more room, or write a file with -o",
    )
}

fn forward_signals() -> Result<SignalTarget> {
    let mut signals = Signals::new(stop_signals())
        .map_err(|cause| cluster_error(format!("cannot watch for Ctrl-C: {cause}")))?;
    let listener = SignalTarget::default();
    let current = Arc::clone(&listener);
    thread::spawn(move || {
        let mut signals = signals.forever();
        if let Some(signal) = signals.next() {
            match current.lock().as_deref() {
                Ok(Some(events)) => drop(events.send(Event::Interrupted(signal))),
                _ => exit_by_signal(signal),
            }
        }
        // A second signal ends the launcher at once.
        signals.for_each(exit_by_signal);
    });
    Ok(listener)
}

/// Ends as `signal` would have ended this process, which is how a shell knows to stop a script.
fn exit_by_signal(signal: i32) {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}
