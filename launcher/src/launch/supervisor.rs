//! Watching one attempt, from the start of its processes to the end of the last.

use std::{
    fs::File,
    io::{self, IsTerminal},
    net::IpAddr,
    sync::{Arc, mpsc::Receiver},
    time::Instant,
};

use superstep::{
    Error, ErrorKind,
    cluster::protocol::{FileServer, Frame, Order, Report, Timeout, pieces},
};

use super::{
    FrontEnd,
    contacts::{self, Endpoint},
    failure::{Failure, FailureReports},
    layout::Layout,
    process_group::{ChildEvent, Exit},
    relay::{Lines, Printer},
    startup::Startup,
};

pub enum Event {
    Process(usize, Frame<ChildEvent>),
    /// A host's agent runs, and it was reached at this address.
    Reached(usize, Option<IpAddr>),
    /// A standing host has no slots free, and has queued the run.
    Queued(usize),
    /// A line that ssh or the login has printed.
    SshOutput(usize, String),
    /// The session with a host has ended.
    HostGone(usize, Failure),
    Interrupted(i32),
    /// From the front end, for the first process.
    Message(Vec<u8>),
}

#[derive(Default)]
pub struct Outcome {
    pub failure: Option<Failure>,
    pub interrupt: Option<i32>,
    pub read_stream: bool,
}

enum Stage {
    /// Before, between or after jobs.
    Idle,
    Listening(Endpoint),
    Working,
    Ended,
}

struct Process {
    stage: Stage,
    stdout: Lines,
    stderr: Lines,
}

/// What happens when the current grace period ends.
#[derive(Clone, Copy)]
enum GraceAction {
    Diagnose,
    Kill,
    Abandon,
}

pub struct Supervisor<'a> {
    layout: &'a Layout,
    timeout: Timeout,
    hosts: Startup<'a>,
    addresses: Vec<Option<IpAddr>>,
    files: Arc<FileServer>,
    processes: Vec<Process>,
    stdout: Printer,
    stderr: Printer,
    reports: FailureReports,
    next: Option<(Instant, GraceAction)>,
    has_connected: bool,
    catches_interrupt: bool,
    front_end: Option<&'a dyn FrontEnd>,
    /// The pieces so far of a message to it.
    message: Vec<u8>,
    outcome: Outcome,
}

impl<'a> Supervisor<'a> {
    pub fn new(
        layout: &'a Layout,
        timeout: Timeout,
        hosts: Startup<'a>,
        out: File,
        files: Arc<FileServer>,
    ) -> Self {
        let state = |process| {
            let host = layout.host_of(process);
            let mut stderr =
                host.loopback().map_or(Lines::marked(&host.name), |_| Lines::default());
            (stderr.held, stderr.live) = (true, process == 0 && io::stderr().is_terminal());
            Process { stage: Stage::Idle, stdout: Lines::default(), stderr }
        };
        Self {
            layout,
            timeout,
            hosts,
            addresses: vec![None; layout.hosts.len()],
            files,
            processes: (0..layout.slots.len()).map(state).collect(),
            stdout: Printer::new(out),
            stderr: Printer::new(io::stderr()),
            reports: FailureReports::default(),
            next: None,
            has_connected: false,
            catches_interrupt: false,
            front_end: None,
            message: Vec::new(),
            outcome: Outcome::default(),
        }
    }

    pub fn serving(self, front_end: Option<&'a dyn FrontEnd>) -> Self {
        Self { front_end, ..self }
    }

