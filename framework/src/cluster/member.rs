//! One process's part in a run of several: meeting the others, and watching over the links while
//! its workers compute.

use std::{
    io,
    sync::{
        Arc, OnceLock,
        mpsc::{self, Receiver},
    },
    thread,
    time::Instant,
};

use timely::communication::{
    Allocator, Hooks, allocator::zero_copy::initialize::initialize_networking_from_sockets,
};

use super::{
    failure,
    handshake::Greeting,
    launched::Launcher,
    link::{Event, Link, Signal},
    mesh::{self, Mesh},
    protocol::{Contact, Plan, Report, describe},
    scheduled,
    threads::{self, Job},
};
use crate::{
    Error, ErrorKind, Result,
    runtime::{Process, Settings},
};

/// A failure that this process has shared with the first, in a run without a launcher.
static SHARED_FAILURE: OnceLock<Error> = OnceLock::new();

pub(super) fn is_known_to_first_process(error: &Error) -> bool {
    SHARED_FAILURE.get() == Some(error)
}

pub(super) enum Member {
    Launched(&'static Launcher),
    Scheduled(Box<Plan>, Vec<Contact>),
}

impl Member {
    pub fn find() -> Result<Option<Self>> {
        Ok(match Launcher::get()? {
            Some(launcher) => Some(Self::Launched(launcher)),
            None => scheduled::plan()?.map(|(plan, others)| Self::Scheduled(plan.into(), others)),
        })
    }

    fn plan(&self) -> &Plan {
        match self {
            Self::Launched(launcher) => &launcher.plan,
            Self::Scheduled(plan, _) => plan,
        }
    }

    pub fn run(&self, workers: Option<usize>, settings: Settings, job: Job<'_>) -> Result<()> {
        let workers = workers.or(self.plan().workers);
        let mut process = Process::alone(1, settings);
        if let Self::Launched(launcher) = self {
            process.failure = Arc::clone(&launcher.failure);
        }
        let outcome =
            self.meet(workers, &process).and_then(|mesh| self.work(mesh, workers, process, job));
        match (self, &outcome) {
            (Self::Launched(launcher), Ok(())) => launcher.report(Report::Finished),
            (Self::Launched(launcher), Err(error)) => launcher.leave(error),
            (Self::Scheduled(..), _) => {}
        }
        outcome
    }

    fn meet(&self, workers: Option<usize>, process: &Process) -> Result<Mesh> {
        let (listener, port) = mesh::listen(self.plan())?;
        let greeting = Greeting::new(self.plan(), workers, process.settings.seed)?;
        let contacts = match self {
            Self::Launched(launcher) => launcher.meet(port)?,
            Self::Scheduled(_, contacts) => contacts.clone(),
        };
        mesh::connect(self.plan(), listener, contacts, greeting, || process.healthy())
    }

    fn work(&self, mesh: Mesh, workers: Option<usize>, alone: Process, job: Job<'_>) -> Result<()> {
        let (plan, Mesh { wires, machines }) = (self.plan(), mesh);
        let here = &machines[plan.index];
        // Every process sees every machine, so all arrive at the same number.
        let fewest_cores = machines.iter().map(|machine| machine.own_cores(&machines)).min();
        let threads = workers.or(fewest_cores).unwrap_or(1).max(1);
        let process = Arc::new(Process {
            index: plan.index,
            count: wires.len(),
            threads,
            on_host: here.sharers(&machines).into(),
            declared_memory: plan.memory,
            ..alone
        });
        let (events, inbox) = mpsc::channel();
        let patience = plan.timeout.peer_patience();
        let link = |peer, wire| Link::new(peer, wire, patience, process.clone(), events.clone());
        let links = wires.into_iter().enumerate().map(|(peer, wire)| wire.map(|w| link(peer, w)));
        let links: Vec<_> =
            links.map(Option::transpose).collect::<io::Result<_>>().map_err(unfit)?;
        let (builders, network) = initialize_networking_from_sockets(
            threads::allocators(threads),
            links.clone(),
            plan.index,
            threads,
            Hooks::default(),
        )
        .map_err(unfit)?;
        // Dropping `network` waits for its threads, which a broken link keeps for ever.
        let drained = events.clone();
        thread::spawn(move || {
            drop(network);
            let _ = drained.send(Event::Drained);
        });
        // The network threads need a core too, and a spinning worker would keep them waiting.
        let spin = threads < here.own_cores(&machines);
        thread::scope(|scope| {
            let builders = builders.into_iter().map(|it| || Allocator::Tcp(it.build()));
            let ended = move || drop(events.send(Event::WorkerEnded));
            threads::start(scope, &process, builders, spin, job, ended);
            self.watch(&process, &links, &inbox)
        })
    }

    /// Keeps the links alive and passes failures on, until the workers have ended.
    fn watch(
        &self,
        process: &Process,
        links: &[Option<Link>],
        inbox: &Receiver<Event>,
    ) -> Result<()> {
        let beat = self.plan().timeout.beat();
        let (mut working, mut drained, mut announced) = (process.threads, false, false);
        let mut last_beat = Instant::now();
        loop {
            match inbox.recv_timeout(beat.saturating_sub(last_beat.elapsed())) {
                Ok(Event::WorkerEnded) => working -= 1,
                Ok(Event::Drained) => drained = true,
                Ok(Event::Lost { peer, cause }) => self.lose(process, peer, cause),
                Ok(Event::Signal(_, signal)) => match signal.message {
                    Signal::Failure(error) => process.fail(error),
                    Signal::Beat | Signal::End => {}
                },
                Err(_) => {}
            }
            if last_beat.elapsed() >= beat {
                links.iter().flatten().for_each(Link::beat);
                last_beat = Instant::now();
            }
            let health = process.healthy();
            if let (Err(error), false) = (&health, announced) {
                self.announce(error, links);
                announced = true;
            }
            if working == 0 && (drained || health.is_err()) {
                return health;
            }
        }
    }

    fn lose(&self, process: &Process, peer: usize, cause: String) {
        let name = |index: usize| describe(&self.plan().hosts[index], index);
        match self {
            // The launcher hears all sides, decides who is at fault, and then stops this process.
            Self::Launched(launcher) => launcher.report(Report::Lost { peer, cause }),
            Self::Scheduled(..) => process.fail(
                failure(format!("{} was lost to {}: {cause}", name(peer), name(process.index)))
                    .with_help("check that host and the network; checkpoints let a run resume"),
            ),
        }
    }

    fn announce(&self, error: &Error, links: &[Option<Link>]) {
        if let Self::Launched(launcher) = self {
            return launcher.report(Report::Failed(error.clone()));
        }
        links.iter().flatten().for_each(|link| link.signal(Signal::Failure(error.clone())));
        // Where a process is lost, the first may be the one, or may be out of reach.
        if self.plan().index > 0 && error.kind() != ErrorKind::Cluster {
            let _ = SHARED_FAILURE.set(error.clone());
        }
    }
}

fn unfit(cause: io::Error) -> Error {
    failure(format!("cannot set up the network: {cause}")).with_help("ask for fewer processes")
}
