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
    cluster::protocol::{FileServer, Frame, Order, Report, Timeout},
};

use super::{
    crew::{Ending, News, Team},
    introductions::{self, Door},
    layout::Layout,
    relay::{Lines, Printer},
    verdict::{Hearsay, Verdict},
};

pub enum Event {
    News(usize, Frame<News>),
    /// A host's agent runs, and ssh has reached it at this address.
    Reached(usize, Option<IpAddr>),
    /// A line that ssh or the login has printed.
    Said(usize, String),
    /// No more will be heard from a host.
    HostGone(usize, Verdict),
    Interrupted(i32),
}

#[derive(Default)]
pub struct Outcome {
    pub verdict: Option<Verdict>,
    pub interrupt: Option<i32>,
    pub read_stream: bool,
}

enum Stage {
    /// Before, between or after jobs.
    Idle,
    Listening(Door),
    Working,
    Ended,
}

struct Member {
    stage: Stage,
    stdout: Lines,
    stderr: Lines,
}

/// What happens when the grace that is running ends.
#[derive(Clone, Copy)]
enum Next {
    Judge,
    Kill,
    Abandon,
}

pub struct Supervisor<'a> {
    layout: &'a Layout,
    timeout: Timeout,
    teams: Vec<Arc<dyn Team>>,
    addresses: Vec<Option<IpAddr>>,
    files: Arc<FileServer>,
    members: Vec<Member>,
    stdout: Printer,
    stderr: Printer,
    hearsay: Hearsay,
    next: Option<(Instant, Next)>,
    has_met: bool,
    catches_interrupt: bool,
    outcome: Outcome,
}

impl<'a> Supervisor<'a> {
    pub fn new(
        layout: &'a Layout,
        timeout: Timeout,
        teams: Vec<Arc<dyn Team>>,
        out: File,
        files: Arc<FileServer>,
    ) -> Self {
        let member = |process| {
            let host = layout.host_of(process);
            let mut stderr =
                host.loopback().map_or(Lines::marked(&host.name), |_| Lines::default());
            (stderr.held, stderr.live) = (true, process == 0 && io::stderr().is_terminal());
            Member { stage: Stage::Idle, stdout: Lines::default(), stderr }
        };
        Self {
            layout,
            timeout,
            teams,
            addresses: vec![None; layout.hosts.len()],
            files,
            members: (0..layout.seats.len()).map(member).collect(),
            stdout: Printer::new(out),
            stderr: Printer::new(io::stderr()),
            hearsay: Hearsay::default(),
            next: None,
            has_met: false,
            catches_interrupt: false,
            outcome: Outcome::default(),
        }
    }