    pub fn run(mut self, inbox: &Receiver<Event>) -> Outcome {
        while self.processes.iter().any(|state| !matches!(state.stage, Stage::Ended)) {
            self.hosts.advance();
            if let Ok(event) = inbox.recv_timeout(self.timeout.beat()) {
                self.handle(event);
            }
            if self.stdout.is_broken() {
                self.finish_output();
            }
            match self.next.take_if(|(due, _)| Instant::now() >= *due) {
                Some((_, GraceAction::Diagnose)) => self.diagnose(),
                Some((_, GraceAction::Kill)) => {
                    self.hosts.iter().for_each(|host| host.kill());
                    self.schedule(GraceAction::Abandon);
                }
                Some((_, GraceAction::Abandon)) => break,
                None => {}
            }
        }
        self.hosts.iter().for_each(|host| host.hang_up());

        let deadline = Instant::now() + self.timeout.grace();
        self.hosts.iter().for_each(|host| host.close(deadline));
        self.diagnose();
        if !self.has_connected {
            let who = self.layout.describe(0);
            self.fail(Failure::never_joined(format!("{who} ended without joining the run")));
        }
        (0..self.processes.len()).for_each(|process| self.close(process));
        self.finish_output();
        let _ = self.stderr.finish();
        self.outcome
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Process(process, event) => self.handle_child(process, event),
            Event::Reached(host, address) => {
                self.addresses[host] = address;
                self.hosts.arrive(host);
            }
            Event::Queued(host) => {
                let name = &self.layout.hosts[host].name;
                self.stderr.print(format!("note: waiting for free slots on host {name}\n").into());
            }
            Event::SshOutput(host, line) => {
                self.stderr.print(format!("[{}] {line}\n", self.layout.hosts[host].name).into());
            }
            Event::HostGone(host, failure) => {
                let is_running = self.outcome.failure.is_none();
                if is_running && failure.is_dropped_login() && self.hosts.repeat(host) {
                    return;
                }
                let mut processes = self.layout.processes_on(host);
                if processes.any(|process| !matches!(self.processes[process].stage, Stage::Ended)) {
                    self.fail(failure);
                }
                self.layout.processes_on(host).for_each(|process| self.close(process));
            }
            Event::Message(message) => {
                pieces(&message, Order::Message).for_each(|it| self.order(0, it))
            }
            Event::Interrupted(_) if self.catches_interrupt => self.order(0, Order::Interrupt),
            Event::Interrupted(signal) => {
                self.outcome.interrupt = Some(signal);
                let error = Error::new(ErrorKind::Cancelled, "the run was interrupted");
                self.fail(Failure::permanent(error));
            }
        }
    }

    fn handle_child(&mut self, process: usize, Frame { message, payload }: Frame<ChildEvent>) {
        let state = &mut self.processes[process];
        match message {
            ChildEvent::Report(report) => {
                self.handle_report(process, Frame { message: report, payload })
            }
            ChildEvent::Stdout => self.stdout.print(state.stdout.push(&payload)),
            ChildEvent::Stderr => self.stderr.print(state.stderr.push(&payload)),
            ChildEvent::Silent { joined: true } => {
                self.fail(Failure::silent(&self.layout.describe(process)));
            }
            ChildEvent::Silent { joined: false } => {
                let who = self.layout.describe(process);
                let failure = Failure::never_joined(format!("{who} did not join the run in time"));
                self.fail(Failure::transient(failure.error));
            }
            ChildEvent::Ended(exit) => {
                if exit != Exit::Status(0) || !matches!(state.stage, Stage::Idle) {
                    let printed = state.stderr.take_held();
                    self.fail(Failure::ended(&self.layout.describe(process), exit, &printed));
                }
                self.close(process);
                self.send_contacts();
            }
        }
    }

    fn handle_report(&mut self, process: usize, Frame { message, payload }: Frame<Report>) {
        let (state, host) = (&mut self.processes[process], self.layout.slots[process].host);
        match message {
            Report::Beat => {}
            Report::Listening { port, network } => {
                state.stage =
                    Stage::Listening(Endpoint { port, network, address: self.addresses[host] });
                state.stderr.held = false;
                self.stderr.print(state.stderr.push(&[]));
                self.send_contacts();
            }
            Report::Finished => state.stage = Stage::Idle,
            Report::Lost { peer, cause } => {
                self.reports.losses.push((process, peer, cause));
                self.schedule_diagnosis();
            }
            Report::Failed(error) if error.kind() == ErrorKind::Cluster => {
                self.reports.errors.push(error);
                self.schedule_diagnosis();
            }
            Report::Failed(error) => self.fail(Failure::permanent(error)),
            Report::Leaving => {
                state.stderr.muted = true;
                // Until the cause is known it must stay, or its exit would be taken for the cause.
                if self.outcome.failure.is_some() {
                    self.order(process, Order::Dismissed);
                }
            }
            Report::Call(message) => {
                let Some(host) = self.hosts.get(host).cloned() else { return };
                let answer = move |answer: Frame<_>| host.order(process, answer.map(Order::Answer));
                self.files.serve(Frame { message, payload }, answer);
            }
            Report::Message(false) => self.message.extend(payload),
            Report::Message(true) => {
                let message = std::mem::take(&mut self.message);
                self.front_end.inspect(|front_end| front_end.receive(&message));
            }
            Report::CatchesInterrupt => self.catches_interrupt = true,
            Report::OpenedStream => self.outcome.read_stream = true,
        }
    }

    fn order(&self, process: usize, order: impl Into<Frame<Order>>) {
        if let Some(host) = self.hosts.get(self.layout.slots[process].host) {
            host.order(process, order.into());
        }
    }

    /// Tells the processes how to connect, once all listen.
    fn send_contacts(&mut self) {
        let endpoints =
            Vec::from_iter(self.processes.iter().filter_map(|state| match &state.stage {
                Stage::Listening(endpoint) => Some(endpoint.clone()),
                _ => None,
            }));
        let ended = self.processes.iter().position(|state| matches!(state.stage, Stage::Ended));
        if let (Some(ended), false) = (ended, endpoints.is_empty()) {
            let who = self.layout.describe(ended);
            return self
                .fail(Failure::never_joined(format!("{who} ended without joining the run")));
        }
        if endpoints.len() < self.processes.len() {
            return;
        }
        self.has_connected = true;
        for process in 0..endpoints.len() {
            self.order(process, Order::Meet(contacts::contacts(self.layout, &endpoints, process)));
            self.processes[process].stage = Stage::Working;
        }
    }

    fn close(&mut self, process: usize) {
        let state = &mut self.processes[process];
        state.stage = Stage::Ended;
        if self.outcome.failure.is_some() {
            state.stderr.take_held();
        }
        self.stdout.print(state.stdout.finish());
        self.stderr.print(state.stderr.finish());
    }

    fn finish_output(&mut self) {
        if let Err(cause) = self.stdout.finish() {
            self.fail(Failure::permanent(Error::io("write", "standard output", &cause)));
        }
    }

    fn schedule(&mut self, next: GraceAction) {
        self.next = Some((Instant::now() + self.timeout.grace(), next));
    }

    fn schedule_diagnosis(&mut self) {
        if self.next.is_none() {
            self.schedule(GraceAction::Diagnose);
        }
    }

    fn diagnose(&mut self) {
        if let Some(failure) = self.reports.failure(self.layout) {
            self.fail(failure);
        }
    }

    /// Stops the run. Only the first failure is reported.
    fn fail(&mut self, failure: Failure) {
        if self.outcome.failure.is_some() {
            return;
        }
        for (process, state) in self.processes.iter().enumerate() {
            self.order(process, Order::Stop(failure.error.clone()));
            if state.stderr.muted {
                self.order(process, Order::Dismissed);
            }
        }
        self.outcome.failure = Some(failure);
        for host in self.hosts.cancel() {
            self.layout.processes_on(host).for_each(|process| self.close(process));
        }
        self.schedule(GraceAction::Kill);
    }
}
