//! A launch: one attempt at the run, and more if it may retry.

use std::{
    fs::File,
    io::{self, IsTerminal, Seek, Write},
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::{
        Arc, Mutex,
        mpsc::{self, Sender},
    },
    thread,
    time::Duration,
};

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    iterator::Signals,
};
use superstep::{
    Error, ErrorKind, Result,
    cluster::protocol::{FileServer, Plan, Timeout},
};

use super::{
    cluster_error,
    failure::Failure,
    layout::Layout,
    process_group::{HostProcesses, ProcessGroup},
    program::Program,
    relay,
    remote::{RemoteConfig, Session},
    supervisor::{Event, Outcome, Supervisor},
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
}

/// Where Ctrl-C goes: to the current attempt. Between attempts there is nothing to clean up.
type SignalTarget = Arc<Mutex<Option<Sender<Event>>>>;

impl Launch {
    pub fn run(&self, retries: u32) -> Result<()> {
        let unwritable = |cause| Error::io("write", "standard output", &cause);
        let listener = forward_signals()?;
        let mut stdout = relay::stdout().map_err(unwritable)?;
        if retries == 0 {
            return self
                .attempt(false, &stdout, &listener)
                .failure
                .map_or(Ok(()), |v| Err(v.error));
        }
        let mut pause = Duration::ZERO;
        let mut attempt = 0;
        loop {
            // Output is spooled, so that the reader never sees that of a failed attempt.
            let mut spool = tempfile::tempfile()
                .map_err(|cause| Error::io("write", std::env::temp_dir(), &cause))?;
            let outcome = self.attempt(attempt > 0, &spool, &listener);
            let Some(Failure { error, transient }) = outcome.failure else {
                let copied = spool.rewind().and_then(|()| io::copy(&mut spool, &mut stdout));
                return copied.map(drop).map_err(unwritable);
            };
            // Once a run has worked, even a host that cannot be reached may be back soon.
            let may_recover = transient || (attempt > 0 && error.kind() == ErrorKind::Cluster);
            if !may_recover || attempt == retries {
                return Err(error);
            }
            if outcome.read_stream {
                return Err(error.with_help("a retry cannot read a pipe again: give a file"));
            }
            attempt += 1;
            let cause = error.message();
            let _ = writeln!(io::stderr(), "warning: {cause}; retry {attempt} of {retries}");
            thread::sleep(pause);
            pause = (pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
        }
    }

    fn attempt(&self, retry: bool, stdout: &File, listener: &SignalTarget) -> Outcome {
        let (events, inbox) = mpsc::channel();
        let listen = |events| listener.lock().map(|mut slot| *slot = events).unwrap_or(());
        listen(Some(events.clone()));
        let outcome = match self.supervisor(retry, stdout, &events) {
            Ok(supervisor) => supervisor.run(&inbox),
            Err(error) => {
                Outcome { failure: Some(Failure::permanent(error)), ..Outcome::default() }
            }
        };
        listen(None);
        let late = inbox.try_iter().find_map(|event| match event {
            Event::Interrupted(signal) => Some(signal),
            _ => None,
        });
        outcome.interrupt.or(late).inspect(|&signal| exit_by_signal(signal));
        outcome
    }

    fn supervisor(
        &self,
        retry: bool,
        stdout: &File,
        events: &Sender<Event>,
    ) -> Result<Supervisor<'_>> {
        let mut secret = [0; 32];
        getrandom::fill(&mut secret)
            .map_err(|cause| cluster_error(format!("cannot draw a secret: {cause}")))?;

        let hosts = (0..self.layout.hosts.len()).map(|host| {
            let plans = self.layout.processes_on(host).map(|index| self.plan(index, secret, retry));
            self.start(host, plans.collect(), stdout, events).unwrap_or_else(|error| {
                let _ = events.send(Event::HostGone(host, Failure::permanent(error)));
                Arc::new(ProcessGroup::default())
            })
        });
        let output = || stdout.try_clone().map_err(|cause| Error::io("write", "-", &cause));
        let (output, files) = (output()?, FileServer::new(Some(output()?)));
        Ok(Supervisor::new(&self.layout, self.timeout, hosts.collect(), output, files))
    }

    fn start(
        &self,
        host: usize,
        plans: Vec<Plan>,
        stdout: &File,
        events: &Sender<Event>,
    ) -> Result<Arc<dyn HostProcesses>> {
        let place = &self.layout.hosts[host];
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

    fn plan(&self, index: usize, secret: [u8; 32], retry: bool) -> Plan {
        let (layout, host) = (&self.layout, self.layout.host_of(index));
        let interface = host.loopback().unwrap_or(match host.name.contains(':') {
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

fn forward_signals() -> Result<SignalTarget> {
    let mut signals = Signals::new([SIGINT, SIGTERM])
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