    pub fn run(mut self, inbox: &Receiver<Event>) -> Outcome {
        while self.members.iter().any(|member| !matches!(member.stage, Stage::Ended)) {
            if let Ok(event) = inbox.recv_timeout(self.timeout.beat()) {
                self.handle(event);
            }
            if self.stdout.is_broken() {
                self.finish_output();
            }
            match self.next.take_if(|(due, _)| Instant::now() >= *due) {
                Some((_, Next::Judge)) => self.judge(),
                Some((_, Next::Kill)) => {
                    self.teams.iter().for_each(|team| team.kill());
                    self.schedule(Next::Abandon);
                }
                Some((_, Next::Abandon)) => break,
                None => {}
            }
        }
        self.teams.iter().for_each(|team| team.hang_up());

        let deadline = Instant::now() + self.timeout.grace();
        self.teams.iter().for_each(|team| team.close(deadline));
        self.judge();
        if !self.has_met {
            let who = self.layout.describe(0);
            self.fail(Verdict::never_joined(format!("{who} ended without joining the run")));
        }
        (0..self.members.len()).for_each(|process| self.close(process));
        self.finish_output();
        let _ = self.stderr.finish();
        self.outcome
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::News(process, news) => self.hear(process, news),
            Event::Reached(host, address) => self.addresses[host] = address,
            Event::Said(host, line) => {
                self.stderr.print(format!("[{}] {line}\n", self.layout.hosts[host].name).into());
            }
            Event::HostGone(host, verdict) => {
                let mut processes = self.layout.processes_on(host);
                if processes.any(|process| !matches!(self.members[process].stage, Stage::Ended)) {
                    self.fail(verdict);
                }
                self.layout.processes_on(host).for_each(|process| self.close(process));
            }
            Event::Interrupted(_) if self.catches_interrupt => self.order(0, Order::Interrupt),
            Event::Interrupted(signal) => {
                self.outcome.interrupt = Some(signal);
                let error = Error::new(ErrorKind::Cancelled, "the run was interrupted");
                self.fail(Verdict::lasting(error));
            }
        }
    }

    fn hear(&mut self, process: usize, Frame { message, payload }: Frame<News>) {
        let member = &mut self.members[process];
        match message {
            News::Report(report) => self.note(process, Frame { message: report, payload }),
            News::Stdout => self.stdout.print(member.stdout.push(&payload)),
            News::Stderr => self.stderr.print(member.stderr.push(&payload)),
            News::Silent { joined: true } => {
                self.fail(Verdict::silent(&self.layout.describe(process)));
            }
            News::Silent { joined: false } => {
                let who = self.layout.describe(process);
                let verdict = Verdict::never_joined(format!("{who} did not join the run in time"));
                self.fail(Verdict::transient(verdict.error));
            }
            News::Ended(ending) => {
                if ending != Ending::Status(0) || !matches!(member.stage, Stage::Idle) {
                    let said = member.stderr.take_held();
                    self.fail(Verdict::ended(&self.layout.describe(process), ending, &said));
                }
                self.close(process);
                self.introduce();
            }
        }
    }

    fn note(&mut self, process: usize, Frame { message, payload }: Frame<Report>) {
        let (member, host) = (&mut self.members[process], self.layout.seats[process].host);
        match message {
            Report::Beat => {}
            Report::Listening { port, network } => {
                member.stage =
                    Stage::Listening(Door { port, network, address: self.addresses[host] });
                member.stderr.held = false;
                self.stderr.print(member.stderr.push(&[]));
                self.introduce();
            }
            Report::Finished => member.stage = Stage::Idle,
            Report::Lost { peer, cause } => {
                self.hearsay.losses.push((process, peer, cause));
                self.suspect();
            }
            Report::Failed(error) if error.kind() == ErrorKind::Cluster => {
                self.hearsay.errors.push(error);
                self.suspect();
            }
            Report::Failed(error) => self.fail(Verdict::lasting(error)),
            Report::Leaving => {
                member.stderr.muted = true;
                // Otherwise it leaves with the rest, lest its end be taken for the cause.
                if self.outcome.verdict.is_some() {
                    self.order(process, Order::Dismissed);
                }
            }
            Report::Call(message) => {
                let team = Arc::clone(&self.teams[host]);
                let answer = move |answer: Frame<_>| team.order(process, answer.map(Order::Answer));
                self.files.serve(Frame { message, payload }, answer);
            }
            Report::CatchesInterrupt => self.catches_interrupt = true,
            Report::OpenedStream => self.outcome.read_stream = true,
        }
    }

    fn order(&self, process: usize, order: Order) {
        self.teams[self.layout.seats[process].host].order(process, order.into());
    }

    /// Tells the processes how to meet, once all listen.
    fn introduce(&mut self) {
        let doors = Vec::from_iter(self.members.iter().filter_map(|member| match &member.stage {
            Stage::Listening(door) => Some(door.clone()),
            _ => None,
        }));
        let ended = self.members.iter().position(|member| matches!(member.stage, Stage::Ended));
        if let (Some(ended), false) = (ended, doors.is_empty()) {
            let who = self.layout.describe(ended);
            return self
                .fail(Verdict::never_joined(format!("{who} ended without joining the run")));
        }
        if doors.len() < self.members.len() {
            return;
        }
        self.has_met = true;
        for process in 0..doors.len() {
            self.order(process, Order::Meet(introductions::contacts(self.layout, &doors, process)));
            self.members[process].stage = Stage::Working;
        }
    }

    fn close(&mut self, process: usize) {
        let member = &mut self.members[process];
        member.stage = Stage::Ended;
        if self.outcome.verdict.is_some() {
            member.stderr.take_held();
        }
        self.stdout.print(member.stdout.finish());
        self.stderr.print(member.stderr.finish());
    }

    fn finish_output(&mut self) {
        if let Err(cause) = self.stdout.finish() {
            self.fail(Verdict::lasting(Error::io("write", "standard output", &cause)));
        }
    }

    fn schedule(&mut self, next: Next) {
        self.next = Some((Instant::now() + self.timeout.grace(), next));
    }

    fn suspect(&mut self) {
        if self.next.is_none() {
            self.schedule(Next::Judge);
        }
    }

    fn judge(&mut self) {
        if let Some(verdict) = self.hearsay.verdict(self.layout) {
            self.fail(verdict);
        }
    }

    /// Stops the run. The first verdict stands.
    fn fail(&mut self, verdict: Verdict) {
        if self.outcome.verdict.is_some() {
            return;
        }
        for (process, member) in self.members.iter().enumerate() {
            self.order(process, Order::Stop(verdict.error.clone()));
            if member.stderr.muted {
                self.order(process, Order::Dismissed);
            }
        }
        self.outcome.verdict = Some(verdict);
        self.schedule(Next::Kill);
    }
}
